"""The chains' rival: a multinomial logit, which goes straight from a history to a later grade.

    log(probability of another grade / probability of the same) = Σ coefficient × feature

Each starting grade has coefficients of its own. The features are those of the model `all_moves`,
the time ahead, and the component's past. It assumes nothing of how grades change in between, so it
shows what a chain misses. But it knows only the times ahead that it has seen.
"""

import json
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
import polars as pl
from scipy.special import chdtrc, softmax

from schemas.inspections import WORST_GRADE
from tasks.condition.markov.model.design import ALL_MOVES, SMOOTH_AGE_COVARIATES, Design
from tasks.support.arrays import Floats, Numbers
from tasks.support.fisher_scoring import Optimum, Prior, maximise

_OTHER_GRADES = WORST_GRADE - 1
_TOLERANCE = 0.05
# The standard deviations of the normal priors: on a constant, and on any other coefficient.
_CONSTANT_SPREAD, _SPREAD = 4.0, 0.7
_PAST_FEATURES = (
    pl.col("years_in_grade").log1p(),
    pl.col("came_from") > 0,
    pl.col("came_from") < 0,
    pl.col("earlier"),
)


@dataclass(frozen=True)
class Logit:
    """A fitted logit. `coefficients` go by starting grade, other grade and feature.

    Nearly all the cases that it learnt from lie between `shortest_years` and `longest_years` ahead.
    """

    design: Design
    shortest_years: float
    longest_years: float
    coefficients: Floats

    @classmethod
    def fit(cls, cases: pl.DataFrame) -> tuple[Self, float]:
        """Fit cases that have their past. Also gives the p-value of the past having no effect.

        That is Wald's test, which holds only if the cases are pairs, as spans overlap.
        """
        shortest, longest = np.quantile(cases["years"].to_numpy(), [0.02, 0.99])
        blank = cls(Design.for_cases(ALL_MOVES, cases), shortest, longest, np.empty(0))
        features, grade = blank._features(cases), cases["grade"].to_numpy() - 1
        found = cases["found"].to_numpy() - 1
        fits = [
            _fit_one_grade(features[grade == start], found[grade == start], start)
            for start in range(WORST_GRADE)
        ]
        coefficients = np.array([fit.coefficients.reshape(_OTHER_GRADES, -1) for fit in fits])
        return cls(blank.design, shortest, longest, coefficients), _past_p_value(fits)

    def predict(self, cases: pl.DataFrame) -> Floats:
        """Each case's probabilities of the four grades."""
        features, grade = self._features(cases), cases["grade"].to_numpy() - 1
        probabilities = np.empty((cases.height, WORST_GRADE))
        for start, coefficients in enumerate(self.coefficients):
            probabilities[grade == start] = _probabilities(
                features[grade == start], coefficients, start
            )
        return probabilities

    def trust(self, years: Floats) -> Floats:
        """How much of its share in a blend the logit keeps, so many years ahead.

        That shrinks to none at no time ahead. Past the longest time that it has seen, it falls
        off with the square of the time, and leaves the forecast to the chain.
        """
        beyond = np.maximum(years / self.longest_years, 1)
        return np.asarray(np.minimum(years / self.shortest_years, 1) / beyond**2)

    def _features(self, cases: pl.DataFrame) -> Floats:
        """By case, its features. The constant comes first, and those of the past come last."""
        years = cases["years"].to_numpy().clip(self.shortest_years, self.longest_years)
        ahead = np.log(years / np.sqrt(self.shortest_years * self.longest_years))[:, None]
        at_start = cases.with_columns(age=pl.col("age") - pl.col("years") / 2)
        covariates = self.design.matrix(at_start).toarray()
        past = np.column_stack(
            [cases.select(each.cast(pl.Float64)).to_series() for each in _PAST_FEATURES]
        )
        # The effects of these may grow or fade with the time ahead.
        changing = np.hstack([covariates[:, :SMOOTH_AGE_COVARIATES], ahead, past])
        return np.hstack([covariates, ahead * changing, past])

    def to_json(self) -> str:
        """The logit as `markov_parameters` stores it."""
        years = self.shortest_years, self.longest_years
        return json.dumps([self.design.levels, *years, self.coefficients.tolist()])

    @classmethod
    def from_json(cls, text: str) -> Self:
        levels, shortest, longest, coefficients = json.loads(text)
        return cls(Design(ALL_MOVES, levels), shortest, longest, np.array(coefficients))


def _probabilities(features: Floats, coefficients: Floats, start: int) -> Floats:
    return np.asarray(softmax(np.insert(features @ coefficients.T, start, 0, axis=1), axis=1))


def _fit_one_grade(features: Floats, found: Numbers, start: int) -> Optimum:
    """Fit the cases that start in one grade. Without any, that grade is expected to stay."""
    outcomes = np.eye(WORST_GRADE)[found]

    def likelihood(flat: Floats) -> tuple[float, Floats, Floats]:
        probabilities = _probabilities(features, flat.reshape(_OTHER_GRADES, -1), start)
        gradient = np.delete(outcomes - probabilities, start, axis=1).T @ features
        # Block (i, j) is Xᵀ W X, where W is p(i) (1 − p(i)) on the diagonal and else −p(i) p(j).
        others, blocks = np.delete(probabilities, start, axis=1).T, {}
        for i, j in combinations_with_replacement(range(_OTHER_GRADES), 2):
            root = features * np.sqrt(others[i] * abs((i == j) - others[j]))[:, None]
            blocks[i, j] = blocks[j, i] = (1 if i == j else -1) * (root.T @ root)
        order = range(_OTHER_GRADES)
        information = np.block([[blocks[i, j] for j in order] for i in order])
        return float(np.log(probabilities[outcomes > 0]).sum()), gradient.ravel(), information

    mean, spread = np.zeros((2, _OTHER_GRADES, features.shape[1]))
    mean[:, 0], spread[:, 0], spread[:, 1:] = -3, _CONSTANT_SPREAD, _SPREAD
    counts = outcomes.sum(axis=0) + 0.5
    first_guess = np.zeros_like(mean)
    first_guess[:, 0] = np.log(np.delete(counts, start) / counts[start])
    prior = Prior(mean.ravel(), np.diag(spread.ravel() ** -2))
    return maximise(likelihood, prior, first_guess.ravel(), _TOLERANCE)


def _past_p_value(fits: list[Optimum]) -> float:
    """The p-value of Wald's test that the coefficients of the past are all 0.

    The degrees of freedom are the number of those coefficients that the data holds.
    """
    statistic = freedom = 0.0
    for fit in fits:
        places = np.arange(len(fit.coefficients)).reshape(_OTHER_GRADES, -1)
        past = places[:, -len(_PAST_FEATURES) :].ravel()
        covariance = np.linalg.inv(fit.information)[np.ix_(past, past)]
        effects = fit.coefficients[past]
        statistic += float(effects @ np.linalg.solve(covariance, effects))
        freedom += np.sum(1 - np.diag(covariance) / _SPREAD**2)
    return float(chdtrc(max(freedom, 1), statistic))
