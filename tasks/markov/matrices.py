"""Counted transition matrices (Dalamaras 3.4.2)."""

from collections import Counter
from itertools import product

import polars as pl

from schemas.inspections import CLUSTERS, STATION, WORST_GRADE
from schemas.models import TransitionMatrices
from schemas.problems import counted
from schemas.runs import DataIssues
from tasks.condition.observations import (
    WHOLE_FLEET_KEY,
    modelled_components,
    no_model,
    observations,
)
from tasks.markov.pairs import pairs
from tasks.step import Outputs

_FEWEST_PAIRS = 10


def count_transitions(
    inspections: pl.LazyFrame, component_grades: pl.LazyFrame, components: pl.LazyFrame
) -> Outputs:
    counts = (
        pairs(observations(inspections, component_grades))
        .group_by("component", "from_state", "to_state")
        .len()
        .collect()
    )
    rows, issues = [], []
    for component in modelled_components(components):
        seen = Counter({(i, j): n for name, i, j, n in counts.rows() if name == component})
        if seen.total() < _FEWEST_PAIRS:
            message = (
                f"No transition matrix for {component}: it has {counted(seen.total(), 'pair')} of "
                f"consecutive inspections, and a matrix needs {_FEWEST_PAIRS}."
            )
            issues.append(no_model(component, message))
            continue
        states = range(1, (len(CLUSTERS) if component == STATION else WORST_GRADE) + 1)
        for start, end in product(states, states):
            # Eq. 3.16 divides by all pairs, but a row of probabilities must sum to one.
            row_total = sum(seen[start, other] for other in states)
            rows.append(
                {
                    "component": component,
                    **WHOLE_FLEET_KEY,
                    "from_state": start,
                    "to_state": end,
                    "pair_count": seen[start, end],
                    "probability": seen[start, end] / row_total if row_total else None,
                }
            )
    return {
        TransitionMatrices: TransitionMatrices.from_rows(rows),
        DataIssues: DataIssues.of(issues),
    }
