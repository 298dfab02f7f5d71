"""The step that prices each network's cable systems and their renewal."""

import polars as pl

from schemas.failures import NetworkFactors
from schemas.grid.cables import (
    CableBudgetSteps,
    CabledNetworks,
    CableOptions,
    CableRisks,
)
from schemas.grid.networks import Networks
from schemas.grid.reliability import AssetConsequences
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from schemas.settings.networks import NetworkSettings
from tasks.ingest.network.inputs import NetworkPartition
from tasks.rates.cables.inputs import CableTables
from tasks.rates.cables.systems import CableSystems
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step
from tasks.supply.cables.interruptions import lost_energy
from tasks.supply.cables.issues import cable_warnings
from tasks.supply.cables.risks import CableCosts, risk_rows, segment_risks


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
