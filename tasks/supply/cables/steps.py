"""The steps that price each network's cable systems and their renewal, and its other lines."""

import polars as pl

from schemas.assets import Assets, UnitRates
from schemas.failures import NetworkFactors
from schemas.grid.cables import CableBudgetSteps, CabledNetworks, CableOptions, CableRisks
from schemas.grid.networks import BASE, Networks
from schemas.grid.reliability import AssetConsequences, WeakPoints
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from schemas.settings.networks import NetworkSettings
from tasks.assets.keys import branch_key
from tasks.ingest.network.inputs import NetworkPartition
from tasks.rates.cables.inputs import CableTables
from tasks.rates.cables.systems import CableSystems
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step
from tasks.supply.cables.interruptions import lost_energy
from tasks.supply.cables.issues import cable_warnings
from tasks.supply.cables.risks import CableCosts, risk_rows, segment_risks
from tasks.support.sums import exact_sum


@step("reliability", each=CabledNetworks)
def price_cables(
    partition: NetworkPartition,
    about: Rows[Networks],
    tables: CableTables,
    factors: OrEmpty[Rows[NetworkFactors]],
    consequences: Rows[AssetConsequences],
    reference_year: ReferenceYear,
    economics: EconomicSettings,
) -> Gives[CableRisks, CableOptions, CableBudgetSteps, DataIssues]:
    """Price each cable's yearly risk, and list its renewal options.

    risk = Σ over kinds of fault of rate × (repair + lost kWh × price), after Bühler, Eq. 1 to 3 and
    28. An option's benefit is the risk that it takes away.
    """
    from tasks.supply.cables.options import budget_steps, list_options

    settings = NetworkSettings.model_validate_json(about.select("settings").collect().item())
    systems = CableSystems.collect(tables, settings.cables, reference_year, factors)
    costs = CableCosts(systems)
    amounts, investments = costs.amounts(reference_year), costs.investments()
    method, lost_kwh = lost_energy(systems, consequences)
    interruption_eur = lost_kwh * economics.eur_per_kwh

    risks = risk_rows(systems, amounts, investments, interruption_eur)
    total_risk_eur = risks["risk_eur_per_year"].to_numpy().sum()
    options, thinned = list_options(
        systems, investments, segment_risks(systems, amounts, interruption_eur)
    )
    warnings = cable_warnings(partition.network, systems, reference_year, thinned, tables.faults)
    return {
        CableRisks: risks.with_columns(interruption=pl.lit(method)),
        CableOptions: options,
        CableBudgetSteps: budget_steps(options, total_risk_eur),
        DataIssues: DataIssues.of(warnings),
    }


@step("reliability")
def rate_lines(
    assets: Rows[Assets], weak_points: Rows[WeakPoints], economics: EconomicSettings
) -> Gives[UnitRates]:
    """Give each line without segments its faults in the reference year, and what one costs.

    cost of a fault = energy not supplied × its price. Such a line has no price for its repair.
    """
    sums = (
        weak_points.filter(variant=BASE, asset_kind="branch")
        .group_by(asset_key=branch_key("asset_id"))
        .agg(factor=exact_sum(pl.col("faults_per_year")), kwh=exact_sum(1000 * pl.col("ens_mwh")))
    )
    rate = pl.col("factor")
    lines = assets.filter(asset_kind="line").join(sums, on="asset_key", how="left")
    rows = lines.select(
        "asset_key",
        rate.fill_null(0),
        failure_eur=pl.when(rate > 0)
        .then(economics.eur_per_kwh * pl.col("kwh") / rate)
        .otherwise(0),
        consequence_from=pl.lit("interruption"),
    )
    return {UnitRates: UnitRates.filled(rows).collect()}
