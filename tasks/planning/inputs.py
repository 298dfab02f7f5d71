"""The tables that the plan is made from, and the partition in which the user's rules are read."""

from dataclasses import dataclass

from schemas.assets import AssetOwners, Assets, UnitCurves, UnitRates
from schemas.breakers import BreakerFleets
from schemas.economics import FindingMinutes
from schemas.failures import FailureSubjects, LearntOutageTimes, NetworkFactors, Storms
from schemas.fleet import ComponentStates, FleetStations, LatestCondition, OpenFindings
from schemas.grid.reliability import AssetConsequences, HeldSections
from schemas.inspections import ChecklistPoints, Components
from schemas.loading import TransformerLoading
from schemas.markov import ForecastBasis, MarkovParameters
from schemas.observations import Observations
from schemas.planning import SettledRules
from schemas.records import StationNames
from schemas.settings.economics import EconomicSettings, WorkSettings
from schemas.settings.loading import LoadingSettings
from schemas.settings.workspace import ForecastSettings
from tasks.ingest.network.inputs import NetworkTables
from tasks.rates.network.inputs import AgeingTables
from tasks.rates.stations.model import StationRateTables
from tasks.step import Bundle, Memo, OrEmpty, Partition, ReferenceYear, Rows


@dataclass(frozen=True)
class StationTables(Bundle):
    """The stations as they are today, and the models of how they go on."""

    stations: Rows[FleetStations]
    names: Rows[StationNames]
    states: Rows[ComponentStates]
    condition: Rows[LatestCondition]
    open_findings: Rows[OpenFindings]
    components: Rows[Components]
    checklist: Rows[ChecklistPoints]
    observations: Rows[Observations]
    finding_minutes: Rows[FindingMinutes]
    chains: Rows[MarkovParameters]
    forecast_basis: Rows[ForecastBasis]
    rates: StationRateTables


@dataclass(frozen=True)
class SupplyTables(Bundle):
    """The networks, the rates of their elements, and what a fault of each interrupts."""

    network: NetworkTables
    ageing: AgeingTables
    held_sections: Rows[HeldSections]
    consequences: Rows[AssetConsequences]
    factors: Rows[NetworkFactors]
    outage_times: Rows[LearntOutageTimes]


@dataclass(frozen=True)
class PlanInputs(Bundle):
    """All that is known of the assets and the work on them, whatever the limits."""

    assets: OrEmpty[Rows[Assets]]
    owners: OrEmpty[Rows[AssetOwners]]
    stations: OrEmpty[StationTables]
    supply: OrEmpty[SupplyTables]
    units: OrEmpty[Rows[UnitRates]]
    curves: OrEmpty[Rows[UnitCurves]]
    loading: OrEmpty[Rows[TransformerLoading]]
    rules: OrEmpty[Rows[SettledRules]]
    reference_year: ReferenceYear
    prices: EconomicSettings
    sizing: LoadingSettings
    work: WorkSettings
    forecast: ForecastSettings
    memo: Memo

    @property
    def years(self) -> range:
        """The plan's years."""
        return range(self.reference_year, self.reference_year + self.work.years)

    @property
    def has_assets(self) -> bool:
        return not self.assets.head(1).collect().is_empty()


@dataclass(frozen=True)
class EvidenceTables(Bundle):
    """How many failures the rates were learnt from, and the storms among them."""

    subjects: Rows[FailureSubjects]
    storms: Rows[Storms]
    fleets: Rows[BreakerFleets]


class RuleFilePartition(Partition):
    """One table of fixed and forbidden work: a file in planning/."""

    file: str
