"""What users are told of budgets and prices that may not do what they expect."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.problems import Problem, Severity, counted, quoted
from tasks.planning.kinds.inventory import Inventory, Priced
from tasks.planning.solver.limits import Limits
from tasks.planning.solver.portfolio import ALL
from tasks.planning.solver.stated import MONEY
from tasks.planning.solver.usage import HORIZON, INVESTMENT, SPEND

_NAMED = 5


def budget_notes(inventory: Inventory, priced: Priced, limits: Limits) -> Iterator[Problem]:
    """Each of the notes below that applies."""
    yield from _too_small(inventory, priced, limits)
    yield from _pooled(inventory, limits)
    yield from _left_over(inventory, limits)
    for name in sorted(set(priced.prices.renewal_eur) - {x.model.name for x in inventory.parts}):
        message = f"[economics.renewal_eur] {name} has no effect, as no planned {name} has a rate."
        yield _note("not_planned", message)


def _too_small(inventory: Inventory, priced: Priced, limits: Limits) -> Iterator[Problem]:
    """Warn of assets whose life ends within the plan, and whose renewal no year can pay for.

    For a cable that is the renewal of its cheapest segment.
    """
    pieces, table = inventory.pieces(priced.prices), limits.table[:, [SPEND, INVESTMENT], HORIZON]
    most = np.minimum(table[ALL], table[1:]).min(axis=1).max(axis=1)
    is_due = pieces.is_due(len(inventory.years) - 1)
    is_affordable = pieces.renewal_eur <= most[inventory.owner[pieces.asset]]
    if count := len(np.setdiff1d(pieces.asset[is_due], pieces.asset[is_affordable])):
        yield _note(
            "budget_too_small",
            f"No year's budget covers the renewal of {counted(count, 'asset')} at the end of life, "
            "as unspent money is not carried over. Give one year more under [planning].",
        )


def _pooled(inventory: Inventory, limits: Limits) -> Iterator[Problem]:
    """Say so if several utilities draw on one budget, with none of their own."""
    budgeted = [each.utility for each in limits.stated if each.quantity in MONEY]
    if (count := len(set(inventory.assets["utility"].unique()) - {None, *budgeted})) > 1:
        yield _note(
            "pooled_budget",
            f"The plan has one budget for {count} utilities, and spends it at whichever gains "
            "most. Their shares may be very unequal. [planning.utilities.NAME] gives one its own.",
            "info",
        )


def _left_over(inventory: Inventory, limits: Limits) -> Iterator[Problem]:
    """Warn of each budget that is assumed beside the utilities' own."""
    for limit in (each for each in limits.stated if each.is_assumed and each.scope != ALL):
        assets = inventory.assets.filter(inventory.owner == limit.scope - 1)
        names = assets.select(
            pl.coalesce("utility", "network", "asset_group").unique().sort()
        ).to_series()
        whose = ", ".join(map(quoted, names[:_NAMED])) + (" and others" * (len(names) > _NAMED))
        advice = (
            " A network or group names its owner with `utility`." * assets["utility"].has_nulls()
        )
        yield _note(
            "assumed_budget",
            f"No budget covers the renewals of {whose}, so {limit.amounts[0]:,.0f} EUR is assumed "
            f"for {inventory.years[0]}. Set one under [planning.utilities.NAME].{advice}",
        )


def _note(code: str, message: str, severity: Severity = "warning") -> Problem:
    return Problem(code, message, "gridlife.toml", severity=severity)
