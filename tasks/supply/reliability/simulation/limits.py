"""The probability that a simulated year breaks a limit on one of its indices."""

import polars as pl
from scipy.special import betaincinv

from schemas.grid.reliability import LimitChances
from schemas.settings.networks import MonteCarloSettings
from tasks.support.arrays import Flags, Floats


def exceedance_rows(by_measure: dict[str, Floats], settings: MonteCarloSettings) -> pl.DataFrame:
    """The probability that a year's index lies above each of the limits that are set for it."""
    return LimitChances.from_rows(
        {"measure": name, "limit_value": limit} | _exceedance(values > limit)
        for name, values in by_measure.items()
        for limit in sorted(set(getattr(settings.limits, name)))
    )


def _exceedance(is_above: Flags) -> dict[str, float]:
    """The share of years above a limit, with its 95 % interval by Clopper and Pearson."""
    above, below = int(is_above.sum()), int((~is_above).sum())
    return {
        "chance": above / len(is_above),
        "chance_low": betaincinv(above, below + 1, 0.025) if above else 0.0,
        "chance_high": betaincinv(above + 1, below, 0.975) if below else 1.0,
    }
