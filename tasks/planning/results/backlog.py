"""The assets that have had their life and still stand, year by year."""

import numpy as np
import polars as pl

from schemas.planning import PlanBacklog, PlanUtilityBacklog
from schemas.settings.economics import EconomicSettings
from schemas.table import Table
from tasks.planning.kinds.inventory import WHOLE, Inventory
from tasks.planning.solver.choices import (
    has_parts,
    has_renewal,
    is_segment_renewed,
    part_mark,
    renewal_year,
)
from tasks.support.arrays import Floats, Numbers


def backlog_tables(
    inventory: Inventory,
    prices: EconomicSettings,
    plans: dict[str, Numbers],
    escalation: Floats,
) -> dict[type[Table], pl.DataFrame]:
    """The backlog in all and by utility. A cable is overdue with each segment that is.

    A station is as old as one of its components, so renewing that alone clears it too.
    """
    pieces, (utilities, owner) = inventory.pieces(prices), inventory.owners()
    in_all: list[dict[str, object]] = []
    by_utility: list[dict[str, object]] = []
    sets_age = inventory.fleet and inventory.fleet.sets_age
    is_setting_age = (each.model.name == sets_age for each in inventory.parts)
    age_mark = sum(part_mark(part) for part, sets in enumerate(is_setting_age) if sets)
    for policy, choices in plans.items():
        chosen = choices[pieces.asset]
        is_marked = np.where(
            pieces.place == WHOLE,
            ~has_parts(chosen) | (chosen & age_mark > 0),
            is_segment_renewed(chosen, pieces.place.clip(0)),
        )
        renewal = np.where(is_marked & has_renewal(chosen), renewal_year(chosen), np.inf)
        for ahead, year in enumerate(inventory.years):
            stands = pieces.is_due(ahead) & (renewal > ahead)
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
