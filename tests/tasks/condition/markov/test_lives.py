"""Service life as the time until the first grade 4."""

import json
from itertools import accumulate

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.linalg import expm

from schemas.markov import FACTORS
from tasks.condition.markov.fit.anchor import shipped_prior
from tasks.condition.markov.lives import Ageing, fitted_lives, mean_readings
from tasks.condition.markov.model.chain import Chain
from tasks.condition.markov.model.design import ANCHORED, CONSTANT, Design
from tasks.demo.fleet import OLDEST_AGE, own_lines, true_transitions
from tasks.demo.utilities import TYPES
from tests.tasks.condition.markov.true_chains import AT_30, generator

ELECTRICAL = ("switchgear", "transformer", "lv_board")


def survival(matrices, repair):
    """P(no grade 4) after each of these steps. Without repair, no grade improves."""
    matrices = np.array(matrices)[:, :3, :3]
    if not repair:
        matrices = np.triu(matrices) + np.tril(matrices, -1).sum(axis=2)[:, :, None] * np.eye(3)
    return np.sum(list(accumulate(matrices, np.matmul, initial=np.eye(3)[0])), axis=1)


@pytest.mark.parametrize(("repair", "years"), [(True, 55), (False, 45)])
def test_the_papers_matrices_give_55_and_45_years(repair, years):
    """Fig. 3-17 is over four years, and knows no age."""
    design, profile, of_station = Design(ANCHORED, {}), pl.DataFrame({"utility": ["one"]}), 1
    for name in ELECTRICAL:
        coefficients = shipped_prior(name).mean.reshape(2, -1) * [[1], [0]]
        ageing = Ageing(
            Chain(design, coefficients.ravel(), 4.0), np.zeros((1, coefficients.size)), 0.0
        )
        of_station = of_station * ageing.survivals(profile, step_years=4)[0 if repair else 1, 0, 0]
    assert 4 * mean_readings(of_station) == approx(years, abs=0.6)


def test_constant_rates_give_the_closed_forms():
    chain = Chain(Design(CONSTANT, {}), np.log(AT_30), 5.0)
    errors = json.dumps(np.full((1, 6), 1e-9).tolist())
    parameters = pl.LazyFrame(
        {"component": ["lv_board"], "parameters": chain.to_json(), "errors": errors}
    )
    states = pl.DataFrame(
        {"component": ["lv_board"], "station_id": "A", "year_built": 2000}
    ).with_columns(routine_others_index=0.0, **dict.fromkeys(FACTORS, pl.lit("one")))
    repaired, left, *_ = fitted_lives(states, parameters, 2026, cycle_chance=0.1)
    yearly = expm(generator(AT_30))
    readings = np.linalg.solve(np.eye(3) - yearly[:3, :3], np.ones(3))[0]
    assert repaired["life_years"] == approx(readings - 0.5, rel=1e-4)
    unrepaired = survival(400 * [yearly], repair=False)
    assert left["life_years"] == approx(unrepaired.sum() - 0.5, rel=0.002)
    cycle = left["longest_cycle_years"]
    assert unrepaired[cycle] >= 0.9 > unrepaired[cycle + 1]


def test_the_demos_true_lives_lie_within_the_intervals(demo):
    """The synthetic utility with two grades cannot show a grade 4, and is left out."""
    assert demo.issues("no_grade_4") == [(None, "synthetic_tal")]
    stations = demo.sql(
        f"SELECT DISTINCT ON (station_id, utility) strategy, {', '.join(TYPES)} FROM inspections "
        "WHERE utility != 'synthetic_tal'"
    )
    kinds = pl.DataFrame(stations).group_by(pl.all()).len().to_dicts()
    ages = np.minimum(np.arange(1, 150), OLDEST_AGE)

    def true_survival(kind, repair):
        is_newer = {name: np.array([kind[name] == list(x)[1]]) for name, (x, _) in TYPES.items()}
        lines = (own_lines(x, is_newer, kind["strategy"] == "time_based")[0] for x in ELECTRICAL)
        return np.prod([survival(true_transitions(*line)[ages], repair) for line in lines], axis=0)

    is_covered, lives = {}, {}
    groups = "group_by NOT IN ('utility', 'manufacturer')"
    for row in demo.sql(f"FROM fitted_lives WHERE component = 'station' AND {groups}"):
        members = [x for x in kinds if x.get(row["group_by"], "all") == row["group_value"]]
        curves = [true_survival(x, row["repair"] == "with") for x in members]
        true = np.average(curves, axis=0, weights=[x["len"] for x in members]).sum() - 0.5
        key = row["group_value"], row["repair"]
        is_covered[key], lives[key] = row["life_low"] < true < row["life_high"], row["life_years"]
    assert is_covered["all", "with"] and is_covered["all", "without"]
    assert len(is_covered) == 18 and sum(is_covered.values()) >= 16
    assert lives["compact", "with"] > 1.2 * lives["building", "with"]

    priced = "SELECT strategy, life_years FROM fitted_strategy_costs WHERE convention = 'up_front'"
    assert dict(demo.rows(priced)) == {
        "standard": round(lives["all", "with"]),
        "none": round(lives["all", "without"]),
        "time_based": round(lives["time_based", "with"]),
        "condition_based": round(lives["condition_based", "with"]),
    }


def test_a_life_on_assumed_rates_says_so_and_prices_no_strategy(workspace):
    workspace.inspections(*(f"{n},2020-05-01,{1960 + n},1,1,{1 + n % 3},1,1,1" for n in range(40)))
    workspace.compute()
    assert workspace.rows("SELECT DISTINCT is_assumed, group_by FROM fitted_lives") == [
        (True, "all")
    ]
    assert workspace.rows("FROM strategy_costs") and not workspace.rows(
        "FROM fitted_strategy_costs"
    )


def test_a_station_counts_once_whatever_the_makes_of_its_pieces(demo):
    in_service = demo.value("SELECT count(*) FROM fleet_stations WHERE in_service")
    assert in_service / 2 < demo.value("SELECT max(station_count) FROM fitted_lives") <= in_service
