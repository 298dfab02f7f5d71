"""Fits the distribution of repair times to the settings."""

import math

from scipy.optimize import brentq

from schemas.settings.networks import MonteCarloSettings
from tasks.supply.reliability.simulation.random_kernel import (
    EXPONENTIAL,
    FIXED,
    LOGNORMAL,
    WEIBULL,
    Repairs,
)


def repairs_of(settings: MonteCarloSettings) -> Repairs:
    """The distribution with mean 1 and, where it has a shape, the coefficient of variation v.

    Lognormal: σ² = ln(1 + v²). Weibull: 1 / shape is the p with Γ(1 + 2p) / Γ(1 + p)² = 1 + v².
    """
    spread = math.log1p(settings.repair_variation**2)
    if settings.repair_time == "lognormal":
        return Repairs(LOGNORMAL, math.sqrt(spread), math.exp(-spread / 2))
    if settings.repair_time == "weibull":
        power = brentq(lambda p: math.lgamma(1 + 2 * p) - 2 * math.lgamma(1 + p) - spread, 1e-3, 10)
        return Repairs(WEIBULL, power, 1 / math.gamma(1 + power))
    return Repairs(FIXED if settings.repair_time == "fixed" else EXPONENTIAL, 1.0, 1.0)
