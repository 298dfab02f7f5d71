"""Fits the hidden Markov model to a component's whole histories, by maximum likelihood.

    log-likelihood = Σ over histories of log P(all grades found, and their retests)

The sum over the true states is the forward algorithm's. The information is the sum over histories
of the outer product of each one's gradient (Berndt, Hall, Hall and Hausman).
"""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from schemas.inspections import WORST_GRADE
from tasks.condition.markov.fit.pairs import Fit, rate_prior
from tasks.condition.markov.histories import HISTORY_NUMBER, pairs_of, sample_of_stations
from tasks.condition.markov.model.chain import Chain
from tasks.condition.markov.model.chain_kernel import as_rates
from tasks.condition.markov.model.design import (
    HISTORY,
    SMOOTH_AGE_COVARIATES,
    Design,
    age_covariates,
)
from tasks.condition.markov.model.hidden import (
    FIRST_LOADING,
    GRADING_TERMS,
    ForwardBackward,
    emission_table,
    hidden_prior,
)
from tasks.support.arrays import Floats
from tasks.support.fisher_scoring import Prior, maximise
from tasks.support.shrinkage import with_spreads
from tasks.support.threads import end_if_given_up

# A third of a standard error from the optimum, over all parameters together.
TOLERANCE = 0.05
_NUDGE = 1e-6


def fit_histories(visits: pl.DataFrame, plain: Fit, tolerance: float = TOLERANCE) -> Fit:
    """Fit `history`. The `plain` fit of `all_moves` gives its levels, shrinkage and start."""
    visits, design = sample_of_stations(visits), Design(HISTORY, plain.chain.design.levels)
    of_rates = with_spreads(rate_prior(design), design.shrunk_effects(), plain.spreads)
    hidden, hidden_spreads = hidden_prior()
    prior = Prior(
        np.concatenate([of_rates.mean, hidden]),
        np.diag(np.concatenate([np.diag(of_rates.precision), hidden_spreads**-2])),
    )
    coefficients = plain.chain.coefficients.copy()
    # A plain fit may have made up for misclassification with rates far from any that are true.
    coefficients[0] = np.clip(coefficients[0], -6, -1)
    start = np.concatenate([coefficients.ravel(), hidden])
    best = maximise(HistoryLikelihood(design, visits), prior, start, tolerance)
    return replace(Fit.at(best, design, pairs_of(visits), tolerance), spreads=plain.spreads)


class HistoryLikelihood:
    """From a chain's parameters to the log-likelihood, its gradient and the information."""

    def __init__(self, design: Design, visits: pl.DataFrame) -> None:
        self._design, self._visits, self._matrix = design, visits, design.matrix(visits)
        self._is_first = visits["grade"].is_null().to_numpy()
        first_ages = visits["age"].to_numpy()[self._is_first]
        self._first_covariates = age_covariates(first_ages, SMOOTH_AGE_COVARIATES)
        self._found = visits["found"].to_numpy(), visits["retest"].fill_null(0).to_numpy()
        history = visits.select(HISTORY_NUMBER).to_series().to_numpy().astype(np.int64) - 1
        # Both sum over a history's visits: the one plainly, the other times each covariate.
        self._by_history = csr_array((np.ones(len(history)), (history, np.arange(len(history)))))
        cells, count = self._matrix.tocoo(), self._matrix.shape[1]
        self._by_history_and_covariate = csr_array(
            (cells.data, (history[cells.row] * count + cells.col, cells.row)),
            shape=(len(first_ages) * count, len(history)),
        )

    def __call__(self, parameters: Floats) -> tuple[float, Floats, Floats]:
        end_if_given_up()
        chain = Chain(self._design, parameters, np.inf)
        hidden, states = chain.hidden, chain.states
        assert hidden
        rates = as_rates(self._matrix @ chain.effects_on_arcs(parameters[None])[:, 0])
        forward = ForwardBackward(self._visits, hidden, states, rates)
        smoothed, slopes = forward.backward()
        # The first state's scores are those of a multinomial logit.
        residuals = (smoothed[self._is_first] - forward.first) @ FIRST_LOADING.T
        by_term = (
            self._by_history_and_covariate @ (slopes @ states.loading.T),
            self._by_history @ slopes @ states.phase_loading.T,
            self._by_history @ self._grading_scores(hidden.grading, smoothed),
            self._first_covariates[:, :, None] * residuals[:, None],
        )
        scores = np.hstack([each.reshape(len(residuals), -1) for each in by_term])
        return float(np.log(forward.likelihood).sum()), scores.sum(axis=0), scores.T @ scores

    def _grading_scores(self, grading: Floats, smoothed: Floats) -> Floats:
        """By visit and term: Σ over true grades of their probability × d log emission / d term."""
        nudged = [emission_table(grading + nudge) for nudge in _NUDGE * np.eye(GRADING_TERMS)]
        slopes = np.log(np.stack(nudged, axis=-1) / emission_table(grading)[..., None]) / _NUDGE
        true_grades = smoothed[:, :WORST_GRADE] + smoothed[:, WORST_GRADE:]
        return np.asarray(np.einsum("vg,vgt->vt", true_grades, slopes[self._found]))
