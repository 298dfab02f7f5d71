"""What one fault of an asset interrupts, so that the fault can be priced."""

import numpy as np
import polars as pl

from tasks.supply.reliability.analytic.expected import by_trees, expect
from tasks.supply.reliability.effects import CUSTOMER_HOURS, KWH, RATED_HOURS
from tasks.supply.reliability.model import incidents as modes
from tasks.supply.reliability.model.incidents import Incidents
from tasks.supply.reliability.model.model import Model
from tasks.support.arrays import Flags, Floats, Numbers


def with_one_fault_a_year(asset_rates: pl.DataFrame) -> pl.DataFrame:
    """The rows with 1 for each rate, at which an asset's yearly effects are those of one fault."""
    return asset_rates.with_columns(
        tripping_rate_per_year=1.0,
        delayed_rate_per_year=pl.when(pl.col("delayed_rate_per_year").is_not_null()).then(1.0),
    )


def with_consequences(assets: pl.DataFrame, model: Model, year: int) -> pl.DataFrame:
    """Add what a tripping and a delayed fault of each asset interrupt, on average."""
    network, incidents = model.network, model.incidents
    effects = expect(model.outages, incidents, model.held(year)).by_incident
    numbered = network.asset_names.with_row_index("asset")
    rows = assets.join(numbered, on=["asset_kind", "asset_id"], maintain_order="left")
    asset = rows["asset"].to_numpy().astype(np.intp)
    columns: dict[str, Floats] = {}
    for kind, is_of_kind in _kinds_of_fault(incidents).items():
        rates = np.where(is_of_kind, incidents.rates[0], 0.0)
        faults, minutes, kwh = (
            np.bincount(incidents.asset, rates * per_fault, numbered.height)[asset]
            for per_fault in (1, 60 * effects[:, CUSTOMER_HOURS], effects[:, KWH])
        )
        faults = np.maximum(faults, 1e-300)
        columns |= {f"{kind}_kwh": kwh / faults, f"{kind}_customer_min": minutes / faults}
    return rows.with_columns(**columns, tripped_kva=_tripped_kva(model, asset))


def _kinds_of_fault(incidents: Incidents) -> dict[str, Flags]:
    """Which incidents come of an asset's tripping faults, and which of its delayed ones."""
    is_delayed = np.isin(incidents.mode, modes.DELAYED)
    has_one_part = np.diff(incidents.first_part) == 1
    is_causeless = (incidents.mode == modes.UNWANTED_TRIPPING) & has_one_part
    is_tripping = ~is_delayed & ~is_causeless & (incidents.mode != modes.MAINTENANCE)
    return {"tripping": is_tripping, "delayed": is_delayed}


def _tripped_kva(model: Model, asset: Numbers) -> Floats | None:
    """The installed power that each asset's trip cuts off. None unless every load has one."""
    if model.network.loads["installed_kva"].has_nulls():
        return None
    # The rated hours of a trip that stands for one hour are its kVA.
    ones = np.ones(len(asset))
    first, *_ = model.outages.parts(asset, ones, trips=True)
    tripped = first._replace(until_h=np.ones_like(first.until_h))
    _, effects = by_trees(model.outages, tripped, ones)
    return effects[:, RATED_HOURS]
