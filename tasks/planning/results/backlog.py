"""The assets that are past their service life and still stand, year by year."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from schemas.planning import PlanBacklog, PlanUtilityBacklog
from schemas.table import Table
from tasks.planning.inventory import Inventory
from tasks.support.arrays import Floats, Numbers


def backlog_tables(
    inventory: Inventory, plans: Mapping[str, Numbers], escalation: Floats
) -> dict[type[Table], pl.DataFrame]:
    """The backlog in all and by utility. An asset is overdue with each of its pieces that is."""
    pieces, (utilities, owner) = inventory.pieces, inventory.owners()
    in_all: list[dict[str, object]] = []
    by_utility: list[dict[str, object]] = []
    for policy, choices in plans.items():
        by_kind = (kind.piece_renewals(choices[own]) for kind, own in inventory.by_kind())
        renewal = np.concatenate(list(by_kind))
        for ahead, year in enumerate(inventory.years):
            stands = pieces.is_due(ahead) & ((renewal < 0) | (renewal > ahead))
            overdue = pieces.asset[stands]
            counts = np.bincount(owner[np.flatnonzero(np.bincount(overdue))], None, len(utilities))
            euros = np.bincount(owner[overdue], pieces.renewal_eur[stands], len(utilities))
            key = {"policy": policy, "year": year}
            in_all.append(key | _overdue(counts.sum(), euros.sum() * escalation[ahead]))
            by_utility += (
                key | {"utility": name} | _overdue(count, eur * escalation[ahead])
                for name, count, eur in zip(utilities, counts, euros, strict=True)
            )
    return {
        PlanBacklog: PlanBacklog.from_rows(in_all),
        PlanUtilityBacklog: PlanUtilityBacklog.from_rows(by_utility),
    }


def _overdue(count: int, eur: float) -> dict[str, object]:
    return {"overdue_count": int(count), "overdue_eur": round(eur, 2)}
