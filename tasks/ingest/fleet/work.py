"""Gives all lists of work done their stations and cables, and accounts for their rows."""

from datetime import date

import polars as pl

from schemas.fleet import RENEW, REPAIR, STATION_KEY
from schemas.problems import Problem, quoted, suggestion
from tasks.ingest.inspections.joins import stop_if_few_join
from tasks.ingest.inspections.names import spellings_of

_SAME_WORK = (
    *("utility", "station_id", "network", "branch_id", "segments", "asset_group", "asset_id"),
    *("done_on", "action", "component", "point", "unit"),
)
_ROWS_WITH_A_HINT = 10


def with_owner(records: pl.LazyFrame, utilities: pl.Series) -> pl.DataFrame:
    """Give each row the utility that it names, in upper or lower case, or else its folder's."""
    named = pl.col("named_utility")
    folder = named.str.to_lowercase().replace(utilities.str.to_lowercase().to_list(), utilities)
    owner = pl.when(named.is_in(utilities.implode())).then(named).otherwise(folder)
    return records.with_columns(owner.fill_null(pl.col("utility")).alias("utility")).collect()


def stop_if_of_other_fleets(rows: pl.DataFrame, names: pl.LazyFrame) -> None:
    """Raise if a list of work names its stations otherwise than the utility's other files do."""
    if rows["todays_id"].count() < rows["station_id"].count():
        for (utility,), own in rows.group_by("utility", maintain_order=True):
            named = own.select("file", name="station_id")
            stop_if_few_join(named, spellings_of(utility, names), "station_id", may_cover_more=True)


def with_units_settled(
    work: pl.DataFrame, further_units: pl.LazyFrame, equipment: pl.LazyFrame
) -> pl.DataFrame:
    """Count the renewal of the only unit as its component's, and give that of one of two its unit.

    A station has several units if its equipment, an inspection or any work names a second. A
    renewal that names no unit is of all, unless the equipment shows which one is of that year.
    """
    key, unit, is_renewal = [*STATION_KEY, "component"], pl.col("unit"), pl.col("action") == RENEW
    named = (x.filter(unit > 1).select(key) for x in (further_units, equipment, work.lazy()))
    doubled = pl.concat(named).unique().with_columns(has_several=True).collect()
    # A piece is often built in the year before it is put in.
    is_that_one = (pl.col("done_on").dt.year() - pl.col("year_built")).is_between(0, 1)
    shown = (
        work.lazy()
        .filter(is_renewal, unit.is_null())
        .select(*key, "done_on")
        .unique()
        .join(equipment.select(*key, "year_built", shown="unit"), on=key)
        .filter(is_that_one)
        .unique([*key, "done_on"], keep="none")
        .drop("year_built")
    )
    return (
        work.join(doubled, on=key, how="left", maintain_order="left")
        .join(shown.collect(), on=[*key, "done_on"], how="left", maintain_order="left")
        .with_columns(
            pl.when(~is_renewal).then(unit).when("has_several").then(pl.coalesce(unit, "shown"))
        )
    )


def is_repeated_later() -> pl.Expr:
    """Whether a later file has the same work. Two like rows in one file are two pieces of work."""
    return pl.col("source") != pl.col("source").max().over(_SAME_WORK)


def rejected_work_problems(
    rows: pl.DataFrame, names: pl.LazyFrame, utilities: pl.Series, as_of: date
) -> list[Problem]:
    """Why each row does not count: it lies in the future, or names no known utility or station."""
    problems = []
    for number, row in enumerate(rows.iter_rows(named=True)):
        if row["done_on"] > as_of:
            code, value = "future_work", str(row["done_on"])
            message = (
                f"{value} is after `as_of` or the reference year, so this work does not count as "
                "done. Correct the date, or fix the work in planning/."
            )
        elif row["named_utility"] and row["utility"] not in utilities:
            code, value = "unknown_utility", row["utility"]
            message = (
                f"no stations are of the utility {quoted(value)}, so this work does not count. "
                'If the column means something else, set utility = "" under [work_done.columns].'
            )
        else:
            code, value = "unknown_station", row["station_id"]
            message = (
                f"the station {quoted(value)} is in no register and no inspection, so this work "
                "does not count."
            )
            if number < _ROWS_WITH_A_HINT:
                known = names.filter(utility=row["utility"]).head(20_000).collect()["spelling"]
                message += suggestion(value, known)
        place = row["file"], row["row_number"], None, value
        problems.append(Problem(code, message, *place, sheet=row["sheet"]))
    return problems


def restoring_work(work: pl.LazyFrame, components: pl.LazyFrame) -> pl.LazyFrame:
    """The days on which maintenance or renewal left a whole component in grade 1.

    A repair is no such work: it closes the findings, and looks at nothing else.
    """
    return (
        work.filter(pl.col("action") != REPAIR, pl.col("point").is_null(), pl.col("unit").is_null())
        .select(*STATION_KEY, "done_on", "action", named="component")
        .join(components.select("component"), how="cross")
        .filter(pl.col("named").fill_null(pl.col("component")) == pl.col("component"))
        .drop("named")
    )
