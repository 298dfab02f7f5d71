"""The states that a chain moves between: the four grades, or more that no inspector sees.

A plain chain has one state for each grade. A chain *with memory* splits each grade twice:

- into an early and a late *phase*. A component enters a grade in the early phase and passes on to
  the late one, which has rates of its own. So the time already spent in a grade matters.
- by the component's own *pace*, which is slow, usual or quick for life, and multiplies its rates
  to worse grades. The three are the Gauss-Hermite points of a log-normal factor.

An *arc* leads from one state to another. Its log rate is that of its move, plus the *memory terms*
that apply to it.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from schemas.inspections import WORST_GRADE
from tasks.condition.markov.design import ChainModel
from tasks.support.arrays import Floats, Numbers

_PACES, _PACE_SHARES = np.sqrt(3) * np.array([-1, 0, 1]), np.array([1, 4, 1]) / 6
# Where the memory terms stand. By grade: the log rate from the early phase to the late one, and
# what the late phase adds to the log rates to worse and to better grades. Then the standard
# deviation of the log of the pace.
TO_LATE, LATE_WORSE, LATE_BETTER, PACE, MEMORY_TERMS = 0, 4, 8, 12, 13


class _Arc(NamedTuple):
    start: int
    end: int
    # What it takes of each move's log rate, and then of each memory term.
    loading: Floats


@dataclass(frozen=True)
class States:
    """A model's states and arcs. State s has the grade s % 4, where grade 1 is 0.

    `pace` is each state's in standard deviations, and `pace_shares` are the shares of components
    at each pace. The arcs' log rates are (moves' log rates, memory terms) @ `loading`.
    """

    grade: Numbers
    is_late: Numbers
    pace: Floats
    pace_shares: Floats
    arcs: Numbers
    loading: Floats

    @property
    def count(self) -> int:
        return len(self.grade)

    @property
    def per_pace(self) -> int:
        """How many states each pace has. They follow each other."""
        return self.count // len(self.pace_shares)

    def paces_of(self, chances: Floats) -> Floats:
        """The chance of each pace, from those of the states."""
        return np.asarray(chances.reshape(len(chances), -1, self.per_pace).sum(axis=2))

    def just_entered(self, grades: Numbers, paces: Floats | None = None) -> Floats:
        """The chances of the states for components that have just come into these grades, from 1.

        Without their `paces`, they have the fleet's.
        """
        chances = np.zeros((len(grades), len(self.pace_shares), self.per_pace))
        chances[np.arange(len(grades)), :, grades - 1] = (
            self.pace_shares if paces is None else paces
        )
        return chances.reshape(len(grades), self.count)


@cache
def states_of(model: ChainModel) -> States:
    """Lay out the states and arcs of a model."""
    paces, shares = (_PACES, _PACE_SHARES) if model.has_memory else (np.zeros(1), np.ones(1))
    phases = 2 if model.has_memory else 1
    pace, is_late, grade = (x.ravel() for x in np.indices((len(paces), phases, WORST_GRADE)))
    arcs = [
        arc
        for state in range(len(grade))
        for arc in _arcs_from(model, state, bool(is_late[state]), paces[pace[state]])
    ]
    ends = np.array([(arc.start, arc.end) for arc in arcs])
    loading = np.column_stack([arc.loading for arc in arcs])
    used = len(model.moves) + MEMORY_TERMS * model.has_memory
    return States(grade, is_late, paces[pace], shares, ends, loading[:used])


def _arcs_from(model: ChainModel, state: int, is_late: bool, pace: float) -> list[_Arc]:
    """A state's arcs: its grade's moves, each into an early phase, and that to the late one."""
    grade, move_count = state % WORST_GRADE, len(model.moves)
    early_grade_1 = state - grade - WORST_GRADE * is_late
    of_moves, of_memory = np.split(np.eye(move_count + MEMORY_TERMS), [move_count])
    arcs = []
    for move, (start, end) in enumerate(model.moves):
        if start - 1 == grade:
            worsens = end > start
            late_term = of_memory[(LATE_WORSE if worsens else LATE_BETTER) + grade]
            loading = of_moves[move] + is_late * late_term + worsens * pace * of_memory[PACE]
            arcs.append(_Arc(state, early_grade_1 + end - 1, loading))
    if model.has_memory and not is_late:
        arcs.append(_Arc(state, state + WORST_GRADE, of_memory[TO_LATE + grade]))
    return arcs
