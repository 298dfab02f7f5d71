"""How much the forecasts have to go on, said before they are fitted."""

import polars as pl

from schemas.fleet import ComponentStates
from schemas.inspections import Components
from schemas.markov import GRADES_BY_AGE, OWN_PAIRS, SHIPPED_RATES, SOME_PAIRS
from schemas.observations import Observations
from schemas.problems import Problem
from schemas.runs import DataIssues
from tasks.condition.groups import weights_of
from tasks.step import Gives, OrEmpty, Rows, step

# A backtest on fewer pairs proves nothing.
PROVING_PAIRS = 100


def forecast_components(states: pl.LazyFrame, components: pl.LazyFrame) -> list[str]:
    """Those that count towards the condition of some station in service."""
    present = states.select(pl.col("component").unique()).collect().to_series()
    return [name for name in weights_of(components) if name in present]


def basis_of(is_anchored: bool, pair_count: int, graded_count: int) -> str:
    """What a component's forecast rests on, as `forecast_basis` words it."""
    if not is_anchored:
        return OWN_PAIRS
    return SOME_PAIRS if pair_count else GRADES_BY_AGE if graded_count else SHIPPED_RATES


@step("ingest")
def announce_assumed_rates(
    observations: OrEmpty[Rows[Observations]],
    states: Rows[ComponentStates],
    components: Rows[Components],
) -> Gives[DataIssues]:
    """Warn of the components that have too few pairs to prove a forecast."""
    counted_pairs = observations.group_by("component").agg(pl.col("from_state").count()).collect()
    pair_counts = dict(counted_pairs.rows())
    lacking = [
        f"{name} has {pair_counts.get(name, 0)}"
        for name in forecast_components(states, components)
        if pair_counts.get(name, 0) < PROVING_PAIRS
    ]
    message = (
        f"It takes {PROVING_PAIRS} pairs of inspections to prove a forecast, and "
        f"{', '.join(lacking)}. So the plan rests on assumed rates, those of Dalamaras (2022), "
        "moved as far as your own grades carry them. It claims no saving."
    )
    issues = [Problem("assumed_rates", message, severity="warning")] if lacking else []
    return {DataIssues: DataIssues.of(issues)}
