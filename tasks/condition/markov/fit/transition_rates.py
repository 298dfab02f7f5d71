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
from tasks.condition.markov.fit.pairs import Fit
from tasks.condition.markov.model import chain_kernel
from tasks.condition.markov.model.design import Transitions, age_covariates
from tasks.condition.markov.model.hidden import LATE_BETTER, LATE_WORSE, TO_LATE
from tasks.support.arrays import Floats

# A rate whose 95 % interval spans more than this factor either way is not identified.
_WIDEST_FACTOR = 20
# Below every prior, so only the data can have brought a rate here.
_NEVER_RATE = 0.004
_SHOWN_AGES = range(0, 61, 10)
# The step in a log rate by which slopes are taken.
_NUDGE = 1e-5
_SOJOURN_COLUMNS = ("stay_years", "stay_low", "stay_high")
_TO_WORST_COLUMNS = ("years_to_grade_4", "years_to_grade_4_low", "years_to_grade_4_high")


@dataclass(frozen=True)
class CaseRates:
    """One case's rates, as uncapped logarithms with their covariance."""

    transitions: Transitions
    logarithms: Floats
    covariance: Floats

    @classmethod
    def from_fit(cls, fit: Fit, case: Floats) -> Self:
        """The rates of a case, which is given as its covariates."""
        chain, transitions = fit.chain, fit.chain.design.model.transitions
        logarithms = case @ chain.coefficients
        # The derivatives of the case's log rates by the fit's first parameters.
        slopes = np.kron(case, np.eye(len(transitions)))
        if chain.hidden:
            known = np.concatenate([logarithms, chain.hidden.phases])
            logarithms, *nudged = (
                _mean_over_phases(transitions, *np.split(known + nudge, [len(transitions)]))
                for nudge in np.vstack([np.zeros(len(known)), _NUDGE * np.eye(len(known))])
            )
            by_known = (np.array(nudged) - logarithms).T / _NUDGE
            slopes = np.hstack(
                [by_known[:, : len(transitions)] @ slopes, by_known[:, len(transitions) :]]
            )
        used = slopes.shape[1]
        return cls(transitions, logarithms, slopes @ fit.covariance[:used, :used] @ slopes.T)

    def is_identified(self) -> Any:
        """For each transition, whether the data holds its rate within a useful interval."""
        return self._margins() <= math.log(_WIDEST_FACTOR)

    def estimates(self) -> Floats:
        """Each transition's rate. NaN if the data leaves it open, unless it puts it near zero."""
        rates = _capped(self.logarithms)
        return np.where(self.is_identified() | (rates < _NEVER_RATE), rates, np.nan)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Rows of `transition_rates`, one for each transition."""
        low, high = (_capped(self.logarithms + sign * self._margins()) for sign in (-1, 1))
        for transition, (rate, is_identified) in enumerate(
            zip(self.estimates(), self.is_identified(), strict=True)
        ):
            yield {
                "from_state": self.transitions[transition][0],
                "to_state": self.transitions[transition][1],
                "rate_per_year": None if math.isnan(rate) else rate,
                "rate_low": low[transition] if is_identified else None,
                "rate_high": high[transition] if is_identified else None,
                "is_identified": bool(is_identified),
            }

    def durations(self, repairs: Floats | float = 0) -> Iterator[dict[str, Any]]:
        """Mean times, with the rates of recorded `repairs` added and without any repair.

        Intervals are by the delta method, on the logarithm of each time.
        A rate that is only known to be near zero counts as zero.
        """
        nudged = self.logarithms + np.vstack(
            [np.zeros(len(self.transitions)), _NUDGE * np.eye(len(self.transitions))]
        )
        # Zero times an estimate is 0 for a rate near zero, and NaN for one left open.
        rates = np.where(self.is_identified(), _capped(nudged), 0 * self.estimates())
        is_repair = np.array([end < start for start, end in self.transitions])
        for repair, transition_rates in (
            ("with", rates + repairs),
            ("without", np.where(is_repair, 0, rates)),
        ):
            sojourns, to_worst = mean_times(self.transitions, transition_rates)
            for grade in range(WORST_GRADE):
                yield (
                    {"repair": repair, "grade": grade + 1}
                    | self._with_interval(_SOJOURN_COLUMNS, sojourns[:, grade])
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


def _mean_over_phases(transitions: Transitions, early_logarithms: Floats, phases: Floats) -> Floats:
    """Each transition's log rate in the hidden model, as its mean over both phases of a sojourn.

    time in the late phase / time in the early one = rate into the late phase / rate out of it
    """
    start, end = np.array(transitions).T - 1
    early = np.exp(early_logarithms)
    late = early * np.exp(phases[np.where(end > start, LATE_WORSE, LATE_BETTER) + start])
    late_time = np.exp(phases[TO_LATE + start]) / np.bincount(start, late)[start]
    return np.asarray(np.log((early + late * late_time) / (1 + late_time)))


def mean_times(transitions: Transitions, rates: Floats) -> tuple[Floats, Floats]:
    """By row of rates: the mean sojourn time in each grade, and the mean time to the worst.

        sojourn time = 1 / rate of leaving the grade

        times to the worst solve −Q t = 1, with the generator Q cut to the grades on the way

    Not finite where a rate that matters is NaN, or the worst grade is never reached.
    """
    generator = np.zeros((len(rates), WORST_GRADE, WORST_GRADE))
    for (start, end), rate in zip(transitions, rates.T, strict=True):
        generator[:, start - 1, end - 1] = rate
        generator[:, start - 1, start - 1] -= rate
    with np.errstate(divide="ignore"):
        sojourns = 1 / np.abs(np.diagonal(generator, axis1=1, axis2=2))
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
    return sojourns, to_worst


def shown_cases(fit: Fit, pairs: pl.DataFrame) -> Iterator[tuple[str, str, Floats]]:
    """The cases that the tables show, each with its `group_by` and `group_value`.

    These are the average pair, that of each group, and the average pair at every tenth age. The
    anchored model may have no pairs, and is then shown for one case at the assumed age.
    """
    design, has_pairs = fit.chain.design, not pairs.is_empty()
    pairs = pairs if has_pairs else pairs.clear(1)
    matrix, count = design.matrix(pairs), design.model.age_covariate_count
    average = matrix.mean(axis=0)
    yield WHOLE_FLEET, WHOLE_FLEET, average
    for factor, levels in design.levels.items():
        for level in levels:
            is_member = pairs[factor].eq_missing(level).to_numpy()
            yield factor, level, is_member @ matrix / is_member.sum()
    for age in _SHOWN_AGES if count > 1 else ():
        # Not at ages that the pairs come nowhere near.
        if not has_pairs or ((pairs["age"] - age).abs() <= 10).any():
            of_age = age_covariates(np.array([age]), count)[0]
            yield "age_years", str(age), np.append(of_age, average[count:])


def _capped(logarithms: Floats) -> Floats:
    """The rates that the kernel takes for these logarithms."""
    # As plain NumPy, which needs no compiling for arrays.
    capped: Any = chain_kernel.capped
    return np.asarray(capped.py_func(chain_kernel.as_rates(logarithms))[0])
