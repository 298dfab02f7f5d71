"""The tables that the plan is made from, and the partition in which the user's rules are read."""

from dataclasses import dataclass

import polars as pl

from schemas.breakers import BreakerFleets, Breakers, PlannedBreakerCurves, PlannedBreakers
from schemas.economics import FindingMinutes
from schemas.failures import FailureSubjects, LearntOutageTimes, NetworkFactors, Storms
from schemas.fleet import ComponentStates, FleetStations, LatestCondition, OpenFindings
from schemas.grid.cables import CabledNetworks
from schemas.grid.reliability import AssetConsequences, HeldSections
from schemas.groups import AssetGroups, GroupAssets, PlannedAssets, PlannedCurves
from schemas.inspections import ChecklistPoints, Components
from schemas.markov import MarkovParameters
from schemas.models import FleetRates
from schemas.observations import Observations
from schemas.rates import ConditionScales
from schemas.records import StationNames
from tasks.ingest.network.inputs import NetworkTables
from tasks.rates.network.inputs import AgeingTables
from tasks.rates.stations.learnt import LearntTables
from tasks.step import Bundle, Partition, Rows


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
    fleet_rates: Rows[FleetRates]
    scales: Rows[ConditionScales]
    learnt: LearntTables


@dataclass(frozen=True)
class SupplyTables(Bundle):
    """The networks, the rates of their assets, and what a fault of each interrupts."""

    network: NetworkTables
    ageing: AgeingTables
    held_sections: Rows[HeldSections]
    consequences: Rows[AssetConsequences]
    cabled_networks: Rows[CabledNetworks]
    factors: Rows[NetworkFactors]
    outage_times: Rows[LearntOutageTimes]


@dataclass(frozen=True)
class UnitTables(Bundle):
    """The assets of groups and the breakers that have prices, with their rates."""

    assets: Rows[PlannedAssets]
    group_curves: Rows[PlannedCurves]
    breakers: Rows[PlannedBreakers]
    breaker_curves: Rows[PlannedBreakerCurves]


@dataclass(frozen=True)
class RegisterTables(Bundle):
    """The groups and the breaker fleets as they are read."""

    groups: Rows[AssetGroups]
    assets: Rows[GroupAssets]
    fleets: Rows[BreakerFleets]
    breakers: Rows[Breakers]

    def units(self) -> pl.LazyFrame:
        """Each asset of either kind, by its name and with the day of its removal."""
        columns = "asset_group", "asset_id", "retired_on"
        breakers = self.breakers.rename({"fleet": "asset_group"})
        return pl.concat(each.select(columns) for each in (self.assets, breakers))


@dataclass(frozen=True)
class EvidenceTables(Bundle):
    """How many failures the rates were learnt from, and the storms among them."""

    subjects: Rows[FailureSubjects]
    storms: Rows[Storms]
    fleets: Rows[BreakerFleets]


class RuleFilePartition(Partition):
    """One table of fixed and forbidden work: a file in planning/."""

    file: str
