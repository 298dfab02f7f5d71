"""How much the forecasts have to go on, said before they are fitted."""

import polars as pl

from schemas.markov import GRADES_BY_AGE, OWN_PAIRS, SHIPPED_RATES, SOME_PAIRS
from schemas.problems import Problem
from tasks.condition.groups import weights_of

# A backtest on fewer pairs proves nothing.
PROVING_PAIRS = 100


def forecast_components(states: pl.LazyFrame, components: pl.LazyFrame) -> list[str]:
    """The components that count towards the condition of some station in service."""
    present = states.select(pl.col("component").unique()).collect().to_series()
    return [name for name in weights_of(components) if name in present]


def basis_of(is_anchored: bool, pair_count: int, graded_count: int) -> str:
    """What a component's forecast rests on, as `forecast_basis` words it."""
    if not is_anchored:
        return OWN_PAIRS
    if pair_count:
        return SOME_PAIRS
    return GRADES_BY_AGE if graded_count else SHIPPED_RATES


def assumed_rates_warning(observations: pl.LazyFrame, components: list[str]) -> list[Problem]:
    """One warning that names the components with too few pairs, or none if all have enough."""
    counted_pairs = observations.group_by("component").agg(pl.col("from_state").count()).collect()
    pair_counts = dict(counted_pairs.rows())
    lacking = [
        f"{name} has {pair_counts.get(name, 0)}"
        for name in components
        if pair_counts.get(name, 0) < PROVING_PAIRS
    ]
    message = (
        f"It takes {PROVING_PAIRS} pairs of inspections to prove a forecast, and "
        f"{', '.join(lacking)}. So the plan rests on assumed rates, those of Dalamaras (2022), "
        "moved as far as your own grades carry them. It claims no saving."
    )
    return [Problem("assumed_rates", message, severity="warning")] if lacking else []
