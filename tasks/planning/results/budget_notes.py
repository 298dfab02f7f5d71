"""What users are told of budgets and prices that may not do what they expect."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.problems import Problem, Severity, counted, quoted
from tasks.planning.budgets import MONEY
from tasks.planning.limits import Limits
from tasks.planning.solver.choices import replacement_year
from tasks.planning.solver.portfolio import ALL

_NAMED = 5


def budget_notes(limits: Limits) -> Iterator[Problem]:
    """Each of the notes below that applies."""
    yield from _too_small(limits)
    yield from _pooled(limits)
    yield from _left_over(limits)
    yield from _late_for_overload(limits)


def _late_for_overload(limits: Limits) -> Iterator[Problem]:
    """Warn of the transformers that the limits or the rules leave overloaded for some time."""
    overloads, plan = limits.inventory.overloads, limits.priced.portfolio.mandatory
    years = replacement_year(plan[overloads.asset], overloads.part)
    late, never = int((years > overloads.year).sum()), int((years < 0).sum())
    if late or never:
        yield _note(
            "overload_not_relieved",
            f"The limits or your rules leave {counted(late + never, 'transformer')} overloaded: "
            f"{late:,} until a later year, and {never:,} to the plan's end. They count in the "
            "backlog. A larger budget for investment in the early years relieves them.",
        )


def _too_small(limits: Limits) -> Iterator[Problem]:
    """Warn of assets whose life ends within the plan, and whose renewal no year can pay for.

    For an asset of several pieces, that is the renewal of its cheapest.
    """
    pieces, most = limits.inventory.pieces, limits.priced.portfolio.most_eur(limits.caps)
    is_due = pieces.is_due(len(limits.inventory.years) - 1)
    is_affordable = pieces.renewal_eur <= most[pieces.asset]
    if count := len(np.setdiff1d(pieces.asset[is_due], pieces.asset[is_affordable])):
        yield _note(
            "budget_too_small",
            f"No year's budget covers the renewal of {counted(count, 'asset')} at the end of life, "
            "as unspent money is not carried over. Give one year more under [planning].",
        )


def _pooled(limits: Limits) -> Iterator[Problem]:
    """Say so if several utilities draw on one budget, with none of their own."""
    budgeted = [each.utility for each in limits.stated if each.quantity in MONEY]
    if (count := len(set(limits.inventory.assets["utility"].unique()) - {None, *budgeted})) > 1:
        yield _note(
            "pooled_budget",
            f"The plan has one budget for {count} utilities, and spends it at whichever gains "
            "most. Their shares may be very unequal. [planning.utilities.NAME] gives one its own.",
            "info",
        )


def _left_over(limits: Limits) -> Iterator[Problem]:
    """Warn of each budget that is assumed beside the utilities' own."""
    for limit in (each for each in limits.stated if each.is_assumed and each.scope != ALL):
        assets = limits.inventory.assets.filter(limits.priced.portfolio.owner == limit.scope - 1)
        names = assets.select(
            pl.coalesce("utility", "network", "asset_group").unique().sort()
        ).to_series()
        whose = ", ".join(map(quoted, names[:_NAMED])) + (
            " and others" if len(names) > _NAMED else ""
        )
        has_no_owner = assets["utility"].has_nulls()
        advice = " A network or group names its owner with `utility`." if has_no_owner else ""
        yield _note(
            "assumed_budget",
            f"No budget covers the renewals of {whose}, so {limit.amounts[0]:,.0f} EUR is assumed "
            f"for {limits.inventory.years[0]}. Set one under [planning.utilities.NAME].{advice}",
        )


def _note(code: str, message: str, severity: Severity = "warning") -> Problem:
    return Problem(code, message, "gridlife.toml", severity=severity)
