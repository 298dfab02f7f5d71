"""The backtests, the rival logit, and the blend that is published when it wins."""

from datetime import date
from functools import partial

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from pytest import approx

from tasks.condition.markov.fit.backtest import hold_out, run_backtests
from tasks.condition.markov.fit.selection import fit_models
from tasks.condition.markov.fit.spans import all_spans, pairs_with_past, spans_at
from tasks.condition.markov.fit.spans import testable_horizons as horizons_to_test
from tasks.condition.markov.histories import with_past
from tasks.condition.markov.model import logit
from tasks.condition.markov.model.logit import Logit
from tests.tasks.condition.markov.true_chains import as_visits
from tests.workspaces import SHARED

PROBABILITIES = "p_grade_1, p_grade_2, p_grade_3, p_grade_4"


def wandering(stations, visits, seed):
    """Histories of a plain chain: each visit keeps the grade, or else finds any."""
    random, rows = np.random.default_rng(seed), []
    for station in range(stations):
        for visit in range(visits):
            if not visit or random.random() < 0.4:
                grade = int(random.integers(1, 5))
            rows.append((station, date(2000 + 2 * visit, 1 + station % 12, 1), grade))
    return as_visits(rows)


def test_what_a_history_shows_by_hand():
    grades = {0: [1, 1, 2, 2, 2, 1], 1: [3, 4]}
    rows = [(n, date(2000 + 4 * i, 1, 1), x) for n, xs in grades.items() for i, x in enumerate(xs)]
    past = with_past(as_visits(rows))
    assert past["years_in_grade"].to_list() == approx([0, 4, 0, 4, 8, 0, 0, 0])
    assert past["came_from"].to_list() == [0, 0, -1, -1, -1, 1, 0, -1]
    assert past["earlier"].to_list() == approx([0, 0, -1, -2 / 3, -1 / 2, 3 / 5, 0, -1])
    assert all_spans(as_visits(rows)).height == 5 + 4 + 3 + 2 + 1 + 1
    at_nine = spans_at(as_visits(rows), 9).select("grade", "found", pl.col("years").round())
    assert at_nine.rows() == [(1, 2, 8), (1, 2, 8), (2, 2, 8), (2, 1, 8)]


def test_a_horizon_beyond_the_histories_gives_way_to_the_longest():
    assert horizons_to_test(wandering(150, 4, 0), [2, 4, 15]) == [2, 4, 6]
    assert horizons_to_test(wandering(20, 4, 0), [2, 4, 15]) == []


@pytest.mark.parametrize("count", [2, 4])
def test_nothing_of_a_scored_inspection_reaches_the_fit(count):
    visits = wandering(240, count, 2)
    split, (is_held, *_) = hold_out(visits, 0)
    held, known = visits.filter(is_held), visits.filter(~is_held)
    if count > 2:
        assert (split, known["inspected_on"].max() < held["inspected_on"].min()) == ("time", True)
    else:
        assert (split, set(known["station_number"]) & set(held["station_number"])) == (
            "stations",
            set(),
        )
    # A station's last grade is scored, but is the past of no other.
    is_last = pl.Series(is_held) & pl.col("station_number").is_last_distinct()
    spoilt = visits.with_columns(found=pl.when(is_last).then(4).otherwise("found"))
    fit = partial(fit_models, anchor=None, with_history=count > 2, roughly=True)
    before, after = (run_backtests(each, 0, fit)[0] for each in (visits, spoilt))
    assert len(before.probabilities) == (5 if count > 2 else 4)
    scored = held.drop_nulls("grade").height
    for name, probabilities in before.probabilities.items():
        assert (probabilities[:scored] == after.probabilities[name][:scored]).all()
        assert before.brier_score(name) < after.brier_score(name)


def test_the_logit_equals_statsmodels_without_its_prior(monkeypatch):
    for name, value in (("_SPREAD", 1e4), ("_CONSTANT_SPREAD", 1e4), ("_TOLERANCE", 1e-10)):
        monkeypatch.setattr(logit, name, value)
    random = np.random.default_rng(3)
    features = sm.add_constant(random.normal(size=(900, 3)))
    found = (features @ random.normal(size=(4, 4)) + random.gumbel(size=(900, 4))).argmax(axis=1)
    peer = sm.MNLogit(found, features).fit(disp=False)
    ours = logit._fit_one_grade(features, found, start=0)
    assert ours.coefficients == approx(peer.params.T.ravel(), abs=1e-4)
    assert np.diag(np.linalg.inv(ours.information)) == approx(peer.bse.T.ravel() ** 2, rel=1e-3)


def test_the_past_is_seldom_found_to_matter_where_it_does_not():
    p_values = [Logit.fit(pairs_with_past(wandering(300, 5, seed)))[1] for seed in range(30)]
    assert np.sum(np.array(p_values) < 0.05) <= 3


def test_a_model_that_loses_to_the_logit_is_blended_with_it_also_in_the_plan(workspace):
    """Grades 1 and 3 take turns every two years, which no chain can follow."""
    workspace.inspections(
        *(
            f"{n},{2019 + 2 * visit}-07-01,{1960 + n % 50},{1 + 2 * ((n + visit) % 2)},,,,,"
            for n in range(200)
            for visit in range(3)
        )
    )
    workspace.write("gridlife.toml", "reference_year = 2025\n[forecast]\nyears = [2025]\n")
    workspace.compute()
    model, share = workspace.rows("SELECT model, logit_share FROM forecast_basis")[0]
    scores = dict(workspace.rows("SELECT model, brier_score FROM horizon_scores"))
    assert share > 0.9 and scores[model] < 0.05 < 0.2 < scores[f"{model}_alone"]
    turned = f"SELECT min([{PROBABILITIES}][4 - last_grade]) FROM condition_forecasts"
    assert workspace.value(turned) > 0.9
    rates = workspace.rows(
        "SELECT r.rate_per_year, s.rate_per_year FROM asset_risks r JOIN station_failure_rates s "
        "USING (utility, station_id) WHERE component = 'station'"
    )
    planned, published = np.array(rates).T
    assert planned == approx(published, rel=1e-9) and planned.max() > 1.3 * planned.min()


def test_ontarios_bridges_are_predicted_better_than_by_a_logit_on_their_histories(workspace):
    """Fitted up to 2008, and scored on each bridge's first inspection from 2012."""
    path = SHARED / "inspections" / "ontario" / "bridges.csv"
    if not path.exists():
        pytest.skip("the reference data in ../shared is not here")
    bridges = pl.read_csv(path, skip_rows=1, infer_schema=False, encoding="utf8-lossy")
    known = bridges.select("ID", "YEAR BUILT", *map(str, range(2000, 2009)))
    workspace.write("inspections/ontario/bridges.csv", known.write_csv())
    workspace.write(
        "inspections/ontario/mapping.toml",
        'files = "*.csv"\n'
        'columns = { station_id = "ID", inspected_on = "{year}", year_built = "YEAR BUILT" }\n'
        'points = { "{year}" = "building.roof" }\n'
        "grades.bands = [{ from = 85, to = 100, grade = 1 }, { from = 75, below = 85, grade = 2 },"
        "{ from = 70, below = 75, grade = 3 }, { from = 0, below = 70, grade = 4 }]\n",
    )
    workspace.write("gridlife.toml", "reference_year = 2009\n[forecast]\nyears = [2012, 2013]\n")
    workspace.compute()
    rows = workspace.rows(f"SELECT station_id, year, {PROBABILITIES} FROM condition_forecasts")
    forecasts = {row[:2]: row[2:] for row in rows}
    errors = []
    for name, in_2012, in_2013 in bridges.select("ID", "2012", "2013").rows():
        key, score = (name.strip(), 2012 if in_2012 else 2013), in_2012 or in_2013
        if score and key in forecasts:
            found = np.eye(4)[sum(float(score) < limit for limit in (85, 75, 70))]
            errors.append(np.sum((forecasts[key] - found) ** 2))
    # The counted matrix has 0.523, a multinomial logit 0.478 and gradient boosting 0.444.
    assert len(errors) == 1249
    assert np.mean(errors) < 0.445
