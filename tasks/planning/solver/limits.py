"""The budget, the crews' hours and the SAIDI target, and what is said when one cannot be met."""

from collections.abc import Iterator

import numpy as np

from schemas.problems import InputError, Problem, counted
from tasks.arrays import Floats
from tasks.planning.assets.inventory import Inventory, Priced
from tasks.planning.solver.optimiser import Solution, optimise
from tasks.planning.solver.relaxation import Task
from tasks.planning.solver.usage import CUSTOMER_MIN, HOURS, SPEND, present_price

_SETTINGS = "gridlife.toml"
_CORRECTIONS = 4
_NOISE = 1e-6


class Limits:
    """`budget` is in each year's money. `table` has all limits in the shape of a usage."""

    def __init__(self, inventory: Inventory, priced: Priced) -> None:
        self._inventory, self._priced, planning = inventory, priced, inventory.planning
        years, self._least = inventory.years, priced.portfolio.total(priced.portfolio.least)
        self.escalation: Floats = np.asarray(
            (1 + priced.prices.escalation) ** np.arange(len(years))
        )
        self.needed: Floats = self._least[SPEND, :-1] * self.escalation
        self.budget = self._yearly(planning.budget_eur) if planning.budget_eur else self._steady()
        self._target = self._yearly(planning.saidi_target_min)
        self.table = np.full(self._least.shape, np.inf)
        self.table[SPEND, :-1] = self.budget / self.escalation
        self.table[HOURS, :-1] = self._yearly(planning.crew_hours)
        if problems := list(self._unmet()):
            raise InputError(*problems)

    def task(self, priced: Priced, table: Floats | None = None) -> Task:
        price = present_price(priced.prices.discount, len(self.budget))
        return Task(priced.portfolio, price, self.table.copy() if table is None else table)

    def best_plan(self) -> Solution:
        """The optimiser adds up each asset's part of SAIDI. What the engine finds beyond that sum
        is taken off the target, and the plan is made again until the engine agrees."""
        priced, supply, gap = self._priced, self._inventory.supply, self._inventory.planning.gap
        if np.isinf(self._target).all():
            return optimise(self.task(priced), gap)
        choices = priced.portfolio.least
        saidi = supply.saidi([supply.rates_of(choices, priced.station_rates)])[0]
        for attempt in range(_CORRECTIONS):
            summed = priced.portfolio.total(choices)[CUSTOMER_MIN, :-1]
            room = summed + (self._target * (1 - attempt * 1e-4) - saidi) * supply.customers
            before = self.table[CUSTOMER_MIN, :-1] if attempt > 1 else np.inf
            self.table[CUSTOMER_MIN, :-1] = np.minimum(before, room)
            found = optimise(self.task(priced), gap)
            choices = found.choices
            saidi = supply.saidi([supply.rates_of(choices, priced.station_rates)])[0]
            if (saidi <= self._target + _NOISE).all():
                return found._replace(excess=0 * found.excess)
            if attempt and found.excess.any():
                break
        raise InputError(
            *(
                _problem(
                    f"The SAIDI target of {target:g} min cannot be met in {year}: the nearest "
                    f"plan found within the budget gives {reached:.3f} min, "
                    f"{reached - target:.3f} too many. Raise [planning] saidi_target_min, or the "
                    "budget."
                )
                for year, target, reached in zip(
                    self._inventory.years, self._target, saidi, strict=True
                )
                if reached > target + _NOISE
            )
        )

    def doubts(self) -> Iterator[Problem]:
        inventory, prices = self._inventory, self._priced.prices
        costs = np.full(inventory.assets.height, float(prices.station_eur))
        if segments := inventory.segments:
            cheapest = np.minimum.reduceat(segments.investment[:, 1, 1], inventory.first_segments)
            costs[inventory.station_count :] = cheapest
        ages = inventory.assets["age_years"].to_numpy() + len(self.budget) - 1
        if count := int(
            ((ages >= inventory.lives(prices)) & (costs > self.table[SPEND, :-1].max())).sum()
        ):
            message = (
                f"No year's budget covers the renewal of {counted(count, 'asset')} at the end of "
                "life, as unspent money is not carried over. Give one year more in [planning] "
                "budget_eur."
            )
            yield Problem("budget_too_small", message, _SETTINGS, severity="warning")

    def _yearly(self, given: list[float]) -> Floats:
        count = len(self.escalation)
        return np.array([*given, *[given[-1] if given else np.inf] * count][:count], float)

    def _steady(self) -> Floats:
        """What renews each asset once in its life and maintains stations by their cycle, rounded up
        to two digits, and at least what must be done.

        Money is not carried over, so a small fleet gets a whole station's price while one is due.
        """
        inventory, prices = self._inventory, self._priced.prices
        yearly = 0.0
        if fleet := inventory.fleet:
            minutes = sum((part.chances * part.minutes).sum() for part in fleet.parts)
            visits = inventory.station_count * (prices.travel_min + prices.inspection_min)
            yearly += prices.work_eur(visits, minutes) / prices.maintenance_cycle_years
            is_due = fleet.stations["age_years"] + len(inventory.years) > prices.life_years
            renewals = max(inventory.station_count / prices.life_years, is_due.any())
            yearly += renewals * prices.station_eur
        if inventory.segments:
            yearly += inventory.segments.investment[:, 1, 1].sum() / prices.cable_life_years
        amounts = np.maximum(np.maximum(yearly * self.escalation, self.needed), 1)
        unit = 10 ** np.floor(np.log10(amounts) - 1)
        return np.asarray(np.ceil(amounts / unit) * unit)

    def _unmet(self) -> Iterator[Problem]:
        kinds = (
            ("budget_eur", "EUR", self.needed, self.budget),
            ("crew_hours", "hours", self._least[HOURS, :-1], self.table[HOURS, :-1]),
        )
        for key, unit, needs, limits in kinds:
            for year, need, limit in zip(self._inventory.years, needs, limits, strict=True):
                if need > limit + _NOISE:
                    yield _problem(
                        f"[planning] {key} cannot be met in {year}: grade 4 findings and fixed "
                        f"work take {np.ceil(need):,.0f} {unit}, which is "
                        f"{np.ceil(need - limit):,.0f} more than {limit:,.0f}. Raise it for that "
                        "year, or fix less work."
                    )
        if np.isfinite(self._target).any() and not self._inventory.supply.customers:
            yield _problem(
                "[planning] saidi_target_min needs a network with customers, and with cable "
                "segments or inspected stations."
            )


def _problem(message: str) -> Problem:
    return Problem("limit_not_met", message, _SETTINGS)
