"""Today's condition: the findings that are still open, and the grades that follow from them."""

from collections.abc import Sequence

import polars as pl

from schemas.fleet import AGE, INSPECTION, REPLACEMENT, STATION_KEY, WORK
from schemas.inspections import INSPECTION_KEY, UNGRADED
from schemas.observations import ABSENT
from tasks.condition.grading.grades import cluster_of, index_of, index_stations

_COMPONENT = [*STATION_KEY, "component"]


def forecast_components(grades: pl.LazyFrame, weights: dict[str, float]) -> list[str]:
    """The components that a utility grades anywhere, or all with a weight if it grades none."""
    graded = grades.select(pl.col("component").unique()).collect().to_series().to_list()
    return graded or [name for name, weight in weights.items() if weight > 0]


def index_of_others(column: str, station: Sequence[str] = ("station_id",)) -> pl.Expr:
    """The mean index of the other components of the `station` that have a grade."""
    grade = pl.col(column)
    total = grade.sum().over(station) - grade.fill_null(0)
    count = grade.count().over(station) - grade.is_not_null()
    return pl.when(count > 0).then(index_of(total / count))


def open_findings(
    findings: pl.LazyFrame, kinds: pl.LazyFrame, gaps: pl.LazyFrame, years: pl.LazyFrame
) -> pl.LazyFrame:
    """The findings that no work has repaired, no later visit answered and no replacement removed.

    A point has not been answered again if it is among the gaps of every later visit.
    """
    slot = [*STATION_KEY, "point", "unit"]
    later_visits = kinds.filter(pl.col("kind") != UNGRADED).select(
        *INSPECTION_KEY,
        later_visits=pl.col("inspected_on").rank(descending=True).over(STATION_KEY) - 1,
    )
    unrepaired = findings.filter(pl.col("repaired_on").is_null())
    later_gaps = (
        unrepaired.select(*slot, "inspected_on")
        .join(gaps.select(*slot, missed_on="inspected_on"), on=slot)
        .filter(pl.col("missed_on") > pl.col("inspected_on"))
        .group_by(*slot, "inspected_on")
        .len("later_gaps")
    )
    return (
        unrepaired.join(later_visits, on=INSPECTION_KEY)
        .join(later_gaps, on=[*slot, "inspected_on"], how="left")
        .filter(pl.col("later_visits") == pl.col("later_gaps").fill_null(0))
        .join(years.select(*_COMPONENT, "replaced_on"), on=_COMPONENT)
        .filter((pl.col("inspected_on") > pl.col("replaced_on")).fill_null(True))
    )


def component_states(
    years: pl.LazyFrame,
    grades: pl.LazyFrame,
    unseen: pl.LazyFrame,
    findings: pl.LazyFrame,
    still_open: pl.LazyFrame,
    restored: pl.LazyFrame,
) -> pl.LazyFrame:
    """Each component's grade, and the day from which its forecast runs.

    That is the last visit that graded it as a whole. Only if work or a glance at single points has
    changed the grade since is it the day of that change. The `routine` columns leave out all but
    the rounds and replacements.
    """
    day = pl.col("inspected_on")
    is_whole = pl.col("coverage").is_null()
    graded = (
        grades.select(*INSPECTION_KEY, "component", "grade", "is_modelled")
        .join(unseen, on=[*INSPECTION_KEY, "component"], how="left")
        .sort(is_whole, day)
        .group_by(_COMPONENT)
        .agg(
            whole_on=day.last(),
            whole_grade=pl.col("grade").last(),
            last_inspected_on=day.max(),
            round_on=day.filter(is_whole, "is_modelled").last(),
            round_grade=pl.col("grade").filter(is_whole, "is_modelled").last(),
        )
    )
    events = (
        graded,
        unseen.filter(coverage=ABSENT).group_by(_COMPONENT).agg(absent_on=day.max()),
        still_open.filter("is_ageing").group_by(_COMPONENT).agg(open_grade=pl.col("grade").max()),
        findings.filter("is_ageing").group_by(_COMPONENT).agg(pl.col("repaired_on").max()),
        restored.group_by(_COMPONENT).agg(restored_on=pl.col("done_on").max()),
    )
    for each in events:
        years = years.join(each, on=_COMPONENT, how="left")
    last, whole_on, replaced_on = map(pl.col, ("last_inspected_on", "whole_on", "replaced_on"))
    grade = pl.col("open_grade").fill_null(1)
    worked_on = pl.max_horizontal("repaired_on", "restored_on")
    # The register gives only the year of a replacement, which is then taken to be in its middle.
    is_recorded = pl.col("renewed_on").dt.year() == pl.col("year_built")
    new_on = pl.when(is_recorded).then("renewed_on").otherwise(pl.date("year_built", 7, 1))
    is_new = replaced_on.is_not_null() & (replaced_on >= last).fill_null(True)
    has_changed = (grade != pl.col("whole_grade")) | (
        pl.max_horizontal("restored_on", replaced_on) >= whole_on
    )
    known_on = (
        pl.when(is_new)
        .then(pl.max_horizontal(new_on, replaced_on, "restored_on"))
        .when(has_changed | last.is_null())
        .then(pl.max_horizontal(last, worked_on))
        .otherwise(whole_on)
    )
    starts_from = (
        pl.when(is_new)
        .then(pl.lit(REPLACEMENT))
        .when(known_on.is_null())
        .then(pl.lit(AGE))
        .when(known_on == worked_on)
        .then(pl.lit(WORK))
        .otherwise(pl.lit(INSPECTION))
    )
    absent_on = pl.col("absent_on")
    is_new_since_round = replaced_on.is_not_null() & (replaced_on >= pl.col("round_on")).fill_null(
        True
    )
    return years.with_columns(
        grade=pl.when(known_on.is_not_null()).then(grade),
        known_on=known_on,
        starts_from=starts_from,
        routine_grade=pl.when(is_new_since_round).then(1).otherwise("round_grade"),
        routine_on=pl.when(is_new_since_round)
        .then(pl.max_horizontal(new_on, replaced_on))
        .otherwise("round_on"),
        # What the records list is there. What they lack is there if the inspectors still grade it.
        is_absent=pl.when("is_listed")
        .then(False)
        .otherwise(
            (absent_on > last).fill_null(False)
            | (last.is_null() & (absent_on.is_not_null() | pl.col("is_listed").is_not_null()))
        ),
    )


def latest_condition(
    stations: pl.LazyFrame, states: pl.DataFrame, weights: dict[str, float], reference_year: int
) -> pl.DataFrame:
    """Each station as a whole, from the components that have been inspected."""
    grade = pl.col("grade")
    seen = (
        states.lazy().drop_nulls("last_inspected_on").with_columns(condition_index=index_of(grade))
    )
    worst = (
        seen.sort("component")
        .group_by("station_id")
        .agg(
            inspected_on=pl.col("last_inspected_on").max(),
            worst_grade=grade.max(),
            worst_components=pl.col("component").filter(grade == grade.max()).str.join(", "),
            is_new=(pl.col("starts_from") == REPLACEMENT).all(),
        )
    )
    visit_year = pl.col("inspected_on").dt.year()
    is_new = pl.col("is_new") | (visit_year < pl.col("year_built"))
    year = pl.when(is_new).then(reference_year).otherwise(visit_year)
    return (
        stations.join(worst, on="station_id")
        .join(index_stations(seen, weights, ["station_id"]), on="station_id")
        .drop_nulls("condition_index")
        .with_columns(
            age_years=year - pl.col("year_built"),
            cluster=cluster_of(pl.col("condition_index")),
            worst_components=pl.when(pl.col("worst_grade") > 1).then("worst_components"),
        )
        .collect()
    )
