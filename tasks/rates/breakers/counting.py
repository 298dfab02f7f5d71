"""Counts a fleet's exposure and failures by age, and how often maintenance finds each damage."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.reference import DAYS_PER_YEAR
from schemas.settings.breakers import FleetSettings
from schemas.settings.mapping import fold
from tasks.ingest.coverage.periods import Coverage
from tasks.rates.breakers.bathtub import STEPS_A_YEAR
from tasks.support.arrays import Floats


def damage_key(damage: str) -> str:
    """A damage's name without its case, spacing and closing punctuation.

    Two spellings of one damage would each be rarer, and might not count.
    """
    return fold(damage).rstrip(" .,;!")


def count_exposures(
    assets: pl.DataFrame, failures: pl.DataFrame, observed: Coverage
) -> pl.DataFrame:
    """Rows of `breaker_exposures`: the breaker-years and the failures in each step of age.

    A day under observation counts whole, and a failure falls at its noon.
    """

    def age(day: pl.Expr, part_of_day: float) -> pl.Expr:
        days = (day - pl.col("commissioned_on")).dt.total_days() + part_of_day
        return (days / DAYS_PER_YEAR * STEPS_A_YEAR).clip(0)

    spells = (
        assets.select(
            start=age(pl.max_horizontal("commissioned_on", first), 0),
            end=age(pl.min_horizontal("retired_on", last), 1),
        )
        for first, last in observed.periods
    )
    start, end = pl.concat([pl.DataFrame(schema={"start": float, "end": float}), *spells]).filter(
        pl.col("end") > pl.col("start")
    )
    edges = np.arange(int(end.to_numpy().max(initial=0)) + 2.0)
    exposure_steps = np.diff(
        _time_lived_up_to(end.to_numpy(), edges) - _time_lived_up_to(start.to_numpy(), edges)
    )
    failed = failures.join(assets, on="breaker_id")
    failure_steps = failed.select(age(pl.col("failed_on"), 0.5).cast(pl.Int64)).to_series()
    return (
        pl.DataFrame(
            {
                "age_years": edges[:-1] / STEPS_A_YEAR,
                "breaker_years": exposure_steps / STEPS_A_YEAR,
                "failure_count": np.bincount(
                    failure_steps.to_numpy(), minlength=len(exposure_steps)
                ),
            }
        )
        .filter(pl.col("breaker_years") > 1e-6)
        .with_columns(rate_per_year=pl.col("failure_count") / pl.col("breaker_years"))
    )


def _time_lived_up_to(ages: Floats, edges: Floats) -> Floats:
    """For each edge, the time that all breakers lived before it: Σ min(age, edge)."""
    ages = np.sort(ages)
    younger = np.searchsorted(ages, edges)
    return np.asarray(np.append(0, np.cumsum(ages))[younger] + edges * (len(ages) - younger))


def count_damages(
    maintenances: pl.DataFrame, maintenance_count: int, settings: FleetSettings
) -> Iterator[dict[str, object]]:
    """Rows of `breaker_damages`: each damage's share of the maintenances, and its settings."""
    keys = {name: damage_key(name) for name in maintenances["damage"].drop_nulls().unique()}
    counts = (
        maintenances.drop_nulls("damage")
        .group_by(name=pl.col("damage").replace(keys))
        .agg(pl.col("damage").first(), pl.struct("breaker_id", "maintained_on").n_unique())
    )
    overrides = {
        damage_key(name): damage.model_dump(exclude_unset=True)
        for name, damage in settings.damages.items()
    }
    excluded = {damage_key(name) for name in settings.excluded}
    for name, damage, count in counts.rows():
        yield {
            "damage": damage,
            "found_count": count,
            "share": count / maintenance_count,
            "is_counted": count / maintenance_count > settings.least_share and name not in excluded,
            **settings.damage.model_dump() | overrides.get(name, {}),
        }
