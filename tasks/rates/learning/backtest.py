"""Tests the competing failure models on the last years, having fitted them to the earlier ones.

    deviance = 2 × Σ over units of (N log(N / M) − N + M)

N is a unit's failures in the last years and M those that a model expects, so lower is better. For a
shared fault, M is that of its whole zone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from tasks.rates.learning.model import ASSUMED, HISTORY, TRAITS, fit_all
from tasks.rates.learning.records import Records
from tasks.support.arrays import Floats

_TESTED_SHARE, _WORST_SHARE = 1 / 3, 0.1
# With fewer failures in the last years, the lowest deviance is mostly chance.
_DECIDING_FAILURES = 50


def first_tested_year(years: Sequence[int]) -> int | None:
    """The *cut*: the last third of the observed years is tested. None for a single year."""
    return years[-max(round(_TESTED_SHARE * len(years)), 1)] if len(years) > 1 else None


@dataclass(frozen=True)
class Backtest:
    """The `later` records from the `cut` on, and what each model `expected` in their spells."""

    cut: int
    later: Records
    expected: dict[str, Floats]

    @classmethod
    def run(cls, records: Records, cut: int) -> "Backtest | None":
        """Fit the models to the years before `cut`, and predict the later ones.

        Only units that were there before the cut are scored. None if there are none.
        """
        is_earlier = (records.spells["year"] < cut).to_numpy()
        was_there = records.by_unit(is_earlier.astype(float))[records.unit] > 0
        if not (~is_earlier & was_there).any():
            return None
        later = records.only(~is_earlier)
        is_scored = was_there[~is_earlier]
        if later.zones is not None:
            # A shared fault stays with the spells of its zone that are scored.
            zones = later.zones * is_scored.astype(float)
            has_spells = zones.sum(axis=1) > 0
            zones = zones.tocsr()[has_spells]
            later = replace(later, zones=zones, zone_counts=later.zone_counts[has_spells])
        later = later.only(is_scored)
        fits = fit_all(records.only(is_earlier))
        expected = {
            name: fit.expected(later.units, later.spells) * later.placed_share
            for name, fit in fits.items()
        }
        return cls(cut, later, expected)

    def deviance(self, name: str) -> float:
        counts, means = self._cells(name)
        total = self.expected[name].sum()
        return float(2 * (np.sum(xlogy(counts, counts / means)) - counts.sum() + total))

    def clearly_beats(self, name: str, rival: str) -> bool:
        """Whether its deviance is lower by two standard errors, which the failures' ratios give."""
        (counts, own), (_, others) = self._cells(name), self._cells(rival)
        error = 2 * np.sqrt(np.sum(np.maximum(counts, others) * np.log(own / others) ** 2))
        return bool(self.deviance(rival) - self.deviance(name) > 2 * error)

    def caught_share(self, name: str) -> float | None:
        """The share of later failures on the tenth of the exposure that a model rates worst.

        Units that are rated alike count in proportion.
        """
        later = self.later
        exposure = later.spells["exposure"].to_numpy()
        failures = later.by_unit(later.with_shared(self.expected.get(ASSUMED, exposure)))
        if not failures.sum():
            return None
        exposure = later.by_unit(exposure)
        rates = later.by_unit(self.expected[name]) / np.maximum(exposure, 1e-300)
        _, rank = np.unique(-np.round(np.log(rates + 1e-300), 9), return_inverse=True)
        passed, caught = (
            np.append(0, np.cumsum(np.bincount(rank, x))) for x in (exposure, failures)
        )
        return float(min(np.interp(_WORST_SHARE * passed[-1], passed, caught) / caught[-1], 1))

    def _cells(self, name: str) -> tuple[Floats, Floats]:
        """The failures and the expected ones, of each unit and then of each zone."""
        later, expected = self.later, self.expected[name]
        of_zones = np.zeros(0) if later.zones is None else later.zones @ expected
        counts = np.concatenate([later.by_unit(later.counts), later.zone_counts])
        return counts, np.maximum(np.concatenate([later.by_unit(expected), of_zones]), 1e-300)


def choose(names: list[str], backtest: Backtest | None) -> str:
    """The model with the lowest deviance, of those that are fitted to all records.

    With few later failures, the fullest model stands unless another clearly beats it. It departs
    from the assumed rates only as far as the records carry it.
    """
    if not backtest:
        return names[-1]
    tested = [name for name in names if name in backtest.expected]
    best = min(tested, key=lambda name: round(backtest.deviance(name), 6))
    is_decided = backtest.later.failure_count >= _DECIDING_FAILURES
    fullest = HISTORY if HISTORY in tested else TRAITS
    return best if is_decided or backtest.clearly_beats(best, fullest) else fullest
