"""A network's component types: its own and the shipped ones, with their defaults."""

from functools import cache

import polars as pl

from schemas import reference
from schemas.grid.networks import NetworkComponentTypes
from tasks.ingest.reading.typed import TypedTable

RATES_BY_LENGTH = (
    "failure_rate_per_km_year",
    "manual_rate_per_km_year",
    "earth_fault_rate_per_km_year",
    "second_earth_fault_probability_per_km",
    "storm_faults_per_km",
)
PROTECTION_FIGURES = (
    "protection_failure_probability",
    "breaker_failure_probability",
    "unwanted_trip_probability",
    "unwanted_trips_per_year",
)
_DEFAULT_TO_OUTAGE_H = (
    "manual_outage_h",
    "earth_fault_outage_h",
    "multiple_earth_fault_outage_h",
    "breaker_failure_outage_h",
)
_HOURS_A_YEAR = 8760
# Old PE cable, the worst in the statistics, has 0.2.
MOST_FAILURES_PER_KM_YEAR = 5


@cache
def _shipped() -> pl.DataFrame:
    rows = ({"component_type": name} | row for name, row in reference.component_types().items())
    return NetworkComponentTypes.from_rows(rows).drop("network")


def complete_types(given: pl.DataFrame) -> pl.DataFrame:
    """The `given` types, then each shipped type that they do not replace.

    A blank takes the figure of the type under `based_on`. Failing that, an outage time takes
    `outage_h`, `generator_h` stays blank, and any other number is 0.
    """
    shipped = _shipped()
    if given["based_on"].count():
        bases = given.select("based_on").join(
            shipped,
            left_on="based_on",
            right_on="component_type",
            how="left",
            maintain_order="left",
        )
        given = given.with_columns(
            given[column].fill_null(bases[column]) for column in bases.columns if column in given
        )
    others = shipped.filter(
        ~pl.col("component_type").is_in(given["component_type"].drop_nulls().implode())
    )
    return (
        pl.concat([given, others])
        .with_columns(pl.col(_DEFAULT_TO_OUTAGE_H).fill_null(pl.col("outage_h")))
        .with_columns(
            pl.col(pl.Float64).exclude("generator_h").fill_null(0.0),
            pl.col("is_transformer").fill_null(False),
        )
    )


def check_types(types: TypedTable) -> None:
    """Check the rows of component_types.csv, and add what is wrong to its `problems`."""
    types.check_unique("component_type")
    message = "{} is no shipped type. docs/component-types.md lists them."
    types.check_among("based_on", _shipped()["component_type"], message)
    stands_alone = types.is_blank("based_on")
    types.report(
        stands_alone
        & types.is_blank("failure_rate_per_year")
        & types.is_blank("failure_rate_per_km_year"),
        "blank_cell",
        "failure_rate_per_year",
        "both failure rates are blank. Give one, or 0 if this type never fails.",
    )
    types.report(
        stands_alone & types.is_blank("outage_h"), "blank_cell", "outage_h", "is blank. Fill it in."
    )
    types.report(
        pl.col("failure_rate_per_km_year") > MOST_FAILURES_PER_KM_YEAR,
        "odd_rate",
        "failure_rate_per_km_year",
        "{} failures a year on each kilometre is beyond any real line, and inflates every index. "
        "Is it for another unit of length?",
        warn=True,
    )
    if types.has("maintenance_per_year") or types.has("maintenance_h"):
        types.report(
            types.is_blank("maintenance_per_year") != types.is_blank("maintenance_h"),
            "blank_cell",
            "maintenance_h",
            "maintenance needs both maintenance_per_year and maintenance_h. Give both or neither.",
        )
        types.report(
            pl.col("maintenance_per_year") * pl.col("maintenance_h") > _HOURS_A_YEAR,
            "bad_value",
            "maintenance_h",
            "{} times maintenance_per_year is more than a year. Give the hours of one outage.",
        )
    if types.has("storm_faults") or types.has("storm_faults_per_km"):
        types.report(
            stands_alone
            & pl.any_horizontal(pl.col("storm_faults", "storm_faults_per_km") > 0)
            & (pl.sum_horizontal("failure_rate_per_year", "failure_rate_per_km_year") == 0),
            "bad_value",
            "component_type",
            "{} fails in storms, and so needs a failure rate above 0 too.",
        )
