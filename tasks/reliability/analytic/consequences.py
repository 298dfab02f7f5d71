"""The step that finds what one fault of each ageing asset interrupts."""

import numpy as np
import polars as pl

from schemas.networks import AgedAssets
from schemas.reliability import AssetConsequences
from tasks.arrays import Floats
from tasks.network.inputs import NetworkPartition
from tasks.reliability.inputs import ModelTables
from tasks.step import Gives, ReferenceYear, step


@step("reliability", each=NetworkPartition, among=AgedAssets)
def assess_consequences(
    tables: ModelTables, reference_year: ReferenceYear
) -> Gives[AssetConsequences]:
    from tasks.reliability.analytic.expected import by_trees, expect
    from tasks.reliability.model import incidents
    from tasks.reliability.model.model import Model

    # With one fault a year of each kind, an asset's yearly effects are those of one fault.
    rows = tables.asset_rates.filter(year=reference_year).collect()
    once = rows.with_columns(
        tripping_rate_per_year=1.0,
        delayed_rate_per_year=pl.when(pl.col("delayed_rate_per_year").is_not_null()).then(1.0),
    )
    model = Model.base(tables, once).without_overlaps()
    network, cases = model.network, model.incidents
    effects = expect(model.outages, cases, model.held(reference_year)).by_incident
    named = network.asset_names.with_row_index("asset")
    rows = rows.join(named, on=["asset_kind", "asset_id"], maintain_order="left")
    asset = rows["asset"].to_numpy().astype(np.intp)
    is_delayed = np.isin(cases.mode, incidents.DELAYED)
    is_causeless = (cases.mode == incidents.UNWANTED_TRIPPING) & (np.diff(cases.first_part) == 1)
    is_tripping = ~is_delayed & ~is_causeless & (cases.mode != incidents.MAINTENANCE)
    columns: dict[str, Floats] = {}
    for name, is_kind in (("tripping", is_tripping), ("delayed", is_delayed)):
        rates = cases.rates[0] * is_kind
        faults, minutes, kwh = (
            np.bincount(cases.asset, rates * each, named.height)[asset]
            for each in (1, 60 * effects[:, 1], effects[:, 3])
        )
        faults = np.maximum(faults, 1e-300)
        columns |= {f"{name}_kwh": kwh / faults, f"{name}_customer_min": minutes / faults}
    # What stays off for an hour is the power that is cut off.
    hour = np.ones(len(asset))
    first, *_ = model.outages.parts(asset, hour, trips=True)
    tripped = first._replace(until_h=np.ones_like(first.until_h))
    kva = by_trees(model.outages, tripped, hour)[1][:, 2]
    is_rated = not network.loads["installed_kva"].has_nulls()
    return {AssetConsequences: rows.with_columns(**columns, tripped_kva=kva if is_rated else None)}
