"""A fit as users read it: transition rates and mean times in the grades, with their intervals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from schemas.models import WHOLE_FLEET
from schemas.reference import NORMAL_95
from tasks.condition.markov import chain_kernel
from tasks.condition.markov.design import Moves
from tasks.condition.markov.fitting import Fit
from tasks.condition.markov.states import LATE_BETTER, LATE_WORSE, TO_LATE
from tasks.support.arrays import Floats

# A rate whose 95 % interval spans more than this factor either way is not identified.
_WIDEST_FACTOR = 20
# Below every prior, so only the data can have brought a rate here.
_NEVER_RATE = 0.004
_SHOWN_AGES = range(0, 61, 10)
# The step in a log rate by which slopes are taken.
_NUDGE = 1e-5
_STAY_COLUMNS = ("stay_years", "stay_low", "stay_high")
_TO_WORST_COLUMNS = ("years_to_grade_4", "years_to_grade_4_low", "years_to_grade_4_high")


@dataclass(frozen=True)
class CaseRates:
    """One case's rates, as uncapped logarithms with their covariance."""

    moves: Moves
    logarithms: Floats
    covariance: Floats

    @classmethod
    def from_fit(cls, fit: Fit, case: Floats) -> Self:
        """The rates of a case, which is given as a weight for each row of coefficients."""
        chain, moves = fit.chain, fit.chain.design.model.moves
        logarithms = case @ chain.coefficients
        # The derivatives of the case's log rates by the fit's first parameters.
        slopes = np.kron(case, np.eye(len(moves)))
        if chain.hidden and chain.design.model.has_memory:
            known = np.concatenate([logarithms, chain.hidden.memory])
            logarithms, *nudged = (
                _mean_over_a_stay(moves, *np.split(known + nudge, [len(moves)]))
                for nudge in np.vstack([np.zeros(len(known)), _NUDGE * np.eye(len(known))])
            )
            by_known = (np.array(nudged) - logarithms).T / _NUDGE
            slopes = np.hstack([by_known[:, : len(moves)] @ slopes, by_known[:, len(moves) :]])
        used = slopes.shape[1]
        return cls(moves, logarithms, slopes @ fit.covariance[:used, :used] @ slopes.T)

    def is_identified(self) -> Any:
        """For each move, whether the data holds its rate within a useful interval."""
        return self._margins() <= math.log(_WIDEST_FACTOR)

    def estimates(self) -> Floats:
        """Each move's rate. NaN if the data leaves it open, unless it has pushed it near zero."""
        rates = _capped(self.logarithms)
        return np.where(self.is_identified() | (rates < _NEVER_RATE), rates, np.nan)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Rows of `transition_rates`, one for each move."""
        low, high = (_capped(self.logarithms + sign * self._margins()) for sign in (-1, 1))
        for move, (rate, is_identified) in enumerate(
            zip(self.estimates(), self.is_identified(), strict=True)
        ):
            yield {
                "from_state": self.moves[move][0],
                "to_state": self.moves[move][1],
                "rate_per_year": None if math.isnan(rate) else rate,
                "rate_low": low[move] if is_identified else None,
                "rate_high": high[move] if is_identified else None,
                "is_identified": bool(is_identified),
            }

    def durations(self, repairs: Floats | float = 0) -> Iterator[dict[str, Any]]:
        """Mean times, with the rates of recorded `repairs` added and without any mending.

        Intervals are by the delta method, on the logarithm of each time.
        A rate that is only known to be near zero counts as zero.
        """
        nudged = self.logarithms + np.vstack(
            [np.zeros(len(self.moves)), _NUDGE * np.eye(len(self.moves))]
        )
        # Zero times an estimate is 0 for a rate near zero, and NaN for one left open.
        rates = np.where(self.is_identified(), _capped(nudged), 0 * self.estimates())
        is_repair = np.array([end < start for start, end in self.moves])
        for repair, move_rates in (
            ("with", rates + repairs),
            ("without", np.where(is_repair, 0, rates)),
        ):
            stays, to_worst = mean_times(self.moves, move_rates)
            for grade in range(WORST_GRADE):
                yield (
                    {"repair": repair, "grade": grade + 1}
                    | self._with_interval(_STAY_COLUMNS, stays[:, grade])
                    | self._with_interval(_TO_WORST_COLUMNS, to_worst[:, grade])
                )

    def _with_interval(self, columns: tuple[str, str, str], years: Floats) -> dict[str, Any]:
        """A mean time and the ends of its 95 % interval, or nothing if it is not finite.

        `years` has the time at the fitted rates, and then with each log rate nudged.
        """
        if not np.isfinite(years).all():
            return {}
        fitted, nudged = years[0], years[1:]
        slopes = np.log(nudged / fitted) / _NUDGE if fitted else np.zeros_like(nudged)
        factor = math.exp(NORMAL_95 * math.sqrt(max(slopes @ self.covariance @ slopes, 0)))
        return dict(zip(columns, fitted * np.array([1, 1 / factor, factor]), strict=True))

    def _margins(self) -> Floats:
        """Half the width of each log rate's 95 % interval."""
        return np.asarray(NORMAL_95 * np.sqrt(np.diag(self.covariance)))


def _mean_over_a_stay(moves: Moves, early_logarithms: Floats, memory: Floats) -> Floats:
    """Each move's log rate in a chain with memory, as its mean over both phases of a stay.

    time in the late phase / time in the early one = rate into the late phase / rate out of it
    """
    start, end = np.array(moves).T - 1
    early = np.exp(early_logarithms)
    late = early * np.exp(memory[np.where(end > start, LATE_WORSE, LATE_BETTER) + start])
    late_time = np.exp(memory[TO_LATE + start]) / np.bincount(start, late)[start]
    return np.asarray(np.log((early + late * late_time) / (1 + late_time)))


def mean_times(moves: Moves, rates: Floats) -> tuple[Floats, Floats]:
    """For each row of rates: the mean stay in each grade, and the mean time from it to the worst.

        stay = 1 / rate of leaving the grade

        times to the worst solve −Q t = 1, with the generator Q cut to the grades on the way

    Not finite where a rate that matters is NaN, or the worst grade is never reached.
    """
    generator = np.zeros((len(rates), WORST_GRADE, WORST_GRADE))
    for (start, end), rate in zip(moves, rates.T, strict=True):
        generator[:, start - 1, end - 1] = rate
        generator[:, start - 1, start - 1] -= rate
    with np.errstate(divide="ignore"):
        stays = 1 / np.abs(np.diagonal(generator, axis1=1, axis2=2))
    to_worst = np.zeros((len(rates), WORST_GRADE))
    reaches = np.linalg.matrix_power(
        (generator[0] != 0) | np.eye(WORST_GRADE, dtype=bool), WORST_GRADE
    )
    reaches_before_worst = np.linalg.matrix_power(
        (generator[0] != 0)[:-1, :-1] | np.eye(WORST_GRADE - 1, dtype=bool), WORST_GRADE
    )
    for grade in range(WORST_GRADE - 1):
        # Only the grades that can come first have a say, so an open rate elsewhere does no harm.
        on_the_way = np.flatnonzero(reaches_before_worst[grade])
        inner = generator[:, on_the_way[:, None], on_the_way]
        to_worst[:, grade] = np.nan
        if reaches[on_the_way, -1].all() and np.isfinite(inner).all():
            years = np.linalg.solve(-inner, np.ones(len(on_the_way)))
            to_worst[:, grade] = years[:, on_the_way.tolist().index(grade)]
    return stays, to_worst


def shown_cases(fit: Fit, pairs: pl.DataFrame) -> Iterator[tuple[str, str, Floats]]:
    """The cases that the tables show, each with its `group_by` and `group_value`.

    These are the average pair, that of each group, and the average pair at every tenth age. The
    anchored model may have no pairs, and is then shown for one case at the usual age.
    """
    design, has_pairs = fit.chain.design, not pairs.is_empty()
    pairs = pairs if has_pairs else pairs.clear(1)
    yield WHOLE_FLEET, WHOLE_FLEET, design.mean_case(pairs)
    for factor, levels in design.levels.items():
        for level in levels:
            yield factor, level, design.mean_case(pairs.filter(pl.col(factor) == level))
    if design.model.has_age:
        for age in _SHOWN_AGES:
            # Not at ages that the pairs come nowhere near.
            if not has_pairs or ((pairs["age"] - age).abs() <= 10).any():
                yield "age_years", str(age), design.mean_case(pairs.with_columns(age=float(age)))


def _capped(logarithms: Floats) -> Floats:
    """The rates that the kernel takes for these logarithms."""
    # As plain NumPy, which needs no compiling for arrays.
    capped: Any = chain_kernel.capped
    return np.asarray(capped.py_func(np.exp(np.clip(logarithms, -40, 20)))[0])
