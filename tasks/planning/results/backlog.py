"""The assets that have had their life and still stand, year by year."""

import numpy as np
import polars as pl

from schemas.settings.economics import EconomicSettings
from tasks.arrays import Floats, Numbers
from tasks.planning.assets.inventory import Inventory
from tasks.planning.solver.choices import is_segment_renewed, renewal_year


def backlog_rows(
    inventory: Inventory, prices: EconomicSettings, plans: dict[str, Numbers], escalation: Floats
) -> pl.DataFrame:
    """The rows of `plan_backlog`. A cable is overdue with each segment that is."""
    count, ahead = inventory.station_count, np.arange(len(inventory.years))[:, None]
    stations = inventory.assets[:count]
    ages = stations.select(pl.when(pl.col("retired_on").is_null()).then("age_years")).to_series()
    is_due = ages.to_numpy() + ahead >= prices.life_years
    rows = []
    for policy, choices in plans.items():
        renewal = renewal_year(choices)
        overdue = (is_due & ((renewal[:count] < 0) | (renewal[:count] > ahead))).sum(axis=1)
        euros = overdue * float(prices.station_eur)
        if segments := inventory.segments:
            cable = count + np.cumsum(segments.place == 0) - 1
            is_new = is_segment_renewed(choices[cable], segments.place) & (renewal[cable] <= ahead)
            stands = (segments.age + ahead >= prices.cable_life_years) & ~is_new
            overdue += np.logical_or.reduceat(stands, inventory.first_segments, axis=1).sum(axis=1)
            euros += stands @ segments.renewal_eur
        columns = {"overdue_count": overdue, "overdue_eur": (euros * escalation).round(2)}
        rows.append(pl.DataFrame({"policy": policy, "year": np.array(inventory.years), **columns}))
    return pl.concat(rows)
