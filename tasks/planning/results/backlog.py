"""The assets that have had their life and still stand, year by year."""

import numpy as np
import polars as pl

from schemas.planning import PlanBacklog
from schemas.settings.economics import EconomicSettings
from tasks.arrays import Floats, Numbers
from tasks.planning.assets.inventory import WHOLE, Inventory
from tasks.planning.solver.choices import (
    has_parts,
    has_renewal,
    is_segment_renewed,
    part_mark,
    renewal_year,
)


def backlog_rows(
    inventory: Inventory,
    prices: EconomicSettings,
    plans: dict[str, Numbers],
    escalation: Floats,
) -> pl.DataFrame:
    """The rows of `plan_backlog`. A cable is overdue with each segment that is.

    A station is as old as one of its components, so renewing that alone clears it too.
    """
    pieces, rows = inventory.pieces(prices), []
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
            rows.append(
                {
                    "policy": policy,
                    "year": year,
                    "overdue_count": np.count_nonzero(np.bincount(pieces.asset[stands])),
                    "overdue_eur": round(pieces.renewal_eur[stands].sum() * escalation[ahead], 2),
                }
            )
    return PlanBacklog.from_rows(rows)
