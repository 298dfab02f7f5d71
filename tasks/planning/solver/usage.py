"""What a plan is made of.

An asset's choice is one integer: the year of its renewal, and marks for the years of a station's
maintenance or the segments of a cable. Its usage is a table of quantities by year, in today's
prices, with a last column for all that follows the horizon. A price has the same shape.
"""

from typing import Any, Protocol

import numpy as np

from tasks.arrays import Floats, Numbers

(
    SPEND,
    HOURS,
    CUSTOMER_MIN,
    RISK,
    CREDIT,
    FAILURES,
    INVESTMENT,
    RENEWALS,
    NEW_STATIONS,
    MAINTENANCES,
) = QUANTITIES = range(10)
MARK_BITS = 58
MARKS = (1 << MARK_BITS) - 1


def renewal_in(year: Any) -> Any:
    return (year + 1) << MARK_BITS


def renewal_year(choices: Numbers) -> Numbers:
    """From 0, or -1 for none."""
    return (choices >> MARK_BITS) - 1


def present_price(discount: float, years: int) -> Floats:
    """The price at which a usage gives its present cost."""
    price = np.zeros((len(QUANTITIES), years + 1))
    price[[SPEND, RISK]], price[CREDIT] = (factors := discount ** np.arange(years + 1)), -factors
    return price


def credit_shares(life: int, years: int, discount: float, overdue_value: float) -> Floats:
    """The share of a renewal's cost that buys further life, by the years that the old asset has
    left today and the year of renewal. A year of life is worth the annuity."""
    left, year = np.ogrid[: life + 1, :years]
    worth = np.append(0, np.cumsum(discount ** np.arange(max(life, years))))
    unused = worth[np.maximum(left - year, 0)]
    overdue = np.maximum(worth[years - year] - unused, 0)
    return np.asarray(np.maximum(1 - (unused + (1 - overdue_value) * overdue) / worth[life], 0))


class Family(Protocol):
    """Assets of one kind. `least` has each one's choice of only what must be done."""

    least: Numbers

    def best(self, price: Floats, assets: Numbers, limits: Floats) -> Numbers:
        """`assets` follow each other. A renewal that alone passes `limits` may be left out."""

    def add_usage(self, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats) -> None:
        """Adds each asset's usage to its row of `out`."""

    def tighten(self, limits: Floats) -> None:
        """Adds limits that follow from the others, as renewals come whole."""

    def most_choices(self) -> float: ...

    def choices_of(self, asset: int) -> Numbers: ...
