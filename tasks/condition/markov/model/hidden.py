"""What the hidden Markov model `history` has beside its rates: phases and misclassification.

A plain chain has one *state* for each grade. Here each grade has two, an early and a late *phase*.
A component enters a grade in the early phase and passes on to the late one, which has rates of its
own. So the sojourn time so far matters. An *arc* leads from one state to another.

An inspector may record another grade than the true one, with the probability E[true, found]. A
*retest* is a re-check within weeks of a finding. It shows the same true grade again, unless the
finding was repaired in between. So it tells of the inspectors, and not of ageing:

    P(found, retest | true) = E[true, found] × P(retest | true)
    P(retest | true) = (1 − P(repaired)) × E[true, retest] + P(repaired) × E[1, retest]
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from scipy.special import expit, softmax

from schemas.inspections import WORST_GRADE
from tasks.condition.markov.histories import IS_FIRST, PLACE_IN_HISTORY
from tasks.condition.markov.model.chain_kernel import propagate, with_derivatives
from tasks.condition.markov.model.design import SMOOTH_AGE_COVARIATES, Model, age_covariates
from tasks.support.arrays import Floats, Numbers

# Where the phase terms stand, each by grade: the log rate from the early phase to the late one, and
# what the late phase adds to the log rates to worse and to better grades.
TO_LATE, LATE_WORSE, LATE_BETTER, PHASE_TERMS = 0, 4, 8, 12
_IS_WRONG = ~np.eye(WORST_GRADE, dtype=bool)
GRADING_TERMS = int(_IS_WRONG.sum()) + 1
_STATES = np.arange(2 * WORST_GRADE)
# By term and state, what the term adds to the log odds that a history starts in that state: one
# for each grade but the first, and one for each grade's late phase.
FIRST_LOADING = np.vstack(
    [np.eye(WORST_GRADE)[1:, _STATES % WORST_GRADE], np.eye(len(_STATES))[WORST_GRADE:]]
)


class States(NamedTuple):
    """A model's states and arcs. The first four states are the grades, just entered.

    `grade` is each state's, from 0. The arcs' log rates are those of the transitions @ `loading`,
    plus the phase terms @ `phase_loading`.
    """

    grade: Numbers
    arcs: Numbers
    loading: Floats
    phase_loading: Floats

    def entering(self, grades: Numbers) -> Floats:
        """The states' probabilities for components that have just entered these grades, from 1."""
        return np.asarray(np.eye(len(self.grade))[grades - 1])


@cache
def states_of(model: Model) -> States:
    """Lay out the states and arcs of a model. Every transition leads into an early phase."""
    early, grades = np.array(model.transitions) - 1, _STATES[:WORST_GRADE]
    own = np.eye(len(early))
    if not model.is_hidden:
        return States(grades, early, own, np.zeros((0, len(early))))
    arcs = np.vstack([early, early + np.array([WORST_GRADE, 0]), _STATES.reshape(2, -1).T])
    late_terms = np.where(early[:, 1] > early[:, 0], LATE_WORSE, LATE_BETTER) + early[:, 0]
    phase_loading = np.zeros((PHASE_TERMS, len(arcs)))
    phase_loading[np.append(late_terms, TO_LATE + grades), range(len(early), len(arcs))] = 1
    loading = np.hstack([own, own, np.zeros((len(early), WORST_GRADE))])
    return States(_STATES % WORST_GRADE, arcs, loading, phase_loading)


class HiddenTerms(NamedTuple):
    """The parameters beside the coefficients, in the order in which they are flattened.

    `grading` has the log odds of each wrong grade against the true one, row by row, and last those
    that a finding is repaired before its retest. `first` goes by covariate of age and by row of
    FIRST_LOADING.
    """

    phases: Floats
    grading: Floats
    first: Floats

    @classmethod
    def from_flat(cls, flat: Floats) -> Self:
        phases, grading, first = np.split(flat, [PHASE_TERMS, PHASE_TERMS + GRADING_TERMS])
        return cls(phases, grading, first.reshape(SMOOTH_AGE_COVARIATES, -1))

    def first_probabilities(self, ages: Floats) -> Floats:
        """The states' probabilities at these ages, before any grade is known."""
        log_odds = age_covariates(ages, SMOOTH_AGE_COVARIATES) @ self.first @ FIRST_LOADING
        return np.asarray(softmax(log_odds, axis=1))


def hidden_prior() -> tuple[Floats, Floats]:
    """The mean and the standard deviation of each flattened term's normal prior, by our choice.

    Before any data, the early phase lasts five years and changes nothing, and 3 % of gradings are
    wrong by one grade and 0.2 % by more.
    """
    phases, phase_spreads = np.zeros(PHASE_TERMS), np.full(PHASE_TERMS, 1.5)
    phases[TO_LATE:LATE_WORSE], phase_spreads[TO_LATE:LATE_WORSE] = np.log(1 / 5), 0.7
    true, found = np.nonzero(_IS_WRONG)
    grading = np.append(np.where(abs(true - found) == 1, -3.5, -6.2), 0.0)
    first = np.zeros(SMOOTH_AGE_COVARIATES * len(FIRST_LOADING))
    spreads = [phase_spreads, np.full(GRADING_TERMS, 1.5), first + 3.0]
    return np.concatenate([phases, grading, first]), np.concatenate(spreads)


def misclassification_matrix(grading: Floats) -> Floats:
    """E: for each true grade, the probability that an inspector records each grade."""
    log_odds = np.zeros((WORST_GRADE, WORST_GRADE))
    log_odds[_IS_WRONG] = grading[:-1]
    return np.asarray(softmax(log_odds, axis=1))


def emission_table(grading: Floats) -> Floats:
    """P(found, retest | true), by those three. A `found` or `retest` of 0 means none."""
    recorded, repaired = misclassification_matrix(grading), expit(grading[-1])
    nothing = np.ones(WORST_GRADE)
    found = np.vstack([nothing, recorded.T])
    retest = np.vstack([nothing, ((1 - repaired) * recorded + repaired * recorded[0]).T])
    return np.asarray(found[:, None] * retest)


class ForwardBackward:
    """The forward-backward algorithm along histories, whose arcs have `rates` by visit.

    Before a visit's time passes, the component may be *reset* to a grade just entered: for certain
    where the row `restarts`, and to grade 1 with P(repaired) where it `is_recheck`. A row that
    `is_unseen` records work, which sets the grade `found` and shows nothing more.

    It runs forward at once. `before` and `after` are the states' probabilities by what is known so
    far, before the time passes and after the visit, and `likelihood` is that of what was found.
    """

    def __init__(
        self, visits: pl.DataFrame, terms: HiddenTerms, states: States, rates: Floats
    ) -> None:
        is_unseen = pl.col("is_unseen") if "is_unseen" in visits.columns else pl.lit(False)
        rows = visits.select(
            place=PLACE_IN_HISTORY,
            reset_to=pl.when(is_unseen).then("found").when("restarts").then("grade").otherwise(1),
            reset=pl.col("restarts") + pl.col("is_recheck") * expit(terms.grading[-1]),
            years="years",
            found=pl.when(is_unseen).then(0).otherwise("found"),
            retest=pl.col("retest").fill_null(0),
        )
        place, reset_to, reset, self._years, found, retest = (x.to_numpy() for x in rows)
        self._rates, self._arcs = rates, states.arcs
        self._kept, self._reset = 1 - reset[:, None], reset[:, None] * states.entering(reset_to)
        self._emission = emission_table(terms.grading)[..., states.grade][found, retest]
        # All histories take their first visit together, then their second, and so on.
        self._rounds = np.split(np.argsort(place, kind="stable"), np.bincount(place).cumsum()[:-1])
        self.first = terms.first_probabilities(visits.filter(IS_FIRST)["age"].to_numpy())
        self.before, self.after = np.empty((2, *self._emission.shape))
        self.likelihood = np.empty(visits.height)
        for number, some in enumerate(self._rounds):
            known = self.after[some - 1] if number else self.first
            self.before[some] = before = self._kept[some] * known + self._reset[some]
            joint = self._emission[some] * propagate(
                before, self._years[some], rates[some], self._arcs
            )
            self.likelihood[some] = total = joint.sum(axis=1) + 1e-300
            self.after[some] = joint / total[:, None]

    def backward(self) -> tuple[Floats, Floats]:
        """By visit: the states' probabilities in the light of the whole history, and the derivative
        of the log-likelihood by each arc's log rate on the way to the visit."""
        ahead, slopes = np.ones_like(self.after), np.zeros_like(self._rates)
        for some in reversed(self._rounds[1:]):
            payoff = ahead[some] * self._emission[some] / self.likelihood[some, None]
            _, (back,), (slopes[some],) = with_derivatives(
                self.before[some], self._years[some], self._rates[some], self._arcs, payoff[None]
            )
            if_reset = (self._reset[some] * back).sum(axis=1, keepdims=True)
            ahead[some - 1] = self._kept[some] * back + if_reset
        return self.after * ahead, slopes
