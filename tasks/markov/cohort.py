"""The cohort simulation as published (Dalamaras 3.4.3)."""

from itertools import accumulate

import numpy as np
import polars as pl

from schemas.inspections import STATION, WORST_GRADE, Components
from schemas.markov import CohortSimulation, TransitionMatrices
from schemas.models import WHOLE_FLEET
from schemas.reference import constants
from schemas.settings.workspace import CohortSettings
from tasks.arrays import Floats
from tasks.condition.groups import weights_of
from tasks.step import Gives, Rows, Seed, step

GRADE_INDEX = np.linspace(0, 1, WORST_GRADE)


@step("models")
def simulate_cohort(
    matrices: Rows[TransitionMatrices],
    components: Rows[Components],
    settings: CohortSettings,
    seed: Seed,
) -> Gives[CohortSimulation]:
    from tasks.markov.cohort_kernel import simulate_indices

    cells = matrices.drop_nulls("probability").collect()
    weights = {name: x for name, x in weights_of(components).items() if name in cells["component"]}
    results = {}
    for number, name in enumerate(weights):
        yearly = _yearly_matrices(cells.filter(component=name))
        random = np.random.default_rng([seed, 2, number])
        shares = accumulate(yearly, np.matmul, initial=np.eye(WORST_GRADE)[0])
        simulated = simulate_indices(yearly, settings.stations, settings.runs, random)
        results[name] = np.vstack([np.array(list(shares)) @ GRADE_INDEX, simulated])
    if results:
        results[STATION] = np.average(list(results.values()), 0, list(weights.values()))  # Eq. 3.21
    frames = (_summary(name, rows[0], rows[1:]) for name, rows in results.items())
    return {CohortSimulation: pl.concat([CohortSimulation.from_rows(), *frames])}


def _yearly_matrices(cells: pl.DataFrame) -> Floats:
    """A row that an age lacks is the whole fleet's, and one that the fleet lacks stays put."""
    steps = constants()["ageing"]["last_fitted_age"]
    yearly = np.tile(np.eye(WORST_GRADE), (steps, 1, 1))
    wanted = ("group_value", "from_state", "to_state", "probability")
    for _, start, end, chance in cells.filter(group_by=WHOLE_FLEET).select(wanted).rows():
        yearly[:, start - 1, end - 1] = chance
    for age, start, end, chance in cells.filter(group_by="age_years").select(wanted).rows():
        if int(age) < steps:
            yearly[int(age), start - 1, end - 1] = chance
    return yearly


def _summary(component: str, expected: Floats, runs: Floats) -> pl.DataFrame:
    low, high = np.quantile(runs, [0.025, 0.975], axis=0)
    return pl.DataFrame(
        {
            "component": component,
            "age_years": np.arange(len(expected)),
            "mean_index": runs.mean(axis=0),
            "standard_error": runs.std(axis=0, ddof=1) / np.sqrt(len(runs)),
            "index_low": low,
            "index_high": high,
            "expected_index": expected,
        }
    )
