"""The step that prices the variants of a network against each other."""

import polars as pl

from schemas.grid.networks import BASE, NetworkLoads
from schemas.grid.reliability import ReliabilityIndices, SimulatedYears
from schemas.grid.variants import NetworkVariants, PricedNetworks, VariantComparisons
from schemas.runs import DataIssues
from tasks.step import Gives, OrEmpty, Rows, step
from tasks.supply.variants.inputs import PricedNetworkPartition


@step("reliability", each=PricedNetworks)
def compare_variants(
    partition: PricedNetworkPartition,
    variants: Rows[NetworkVariants],
    loads: Rows[NetworkLoads],
    reliability: Rows[ReliabilityIndices],
    simulated: OrEmpty[Rows[SimulatedYears]],
) -> Gives[VariantComparisons, DataIssues]:
    """Weigh what each variant of a network costs against the regulator's bonus for its quality.

    bonus = (reference − rated minutes) × customers × price, within a cap (Thies, Eq. 2.6)
    net gain = its bonus − the base variant's bonus − its annual cost
    """
    from tasks.supply.variants import comparison

    indices = {(row["variant"], row["method"]): row for row in reliability.collect().to_dicts()}
    method = "crews" if (BASE, "crews") in indices else "analytic"
    customers = loads.select(pl.col("customers").sum()).collect().item()
    rows = {
        variant["variant"]: comparison.variant_row(variant, indices, method, partition.quality)
        for variant in variants.collect().to_dicts()
    }
    comparison.add_gains(rows, customers, partition.quality)
    if customers:
        comparison.add_saidi_changes(rows, simulated if method == "crews" else None)
    comparison.mark_efficient(list(rows.values()))
    warnings = comparison.few_years_warning(partition.network, indices[BASE, method])
    return {
        VariantComparisons: VariantComparisons.from_rows(rows.values()),
        DataIssues: DataIssues.of(warnings),
    }
