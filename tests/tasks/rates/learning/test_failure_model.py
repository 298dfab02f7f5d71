"""The model of repeated failures, against statsmodels and on fleets whose hazard is known."""

from dataclasses import replace

import numpy as np
import polars as pl
from pytest import approx

from schemas.failures import FailureEffects
from tasks.rates.learning.findings import FittedSubject
from tasks.rates.learning.model import FORMS, TRAITS, Fitter, design_for
from tests.tasks.rates.learning.synthetic import (
    BAD_FACTOR,
    synthetic_records,
    with_statsmodels,
    worst_tenth_shares,
)


def test_without_priors_the_fit_is_statsmodels_negative_binomial_regression():
    records = synthetic_records(5000, seed=0)
    design = design_for(FORMS[TRAITS], records)
    design = replace(design, terms=tuple(x for x in design.terms if x.name != "year_built"))
    fitter = Fitter(design, records, has_priors=False)
    fitter.without_frailties()
    ours = fitter.with_frailties()
    theirs = with_statsmodels(records, design.terms[0].knots)(gtol=1e-9)
    assert ours.variance == approx(theirs.params[-1], rel=1e-3)
    expected = ours.expected(records.units, records.spells, is_new=True)
    assert expected == approx(theirs.predict(), rel=1e-3)


def test_intervals_cover_the_true_rates_and_effects_about_19_times_in_20():
    of_rates, of_effects = [], []
    for seed in range(100):
        records = synthetic_records(1200, seed, years=3, variance=0, rate=0.1)
        fit = Fitter(design_for(FORMS[TRAITS], records), records).without_frailties()
        units, spells = records.units, records.spells
        of_type = np.where(units["type"] == "c", BAD_FACTOR, 1)[records.unit]
        true = 0.1 * of_type * spells["exposure"] * np.exp(0.02 * (spells["age"] - 30))
        errors = np.log(fit.expected(units, spells) / true.to_numpy())
        of_rates.append(np.mean(errors**2 < 1.96**2 * fit.log_variances(units, spells)))
        rows = FittedSubject(records, range(2010, 2013), {TRAITS: fit}, None, TRAITS).rows(
            "x", "group"
        )
        [bad] = (x for x in rows[FailureEffects] if x["trait_value"] == "c")
        of_effects.append(bad["factor_low"] < BAD_FACTOR < bad["factor_high"])
    assert 0.92 <= np.mean(of_rates) <= 0.98
    assert 0.92 <= np.mean(of_effects) <= 0.98


def test_own_factors_are_chosen_only_where_assets_differ():
    chosen = [
        FittedSubject.learn(
            synthetic_records(3000, 1, years=9, variance=x), range(2010, 2019)
        ).chosen
        for x in (0, 0.8)
    ]
    assert chosen == ["traits", "history"]


def test_no_failure_after_the_cut_reaches_the_backtests_fits():
    records = synthetic_records(500, 2, years=6)
    later = pl.when(pl.col("year") >= 2014).then(9).otherwise("count")
    changed = replace(records, spells=records.spells.with_columns(count=later))
    one, other = (FittedSubject.learn(x, range(2010, 2016)).backtest for x in (records, changed))
    assert one.cut == 2014 and one.deviance("flat") != other.deviance("flat")
    assert all((one.expected[name] == other.expected[name]).all() for name in one.expected)


def test_one_bad_type_is_ranked_about_as_well_as_by_a_regression_of_the_true_form():
    ours, theirs = np.mean([worst_tenth_shares(seed) for seed in range(20)], axis=0)
    assert ours > max(theirs - 0.015, 0.96)
