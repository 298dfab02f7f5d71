"""Components and stations side by side, each with the inspection before it."""

from collections.abc import Iterator

import polars as pl

from schemas.inspections import CLUSTERS, INSPECTION_KEY, STATION, WORST_GRADE
from schemas.mapping import DESCRIPTIONS
from schemas.observations import Observations
from schemas.reference import DAYS_PER_YEAR
from tasks.step import Outputs

_OWN = ("year_built", "age_years", "is_predecessor", "condition_index")


def pair_inspections(inspections: pl.LazyFrame, component_grades: pl.LazyFrame) -> Outputs:
    visits = _visits(inspections)
    steps = pl.col("grade") - 1
    others = (steps.sum().over("visit") - steps) / (pl.len().over("visit") - 1) / (WORST_GRADE - 1)
    components = (
        component_grades.join(visits.lazy().drop(_OWN), on=INSPECTION_KEY)
        .with_columns(state="grade", others_index=others.fill_nan(None))
        .collect()
    )
    stations = visits.with_columns(
        component=pl.lit(STATION),
        state=pl.col("cluster").cast(pl.Enum(CLUSTERS)).to_physical() + 1,
        others_index=None,
    )

    def pieces() -> Iterator[pl.DataFrame]:
        for name in components["component"].unique().sort():
            yield _paired(components.filter(component=name).sort("visit"))
        yield _paired(stations)

    return {Observations: pieces()}


def _visits(inspections: pl.LazyFrame) -> pl.DataFrame:
    station = "station_number"
    gap_years = pl.when(pl.col(station).diff() == 0).then(
        pl.col("inspected_on").diff().dt.total_days() / DAYS_PER_YEAR
    )
    return (
        inspections.drop_nulls("condition_index")
        .select(*INSPECTION_KEY, "strategy", *DESCRIPTIONS, *_OWN, "cluster")
        .sort(INSPECTION_KEY)
        .with_row_index("visit")
        .with_columns(pl.struct("utility", "station_id").rle_id().alias(station))
        .with_columns(gap_years=gap_years)
        .with_columns(
            inspection_cycle=pl.when(pl.len().over(station) > 1).then(
                pl.col("visit") - pl.col("visit").min().over(station) + 1
            ),
            inspection_interval=pl.col("gap_years").median().over(station).round().cast(pl.Int32),
        )
        .collect()
    )


def _paired(rows: pl.DataFrame) -> pl.DataFrame:
    """`rows` are of one component, by station and date. A replacement ends no pair."""
    was_replaced = (pl.col("year_built").diff() != 0).fill_null(False)
    was_replaced |= pl.col("is_predecessor").shift() & ~pl.col("is_predecessor")
    is_pair = (pl.col("station_number").diff() == 0) & ~was_replaced
    earlier = {
        "from_state": pl.col("state").shift(),
        "from_index": pl.col("condition_index").shift(),
        "from_others_index": pl.col("others_index").shift(),
        "from_age_years": pl.col("age_years").shift(),
        "interval_years": pl.col("inspected_on").diff().dt.total_days() / DAYS_PER_YEAR,
    }
    return rows.with_columns(
        *(pl.when(is_pair).then(value).alias(name) for name, value in earlier.items()),
        is_last=pl.col("station_number").is_last_distinct(),
    )
