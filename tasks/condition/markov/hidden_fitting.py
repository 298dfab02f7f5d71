"""Fits the hidden Markov models to a component's whole histories, by maximum likelihood.

    log-likelihood = Σ over histories of log P(all grades found, and their retests)

The sum over the true states is the forward algorithm's. The information is the sum over histories
of the outer product of each one's gradient (Berndt, Hall, Hall and Hausman).
"""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from schemas.inspections import WORST_GRADE
from tasks.condition.markov import states_kernel
from tasks.condition.markov.chain import Chain
from tasks.condition.markov.design import HIDDEN_MODELS, ChainModel, Design
from tasks.condition.markov.fitting import Fit, longest_interval, rate_prior
from tasks.condition.markov.hidden import (
    FIRST_DESIGN,
    GRADING_TERMS,
    HiddenTerms,
    evidence_table,
    first_loading,
    hidden_prior,
)
from tasks.condition.markov.histories import HISTORY, IS_FIRST, pairs_of, sample_of_stations
from tasks.condition.markov.states import states_of
from tasks.support.arrays import Floats
from tasks.support.fisher_scoring import Prior, maximise
from tasks.support.shrinkage import with_spreads
from tasks.support.threads import end_if_given_up

# A visit costs these models some thirty times what it costs the others, and more add little.
MOST_VISITS = 30_000
# A third of a standard error from the optimum, over all parameters together.
_TOLERANCE = 0.05
_NUDGE = 1e-6


def fit_hidden_models(
    visits: pl.DataFrame, plain: dict[str, Fit], tolerance: float = _TOLERANCE
) -> dict[str, Fit]:
    """Fit each hidden model from the one before. The `plain` fits give start and spreads."""
    visits = sample_of_stations(visits, MOST_VISITS)
    fits, simpler = {}, plain.get("age", plain["constant"])
    for name, model in HIDDEN_MODELS.items():
        fit = fit_hidden_model(model, visits, simpler, plain["all_moves"], tolerance)
        fits[name] = simpler = fit
    return fits


def fit_hidden_model(
    model: ChainModel,
    visits: pl.DataFrame,
    simpler: Fit,
    fullest: Fit | None = None,
    tolerance: float = _TOLERANCE,
) -> Fit:
    """Fit one model, starting from a `simpler` fit.

    A model with groups takes them, and how far they are shrunk, from the `fullest` plain fit.
    """
    pairs = pairs_of(visits)
    design = Design(model, fullest.chain.design.levels if fullest and model.factors else {})
    spreads = fullest.spreads if fullest and design.effects() else {}
    of_rates = with_spreads(rate_prior(design), design.effects(), spreads)
    hidden, hidden_spreads = hidden_prior(model, states_of(model))
    prior = Prior(
        np.concatenate([of_rates.mean, hidden.flat()]),
        np.diag(np.concatenate([np.diag(of_rates.precision), hidden_spreads.flat() ** -2])),
    )
    coefficients = of_rates.mean.reshape(-1, len(model.moves)).copy()
    known = simpler.chain.coefficients[: len(coefficients)]
    # A plain fit may have made up for misgrading with rates far from any that are true.
    coefficients[: len(known), : known.shape[1]] = known
    coefficients[0] = np.clip(coefficients[0], -6, -1)
    if earlier := simpler.chain.hidden:
        first = hidden.first.copy()
        first[:, : earlier.first.shape[1]] = earlier.first
        hidden = HiddenTerms(hidden.memory, earlier.grading, first)
    start = Chain(design, coefficients, longest_interval(pairs), hidden=hidden)
    likelihood = HistoryLikelihood(start, visits)
    best = maximise(
        likelihood, prior, np.concatenate([coefficients.ravel(), hidden.flat()]), tolerance
    )
    covariance = np.asarray(np.linalg.inv(best.information), np.float64)
    chain = likelihood.chain_at(best.coefficients)
    converged = best.promised_gain < tolerance
    return Fit(chain, covariance, best.log_likelihood, converged, pairs.height, spreads)


class HistoryLikelihood:
    """The histories' likelihood, as a function of a chain's coefficients and then hidden terms."""

    def __init__(self, chain: Chain, visits: pl.DataFrame) -> None:
        self._chain, self._visits = chain, visits
        self._matrix = chain.design.matrix(visits)
        self._firsts = visits.filter(IS_FIRST)
        self._first_covariates = FIRST_DESIGN.slots(self._firsts)[1]
        self._found = visits["found"].to_numpy(), visits["retest"].fill_null(0).to_numpy()
        history = visits.select(HISTORY).to_series().to_numpy().astype(np.int64) - 1
        # Both sum over a history's visits: the one plainly, the other for each row of coefficients.
        self._by_history = csr_array((np.ones(len(history)), (history, np.arange(len(history)))))
        cells, row_count = self._matrix.tocoo(), len(chain.coefficients)
        self._by_history_and_row = csr_array(
            (cells.data, (history[cells.row] * row_count + cells.col, cells.row)),
            shape=(self._firsts.height * row_count, len(history)),
        )

    def chain_at(self, parameters: Floats) -> Chain:
        coefficients, hidden = np.split(parameters, [self._chain.coefficients.size])
        return replace(
            self._chain,
            coefficients=coefficients.reshape(self._chain.coefficients.shape),
            hidden=HiddenTerms.from_flat(hidden, self._chain.design.model),
        )

    def __call__(self, parameters: Floats) -> tuple[float, Floats, Floats]:
        end_if_given_up()
        chain = self.chain_at(parameters)
        assert chain.hidden
        first = chain.hidden.first_chances(chain.states, self._firsts)
        rates = chain.arc_rates(self._matrix @ chain.coefficients)
        arrays = chain.history_arrays(self._visits, rates)
        before, after, found = states_kernel.forward(first, *arrays)
        smoothed, slopes = states_kernel.backward(before, after, found, *arrays)
        of_moves, of_memory = np.split(
            slopes @ chain.states.loading.T, [chain.coefficients.shape[1]], axis=1
        )
        scores = np.hstack(
            [
                (self._by_history_and_row @ of_moves).reshape(len(first), -1),
                self._by_history @ of_memory,
                self._by_history @ self._grading_scores(chain.hidden.grading, smoothed),
                self._first_scores(first, smoothed[arrays.is_first]),
            ]
        )
        return float(np.log(found).sum()), scores.sum(axis=0), scores.T @ scores

    def _grading_scores(self, grading: Floats, smoothed: Floats) -> Floats:
        """By visit and term: Σ over true grades of their chance × d log evidence / d term."""
        nudged = [evidence_table(grading + nudge) for nudge in _NUDGE * np.eye(GRADING_TERMS)]
        slopes = np.log(np.stack(nudged, axis=-1) / evidence_table(grading)[..., None]) / _NUDGE
        true_grades = smoothed.reshape(len(smoothed), -1, WORST_GRADE).sum(axis=1)
        return np.asarray(np.einsum("vg,vgt->vt", true_grades, slopes[self._found]))

    def _first_scores(self, first: Floats, smoothed: Floats) -> Floats:
        """By history and term: a multinomial logit's scores, within each pace."""
        states = self._chain.states
        pace_weights = np.repeat(states.paces_of(smoothed) / states.pace_shares, states.per_pace, 1)
        surprise = (smoothed - first * pace_weights) @ first_loading(states).T
        return np.asarray(
            (self._first_covariates[:, :, None] * surprise[:, None]).reshape(len(first), -1)
        )
