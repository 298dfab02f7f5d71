"""Fits a fleet's bathtub under each maintenance cycle, and reads the breakers' life from it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas import breakers
from schemas.problems import Problem, counted, quoted
from schemas.settings.breakers import FleetSettings
from tasks.arrays import Floats
from tasks.breakers.bathtub import EARLY, EXPONENT, LEVEL, STEPS_A_YEAR, WEAR, Bathtub, rates
from tasks.breakers.damages import Damage

OLDEST_YEARS = 100
# The edges and the middles of the steps of age.
_EDGES = np.arange(OLDEST_YEARS * STEPS_A_YEAR + 1) / STEPS_A_YEAR
_MIDDLES = _EDGES[:-1] + 0.5 / STEPS_A_YEAR
_SAMPLES = 200
_FEWEST_FAILURES, _FEWEST_YEARS = 10, 3


class CycleFit(NamedTuple):
    """The bathtub under one maintenance cycle. Rates go by step of age.

    `band` has the two ends of the 95 % band, and `sample_lives` the life of each resampling.
    `added_by_age` is the rate that the damages add, and `added_per_year` its mean over a cycle.
    `is_unseen` says that they add failures only at ages which no breaker has reached.
    """

    cycle: float
    parameters: Floats
    curve: Floats
    band: Floats
    life: float
    sample_lives: list[float]
    added_by_age: Floats
    added_per_year: float
    is_unseen: bool


class FleetHistory:
    """A fleet's failures by age and its damages, with the resamplings of both that give bands."""

    def __init__(
        self,
        exposures: pl.DataFrame,
        damages: pl.DataFrame,
        maintenance_count: int,
        settings: FleetSettings,
        seed: int,
    ) -> None:
        self._settings = settings
        self._steps = (exposures["age_years"] * STEPS_A_YEAR).round().cast(pl.Int64).to_numpy()
        self._exposure = exposures["breaker_years"].to_numpy()
        self._counts = exposures["failure_count"].to_numpy()
        self._bathtub = Bathtub(_MIDDLES[self._steps], self._exposure)
        self.observed_years: float = _EDGES[self._steps[-1] + 1]
        densities = damages.select("growth_per_year", "longest_years").rows()
        self._damages = [Damage(growth, longest) for growth, longest in densities]
        self._shares = damages["share"].to_numpy()
        # Every cycle takes the same samples, so that their bands differ only by the cycle.
        random = np.random.default_rng(seed)
        self._count_samples = random.poisson(self._counts, (_SAMPLES, len(self._counts)))
        trials = max(maintenance_count, 1)
        found = random.binomial(trials, self._shares, (_SAMPLES, len(self._shares)))
        self._share_samples = found / trials

    def fit(self, cycle: float) -> CycleFit:
        """Fit the bathtub to the failures seen, plus those that this cycle would have added."""
        by_age, per_year = added_failures(self._damages, cycle, self._settings)
        added = by_age[:, self._steps] * self._exposure
        parameters = self._bathtub.fit(self._counts + self._shares @ added)
        sample_counts = self._count_samples + self._share_samples @ added
        samples = rates(self._bathtub.refit(sample_counts, parameters), _MIDDLES)
        curve = rates(parameters, _MIDDLES)
        life, *sample_lives = _lives(np.vstack([curve, samples]), self._settings.limit_per_year)
        added_per_year = float(self._shares @ per_year)
        return CycleFit(
            cycle,
            parameters,
            curve,
            band=np.quantile(samples, [0.025, 0.975], axis=0),
            life=life,
            sample_lives=sample_lives,
            added_by_age=self._shares @ by_age,
            added_per_year=added_per_year,
            is_unseen=added_per_year > 0 and not added.any(),
        )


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


def cycle_rows(fits: list[CycleFit], observed_years: float) -> Iterator[dict[str, Any]]:
    """Rows of `breaker_cycles`, from the fits in the order of their cycles.

    A longer cycle cannot give a longer life, so a fit that says so gets no life at all.
    """
    shortest_life = np.inf
    for fit in fits:
        can_tell = fit.life <= shortest_life and not fit.is_unseen
        yield _life_columns(fit.life, fit.sample_lives, can_tell=can_tell) | {
            "cycle_years": fit.cycle,
            "added_per_year": fit.added_per_year,
            "early_rate_per_year": fit.parameters[EARLY, LEVEL],
            "early_years": -1 / fit.parameters[EARLY, EXPONENT],
            "wear_rate_per_year": fit.parameters[WEAR, LEVEL],
            "wear_growth_per_year": fit.parameters[WEAR, EXPONENT],
            "observed_years": observed_years,
        }
        shortest_life = min(shortest_life, fit.life)


def curve_rows(fit: CycleFit) -> pl.DataFrame:
    """One cycle's rows of `breaker_curves`."""
    low, high = fit.band
    columns = {
        "rate_per_year": fit.curve,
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

    Within each cycle, a damage is left from when the present cycle would have mended it.
    """
    whole_cycles, years_into_cycle = np.divmod(_EDGES, cycle)
    # The last delay is that at the end of a cycle.
    delays = np.append(years_into_cycle, cycle) - settings.cycle_years
    failures = np.array(
        [
            damage.failures(delays, settings.cycle_years, settings.damages_keep_arising)
            for damage in damages
        ]
    ).reshape(-1, len(delays))
    in_this_cycle, per_cycle = failures[:, :-1], failures[:, -1]
    since_new = whole_cycles * per_cycle[:, None] + in_this_cycle
    return np.diff(since_new).clip(0) * STEPS_A_YEAR, per_cycle / cycle


def _lives(curves: Floats, limit: float) -> Floats:
    """Each curve's life: the end of its last step below the limit, so early failures end none.

    It is infinite if the curve is below the limit at the oldest age.
    """
    lives = ((curves < limit) * _EDGES[1:]).max(axis=1)
    return np.where(lives < _EDGES[-1], lives, np.inf)


def _life_columns(life: float, samples: list[float], *, can_tell: bool) -> dict[str, Any]:
    """The verdict, and the life with its 95 % interval as far as those are finite."""
    if not can_tell:
        return {"verdict": breakers.CANNOT_TELL}
    ends = np.quantile(samples, [0.025, 0.975], method="nearest")
    lives = zip(("life_years", "life_low", "life_high"), (life, *ends), strict=True)
    verdict = breakers.ESTIMATED if np.isfinite(life) else breakers.LIMIT_NOT_REACHED
    return {"verdict": verdict} | {name: years for name, years in lives if np.isfinite(years)}
