"""What the rates and the plan get of a model."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.linalg import expm

from tasks.condition.markov.fit.pairs import rate_prior
from tasks.condition.markov.forecaster import Forecaster
from tasks.condition.markov.model.chain import Chain
from tasks.condition.markov.model.design import HISTORY, Design
from tasks.condition.markov.model.hidden import hidden_prior
from tests.tasks.condition.markov.misgraded import as_rows, misgraded_visits
from tests.tasks.condition.markov.test_hidden import slow_generator


@pytest.mark.parametrize("usual_repairs", [True, False])
def test_the_yearly_matrices_of_the_hidden_model_equal_scipys_expm(usual_repairs):
    design = Design(HISTORY, {})
    parameters = np.concatenate([rate_prior(design).mean, hidden_prior()[0]])
    parameters += np.random.default_rng(0).normal(0, 0.3, len(parameters))
    chain = Chain(design, parameters, 5.0, repairs={"nord": [0.1, 0.2, 0.3]})
    profiles = pl.DataFrame({"utility": ["sued", "nord"], "others": 0.2})
    matrices = Forecaster(chain).yearly_matrices(profiles, usual_repairs=usual_repairs)
    (log_rates,) = design.matrix(profiles[:1].with_columns(age=42.5)) @ chain.coefficients
    for of_profile, recorded in zip(matrices, ([0, 0, 0, 0], [0, 0.1, 0.2, 0.3]), strict=True):
        rates, grade = slow_generator(chain, log_rates).clip(0), np.arange(8) % 4
        rates[:, 0] += np.tile(recorded, 2)
        if not usual_repairs:
            rates[(grade < grade[:, None]) & (grade[:, None] < 3)] = 0
        assert of_profile[42] == approx(expm(rates - np.diag(rates.sum(axis=1))), abs=1e-4)


def test_the_plan_starts_from_the_published_rate_also_where_the_grade_is_known(workspace):
    """One station is inspected after 1 July, so its grade holds, however the model doubts it."""
    late = [("late", date(year, 9, 1), 1 + (year == 2018)) for year in range(2014, 2019)]
    workspace.inspections(*as_rows([*misgraded_visits(stations=300, years=10, seed=1), *late]))
    workspace.write("gridlife.toml", "reference_year = 2018\n[forecast]\nyears = [2018]\n")
    workspace.compute()
    assert workspace.value("SELECT model FROM forecast_basis") == "history"
    assert (
        workspace.value("SELECT p_grade_2 FROM condition_forecasts WHERE station_id = 'late'") == 1
    )
    rates = workspace.rows(
        "SELECT r.rate_per_year, s.rate_per_year FROM asset_risks r JOIN station_failure_rates s "
        "USING (utility, station_id) WHERE s.component = 'station'"
    )
    planned, published = np.array(rates).T
    assert len(rates) == 301 and planned == approx(published, rel=1e-9)
