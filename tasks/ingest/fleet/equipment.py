"""Merges a utility's lists of equipment into one row for each piece, and those into its register.

A piece's *place* is its station, its component and its unit.
"""

import polars as pl

from schemas.fleet import SWITCHGEAR, TRANSFORMER
from schemas.problems import InputError, Problem, counted, quoted
from schemas.records import MasterRecords
from tasks.ingest.inspections.merge import own_years, with_own_years
from tasks.ingest.reading.issues import LISTED_ROWS, row_issues

PLACE = ["station_id", "component", "unit"]
_FACTS = ["year_built", "manufacturer", "insulation", "rating_kva", "peak_kva"]
_ROW = ["source", "record", "file", "sheet", "row_number"]
_LISTED_PLACES = 10


def register_or_equipment(master: pl.LazyFrame, equipment: pl.LazyFrame) -> pl.DataFrame:
    """The rows that say which stations exist: the register's, or without one the equipment's."""
    if (register := master.collect()).height:
        return register
    first = equipment.select("utility", "station_id", "strategy", *_ROW).unique(
        ["source", "station_id"], keep="first", maintain_order=True
    )
    return MasterRecords.filled(first.with_columns(is_kept=True)).collect()


def with_units(rows: pl.DataFrame) -> pl.DataFrame:
    """Without a column for it, a file's pieces of one kind at a station are numbered by row."""
    if not rows["unit"].has_nulls():
        return rows
    number = pl.int_range(1, pl.len() + 1, dtype=pl.Int32).over("source", "station_id", "component")
    return rows.with_columns(pl.col("unit").fill_null(number))


def stop_on_shared_places(rows: pl.DataFrame) -> None:
    """Raise if one file has two different pieces in one place."""
    place = ["source", *PLACE]
    shared = rows.filter(pl.struct(place).is_duplicated())
    others = (
        shared.unique([*place, *_FACTS], keep="first", maintain_order=True)
        .with_columns(first_row=pl.col("row_number").first().over(place))
        .filter(~pl.struct(place).is_first_distinct())
    )
    problems = [
        Problem(
            "place_taken",
            f"is {row['component']} {row['unit']} of the station {quoted(row['station_id'])}, and "
            f"so is another piece in row {row['first_row']}.",
            row["file"],
            row["row_number"],
            sheet=row["sheet"],
        )
        for row in others.head(_LISTED_PLACES).iter_rows(named=True)
    ]
    if problems:
        message = (
            f"has {counted(others.height, 'piece')} in the place of another. If that one was "
            "removed, leave it out with `keep`. If both stand, give each its own unit, or remove "
            "`unit` under [equipment.columns] to have them numbered by row."
        )
        raise InputError(*problems, Problem("one_piece_each", message, problems[0].file))


def last_pieces(rows: pl.DataFrame) -> pl.DataFrame:
    """Each place once. Each fact is that of the last file in which it is not blank."""
    is_repeated = rows.select(pl.struct(PLACE).is_duplicated()).to_series()
    corrected = (
        rows.filter(is_repeated).group_by(PLACE).agg(pl.all().last(ignore_nulls=True))
    ).select(rows.columns)
    return pl.concat([rows.filter(~is_repeated), corrected])


def unknown_station_issues(rows: pl.DataFrame) -> pl.DataFrame:
    """An error for each row whose station nothing else has."""
    message = pl.format(
        'the station "{}" is in no register and no inspection, so this piece does not count. '
        "Correct its identifier, or add it to the register.",
        "station_id",
    )
    return row_issues(rows.head(LISTED_ROWS), "unknown_station", "station_id", message, "error")


def lacks_transformer(pieces: pl.DataFrame) -> pl.Expr:
    """Whether a station has other pieces but no transformer, in a list that has transformers."""
    with_one = pieces.filter(component=TRANSFORMER)["station_id"]
    without = pieces.filter(~pl.col("station_id").is_in(with_one.implode()))["station_id"]
    return pl.col("station_id").is_in(without.implode()) & (len(with_one) > 0)


def with_equipment(
    register: pl.LazyFrame, equipment: pl.LazyFrame, components: pl.LazyFrame
) -> pl.LazyFrame:
    """Put what the pieces say in the place of the register's years, types and installed power.

    A component is as old as its oldest unit, and has that one's type.
    """
    if equipment.head(1).collect().is_empty():
        return register
    names = components.collect()["component"].to_list()
    years = own_years(components)
    stations = with_own_years(register, years)
    types = {SWITCHGEAR: "switchgear_insulation", TRANSFORMER: "transformer_type"}
    by_component = (
        equipment.sort("year_built", "unit")
        .group_by("station_id", "component")
        .agg(
            pl.col("insulation").first(ignore_nulls=True),
            oldest=pl.col("year_built").min(),
            is_any_unknown=pl.col("year_built").null_count() > 0,
            kva=pl.when(pl.col("rating_kva").null_count() == 0).then(pl.col("rating_kva").sum()),
        )
        .collect()
    )
    for name, year in zip(names, years, strict=True):
        listed = by_component.lazy().filter(component=name).drop("component")
        usual = pl.when("is_any_unknown").then(pl.coalesce(year, "year_built"))
        facts = {year: pl.min_horizontal("oldest", usual).fill_null(pl.col(year))}
        if name in types:
            facts[types[name]] = pl.coalesce("insulation", types[name])
        if name == TRANSFORMER:
            none = pl.when(lacks_transformer(by_component)).then(0)
            facts["installed_kva"] = pl.coalesce("kva", "installed_kva", none)
        stations = stations.join(listed, on="station_id", how="left").with_columns(**facts)
        stations = stations.drop("insulation", "oldest", "is_any_unknown", "kva")
    return stations.with_columns(component_years=pl.concat_list(years))
