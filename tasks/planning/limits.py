"""The *limits*: the user's budgets, crews' hours and SAIDI targets, as the solver's caps."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from schemas.problems import InputError, Problem, quoted
from schemas.settings.economics import EconomicSettings, PlanLimitSettings
from tasks.planning.budgets import MONEY, Limit, assumed_limits, set_limits
from tasks.planning.capacity import capacity_deadlines
from tasks.planning.inventory import Inventory, Priced
from tasks.planning.solver.portfolio import ALL, Portfolio
from tasks.planning.solver.problem import PlanningProblem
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

_NOISE = 1e-6


class Limits:
    """The limits in each year of the plan. It refuses those that no plan can keep.

    If the nearest plan is asked for, they give way instead, and `shortfalls` has a warning of each.

    `stated` has each as it is set or assumed. `caps` has them all by scope, each in the shape of a
    usage, and so in today's prices. In `priced`, an asset's owner is the place of its utility among
    those that have limits of their own, or one past the last.
    """

    def __init__(self, inventory: Inventory, settings: PlanLimitSettings) -> None:
        self.inventory, self._when_unmet = inventory, settings.when_unmet
        names = sorted(settings.utilities)
        places = inventory.assets["utility"].cast(pl.Enum(names), strict=False).to_physical()
        owner = places.cast(pl.Int64).fill_null(len(names)).to_numpy()
        self._unbound = Portfolio(inventory.families, len(inventory.years), owner, len(names) + 1)
        self.priced = Priced(self._unbound, inventory.prices)
        self.stated = set_limits(settings, len(inventory.years))
        self.priced = self.within(self._caps_of(self.stated))
        self.stated += list(assumed_limits(inventory, self.priced, settings, self.stated))
        self.caps = self._caps_of(self.stated)
        self.targets = [each for each in self.stated if each.quantity == CUSTOMER_MIN]
        for each in (x for x in self.targets if not inventory.supply.customers(x.utility)):
            whose = f" whose utility is {quoted(each.utility)}," if each.utility else ""
            message = (
                f"{each.setting} needs a network{whose} with customers, and with cable "
                "segments or inspected stations."
            )
            raise InputError(_limit_error(message))
        self.shortfalls: list[Problem] = []
        self.refuse(self._unmet(self._unbound.by_scope(self.must_be_done)))

    @property
    def must_be_done(self) -> Numbers:
        """The plan of only the urgent findings and the fixed work, which no limit can stop."""
        return self._unbound.mandatory

    def _caps_of(self, limits: Iterable[Limit]) -> Floats:
        """The caps on money and hours."""
        caps = self._unbound.no_caps()
        for each in (x for x in limits if x.quantity != CUSTOMER_MIN):
            caps[each.scope, each.quantity, HORIZON] = each.amounts / self._unit(each)
        return caps

    def within(self, caps: Floats) -> Priced:
        """The assets, with those renewals for capacity mandatory that these caps have room for."""
        deadlines = capacity_deadlines(self._unbound, self.inventory.overloads, caps)
        return Priced(self._unbound.bound_to(deadlines, caps), self.inventory.prices)

    def repriced(self, prices: EconomicSettings, slope_factor: float = 1) -> Priced:
        """The same assets and owners at other prices, or with another ageing slope."""
        own, families = self.priced.portfolio, self.inventory.families_at(prices, slope_factor)
        portfolio = Portfolio(families, own.years, own.owner, own.owner_count)
        return Priced(portfolio.bound_to(own.mandatory, self.caps), prices)

    def problem(self, priced: Priced | None = None, caps: Floats | None = None) -> PlanningProblem:
        """The problem of the least present cost, by default at the prices and limits that are set.

        Money and hours are raised to what must be done.
        """
        portfolio, prices = priced or self.priced
        caps, hard = (self.caps if caps is None else caps).copy(), [*MONEY, HOURS]
        caps[:, hard] = np.maximum(caps, portfolio.by_scope(portfolio.mandatory))[:, hard]
        return PlanningProblem(portfolio, present_price(prices.discount, portfolio.years), caps)

    def used_of(self, limit: Limit, used: Floats, minutes: Floats) -> Floats:
        """By year, what a plan takes of a limit, from its usage by scope and minutes by network."""
        if limit.quantity == CUSTOMER_MIN:
            return self.inventory.supply.saidi(minutes, limit.utility)
        return np.asarray(used[limit.scope, limit.quantity, HORIZON] * self._unit(limit))

    def passed_by(self, used: Floats, minutes: Floats) -> dict[str, Floats]:
        """By year, how far a plan passes the limits as they were set. No euro counts twice."""
        excess = np.zeros(self.caps[..., HORIZON].shape)
        for each in self.stated:
            beyond = self.used_of(each, used, minutes) - each.amounts
            excess[each.scope, each.quantity] = np.where(beyond > 10 * _NOISE, beyond, 0)
        euros = np.maximum(excess[:, SPEND], excess[:, INVESTMENT] + excess[:, UPKEEP])
        return {
            "shortfall_eur": np.maximum(euros[ALL], euros[1:].sum(axis=0)),
            "shortfall_hours": np.maximum(excess[ALL, HOURS], excess[1:, HOURS].sum(axis=0)),
            "shortfall_saidi_min": excess[:, CUSTOMER_MIN].max(axis=0),
        }

    def most_spending(self, caps: Floats, used: Floats) -> Floats:
        """By year and in its money, the most that all the budgets in `caps` allow together.

        Where they set no end to it, maintenance that none limits counts with what is `used`.
        """
        caps = caps.copy()
        caps[1 + np.setdiff1d(range(len(caps) - 1), self.priced.portfolio.owner)] = 0
        most = _together(caps)
        is_free = np.isinf(caps[1:, [SPEND, UPKEEP]]).all(axis=1)
        caps[1:, UPKEEP] = np.where(is_free, used[1:, UPKEEP], caps[1:, UPKEEP])
        most = np.where(np.isinf(most), _together(caps), most)
        return np.asarray((most[HORIZON] * self.priced.escalation).round(2))

    def _unit(self, limit: Limit) -> Floats | float:
        """What turns an amount of the usage into one of this limit."""
        return self.priced.escalation if limit.quantity in MONEY else 1.0

    def refuse(self, problems: Iterable[Problem]) -> None:
        """Stop on these unmet limits, or keep them as warnings."""
        if self._when_unmet == "nearest":
            self.shortfalls += (replace(each, severity="warning") for each in problems)
        elif errors := list(problems):
            raise InputError(*errors)

    def missed(self, minutes: Floats) -> Iterator[Problem]:
        """The SAIDI targets that a plan with these customer minutes misses."""
        for each in self.targets:
            saidi = self.inventory.supply.saidi(minutes, each.utility)
            for year, target, reached in zip(
                self.inventory.years, each.amounts, saidi, strict=True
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
            for year, need, limit in zip(self.inventory.years, needs, each.amounts, strict=True):
                if need > limit + _NOISE:
                    yield _limit_error(
                        f"{each.setting} cannot be met in {year}: grade 4 findings and fixed work "
                        f"take {np.ceil(need):,.0f} {unit}, which is {np.ceil(need - limit):,.0f} "
                        f"more than {limit:,.0f}. Raise it for that year, or fix less work."
                    )


def _together(caps: Floats) -> Floats:
    """By year, the most that can be spent within all the budgets of a table of caps."""
    total, investment, upkeep = (np.minimum(caps[:, x], caps[:, SPEND]) for x in MONEY)
    total = np.minimum(total, investment + upkeep)
    total, investment, upkeep = (
        np.minimum(each[ALL], each[1:].sum(axis=0)) for each in (total, investment, upkeep)
    )
    return np.asarray(np.minimum(total, investment + upkeep))


def _limit_error(message: str) -> Problem:
    return Problem("limit_not_met", message, "gridlife.toml")
