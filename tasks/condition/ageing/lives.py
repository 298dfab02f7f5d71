"""Gradients between inspections, and the lives that follow from them (Dalamaras 3.3).

A gradient is the change of the condition index per year, between two visits to one station.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from schemas.inspections import STATION
from schemas.models import WHOLE_FLEET
from schemas.reference import constants
from tasks.condition.ageing.bootstrap import Bootstrap, interval
from tasks.condition.groups import FEWEST_PAIRS, by_groups
from tasks.support.arrays import Floats
from tasks.support.sums import exact_sum

_GROUP_COLUMNS = ("strategy", "utility")
_GROUPINGS = (WHOLE_FLEET, *_GROUP_COLUMNS)
# A smaller gradient counts as none.
_LEAST_GRADIENT = 1e-9
# A follow-up visit after a week would give a gradient hundreds of times any other.
_SHORTEST_INTERVAL_YEARS = 0.5


def pair_gradients(observations: pl.LazyFrame, start_index: str, years: str) -> pl.DataFrame:
    """Each pair's gradient = (to_index − start_index) / years, from the columns of these names."""
    return (
        observations.filter(pl.col(years) >= _SHORTEST_INTERVAL_YEARS)
        .select(
            "component",
            "station_number",
            *_GROUP_COLUMNS,
            gradient=(pl.col("to_index") - pl.col(start_index)) / pl.col(years),
        )
        .collect()
    )


def life_years(component: str, gradients: Mapping[str, Floats]) -> Floats:
    """The time for the index to rise from 0 to 1: 1 / gradient, or infinite if it does not rise.

    A station's life is the mean life of the components that limit it, which the building does not.
    """
    not_limiting = (STATION, *constants()["ageing"]["not_life_limiting"])
    limiting = [name for name in gradients if name not in not_limiting]
    names = limiting if component == STATION else [component]
    if not names:
        return np.full_like(gradients[component], np.inf)
    with np.errstate(divide="ignore"):
        lives = [
            1 / np.where(gradients[name] < _LEAST_GRADIENT, 0, gradients[name]) for name in names
        ]
    return np.asarray(np.mean(lives, axis=0))


def longest_cycle(life_without_maintenance: float, margin: float) -> int:
    """The whole years that may pass between two maintenances: life × (1 − margin)."""
    return math.floor(round(life_without_maintenance * (1 - margin), 9))


def lives_by_group(pairs: pl.DataFrame, bootstrap: Bootstrap) -> Iterator[dict[str, Any]]:
    """Each component's mean gradient (Dalamaras, Eq. 3.8) and life, for each group.

    The life's 95 % interval is from the bootstrap. A life that is infinite is None.
    """
    means = by_groups(
        pairs.lazy(),
        _GROUPINGS,
        [],
        gradient_per_year=exact_sum(pl.col("gradient")) / pl.len(),
        pair_count=pl.len(),
    ).filter(pl.col("pair_count") >= FEWEST_PAIRS)
    resampled = {
        (component, grouping): bootstrap.means(component_pairs, grouping, "gradient")
        for (component,), component_pairs in pairs.group_by("component")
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
