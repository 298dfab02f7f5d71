"""What a fault of each cable interrupts."""

import numpy as np
import polars as pl

from tasks.rates.cables.systems import CableSystems
from tasks.support.arrays import Floats


def consequences_of(systems: CableSystems, consequences: pl.LazyFrame) -> pl.DataFrame:
    """Each cable's row of `asset_consequences`, in the order of the cables."""
    rows = consequences.filter(asset_kind="branch").collect()
    return systems.names.to_frame("asset_id").join(
        rows, on="asset_id", how="left", maintain_order="left"
    )


def lost_energy(systems: CableSystems, consequences: pl.LazyFrame) -> tuple[str, Floats]:
    """The energy that one fault interrupts: the method's name, and kWh by kind of fault and cable.

    The method "network" takes what the reliability engine finds. The method "paper" is Bühler's Eq.
    28, in which a delayed fault interrupts nothing:

        kWh = installed kVA that trips × interruption_min / 60
    """
    rows, settings = consequences_of(systems, consequences), systems.settings
    method = settings.interruption or ("network" if rows["tripped_kva"].has_nulls() else "paper")
    if method == "network":
        return method, rows.select("tripping_kwh", "delayed_kwh").to_numpy().T
    tripping = rows["tripped_kva"].to_numpy() * settings.interruption_min / 60
    return method, np.array([tripping, np.zeros_like(tripping)])
