"""Fits the model of repeated failures to a subject's records, and gives rates by it.

    expected failures = offset × exp(level + Σ terms) × frailty

The offset is what gridlife assumes without records, or else the exposure at one flat rate. Normal
priors hold every term near no effect, so that few records change little. The terms are fitted to
the failures of known assets. The level is then set by all failures, placed or not: see level.py.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from tasks.rates.learning import likelihood_kernel
from tasks.rates.learning.frailty import Dispersion
from tasks.rates.learning.level import Level
from tasks.rates.learning.records import Records
from tasks.rates.learning.terms import Curve, Straight, Term, prior_spreads, term_of_covariate
from tasks.support.arrays import Floats, Indices
from tasks.support.fisher_scoring import Likelihood, Prior, maximise
from tasks.support.shrinkage import ASSUMED_SPREAD, Assumed, Places, with_heavy_tails, with_spreads

# The priors' standard deviations: on the log of the level while the terms are fitted, on the power
# of the assumed rate, and on that of the length.
_FREE_LEVEL_SPREAD, _POWER_SPREAD, _LENGTH_SPREAD = 10.0, 0.7, 0.3
# A curve's steps are taken to be small, so that it bends only on evidence.
_STEPS = Assumed(spread=0.05, effects=2)
_TOLERANCE = 1e-3
_SHARING_ROUNDS, _MOST_VARIANCE_ROUNDS = 4, 30


class Form(NamedTuple):
    """What one of the competing models uses."""

    has_age: bool = False
    has_covariates: bool = False
    # Whether it starts from the assumed rates, and so from the condition, if there are any.
    has_assumed: bool = False


ASSUMED, FLAT, AGE, NO_CONDITION, TRAITS, HISTORY = NAMES = (
    "assumed",
    "flat",
    "age",
    "no_condition",
    "traits",
    "history",
)
# `history` is `traits` with frailties.
FORMS = {
    FLAT: Form(),
    AGE: Form(has_age=True),
    NO_CONDITION: Form(has_age=True, has_covariates=True),
    TRAITS: Form(has_age=True, has_covariates=True, has_assumed=True),
}


@dataclass(frozen=True)
class Design:
    """A model's terms and offset. Without a `flat_rate`, the offset is the assumed failures.

    The level is the first column, and the terms' columns follow each other.
    """

    terms: tuple[Term, ...] = ()
    flat_rate: float | None = None

    @cached_property
    def basis(self) -> Floats:
        """The columns' effects are this @ the parameters."""
        return np.asarray(block_diag(np.eye(1), *(term.basis for term in self.terms)))

    @cached_property
    def places(self) -> dict[str, slice]:
        """Where each term's columns are, and likewise its parameters."""
        ends = np.cumsum([1, *(len(term.spreads) for term in self.terms)])
        return {term.name: slice(*ends[n : n + 2]) for n, term in enumerate(self.terms)}

    def offsets(self, spells: pl.DataFrame) -> Floats:
        offsets = (
            spells["assumed"] if self.flat_rate is None else spells["exposure"] * self.flat_rate
        )
        return offsets.to_numpy()

    def slots(self, units: pl.DataFrame, spells: pl.DataFrame) -> tuple[Indices, Floats]:
        """By spell and slot, its column and the weight on it."""
        unit = spells["unit"].to_numpy()
        count = 1 + sum(
            term.slots(pl.Series([], dtype=pl.Float64))[0].shape[1] for term in self.terms
        )
        columns = np.zeros((spells.height, count), np.int32)
        weights = np.ones((spells.height, count))
        first = 1
        for term in self.terms:
            is_of_spell = term.name in spells.columns
            own, on_them = term.slots(spells[term.name] if is_of_spell else units[term.name])
            slots, rows = slice(first, first + own.shape[1]), slice(None) if is_of_spell else unit
            columns[:, slots] = (own + self.places[term.name].start)[rows]
            weights[:, slots], first = on_them[rows], slots.stop
        return columns, weights


@dataclass(frozen=True)
class Fit:
    """A fitted model: its columns' `effects` with their `covariance`, and the frailties.

    `level` is that of all its failures over the offsets'. `variance` is that of the frailties,
    and 0 if the model has none.
    """

    design: Design
    effects: Floats
    covariance: Floats
    dispersion: Dispersion
    level: Level
    variance: float = 0.0

    def expected(
        self, units: pl.DataFrame, spells: pl.DataFrame, *, is_new: bool = False
    ) -> Floats:
        """The failures expected in these spells. A unit that `is_new` has no frailty."""
        log_factors = likelihood_kernel.log_factors(*self.design.slots(units, spells), self.effects)
        expected = self.design.offsets(spells) * np.exp(log_factors)
        return np.asarray(
            expected if is_new else expected * self.frailties[spells["unit"].to_numpy()]
        )

    @cached_property
    def frailties(self) -> Floats:
        return self.dispersion.frailties(self.variance)

    def log_variances(self, units: pl.DataFrame, spells: pl.DataFrame) -> Floats:
        """The variance of the log of what is `expected`, from the effects' uncertainty."""
        return likelihood_kernel.variances(*self.design.slots(units, spells), self.covariance)


def assumed_fit(records: Records) -> Fit:
    """The rates that gridlife assumes, as a model that has learnt nothing."""
    nothing = np.zeros(records.units.height)
    return Fit(Design(), np.zeros(1), np.zeros((1, 1)), Dispersion(nothing, nothing), Level())


def design_for(form: Form, records: Records) -> Design:
    """The terms that a form has, of all that varies in the records."""
    spells, units = records.spells, records.units
    exposure = spells["exposure"].to_numpy()
    # Half a failure keeps the rate above 0 for a group that has had none.
    total = (
        spells["assumed"].to_numpy().sum()
        if records.has_assumed_rates
        else max(records.failure_count, 0.5)
    )
    is_assumed = form.has_assumed and records.has_assumed_rates
    weight = spells["assumed"].to_numpy() if is_assumed else exposure
    terms = [term_of_covariate("age", spells["age"], weight, is_age=True)] if form.has_age else []
    for name in (x for x in ("condition", "assumed_rate") if is_assumed and x in spells.columns):
        mean = float(np.average(spells[name].to_numpy(), weights=weight))
        terms.append(Straight(name, mean, _POWER_SPREAD))
    if form.has_covariates:
        of_units = records.by_unit(weight)
        terms += [
            term_of_covariate(name, units[name], of_units)
            for name in ("year_built", *records.covariates)
        ]
        if "log_length" in units.columns and units["log_length"].count():
            known = units["log_length"].is_not_null().to_numpy() * (of_units + 1e-300)
            mean = float(np.average(units["log_length"].fill_null(0).to_numpy(), weights=known))
            terms.append(Straight("log_length", mean, _LENGTH_SPREAD))
    return Design(tuple(filter(None, terms)), None if is_assumed else total / exposure.sum())


class Fitter:
    """Fits one design to records: first without frailties, and from there with them."""

    def __init__(self, design: Design, records: Records, *, has_priors: bool = True) -> None:
        self._design, self._records = design, records
        self._slots = design.slots(records.units, records.spells)
        self._whole_offsets = design.offsets(records.spells)
        self._offsets = self._whole_offsets * records.placed_share
        self._first_spell = np.searchsorted(records.unit, np.arange(records.units.height + 1))
        spreads = np.concatenate([[_FREE_LEVEL_SPREAD], *map(prior_spreads, design.terms)])
        self._prior = Prior(
            np.zeros(len(spreads)),
            np.diag(spreads**-2.0 if has_priors else np.full_like(spreads, 1e-9)),
        )
        self._shrunk: Places = {
            (term.name,): design.places[term.name].start + np.flatnonzero(np.isnan(term.spreads))
            for term in design.terms
            if has_priors and np.isnan(term.spreads).any()
        }
        self._aim = _TOLERANCE if has_priors else 1e-9
        self._parameters, self._counts = self._prior.mean.copy(), records.with_shared(self._offsets)
        self._parameters[0] = np.log(max(records.failure_count, 0.5) / self._offsets.sum())

    def without_frailties(self) -> Fit:
        """The Poisson fit. Shared faults are dealt out anew after each of a few rounds."""
        for _ in range(_SHARING_ROUNDS if len(self._records.zone_counts) else 1):
            if len(self._records.zone_counts):
                self._counts = self._records.with_shared(self._expected(self._parameters))
            information = self._climb(0.0, settles_spreads=True)
        return self._as_fit(information, 0.0)

    def with_frailties(self) -> Fit | None:
        """Go on from the Poisson fit to the negative binomial. None unless it is clearly better."""
        dispersion = self._dispersion()
        variance = dispersion.likeliest()
        if not dispersion.is_clear(variance):
            return None
        for round_ in range(_MOST_VARIANCE_ROUNDS):
            information, last = self._climb(variance, settles_spreads=round_ == 0), variance
            variance = self._dispersion().likeliest(10 * self._aim)
            if abs(variance / last - 1) < 2 * np.sqrt(self._aim):
                break
        return self._as_fit(information, variance)

    def _climb(self, variance: float, *, settles_spreads: bool) -> Floats:
        """Move the parameters to the optimum at this variance, and give the information there."""
        likelihood = self._likelihood(variance)
        if settles_spreads:
            start = with_spreads(
                self._prior, self._shrunk, dict.fromkeys(self._shrunk, ASSUMED_SPREAD)
            )
            curves = (term.name for term in self._design.terms if isinstance(term, Curve))
            assumed: dict[tuple[str, ...], Assumed] = {(name,): _STEPS for name in curves}
            self._prior, self._parameters = with_heavy_tails(
                likelihood, start, self._shrunk, self._parameters, assumed
            )
        best = maximise(likelihood, self._prior, self._parameters, self._aim)
        self._parameters = best.coefficients
        return best.information

    def _expected(self, parameters: Floats) -> Floats:
        values = likelihood_kernel.log_factors(*self._slots, self._design.basis @ parameters)
        # In place, as new arrays of a million spells cost more than the arithmetic.
        np.exp(values.clip(-50, 50, out=values), out=values)
        values *= self._offsets
        return values

    def _dispersion(self) -> Dispersion:
        return Dispersion(
            *map(self._records.by_unit, (self._counts, self._expected(self._parameters)))
        )

    def _likelihood(self, variance: float) -> Likelihood:
        basis = self._design.basis
        known: dict[bytes, tuple[float, Floats, Floats]] = {}

        def evaluate(parameters: Floats) -> tuple[float, Floats, Floats]:
            # Each climb starts where the last ended, and that point need not be worked out again.
            if (key := parameters.tobytes()) not in known:
                value, gradient, upper = likelihood_kernel.likelihood(
                    self._first_spell,
                    *self._slots,
                    self._counts,
                    self._expected(parameters),
                    variance,
                    len(basis),
                )
                known[key] = (
                    value,
                    gradient @ basis,
                    basis.T @ (upper + np.triu(upper, 1).T) @ basis,
                )
            return known[key]

        return evaluate

    def _as_fit(self, information: Floats, variance: float) -> Fit:
        basis = self._design.basis
        if len(self._records.zone_counts):
            of_data = (
                information - self._prior.precision - basis.T @ self._lost_by_sharing() @ basis
            )
            values, vectors = np.linalg.eigh(of_data)
            information = vectors * np.maximum(values, 0) @ vectors.T + self._prior.precision
        covariance = basis @ np.linalg.inv(information) @ basis.T
        return self._with_level(basis @ self._parameters, covariance, variance)

    def _with_level(self, effects: Floats, covariance: Floats, variance: float) -> Fit:
        """The fit, moved so that it expects as many failures as all on record lead one to.

        The error of that number is the level's own, and what frailties and storms add.
        """
        records, dispersion = self._records, self._dispersion()
        expected = self._expected(self._parameters) / records.placed_share
        expected *= dispersion.frailties(variance)[records.unit]
        offset = self._whole_offsets.sum()
        with_the_gone = offset * (1 + _share_of_the_gone(records, expected))
        estimate = Level.learnt if records.has_assumed_rates else Level.counted
        level = estimate(records.failure_count + records.unplaced_count, with_the_gone)
        of_units = dispersion.expected
        added = variance * (of_units @ of_units) / of_units.sum() ** 2 + records.storm_variance
        level = level._replace(variance=level.variance + added)
        scale = level.factor * offset / expected.sum()
        first, (columns, weights) = np.eye(len(effects))[0], self._slots
        on_columns = (weights * (expected / expected.sum())[:, None]).ravel()
        # Takes from each effect's error that of the mean log rate, which the level's replaces.
        centring = np.eye(len(effects)) - np.outer(
            first, np.bincount(columns.ravel(), on_columns, len(effects))
        )
        return Fit(
            self._design,
            effects + np.log(scale) * first,
            centring @ covariance @ centring.T + level.variance * np.outer(first, first),
            Dispersion(dispersion.seen, of_units * scale),
            level,
            variance,
        )

    def _lost_by_sharing(self) -> Floats:
        """The information that shared faults lack: the variance of the weights within each zone."""
        (columns, weights), counts = self._slots, self._records.zone_counts
        starts = columns.shape[1] * np.arange(len(columns) + 1)
        matrix = csr_array(
            (weights.ravel(), columns.ravel(), starts), (len(columns), len(self._design.basis))
        )
        shares = self._records.shares(self._expected(self._parameters))
        means = shares @ matrix
        lost = matrix.T @ (matrix * (counts @ shares)[:, None]) - means.T @ (
            means * counts[:, None]
        )
        return np.asarray(lost.toarray())


def _share_of_the_gone(records: Records, expected: Floats) -> float:
    """The failures to be expected of the assets that are gone, over those `expected` of the others.

    They are known only as they failed, so they are taken to be like the others that are likely to.
    """
    if not records.gone_years:
        return 0.0
    failures, years = records.by_unit(expected), records.by_unit(records.years)
    has_failed = -np.expm1(-failures)
    rate = (has_failed @ failures) / (has_failed @ years)
    return float(records.gone_years * rate / expected.sum())


def fit_all(records: Records) -> dict[str, Fit]:
    """Fit each model that the records allow, the fullest last."""
    fits = {ASSUMED: assumed_fit(records)} if records.has_assumed_rates else {}
    for name in (FLAT, AGE, NO_CONDITION, TRAITS):
        if name != NO_CONDITION or records.has_condition:
            fitter = Fitter(design_for(FORMS[name], records), records)
            fits[name] = fitter.without_frailties()
    if with_frailties := fitter.with_frailties():
        fits[HISTORY] = with_frailties
    return fits
