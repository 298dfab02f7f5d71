"""Says which stations a utility has today, and how old each of their components is."""

from datetime import date

import polars as pl

from schemas.fleet import IN_SERVICE, LEFT_OUT, NOT_BUILT, RENEW, RETIRED, STATION_KEY
from schemas.inspections import INSPECTION_KEY, UNGRADED
from schemas.settings.mapping import DESCRIPTIONS
from tasks.ingest.fleet.work import restoring_work

# After so many inspection cycles without a visit or work, a station is long unseen.
UNSEEN_CYCLES = 3
_COMPONENT = [*STATION_KEY, "component"]
_FACTS = (*DESCRIPTIONS, "strategy")
_PLACE = ("file", "sheet", "row_number")


def status_on(day: date) -> pl.Expr:
    """Whether a station is left out, retired, not built yet or in service, in that order."""
    is_retired = pl.col("is_retired") | (pl.col("retired_on") <= day)
    return (
        pl.when(~pl.col("is_kept"))
        .then(pl.lit(LEFT_OUT))
        .when(is_retired)
        .then(pl.lit(RETIRED))
        .when(pl.col("registered_year") > day.year, ~pl.col("is_inspected"))
        .then(pl.lit(NOT_BUILT))
        .otherwise(pl.lit(IN_SERVICE))
    )


def is_long_unseen(reference_year: int, cycle_years: int) -> pl.Expr:
    """Whether a station was once inspected, but has had no visit or work for `UNSEEN_CYCLES`."""
    last_seen = pl.max_horizontal(
        pl.col("last_inspected_on", "last_work_on").dt.year(), "year_built"
    )
    is_long_ago = reference_year - last_seen >= UNSEEN_CYCLES * cycle_years
    return pl.col("last_inspected_on").is_not_null() & is_long_ago


def without_predecessors_end() -> list[pl.Expr]:
    """A retirement before today's station was built is that of an earlier one with its number."""
    ended, built = pl.col("retired_on"), pl.col("year_built")
    is_seen_since = (built == ended.dt.year()) & (pl.col("last_inspected_on") > ended)
    is_successor = ((built > ended.dt.year()) | is_seen_since).fill_null(False)
    # A row that gives both the later year and the status speaks of today's station.
    keeps_status = ~is_successor | built.eq_missing(pl.col("registered_year"))
    return [pl.when(~is_successor).then(ended), pl.when(keeps_status).then("is_retired")]


def renewed_since_recorded(years: pl.DataFrame) -> pl.DataFrame:
    """Each station's `renewed` components whose work is later than any build year on file."""
    is_later = (pl.col("renewed_on").dt.year() > pl.col("stated_year")).fill_null(True)
    renewed = years.drop_nulls("renewed_on").filter(is_later)
    return renewed.group_by(STATION_KEY).agg(renewed="component")


def todays_facts(sets_station_age: str) -> list[pl.Expr]:
    """A station's types, make and strategy: as last inspected, or else as registered.

    Once a station is replaced, its inspections speak of its predecessor, and the register leads.
    If the register does not show a recorded renewal either, the new equipment's make is unknown
    until an inspection gives another.
    """
    is_replaced = pl.col("replaced_on") >= pl.col("last_inspected_on")
    facts = {
        name: pl.coalesce(pl.when(is_replaced).then(name), f"{name} seen", name) for name in _FACTS
    }
    facts["manufacturer"] = pl.col("manufacturer")
    of_component = {
        "manufacturer": sets_station_age,
        "switchgear_insulation": "switchgear",
        "transformer_type": "transformer",
    }
    for name, component in of_component.items():
        is_outdated = pl.col("renewed").list.contains(component).fill_null(False)
        is_seen_anew = ~is_replaced & (facts[name] != pl.col(name))
        facts[name] = pl.when(~is_outdated | is_seen_anew).then(facts[name])
    facts["manufacturer"] = pl.coalesce("listed_make", facts["manufacturer"])
    return [fact.alias(name) for name, fact in facts.items()]


def registered_or_inspected(
    register: pl.LazyFrame, visits: pl.LazyFrame, kinds: pl.LazyFrame
) -> pl.LazyFrame:
    """A row for each station. Its place is the register's row, or else its last inspection's."""
    seen = (
        visits.join(kinds, on=INSPECTION_KEY)
        .sort("inspected_on")
        .group_by(STATION_KEY)
        .agg(
            pl.col(_FACTS).last(ignore_nulls=True).name.suffix(" seen"),
            pl.col(_PLACE).last().name.suffix(" seen"),
            last_inspected_on=pl.col("inspected_on").filter(pl.col("kind") != UNGRADED).max(),
        )
    )
    is_registered = pl.col("is_kept").is_not_null()
    return register.join(seen, on=STATION_KEY, how="full", coalesce=True).with_columns(
        *(pl.when(is_registered).then(x).otherwise(f"{x} seen").alias(x) for x in _PLACE),
        is_registered=is_registered,
        is_inspected=pl.col("last_inspected_on").is_not_null(),
    )


def component_years(
    stations: pl.LazyFrame,
    ages: pl.LazyFrame,
    work: pl.LazyFrame,
    components: pl.LazyFrame,
    this_year: int,
) -> pl.DataFrame:
    """Each component's build year today, and the day of its last recorded renewal.

    The year is the latest that register, last inspection and recorded renewals give. One after
    `this_year` has not come yet, and counts for nothing.
    """

    def so_far(year: pl.Expr) -> pl.Expr:
        return pl.when(year <= this_year).then(year)

    numbered = components.select("component").with_row_index("number")
    own = pl.col("component_years").list.get(pl.col("number"), null_on_oob=True)
    registered = stations.join(numbered, how="cross").select(
        *_COMPONENT, registered=so_far(own.fill_null(pl.col("year_built")))
    )
    at_visit = so_far(pl.col("latest_year")).fill_null(so_far(pl.col("stated_year")))
    # `ages` come by component, station and date.
    inspected = ages.group_by(_COMPONENT).agg(inspected=at_visit.last(ignore_nulls=True))
    renewed = (
        restoring_work(work, components)
        .filter(action=RENEW)
        .group_by(_COMPONENT)
        .agg(renewed_on=pl.col("done_on").max())
    )
    stated = pl.col("inspected").fill_null(pl.col("registered"))
    return (
        registered.join(inspected, on=_COMPONENT, how="left")
        .join(renewed, on=_COMPONENT, how="left")
        .with_columns(
            stated_year=stated, year_built=pl.max_horizontal(stated, pl.col("renewed_on").dt.year())
        )
        .collect()
    )


def with_replaced_on(years: pl.DataFrame, ages: pl.LazyFrame) -> pl.DataFrame:
    """Add the last day on which each component's predecessor stood."""
    visit_year, today = pl.col("inspected_on").dt.year(), pl.col("today")
    saw_predecessor = (pl.col("is_predecessor") & (visit_year <= today)) | (
        (visit_year < today) & (pl.col("stated_year") < today)
    )
    last_of_predecessor = (
        ages.join(years.lazy().select(*_COMPONENT, today="year_built"), on=_COMPONENT)
        .filter(saw_predecessor)
        .group_by(_COMPONENT)
        .agg(pl.col("inspected_on").max())
        .collect()
    )
    return years.join(last_of_predecessor, on=_COMPONENT, how="left").with_columns(
        replaced_on=pl.max_horizontal("inspected_on", "renewed_on")
    )
