"""The budget, the crews' hours and the SAIDI target, and what is said when one cannot be met."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from schemas.problems import InputError, Problem, counted
from tasks.arrays import Floats, Numbers
from tasks.planning.assets.inventory import Inventory, Priced
from tasks.planning.assets.stations import renewal_terms
from tasks.planning.solver.optimiser import Solution, optimise
from tasks.planning.solver.problem import PlanningProblem
from tasks.planning.solver.usage import CUSTOMER_MIN, HORIZON, HOURS, SPEND, present_price

_SETTINGS = "gridlife.toml"
# How often the plan is made for a SAIDI target, and by what share each attempt aims lower.
_MOST_ATTEMPTS, _MARGIN = 4, 1e-4
_NOISE = 1e-6


class Limits:
    """The limits in each year of the plan. It refuses those that no plan can keep.

    If the nearest plan is asked for, they give way instead, and `shortfalls` has a warning of each.

    `table` has them all in the shape of a usage, and so in today's prices. `budget`, and `needed`
    for the mandatory work, are in each year's money: today's × `escalation`.
    """

    def __init__(self, inventory: Inventory, priced: Priced) -> None:
        self._inventory, self._priced, planning = inventory, priced, inventory.planning
        years = inventory.years
        self._mandatory = priced.portfolio.total(priced.portfolio.mandatory)
        self.escalation: Floats = np.asarray(
            (1 + priced.prices.escalation) ** np.arange(len(years))
        )
        self.needed: Floats = self._mandatory[SPEND, HORIZON] * self.escalation
        self.budget = (
            self._yearly(planning.budget_eur) if planning.budget_eur else self._assumed_budget()
        )
        self._target = self._yearly(planning.saidi_target_min)
        self.table = np.full(self._mandatory.shape, np.inf)
        self.table[SPEND, HORIZON] = self.budget / self.escalation
        self.table[HOURS, HORIZON] = self._hours = self._yearly(planning.crew_hours)
        self.shortfalls: list[Problem] = []
        if np.isfinite(self._target).any() and not inventory.supply.customers:
            message = (
                "[planning] saidi_target_min needs a network with customers, and with cable "
                "segments or inspected stations."
            )
            raise InputError(_limit_error(message))
        self._refuse(self._unmet())
        if self.shortfalls:
            self.table[[SPEND, HOURS]] = np.maximum(self.table, self._mandatory)[[SPEND, HOURS]]

    def passed_by(self, used: Floats, saidi: Floats) -> dict[str, Floats]:
        """By year, how far a plan with this usage and SAIDI passes the limits as they were set."""
        excess = {
            "shortfall_eur": used[SPEND] * self.escalation - self.budget,
            "shortfall_hours": used[HOURS] - self._hours,
            "shortfall_saidi_min": saidi - self._target,
        }
        return {name: np.where(x > 10 * _NOISE, x, 0.0) for name, x in excess.items()}

    def _refuse(self, problems: Iterable[Problem]) -> None:
        """Stop on these unmet limits, or keep them as warnings."""
        if self._inventory.planning.when_unmet == "nearest":
            self.shortfalls += (replace(each, severity="warning") for each in problems)
        elif errors := list(problems):
            raise InputError(*errors)

    def problem(self, priced: Priced, table: Floats | None = None) -> PlanningProblem:
        """The problem of the least present cost within these limits, or within `table`."""
        price = present_price(priced.prices.discount, len(self.budget))
        return PlanningProblem(
            priced.portfolio, price, self.table.copy() if table is None else table
        )

    def best_plan(self) -> Solution:
        """Optimise within the limits, or as near to a SAIDI target as it gets.

        The optimiser adds up each asset's customer minutes. What the reliability engine finds
        beyond that sum is taken off the target, and the plan is made again until the engine agrees:

            limit on the sum = the last plan's sum + (target − its SAIDI) × customers
        """
        priced, supply, gap = self._priced, self._inventory.supply, self._inventory.planning.gap
        if np.isinf(self._target).all():
            return optimise(self.problem(priced), gap)
        choices = priced.portfolio.mandatory
        saidi = self._saidi(choices)
        for attempt in range(_MOST_ATTEMPTS):
            summed = priced.portfolio.total(choices)[CUSTOMER_MIN, HORIZON]
            limit = summed + (self._target * (1 - attempt * _MARGIN) - saidi) * supply.customers
            # The first limit came from the mandatory plan. From the second on they only fall.
            before = self.table[CUSTOMER_MIN, HORIZON] if attempt > 1 else np.inf
            self.table[CUSTOMER_MIN, HORIZON] = np.minimum(before, limit)
            found = optimise(self.problem(priced), gap)
            choices = found.choices
            saidi = self._saidi(choices)
            if (saidi <= self._target + _NOISE).all():
                return found._replace(excess=0 * found.excess)
            if attempt and found.excess.any():
                break
        self._refuse(
            (
                _limit_error(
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
        return found

    def small_budget_warning(self) -> Iterator[Problem]:
        """Warn of assets whose life ends within the plan, and whose renewal no year can pay for.

        For a cable that is the renewal of its cheapest segment.
        """
        pieces = self._inventory.pieces(self._priced.prices)
        is_due = pieces.is_due(len(self.budget) - 1)
        is_affordable = pieces.renewal_eur <= self.table[SPEND, HORIZON].max()
        if count := len(np.setdiff1d(pieces.asset[is_due], pieces.asset[is_affordable])):
            message = (
                f"No year's budget covers the renewal of {counted(count, 'asset')} at the end of "
                "life, as unspent money is not carried over. Give one year more in [planning] "
                "budget_eur."
            )
            yield Problem("budget_too_small", message, _SETTINGS, severity="warning")

    def pooling_note(self) -> Iterator[Problem]:
        """Say so if one budget serves several utilities."""
        if (count := self._inventory.assets["utility"].drop_nulls().n_unique()) > 1:
            message = (
                f"The plan has one budget for {count} utilities, and spends it at whichever gains "
                "most. Their shares may be very unequal."
            )
            yield Problem("pooled_budget", message, _SETTINGS, severity="info")

    def _saidi(self, choices: Numbers) -> Floats:
        """One plan's SAIDI by year, as the reliability engine finds it."""
        supply = self._inventory.supply
        return np.asarray(supply.saidi([supply.rates_of(choices, self._priced.station_rates)])[0])

    def _yearly(self, given: list[float]) -> Floats:
        """A limit for each year. The last one given holds on, and without any it is infinite."""
        count, last = len(self.escalation), given[-1] if given else np.inf
        return np.array((given + [last] * count)[:count], float)

    def _assumed_budget(self) -> Floats:
        """The budget if none is set: Σ renewal cost / life + Σ maintenance cost / cycle.

        It is at least what must be done, and rounded up to two digits.
        Money is not carried over, so a small fleet gets a whole station's price while one is due.
        """
        inventory, prices = self._inventory, self._priced.prices
        yearly = 0.0
        if fleet := inventory.fleet:
            minutes = sum(
                (each.grade_chances * each.mending_min).sum() for each in fleet.components
            )
            visit_min = inventory.station_count * (prices.travel_min + prices.inspection_min)
            yearly += prices.work_eur(visit_min, minutes) / prices.maintenance_cycle_years
            euros, lives = renewal_terms(fleet.stations, prices)
            is_due = fleet.stations["age_years"].to_numpy() + len(inventory.years) > lives
            yearly += max((euros / lives).sum(), euros[is_due].max(initial=0))
        if inventory.segments:
            yearly += inventory.segments.renewal_eur.sum() / prices.cable_life_years
        amounts = np.maximum(np.maximum(yearly * self.escalation, self.needed), 1)
        unit = 10 ** np.floor(np.log10(amounts) - 1)
        return np.asarray(np.ceil(amounts / unit) * unit)

    def _unmet(self) -> Iterator[Problem]:
        """The limits that no plan can keep."""
        kinds = (
            ("budget_eur", "EUR", self.needed, self.budget),
            ("crew_hours", "hours", self._mandatory[HOURS, HORIZON], self.table[HOURS, HORIZON]),
        )
        for key, unit, needs, limits in kinds:
            for year, need, limit in zip(self._inventory.years, needs, limits, strict=True):
                if need > limit + _NOISE:
                    yield _limit_error(
                        f"[planning] {key} cannot be met in {year}: grade 4 findings and fixed "
                        f"work take {np.ceil(need):,.0f} {unit}, which is "
                        f"{np.ceil(need - limit):,.0f} more than {limit:,.0f}. Raise it for that "
                        "year, or fix less work."
                    )


def _limit_error(message: str) -> Problem:
    return Problem("limit_not_met", message, _SETTINGS)
