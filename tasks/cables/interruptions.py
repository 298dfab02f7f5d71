"""What a fault of each cable interrupts."""

import numpy as np
import polars as pl

from tasks.arrays import Floats
from tasks.cables.systems import CableSystems


def consequences_of(systems: CableSystems, consequences: pl.LazyFrame) -> pl.DataFrame:
    """A row for each cable."""
    rows = consequences.filter(asset_kind="branch").collect()
    return systems.names.to_frame("asset_id").join(
        rows, on="asset_id", how="left", maintain_order="left"
    )


def lost_energy(systems: CableSystems, consequences: pl.LazyFrame) -> tuple[str, Floats]:
    """The method, and each cable's kWh for a fault that trips and for a delayed one (Eq. 28)."""
    rows, settings = consequences_of(systems, consequences), systems.settings
    method = settings.interruption or ("network" if rows["tripped_kva"].has_nulls() else "paper")
    if method == "network":
        return method, rows.select("tripping_kwh", "delayed_kwh").to_numpy().T
    tripping = rows["tripped_kva"].to_numpy() * settings.interruption_min / 60
    return method, np.array([tripping, 0 * tripping])
