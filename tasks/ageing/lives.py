"""Gradients between inspections, and the lives that follow from them (Dalamaras 3.3)."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from schemas.inspections import STATION, Components
from schemas.models import WHOLE_FLEET, ServiceLives
from schemas.observations import Observations
from schemas.reference import constants
from schemas.settings.workspace import AgeingSettings
from tasks.ageing.bootstrap import Bootstrap, interval
from tasks.arrays import Floats
from tasks.condition.groups import FEWEST_PAIRS, by_groups, exact_sum, modelled_components
from tasks.step import Gives, Rows, Seed, step

_GROUPINGS = (WHOLE_FLEET, "strategy", "utility")
# A follow-up visit after a week would give a gradient hundreds of times any other.
_SHORTEST_INTERVAL_YEARS = 0.5


@step("models")
def estimate_service_lives(
    observations: Rows[Observations],
    components: Rows[Components],
    settings: AgeingSettings,
    seed: Seed,
) -> Gives[ServiceLives]:
    """Give each component the life that its mean change of index implies.

    With maintenance, the change runs from visit to visit. Without, it starts after any recorded
    work, and pairs that improved all the same are left out.
    """

    def gradients(start: str, years: str) -> pl.DataFrame:
        return (
            observations.filter(pl.col(years) >= _SHORTEST_INTERVAL_YEARS)
            .filter(pl.col("component").is_in(modelled_components(components)))
            .select(
                "component",
                "station_number",
                *_GROUPINGS[1:],
                gradient=(pl.col("to_index") - pl.col(start)) / pl.col(years),
            )
            .collect()
        )

    bootstrap = Bootstrap(observations, settings.bootstrap_samples, seed)
    maintained = gradients("seen_index", "visit_interval_years")
    left_alone = gradients("from_index", "interval_years").filter(pl.col("gradient") >= 0)
    rows = [row | {"maintenance": "with"} for row in _lives(maintained, bootstrap)]
    for row in _lives(left_alone, bootstrap):
        cycle = row["life_years"] and longest_cycle(row["life_years"], settings.cycle_margin)
        rows.append(row | {"maintenance": "without", "longest_cycle_years": cycle})
    return {ServiceLives: ServiceLives.from_rows(rows)}


def life_years(component: str, gradients: Mapping[str, Floats]) -> Floats:
    """The time for the index to rise from 0 to 1; infinite if it does not rise."""
    others = (STATION, *constants()["ageing"]["not_life_limiting"])
    names = [x for x in gradients if x not in others] if component == STATION else [component]
    with np.errstate(divide="ignore"):
        lives = [1 / np.where(gradients[name] < 1e-9, 0, gradients[name]) for name in names]
    return (
        np.asarray(np.mean(lives, axis=0)) if lives else np.full_like(gradients[component], np.inf)
    )


def longest_cycle(life_without_maintenance: float, margin: float) -> int:
    return math.floor(round(life_without_maintenance * (1 - margin), 9))


def _lives(pairs: pl.DataFrame, bootstrap: Bootstrap) -> Iterator[dict[str, Any]]:
    means = by_groups(  # Eq. 3.8
        pairs.lazy(),
        _GROUPINGS,
        [],
        gradient_per_year=exact_sum(pl.col("gradient")) / pl.len(),
        pair_count=pl.len(),
    ).filter(pl.col("pair_count") >= FEWEST_PAIRS)
    resampled = {
        (component, grouping): bootstrap.means(its_pairs, grouping, "gradient")
        for (component,), its_pairs in pairs.group_by("component")
        for grouping in _GROUPINGS
    }
    for (grouping, value), group in means.group_by("group_by", "group_value"):
        # The estimate first, and then its samples.
        gradients = {
            name: np.append(mean, resampled[name, grouping][value])
            for name, mean in group.select("component", "gradient_per_year").rows()
        }
        for row in group.iter_rows(named=True):
            life, *samples = life_years(row["component"], gradients)
            low, high = interval(np.array(samples))
            yield row | {
                "life_years": life if math.isfinite(life) else None,
                "life_low": low,
                "life_high": high,
            }
