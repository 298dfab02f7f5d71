"""What one station costs over its life (Dalamaras, Eq. 5.6 to 5.11).

    present cost = investment + Σ over years of discount^year × running costs
    annuity = present cost × i / (1 − (1 + i)^−life), at the interest rate i

The *convention* says when the station is paid for: up front, or as its successor at the end of its
life.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from schemas.economics import UP_FRONT
from schemas.settings.economics import EconomicSettings
from tasks.ingest.network.variant_tables import annuity_factor
from tasks.support.arrays import Flags, Floats

RUNNING_COSTS = ("inspection_eur", "maintenance_eur", "repair_eur", "interruption_eur")


class Upkeep(NamedTuple):
    """How a station is looked after: its two cycles in years, with 0 for never.

    On a `share` of the maintenance dates there is work to do, which takes `minutes`.
    """

    inspection_years: int
    maintenance_years: int
    minutes: float
    share: float = 1


@dataclass(frozen=True)
class LifeCycle:
    """Prices a station's life. `repair_eur` is the mean cost of repairing one failure."""

    prices: EconomicSettings
    repair_eur: float

    def running(self, years: Floats, rates: Floats, upkeep: Upkeep) -> Floats:
        """The RUNNING_COSTS at today's prices, in each of `years` since the cycles began."""
        prices = self.prices
        is_inspected = _falls_due(years, upkeep.inspection_years)
        is_maintained = _falls_due(years, upkeep.maintenance_years)
        return np.array(
            [
                is_inspected * prices.work_eur(prices.travel_min + prices.inspection_min, 0),
                is_maintained * upkeep.share * prices.work_eur(prices.travel_min, upkeep.minutes),
                rates * self.repair_eur,
                rates * prices.flat_kwh * prices.eur_per_kwh,
            ]
        )

    def of_life(
        self, life: int, rates: Floats, upkeep: Upkeep, convention: str
    ) -> dict[str, float]:
        """The totals of a whole life with these rates by age. Ages 0 to `life` count (Eq. 5.14)."""
        running = self.running(np.arange(life + 1.0), rates[: life + 1], upkeep)
        investment = self.investment(0 if convention == UP_FRONT else life, convention)
        return self.totals(investment, running, life)

    def investment(self, year: float, convention: str) -> float:
        """The present cost of a station bought in `year`. Only up front does its price escalate."""
        factor = self.prices.discount if convention == UP_FRONT else 1 / (1 + self.prices.interest)
        return float(self.prices.station_eur * factor**year)

    def totals(self, investment: float, running: Floats, years: int) -> dict[str, float]:
        """The columns of `strategy_costs`: present costs, and their annuities over `years`."""
        present = running @ self.prices.discount ** np.arange(running.shape[1])
        annuity, total = annuity_factor(self.prices.interest, years), investment + present.sum()
        return dict(zip(RUNNING_COSTS, present, strict=True)) | {
            "life_years": years,
            "investment_eur": investment,
            "present_cost_eur": total,
            "investment_annuity_eur": investment * annuity,
            "annuity_eur": total * annuity,
        }


def _falls_due(years: Floats, cycle: int) -> Flags:
    """Whether a cycle ends in each of the years. One of 0 never does."""
    return (years > 0) & (years % cycle == 0) if cycle else np.zeros(len(years), np.bool_)
