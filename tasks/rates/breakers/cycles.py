"""A fleet's failure rate under each maintenance cycle, and the breakers' life that follows.

    rate(age) = today's bathtub(age) + the failures that the cycle adds, on average over a cycle

The added failures come in a sawtooth. Federlein and others fit the bathtub to it again, but that
carries the first tooth's rise on for ever, so the life would hang on the age of the oldest breaker.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas import breakers
from schemas.problems import Problem, counted, quoted
from schemas.settings.breakers import FleetSettings
from tasks.rates.breakers.bathtub import EARLY, EXPONENT, LEVEL, STEPS_A_YEAR, WEAR, Bathtub, rates
from tasks.rates.breakers.damages import Damage
from tasks.support.arrays import Floats

OLDEST_YEARS = 100
# The edges and the middles of the steps of age.
_EDGES = np.arange(OLDEST_YEARS * STEPS_A_YEAR + 1) / STEPS_A_YEAR
_MIDDLES = _EDGES[:-1] + 0.5 / STEPS_A_YEAR
_SAMPLES = 200
_LONGEST_FACTORS = (0.5, 0.75, 1.0, 1.5, 2.0)
_FEWEST_FAILURES, _FEWEST_YEARS = 10, 3


class CycleFit(NamedTuple):
    """The failure rate under one maintenance cycle. Rates go by step of age.

    `curves` has the fitted rate in its first row, and that of each resampling in the others.
    `added_by_age` is the rate that the damages add, and `added_per_year` its mean over a cycle.
    """

    cycle: float
    curves: Floats
    added_by_age: Floats
    added_per_year: float


class FleetHistory:
    """A fleet's bathtub and its damages, with the resamplings of both that give the intervals."""

    def __init__(
        self,
        exposures: pl.DataFrame,
        damages: pl.DataFrame,
        maintenance_count: int,
        settings: FleetSettings,
        seed: int,
    ) -> None:
        self._settings = settings
        steps = (exposures["age_years"] * STEPS_A_YEAR).round().cast(pl.Int64).to_numpy()
        counts = exposures["failure_count"].to_numpy().astype(float)
        self._observed_years: float = _EDGES[steps[-1] + 1]
        densities = damages.select("growth_per_year", "longest_years", "own_cycle_years").rows()
        self._damages = [Damage(*each) for each in densities]
        # Every cycle takes the same samples, so that their bands differ only by the cycle.
        random = np.random.default_rng(seed)
        bathtub = Bathtub(_MIDDLES[steps], exposures["breaker_years"].to_numpy())
        self._parameters = bathtub.fit(counts)
        samples = random.poisson(counts, (_SAMPLES, len(counts))).astype(float)
        fits = np.concatenate([self._parameters[None], bathtub.refit(samples, self._parameters)])
        self._todays_curves = rates(fits, _MIDDLES)
        shares, trials = damages["share"].to_numpy(), max(maintenance_count, 1)
        found = random.binomial(trials, shares, (_SAMPLES, len(shares)))
        self._shares = np.vstack([shares, found / trials])

    def under(self, cycle: float, longest_factor: float = 1.0) -> CycleFit:
        """The rate under a cycle, with each damage's longest time to failure times that factor.

        Nothing is added before the first maintenance that would have come today.
        """
        damages = [each._replace(longest=each.longest * longest_factor) for each in self._damages]
        by_age, per_year = added_failures(damages, cycle, self._settings)
        added = self._shares @ per_year
        curves = self._todays_curves + np.outer(added, self._settings.cycle_years < _MIDDLES)
        return CycleFit(cycle, curves, self._shares[0] @ by_age, float(added[0]))

    def cycle_row(self, fit: CycleFit) -> dict[str, Any]:
        """One cycle's row of `breaker_cycles`."""
        return self._life_columns(fit) | {
            "early_rate_per_year": self._parameters[EARLY, LEVEL],
            "early_years": -1 / self._parameters[EARLY, EXPONENT],
            "wear_rate_per_year": self._parameters[WEAR, LEVEL],
            "wear_growth_per_year": self._parameters[WEAR, EXPONENT],
            "observed_years": self._observed_years,
        }

    def sensitivity_rows(self, cycle: float) -> Iterator[dict[str, Any]]:
        """One cycle's rows of `breaker_sensitivities`."""
        for factor in _LONGEST_FACTORS:
            yield self._life_columns(self.under(cycle, factor)) | {"longest_factor": factor}

    def _life_columns(self, fit: CycleFit) -> dict[str, Any]:
        """The verdict, and the life with its 95 % interval as far as those are finite."""
        life, *samples = _lives(fit.curves, self._settings.limit_per_year)
        ends = np.quantile(samples, [0.025, 0.975], method="nearest")
        lives = zip(("life_years", "life_low", "life_high"), (life, *ends), strict=True)
        return {
            "cycle_years": fit.cycle,
            "added_per_year": fit.added_per_year,
            "verdict": breakers.ESTIMATED if np.isfinite(life) else breakers.LIMIT_NOT_REACHED,
        } | {name: years for name, years in lives if np.isfinite(years)}


def too_little_to_fit(fleet: str, failure_count: int, exposures: pl.DataFrame) -> Problem | None:
    """The warning for a fleet with too few failures, or too short a range of ages."""
    if failure_count >= _FEWEST_FAILURES and exposures.height >= _FEWEST_YEARS * STEPS_A_YEAR:
        return None
    message = (
        f"The breaker fleet {quoted(fleet)} has no model. It has "
        f"{counted(failure_count, 'failure')}, and needs {_FEWEST_FAILURES} over at least "
        f"{_FEWEST_YEARS} years of age."
    )
    return Problem("no_model", message, severity="warning")


def curve_rows(fit: CycleFit) -> pl.DataFrame:
    """One cycle's rows of `breaker_curves`."""
    low, high = np.quantile(fit.curves[1:], [0.025, 0.975], axis=0)
    columns = {
        "rate_per_year": fit.curves[0],
        "rate_low": low,
        "rate_high": high,
        "age_years": _EDGES[:-1],
        "added_per_year": fit.added_by_age,
    }
    return pl.DataFrame(columns).with_columns(cycle_years=float(fit.cycle))


def added_failures(
    damages: list[Damage], cycle: float, settings: FleetSettings
) -> tuple[Floats, Floats]:
    """The rate that each damage adds under a cycle, were it always found: by age, and on average.

    Within each cycle, a damage is left from when the present cycle would have repaired it. One with
    a cycle of its own keeps that.
    """
    by_age, per_year = np.zeros((len(damages), len(_MIDDLES))), np.zeros(len(damages))
    for row, damage in enumerate(damages):
        years = damage.own_cycle or cycle
        whole_cycles, years_into_cycle = np.divmod(_EDGES, years)
        # The last delay is that at the end of a cycle.
        delays = np.append(years_into_cycle, years) - settings.cycle_years
        failures = damage.failures(delays, settings.cycle_years, settings.damages_keep_arising)
        since_new = whole_cycles * failures[-1] + failures[:-1]
        by_age[row], per_year[row] = np.diff(since_new).clip(0) * STEPS_A_YEAR, failures[-1] / years
    return by_age, per_year


def _lives(curves: Floats, limit: float) -> Floats:
    """Each curve's life: the end of its last step below the limit, so early failures end none.

    It is infinite if the curve is below the limit at the oldest age.
    """
    lives = ((curves < limit) * _EDGES[1:]).max(axis=1)
    return np.where(lives < _EDGES[-1], lives, np.inf)
