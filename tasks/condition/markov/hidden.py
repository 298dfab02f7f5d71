"""What a hidden Markov model has beside its rates: misgrading, memory, and the first state.

An inspector may record another grade than the true one. A *retest* is a re-check within weeks of a
finding. It shows the same true grade again, unless the finding was mended in between:

    P(found, retest | true) = E[true, found] × P(retest | true)
    P(retest | true) = (1 − mended) × E[true, retest] + mended × E[1, retest]

E[true, found] is the chance of recording `found`. A retest so tells of the inspectors, and takes no
part in how the component ages.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from scipy.special import expit, softmax

from schemas.inspections import WORST_GRADE
from tasks.condition.markov.design import ChainModel, Design
from tasks.condition.markov.states import LATE_WORSE, MEMORY_TERMS, PACE, TO_LATE, States
from tasks.support.arrays import Floats

_IS_WRONG = ~np.eye(WORST_GRADE, dtype=bool)
GRADING_TERMS = int(_IS_WRONG.sum()) + 1
# What the chances of a history's first state depend on.
FIRST_DESIGN = Design(ChainModel("first", (), ("constant", "decades", "youth")), {})


@dataclass(frozen=True)
class HiddenTerms:
    """The terms, in the order in which they are flattened.

    `grading` has the log odds of each wrong grade against the true one, row by row, and last those
    that a finding is mended before its retest. `first` has a row for each covariate of
    FIRST_DESIGN, and a column for each row of `first_loading`.
    """

    memory: Floats
    grading: Floats
    first: Floats

    @classmethod
    def from_flat(cls, flat: Floats, model: ChainModel) -> Self:
        memory, grading, first = np.split(
            flat, np.cumsum([MEMORY_TERMS * model.has_memory, GRADING_TERMS])
        )
        return cls(memory, grading, first.reshape(len(FIRST_DESIGN.model.covariates), -1))

    def flat(self) -> Floats:
        return np.concatenate([self.memory, self.grading, self.first.ravel()])

    def first_chances(self, states: States, cases: pl.DataFrame) -> Floats:
        """The chances of the states before a component's first grade is known, from its `age`."""
        log_odds = FIRST_DESIGN.slots(cases)[1] @ self.first @ first_loading(states)
        by_pace = softmax(log_odds.reshape(cases.height, -1, states.per_pace), axis=2)
        return np.asarray((by_pace * states.pace_shares[:, None]).reshape(cases.height, -1))


def first_loading(states: States) -> Floats:
    """By term and state, what the term adds to the state's log odds within its pace.

    There is one term for each grade but the first. With memory there is one for the late phase of
    each grade, and one by which quick components start in worse grades.
    """
    has_grade = np.eye(WORST_GRADE)[:, states.grade]
    if not states.is_late.any():
        return has_grade[1:]
    return np.vstack([has_grade[1:], has_grade * states.is_late, states.pace * states.grade])


def misgrading_chances(grading: Floats) -> Floats:
    """E: for each true grade, the chance that an inspector records each grade."""
    log_odds = np.zeros((WORST_GRADE, WORST_GRADE))
    log_odds[_IS_WRONG] = grading[:-1]
    return np.asarray(softmax(log_odds, axis=1))


def mended_chance(grading: Floats) -> float:
    """The chance that a finding has been mended when it is checked again."""
    return float(expit(grading[-1]))


def evidence_table(grading: Floats) -> Floats:
    """P(found, retest | true), by those three. A `found` or `retest` of 0 means none."""
    chances, mended = misgrading_chances(grading), mended_chance(grading)
    nothing = np.ones(WORST_GRADE)
    found = np.vstack([nothing, chances.T])
    retest = np.vstack([nothing, ((1 - mended) * chances + mended * chances[0]).T])
    return np.asarray(found[:, None] * retest)


def hidden_prior(model: ChainModel, states: States) -> tuple[HiddenTerms, HiddenTerms]:
    """The mean and the standard deviation of each term's normal prior. They are our choice.

    Before any data, 3 % of gradings are wrong by one grade and 0.2 % by more. The early phase lasts
    five years and changes nothing, and the pace varies by a third.
    """
    memory, memory_spread = np.zeros(MEMORY_TERMS), np.full(MEMORY_TERMS, 1.5)
    memory[TO_LATE:LATE_WORSE], memory_spread[TO_LATE:LATE_WORSE] = np.log(1 / 5), 0.7
    memory[PACE], memory_spread[PACE] = 0.3, 0.5
    true, found = np.nonzero(_IS_WRONG)
    grading = np.append(np.where(abs(true - found) == 1, -3.5, -6.2), 0.0)
    first = np.zeros((len(FIRST_DESIGN.model.covariates), len(first_loading(states))))
    kept = MEMORY_TERMS * model.has_memory
    return (
        HiddenTerms(memory[:kept], grading, first),
        HiddenTerms(memory_spread[:kept], np.full(GRADING_TERMS, 1.5), np.full_like(first, 3.0)),
    )
