"""What one station costs over its life (Dalamaras, Eq. 5.6 to 5.11)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from schemas.economics import UP_FRONT
from schemas.settings.economics import EconomicSettings
from tasks.arrays import Floats
from tasks.network.variant_tables import annuity_factor

_PARTS = ("inspection_eur", "maintenance_eur", "repair_eur", "interruption_eur")


class Upkeep(NamedTuple):
    """Cycles in years, 0 for never. A share of the maintenance dates brings `minutes` of work."""

    inspection_years: int
    maintenance_years: int
    minutes: float
    share: float = 1


@dataclass(frozen=True)
class LifeCycle:
    prices: EconomicSettings
    repair_eur: float

    def running(self, years: Floats, rates: Floats, upkeep: Upkeep) -> Floats:
        """The four running costs at today's prices, in each of `years` since the cycles began."""
        prices = self.prices
        is_inspected, is_maintained = (
            (years > 0) & (years % cycle == 0) if cycle else 0 * years for cycle in upkeep[:2]
        )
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
        """Ages 0 to `life` count, as in Eq. 5.14."""
        running = self.running(np.arange(life + 1.0), rates[: life + 1], upkeep)
        investment = self.investment(0 if convention == UP_FRONT else life, convention)
        return self.totals(investment, running, life)

    def investment(self, year: float, convention: str) -> float:
        factor = self.prices.discount if convention == UP_FRONT else 1 / (1 + self.prices.interest)
        return float(self.prices.station_eur * factor**year)

    def totals(self, investment: float, running: Floats, years: int) -> dict[str, float]:
        present = running @ self.prices.discount ** np.arange(running.shape[1])
        annuity, total = annuity_factor(self.prices.interest, years), investment + present.sum()
        return dict(zip(_PARTS, present, strict=True)) | {
            "life_years": years,
            "investment_eur": investment,
            "present_cost_eur": total,
            "investment_annuity_eur": investment * annuity,
            "annuity_eur": total * annuity,
        }
