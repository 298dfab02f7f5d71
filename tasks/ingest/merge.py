"""Merges one utility's records into inspections. A later file corrects an earlier one."""

from collections.abc import Sequence

import polars as pl

from schemas.inspections import INSPECTION_KEY, ComponentAges, PointGrades, Visits
from schemas.mapping import DESCRIPTIONS
from tasks.ingest.point_grades import merge_points
from tasks.step import Outputs

_STATION = ("utility", "station_id")
_PLACE = pl.col("file", "sheet", "row_number")


def merge_inspections(
    tags: dict[str, str],
    records: pl.LazyFrame,
    findings: pl.LazyFrame,
    master: pl.LazyFrame,
    components: pl.LazyFrame,
) -> Outputs:
    parts = components.collect()
    own_years = [f"year of {name}" for name in parts["component"]]
    facts = ["year_built", *own_years, *DESCRIPTIONS]
    visits = (
        _last_said(records, INSPECTION_KEY, [*facts, "strategy"], own_years)
        .join(_last_said(master, _STATION, facts, own_years), on=_STATION, how="left", suffix=" m")
        .with_columns(pl.coalesce(name, f"{name} m") for name in DESCRIPTIONS)
        .sort("station_id", "inspected_on")
        .collect()
    )
    ages = {name: _age(own) for name, own in zip(parts["component"], own_years, strict=True)}
    [station_age] = (ages[name] for name in parts.filter("sets_station_age")["component"])
    return {
        Visits: visits.with_columns(station_age),
        ComponentAges: (
            visits.select(*INSPECTION_KEY, *ages[name], component=pl.lit(name)) for name in ages
        ),
        PointGrades: merge_points(records, findings.collect()),
    }


def _last_said(
    records: pl.LazyFrame, key: Sequence[str], facts: Sequence[str], own_years: Sequence[str]
) -> pl.LazyFrame:
    years = pl.col("component_years").list
    unpacked = records.with_columns(
        years.get(index, null_on_oob=True).alias(name) for index, name in enumerate(own_years)
    )
    # Within a file the greatest value stands, so that the order of its rows does not matter.
    by_file = unpacked.group_by(*key, "source").agg(pl.col(facts).max(), _PLACE.first())
    return (
        by_file.sort("source")
        .group_by(key)
        .agg(pl.col(facts).last(ignore_nulls=True), _PLACE.last())
    )


def _age(own: str) -> list[pl.Expr]:
    """A component's own year beats the station's, and the inspection's the master data's."""
    year = pl.coalesce(own, f"{own} m", "year_built", "year_built m")
    is_from_master = pl.col(own).is_null() & (
        pl.col(f"{own} m").is_not_null() | pl.col("year_built").is_null()
    )
    age = pl.col("inspected_on").dt.year() - year
    return [
        year.alias("year_built"),
        pl.when(age >= 0).then(age).alias("age_years"),
        # Master data describes today's equipment. If that is newer, the visit saw its predecessor.
        (is_from_master & (age < 0)).fill_null(False).alias("is_predecessor"),
    ]
