"""The budgets, crews' hours and SAIDI targets, and what is said when one cannot be met."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from schemas.problems import InputError, Problem, quoted
from tasks.planning.kinds.inventory import Inventory, Priced
from tasks.planning.solver.optimiser import optimise_steadily
from tasks.planning.solver.portfolio import ALL
from tasks.planning.solver.problem import PlanningProblem, Solution
from tasks.planning.solver.stated import MONEY, Limit, stated_limits
from tasks.planning.solver.usage import (
    CUSTOMER_MIN,
    HORIZON,
    HOURS,
    INVESTMENT,
    SPEND,
    UPKEEP,
    present_price,
)
from tasks.support.arrays import Floats, Numbers

# How often the plan is made for a SAIDI target, and by what share each attempt aims lower.
_MOST_ATTEMPTS, _MARGIN = 4, 1e-4
_NOISE = 1e-6


class Limits:
    """The limits in each year of the plan. It refuses those that no plan can keep.

    If the nearest plan is asked for, they give way instead, and `shortfalls` has a warning of each.

    `stated` has each as it is set or assumed. `table` has them all by scope, each in the shape of a
    usage, and so in today's prices.
    """

    def __init__(self, inventory: Inventory, priced: Priced) -> None:
        self._inventory, self._priced, portfolio = inventory, priced, priced.portfolio
        needed = portfolio.by_scope(portfolio.mandatory)
        self.stated = stated_limits(inventory, priced, needed)
        self._targets = [each for each in self.stated if each.quantity == CUSTOMER_MIN]
        self.table = portfolio.no_limits()
        for each in self.stated:
            if each.quantity != CUSTOMER_MIN:
                self.table[each.scope, each.quantity, HORIZON] = each.amounts / self._unit(each)
            elif not inventory.supply.customers(each.utility):
                whose = f" whose utility is {quoted(each.utility)}," if each.utility else ""
                message = (
                    f"{each.setting} needs a network{whose} with customers, and with cable "
                    "segments or inspected stations."
                )
                raise InputError(_limit_error(message))
        self.shortfalls: list[Problem] = []
        self._refuse(self._unmet(needed))

    @property
    def has_target(self) -> bool:
        return bool(self._targets)

    def problem(self, priced: Priced, table: Floats | None = None) -> PlanningProblem:
        """The problem of the least present cost within these limits, or within `table`.

        Money and hours are raised to what must be done.
        """
        portfolio, hard = priced.portfolio, [*MONEY, HOURS]
        limits = (self.table if table is None else table).copy()
        limits[:, hard] = np.maximum(limits, portfolio.by_scope(portfolio.mandatory))[:, hard]
        price = present_price(priced.prices.discount, portfolio.years)
        return PlanningProblem(portfolio, price, limits)

    def used_of(self, limit: Limit, used: Floats, minutes: Floats) -> Floats:
        """By year, what a plan takes of a limit, from its usage by scope and minutes by network."""
        if limit.quantity == CUSTOMER_MIN:
            return self._inventory.supply.saidi(minutes, limit.utility)
        return np.asarray(used[limit.scope, limit.quantity, HORIZON] * self._unit(limit))

    def passed_by(self, used: Floats, minutes: Floats) -> dict[str, Floats]:
        """By year, how far a plan passes the limits as they were set. No euro counts twice."""
        excess = np.zeros(self.table[..., HORIZON].shape)
        for each in self.stated:
            beyond = self.used_of(each, used, minutes) - each.amounts
            excess[each.scope, each.quantity] = np.where(beyond > 10 * _NOISE, beyond, 0)
        euros = np.maximum(excess[:, SPEND], excess[:, INVESTMENT] + excess[:, UPKEEP])
        return {
            "shortfall_eur": np.maximum(euros[ALL], euros[1:].sum(axis=0)),
            "shortfall_hours": np.maximum(excess[ALL, HOURS], excess[1:, HOURS].sum(axis=0)),
            "shortfall_saidi_min": excess[:, CUSTOMER_MIN].max(axis=0),
        }

    def most_spending(self, table: Floats, used: Floats) -> Floats:
        """By year and in its money, the most that all the budgets in `table` allow together.

        Where they set no end to it, maintenance that none limits counts with what is `used`.
        """
        table = table.copy()
        table[1 + np.setdiff1d(range(len(table) - 1), self._inventory.owner)] = 0
        most = _together(table)
        is_free = np.isinf(table[1:, [SPEND, UPKEEP]]).all(axis=1)
        table[1:, UPKEEP] = np.where(is_free, used[1:, UPKEEP], table[1:, UPKEEP])
        most = np.where(np.isinf(most), _together(table), most)
        return np.asarray((most[HORIZON] * self._priced.escalation).round(2))

    def best_plan(self) -> tuple[Solution, Solution]:
        """The plan within the limits, or nearest to the targets, and that without renewals for age.

        The optimiser adds up each asset's customer minutes. What the reliability engine finds
        beyond that sum is taken off the target, and the plan is made again until the engine agrees:

            limit on the sum = the last plan's sum + (target − its SAIDI) × customers
        """
        priced, supply, gaps = self._priced, self._inventory.supply, self._inventory.planning.gaps
        if not self._targets:
            return optimise_steadily(self.problem(priced), *gaps)
        choices = priced.portfolio.mandatory
        minutes = self._minutes(choices)
        for attempt in range(_MOST_ATTEMPTS):
            summed = priced.portfolio.by_scope(choices)[:, CUSTOMER_MIN, HORIZON]
            for each in self._targets:
                room = each.amounts * (1 - attempt * _MARGIN) - supply.saidi(minutes, each.utility)
                limit = summed[each.scope] + room * supply.customers(each.utility)
                # The first limit came from the mandatory plan. From the second on they only fall.
                own = self.table[each.scope, CUSTOMER_MIN, HORIZON]
                own[:] = np.minimum(own, limit) if attempt > 1 else limit
            found, without_age = optimise_steadily(self.problem(priced), *gaps)
            choices = found.choices
            minutes = self._minutes(choices)
            if not (missed := list(self._missed(minutes))):
                return found._replace(miss=0), without_age
            if attempt and found.miss:
                break
        self._refuse(missed)
        return found, without_age

    def _unit(self, limit: Limit) -> Floats | float:
        """What turns an amount of the usage into one of this limit."""
        return self._priced.escalation if limit.quantity in MONEY else 1.0

    def _minutes(self, choices: Numbers) -> Floats:
        """One plan's customer minutes by network and year, as the reliability engine finds them."""
        supply = self._inventory.supply
        rates = supply.rates_of(choices, self._priced.station_rates)
        return np.asarray(supply.customer_minutes([rates])[0])

    def _refuse(self, problems: Iterable[Problem]) -> None:
        """Stop on these unmet limits, or keep them as warnings."""
        if self._inventory.planning.when_unmet == "nearest":
            self.shortfalls += (replace(each, severity="warning") for each in problems)
        elif errors := list(problems):
            raise InputError(*errors)

    def _missed(self, minutes: Floats) -> Iterator[Problem]:
        """The SAIDI targets that a plan with these customer minutes misses."""
        for each in self._targets:
            saidi = self._inventory.supply.saidi(minutes, each.utility)
            for year, target, reached in zip(
                self._inventory.years, each.amounts, saidi, strict=True
            ):
                if reached > target + _NOISE:
                    yield _limit_error(
                        f"The SAIDI target of {target:g} min cannot be met in {year}: the nearest "
                        f"plan found within the budget gives {reached:.3f} min, "
                        f"{reached - target:.3f} too many. Raise {each.setting}, or the budget."
                    )

    def _unmet(self, needed: Floats) -> Iterator[Problem]:
        """The limits on money and hours that no plan can keep."""
        for each in (x for x in self.stated if x.quantity != CUSTOMER_MIN):
            needs = needed[each.scope, each.quantity, HORIZON] * self._unit(each)
            unit = "EUR" if each.quantity in MONEY else "hours"
            for year, need, limit in zip(self._inventory.years, needs, each.amounts, strict=True):
                if need > limit + _NOISE:
                    yield _limit_error(
                        f"{each.setting} cannot be met in {year}: grade 4 findings and fixed work "
                        f"take {np.ceil(need):,.0f} {unit}, which is {np.ceil(need - limit):,.0f} "
                        f"more than {limit:,.0f}. Raise it for that year, or fix less work."
                    )


def _together(table: Floats) -> Floats:
    """By year, the most that can be spent within all the budgets of a table of limits."""
    total, investment, upkeep = (np.minimum(table[:, x], table[:, SPEND]) for x in MONEY)
    total = np.minimum(total, investment + upkeep)
    total, investment, upkeep = (
        np.minimum(each[ALL], each[1:].sum(axis=0)) for each in (total, investment, upkeep)
    )
    return np.asarray(np.minimum(total, investment + upkeep))


def _limit_error(message: str) -> Problem:
    return Problem("limit_not_met", message, "gridlife.toml")
