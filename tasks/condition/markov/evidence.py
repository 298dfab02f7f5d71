"""How much the forecasts have to go on, said before they are fitted."""

import polars as pl

from schemas.inspections import STATION, WORST_GRADE
from schemas.markov import GRADES_BY_AGE, OWN_PAIRS, SHIPPED_RATES, SOME_PAIRS
from schemas.problems import Problem, quoted
from tasks.condition.groups import weights_of

# A backtest on fewer pairs proves nothing.
PROVING_PAIRS = 100
# Among so many defects, a scale that has a grade 4 would have shown one.
_TELLING_DEFECTS = 100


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


def utilities_without_grade_4(observations: pl.LazyFrame) -> tuple[list[str], list[Problem]]:
    """The utilities whose scale seems to lack grade 4, and a note that the lives leave them out.

    They have many defects and no grade 4, while another utility has some.
    """
    state = pl.col("state")
    counts = (
        observations.filter(state > 1, pl.col("component") != STATION)
        .group_by("utility")
        .agg(defects=pl.len(), worst=(state == WORST_GRADE).sum())
        .collect()
    )
    lacking = counts.filter(
        pl.col("worst") == 0, pl.col("defects") >= _TELLING_DEFECTS, pl.col("worst").sum() > 0
    )
    names = sorted(lacking["utility"])
    message = "{} has never recorded a grade 4, so its stations are not in fitted_lives."
    return names, [
        Problem("no_grade_4", message.format(quoted(name)), value=name, severity="info")
        for name in names
    ]
