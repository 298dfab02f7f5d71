"""What a choice uses, and how that is priced.

A *usage* is a table with a row for each quantity, and a column for each year of the plan's
*horizon*. A last column, the *tail*, stands for all the years that follow. Money is in today's
prices. A *price* has the same shape, and a usage's value at it is Σ price × usage. So have the
*caps*: the most that a plan may use. They follow from the user's limits: see ../limits.py.
"""

from typing import NamedTuple, Protocol, Self

import numpy as np

from schemas.settings.economics import WorkSettings
from tasks.support.arrays import Floats, Numbers

# The rows of a usage.
(
    SPEND,  # euros for maintenance and renewal, which the budget limits
    HOURS,  # the crews' hours for these
    CUSTOMER_MIN,  # expected customer minutes of interruption, which a SAIDI target limits
    RISK,  # expected euros for interruptions and repairs
    RESIDUAL,  # the residual value of a renewal, which buys further life: see `residual_shares`
    FAILURES,  # the expected number of failures
    INVESTMENT,  # the part of SPEND that is for renewal
    UPKEEP,  # the part that is for maintenance
    RENEWALS,  # the number of renewals, of assets or of parts
    WHOLE_RENEWALS,  # those that come at about one price, which the search branches on
    MAINTENANCES,  # the number of assets maintained
) = QUANTITIES = range(11)
# The caps that a renewal draws on.
FOR_RENEWAL = [SPEND, INVESTMENT, HOURS]
# A usage's columns.
HORIZON, TAIL = slice(None, -1), -1
# A price that outweighs any cost.
OUTWEIGHING = 1e9


def present_price(discount: float, years: int) -> Floats:
    """The price that gives a usage's present cost: Σ discountᵗ × (spend + risk − residual)."""
    price, factors = np.zeros((len(QUANTITIES), years + 1)), discount ** np.arange(years + 1)
    price[[SPEND, RISK]], price[RESIDUAL] = factors, -factors
    return price


def forcing_renewal(price: Floats, year: int) -> Floats:
    """A price at which whatever may be renewed in `year` is, and nothing in another year.

    It does not force parts, which take no reward for being renewed.
    """
    forced = price.copy()
    forced[..., RENEWALS, :], forced[..., RENEWALS, year] = OUTWEIGHING, -OUTWEIGHING
    return forced


def residual_shares(life: int, planning: WorkSettings, discount: float) -> Floats:
    """A renewal's residual value, as a share of its cost: the share that buys further life.

    It goes by the years that the old asset has left today, and the year of renewal. A year of life
    is worth the annuity, so n years are worth W(n) = Σ discountᵗ over t < n.

        share = max(1 − (unused + (1 − overdue_value) × overdue) / W(life), 0)

    `unused` is W of the years that the old asset has left at its renewal. `overdue` is the worth of
    the further years, to the tail's end, in which it would have run past its life.
    """
    left, year = np.ogrid[: life + 1, : planning.years]
    end = planning.years + planning.tail_years
    worth = np.append(0, np.cumsum(discount ** np.arange(max(life, end))))
    unused = worth[np.maximum(left - year, 0)]
    overdue = np.maximum(worth[np.minimum(end - year, life)] - unused, 0)
    lost = unused + (1 - planning.overdue_value) * overdue
    return np.asarray(np.maximum(1 - lost / worth[life], 0))


class ResidualValues(NamedTuple):
    """The `residual_shares` of things with different lives: each has its `row` of `shares`."""

    row: Numbers
    shares: Floats

    @classmethod
    def of(cls, lives: Numbers, ages: Numbers, planning: WorkSettings, discount: float) -> Self:
        distinct, place = np.unique(lives, return_inverse=True)
        tables = [residual_shares(life, planning, discount) for life in distinct]
        firsts = np.cumsum([0, *map(len, tables)])[place].reshape(lives.shape)
        return cls(firsts + np.clip(lives - ages, 0, lives), np.concatenate(tables))


class Family(Protocol):
    """What can be done to the assets of one kind at given prices, and what that takes and gives.

    `mandatory` has each asset's choice of only what must be done. `is_maintainable` says whether
    the marks of their choices are years of maintenance.
    """

    mandatory: Numbers
    is_maintainable: bool

    def best(self, price: Floats, assets: Numbers, caps: Floats) -> Numbers:
        """Each asset's choice of the lowest value at `price`.

        A renewal that alone passes `caps` may be left out.
        """

    def add_usage(self, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats) -> None:
        """Add each choice's usage to its row of `out`."""

    def avoided(self, assets: Numbers, choices: Numbers) -> Floats:
        """The risk that each choice's renewal avoids in the `tail_years` from then on.

        Unlike its usage, this does not depend on the horizon, or on when it is maintained.
        """

    def tighten(self, caps: Floats, assets: Numbers) -> None:
        """Add caps on these assets that follow from the others, as renewals come whole."""

    def most_choices(self, assets: Numbers) -> float:
        """An upper bound on the number of choices that these assets have together."""

    def choices_of(self, asset: int) -> Numbers:
        """Every choice that one asset is allowed."""


class FamilyInParts(Family, Protocol):
    """A family that `is_maintainable`. Its assets may have parts.

    `parts_allowed` has a bit for each part that may be renewed alone, by asset and year.
    """

    @property
    def parts_allowed(self) -> Numbers: ...

    def maintained(self, price: Floats, assets: Numbers, choices: Numbers) -> Numbers:
        """These renewals of parts, each with the maintenance of the lowest value at `price`."""

    def bound_to(self, deadlines: Numbers, most_eur: Floats) -> Self:
        """The family in which each part that these choices renew must be renewed by then.

        An asset that costs more than its `most_eur` cannot be renewed whole, so its parts stand in.
        """
