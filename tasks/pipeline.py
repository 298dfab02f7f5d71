"""Every step of a refresh, each after the steps whose tables it reads."""

from schemas import (
    breakers,
    cables,
    crews,
    defects,
    economics,
    fleet,
    inspections,
    lifetimes,
    markov,
    models,
    networks,
    observations,
    planning,
    records,
    reliability,
    renewal,
    variants,
)
from schemas.lab import LabFindings, LabSpecimens
from schemas.networks import NETWORK_TABLES
from schemas.observations import Observations
from schemas.runs import DataIssues, StepRuns, Versions
from schemas.table import Table
from tasks.ageing.lines import fit_ageing_lines
from tasks.ageing.lives import estimate_service_lives
from tasks.breakers.cycles import compare_cycles
from tasks.breakers.read import breaker_sources, read_breakers
from tasks.cables.steps import price_cables
from tasks.condition.defects import count_defects, count_point_defects
from tasks.condition.findings import list_findings
from tasks.condition.grades import grade_condition
from tasks.condition.observations import pair_inspections
from tasks.condition.outliers import compare_utilities
from tasks.condition.visits import classify_visits
from tasks.crews.steps import check_crews, simulate_crews
from tasks.crews.summary import summarise_crews
from tasks.economics.findings import time_findings
from tasks.economics.strategies import check_repair_prices, compare_strategies
from tasks.economics.variants import compare_variants
from tasks.fleet.audit import audit_fleet
from tasks.fleet.condition import settle_condition
from tasks.fleet.identity import identify_stations
from tasks.fleet.read_register import read_master_data
from tasks.fleet.read_work import read_work_done
from tasks.fleet.register import merge_register
from tasks.fleet.stations import list_fleet
from tasks.fleet.work import merge_work_done
from tasks.ingest.accounting import account_for_rows
from tasks.ingest.audit import audit_inspections
from tasks.ingest.checklist import checklist_sources, read_checklist
from tasks.ingest.merge import merge_inspections
from tasks.ingest.read import read_inspections
from tasks.ingest.sources import (
    inspection_sources,
    list_unread_files,
    master_data_sources,
    unread_file_sources,
    work_sources,
)
from tasks.lab.read import lab_sources, read_lab
from tasks.lifetimes.models import fit_lifetimes
from tasks.lifetimes.read import lifetime_sources, read_lifetimes
from tasks.markov import continuous
from tasks.markov.cohort import simulate_cohort
from tasks.markov.evidence import announce_assumed_rates
from tasks.markov.forecasts import forecast_condition
from tasks.markov.matrices import count_transitions
from tasks.network.aged_assets import check_aged_assets
from tasks.network.cable_work import check_cable_renewals, renew_cables
from tasks.network.lives import check_life_sources
from tasks.network.read import network_sources, read_networks
from tasks.planning import steps as plans
from tasks.planning.assets.rule_checks import check_rules
from tasks.planning.assets.rules import read_rules, rule_sources
from tasks.rates.by_age import derive_failure_rates
from tasks.rates.fleet_means import check_rated_types, set_fleet_rates
from tasks.rates.steps import age_assets, rate_tied_stations
from tasks.reliability.analytic.consequences import assess_consequences
from tasks.reliability.analytic.renewal import forecast_renewal
from tasks.reliability.electrical.tie_limits import limit_ties
from tasks.reliability.simulation.batches import simulate_years
from tasks.reliability.simulation.spreads import summarise_years
from tasks.reliability.steps import compute_reliability
from tasks.step import Step

# What a reliability method reads besides the network itself, where the network has it.
_RATES_AND_LIMITS = (reliability.AssetFailureRates, reliability.HeldSections)
_RESULTS = (
    reliability.ReliabilityIndices,
    reliability.LoadReliability,
    reliability.FeederReliability,
)
_EXPORTED = (records.FileCounts, records.FileRecords)
_REGISTERED = (records.MasterCounts, records.MasterRecords)
# What the visits found and left out, and the work done since.
_HISTORY = (
    inspections.ComponentGrades,
    inspections.InspectionKinds,
    observations.UnseenComponents,
    observations.Gaps,
    observations.Findings,
    fleet.WorkDone,
)
# A fleet needs either a register or inspections.
_KNOWN = (
    records.Register,
    inspections.Visits,
    inspections.InspectionKinds,
    inspections.ComponentAges,
)
_AUDITED = (records.Register, inspections.Visits, observations.Findings, fleet.WorkDone)
_GRID = ("network", "grid", "changes")
_VARIANT = (*_GRID, "variant")
_BATCH = (*_VARIANT, "method", "first_year", "year_count")
_MODELS = (fleet.FleetStations, fleet.ComponentStates, markov.MarkovParameters, models.FleetRates)
_CABLES = (cables.NetworkCableSegments, cables.NetworkCableFaults)
# What assets take their rates from, besides their own network's tables.
_RATE_MODELS = (
    reliability.TiedStationRates,
    models.FailureRates,
    lifetimes.LifetimeModels,
    breakers.BreakerCurves,
)
_AGEING = (networks.AgedAssets, networks.NetworkRatesByAge, *_CABLES, *_RATE_MODELS)
_PLANNED: tuple[type[Table], ...] = (
    *_MODELS,
    Observations,
    records.StationNames,
    inspections.Components,
    inspections.ChecklistPoints,
    fleet.OpenFindings,
    fleet.LatestCondition,
    markov.ForecastBasis,
    *NETWORK_TABLES,
    *_AGEING,
    models.AgeingModels,
    economics.FindingMinutes,
    reliability.AssetConsequences,
    reliability.HeldSections,
    cables.CabledNetworks,
    cables.CableRisks,
    planning.SettledRules,
)
_RULED = (
    records.StationNames,
    fleet.FleetStations,
    fleet.OpenFindings,
    cables.NetworkCableSegments,
)

STEPS = (
    Step(
        read_checklist,
        "ingest",
        sources=checklist_sources,
        gives=(inspections.Components, inspections.ChecklistPoints, inspections.ComparedWeights),
    ),
    Step(
        read_inspections,
        "ingest",
        sources=inspection_sources,
        reads=(inspections.Components, inspections.ChecklistPoints),
        settings=("ingest",),
        gives=(records.FileRecords, records.FileFindings, records.FileCounts),
    ),
    Step(
        read_master_data,
        "ingest",
        sources=master_data_sources,
        reads=(inspections.Components,),
        settings=("ingest",),
        gives=(records.MasterRecords, records.MasterCounts),
    ),
    Step(
        read_work_done,
        "ingest",
        sources=work_sources,
        reads=(inspections.Components, inspections.ChecklistPoints),
        settings=("ingest",),
        gives=(records.WorkRecords, records.WorkCounts),
    ),
    Step(list_unread_files, "ingest", sources=unread_file_sources, gives=()),
    Step(
        identify_stations,
        "ingest",
        partition_by=("utility",),
        reads=(records.FileRecords, records.MasterRecords),
        optional=(records.FileRecords, records.MasterRecords),
        gives=(records.StationNames,),
    ),
    Step(
        account_for_rows,
        "ingest",
        partition_by=("utility",),
        reads=(*_EXPORTED, *_REGISTERED, records.StationNames),
        optional=(*_EXPORTED, *_REGISTERED, records.StationNames),
        gives=(inspections.InputFiles,),
    ),
    Step(
        merge_register,
        "ingest",
        partition_by=("utility",),
        reads=(records.MasterRecords, records.StationNames, inspections.Components),
        gives=(records.Register,),
    ),
    Step(
        merge_work_done,
        "ingest",
        reads=(records.WorkRecords, records.WorkCounts, records.StationNames),
        optional=(records.StationNames,),
        settings=("reference_year",),
        gives=(fleet.WorkDone, fleet.CableRenewals, inspections.InputFiles),
    ),
    Step(
        merge_inspections,
        "ingest",
        partition_by=("utility",),
        reads=(
            records.FileRecords,
            records.FileFindings,
            records.StationNames,
            records.Register,
            fleet.WorkDone,
            inspections.Components,
        ),
        optional=(records.StationNames, records.Register, fleet.WorkDone),
        gives=(inspections.Visits, inspections.ComponentAges, inspections.PointGrades),
    ),
    Step(
        audit_inspections,
        "ingest",
        partition_by=("utility",),
        reads=(inspections.Visits, inspections.ComponentAges, records.Register),
        optional=(records.Register,),
        settings=("reference_year",),
        gives=(),
    ),
    Step(
        grade_condition,
        "ingest",
        partition_by=("utility",),
        reads=(
            inspections.Visits,
            inspections.ComponentAges,
            inspections.PointGrades,
            inspections.ChecklistPoints,
            inspections.Components,
        ),
        gives=(inspections.Inspections, inspections.ComponentGrades),
    ),
    Step(
        classify_visits,
        "ingest",
        partition_by=("utility",),
        reads=(inspections.Visits, inspections.PointGrades, inspections.ChecklistPoints),
        settings=("economics",),
        gives=(inspections.InspectionKinds, observations.Gaps, observations.UnseenComponents),
    ),
    Step(
        list_findings,
        "ingest",
        partition_by=("utility",),
        reads=(inspections.PointGrades, inspections.ChecklistPoints, fleet.WorkDone),
        optional=(fleet.WorkDone,),
        gives=(observations.Findings,),
    ),
    Step(
        pair_inspections,
        "ingest",
        reads=(inspections.Inspections, *_HISTORY, inspections.Components),
        optional=(fleet.WorkDone,),
        gives=(Observations,),
    ),
    Step(
        list_fleet,
        "ingest",
        partition_by=("utility",),
        reads=(*_KNOWN, fleet.WorkDone, inspections.Components),
        optional=(*_KNOWN, fleet.WorkDone),
        settings=("reference_year", "economics"),
        gives=(fleet.FleetStations, fleet.ComponentYears),
    ),
    Step(
        settle_condition,
        "ingest",
        partition_by=("utility",),
        reads=(fleet.FleetStations, fleet.ComponentYears, *_HISTORY, inspections.Components),
        optional=_HISTORY,
        settings=("reference_year",),
        gives=(fleet.OpenFindings, fleet.ComponentStates, fleet.LatestCondition),
    ),
    Step(
        audit_fleet,
        "ingest",
        partition_by=("utility",),
        reads=(fleet.FleetStations, fleet.ComponentYears, *_AUDITED),
        optional=_AUDITED,
        settings=("reference_year", "economics"),
        gives=(),
    ),
    Step(
        announce_assumed_rates,
        "ingest",
        reads=(Observations, fleet.ComponentStates, inspections.Components),
        optional=(Observations,),
        gives=(),
    ),
    Step(
        check_rated_types,
        "ingest",
        reads=(fleet.FleetStations, inspections.Visits),
        optional=(inspections.Visits,),
        settings=("failure_rates",),
        gives=(),
    ),
    Step(compare_utilities, "ingest", reads=(inspections.Inspections,), gives=()),
    Step(
        set_fleet_rates,
        "ingest",
        reads=(inspections.Components,),
        settings=("failure_rates",),
        gives=(models.FleetRates,),
    ),
    Step(
        read_networks,
        "ingest",
        sources=network_sources,
        settings=("reliability",),
        gives=(
            *NETWORK_TABLES,
            networks.NetworkRatesByAge,
            networks.AgedAssets,
            networks.NetworkRoads,
            cables.ListedSegments,
            cables.ListedFaults,
            cables.CabledNetworks,
            renewal.LifeSources,
            renewal.RenewedNetworks,
            variants.Grids,
            variants.SimulationBatches,
            variants.NetworkVariants,
            variants.PricedNetworks,
        ),
    ),
    Step(
        check_aged_assets,
        "ingest",
        reads=(networks.AgedAssets, inspections.Components, records.StationNames),
        optional=(records.StationNames,),
        gives=(),
    ),
    Step(
        renew_cables,
        "ingest",
        partition_by=("network",),
        partitions_from=networks.Networks,
        reads=(cables.ListedSegments, cables.ListedFaults, fleet.CableRenewals),
        optional=(fleet.CableRenewals,),
        gives=_CABLES,
    ),
    Step(
        check_cable_renewals,
        "ingest",
        reads=(fleet.CableRenewals, cables.NetworkCableSegments),
        optional=(cables.NetworkCableSegments,),
        gives=(),
    ),
    Step(
        check_crews,
        "ingest",
        partition_by=(*_VARIANT, "crews"),
        partitions_from=variants.SimulationBatches,
        partitions_where={"method": "crews"},
        reads=(*NETWORK_TABLES, networks.NetworkRoads),
        takes_frames=True,
        settings=("reference_year",),
        gives=(),
    ),
    Step(read_lab, "ingest", sources=lab_sources, gives=(LabFindings, LabSpecimens)),
    Step(read_lifetimes, "ingest", sources=lifetime_sources, gives=(lifetimes.Lifetimes,)),
    Step(
        read_breakers,
        "ingest",
        sources=breaker_sources,
        gives=(breakers.BreakerFleets, breakers.BreakerExposures, breakers.BreakerDamages),
    ),
    Step(
        check_life_sources,
        "ingest",
        reads=(renewal.LifeSources, lifetimes.Lifetimes, breakers.BreakerFleets),
        optional=(lifetimes.Lifetimes, breakers.BreakerFleets),
        gives=(),
    ),
    Step(read_rules, "ingest", sources=rule_sources, gives=(planning.PlanRules,)),
    Step(
        check_rules,
        "ingest",
        reads=(planning.PlanRules, *_RULED),
        optional=_RULED,
        takes_frames=True,
        settings=("reference_year", "planning"),
        gives=(planning.SettledRules,),
    ),
    Step(
        check_repair_prices,
        "ingest",
        reads=(inspections.Components,),
        settings=("economics",),
        gives=(),
    ),
    Step(
        fit_lifetimes,
        "models",
        partition_by=("asset_group",),
        reads=(lifetimes.Lifetimes,),
        gives=(lifetimes.LifetimeModels, lifetimes.SurvivalCurves),
    ),
    Step(
        compare_cycles,
        "models",
        partition_by=("fleet",),
        reads=(breakers.BreakerFleets, breakers.BreakerExposures, breakers.BreakerDamages),
        settings=("seed",),
        gives=(breakers.BreakerCycles, breakers.BreakerCurves),
    ),
    Step(
        count_defects,
        "models",
        reads=(Observations,),
        gives=(defects.DefectRates, defects.DefectRatesByAge, defects.ClusterShares),
    ),
    Step(
        count_point_defects,
        "models",
        reads=(
            inspections.PointGrades,
            inspections.ChecklistPoints,
            inspections.ComponentAges,
            inspections.InspectionKinds,
        ),
        gives=(defects.PointDefectRates, defects.PointDefectRatesByAge),
    ),
    Step(
        fit_ageing_lines,
        "models",
        reads=(Observations, inspections.Components, LabSpecimens),
        optional=(LabSpecimens,),
        settings=("ageing", "seed"),
        gives=(models.ConditionByAge, models.AgeingModels, models.AgeingCurves),
    ),
    Step(
        estimate_service_lives,
        "models",
        reads=(Observations, inspections.Components),
        settings=("ageing", "seed"),
        gives=(models.ServiceLives,),
    ),
    Step(
        derive_failure_rates,
        "models",
        reads=(models.AgeingModels, models.FleetRates),
        settings=("failure_rates",),
        gives=(models.FailureRates,),
    ),
    Step(
        count_transitions,
        "models",
        reads=(Observations, inspections.Components),
        gives=(markov.TransitionMatrices, markov.AgeingProbabilities),
    ),
    Step(
        simulate_cohort,
        "models",
        reads=(markov.TransitionMatrices, inspections.Components),
        settings=("cohort", "seed"),
        gives=(markov.CohortSimulation,),
    ),
    Step(
        continuous.fit_markov_models,
        "models",
        reads=(Observations, fleet.ComponentStates, inspections.Components),
        optional=(Observations,),
        settings=("seed",),
        gives=continuous.TABLES,
    ),
    Step(
        forecast_condition,
        "models",
        reads=_MODELS,
        settings=("reference_year", "forecast", "failure_rates"),
        gives=(markov.ConditionForecasts, markov.StationFailureRates),
    ),
    Step(
        rate_tied_stations,
        "reliability",
        reads=(networks.AgedAssets, records.StationNames, *_MODELS),
        settings=("reference_year", "forecast", "failure_rates"),
        gives=(reliability.TiedStationRates,),
    ),
    Step(
        age_assets,
        "reliability",
        partition_by=("network",),
        partitions_from=networks.AgedAssets,
        reads=(networks.Networks, networks.NetworkComponentTypes, *_AGEING),
        optional=_RATE_MODELS,
        takes_frames=True,
        settings=("reference_year", "forecast"),
        gives=(reliability.AssetFailureRates, renewal.RenewalDensities),
    ),
    Step(
        limit_ties,
        "reliability",
        partition_by=_GRID,
        partitions_from=variants.Grids,
        partitions_where={"is_rated": True},
        reads=(*NETWORK_TABLES, reliability.AssetFailureRates),
        optional=(reliability.AssetFailureRates,),
        takes_frames=True,
        settings=("reference_year", "forecast"),
        gives=(reliability.HeldSections, reliability.TieLimits),
    ),
    Step(
        compute_reliability,
        "reliability",
        partition_by=_GRID,
        partitions_from=variants.Grids,
        reads=(*NETWORK_TABLES, *_RATES_AND_LIMITS),
        optional=_RATES_AND_LIMITS,
        takes_frames=True,
        settings=("reference_year", "forecast"),
        gives=(
            *_RESULTS,
            reliability.ReliabilityForecasts,
            reliability.WeakPoints,
            reliability.FailureModeShares,
        ),
    ),
    Step(
        assess_consequences,
        "reliability",
        partition_by=("network",),
        partitions_from=networks.AgedAssets,
        reads=(*NETWORK_TABLES, *_RATES_AND_LIMITS),
        optional=(reliability.HeldSections,),
        takes_frames=True,
        settings=("reference_year",),
        gives=(reliability.AssetConsequences,),
    ),
    Step(
        price_cables,
        "reliability",
        partition_by=("network",),
        partitions_from=cables.CabledNetworks,
        reads=(networks.Networks, *_CABLES, reliability.AssetConsequences),
        takes_frames=True,
        settings=("reference_year", "economics"),
        gives=(cables.CableRisks, cables.CableOptions, cables.CableBudgetSteps),
    ),
    Step(
        forecast_renewal,
        "reliability",
        partition_by=("network",),
        partitions_from=renewal.RenewedNetworks,
        reads=(*NETWORK_TABLES, *_AGEING, reliability.HeldSections),
        optional=(*_RATE_MODELS, reliability.HeldSections),
        takes_frames=True,
        settings=("reference_year", "forecast"),
        gives=(
            renewal.RenewalForecasts,
            renewal.FaultEffects,
            renewal.BranchStresses,
            renewal.DoubleOutages,
        ),
    ),
    Step(
        simulate_years,
        "reliability",
        partition_by=_BATCH,
        partitions_from=variants.SimulationBatches,
        partitions_where={"method": "monte_carlo"},
        reads=(*NETWORK_TABLES, *_RATES_AND_LIMITS),
        optional=_RATES_AND_LIMITS,
        takes_frames=True,
        settings=("reference_year", "seed"),
        gives=(reliability.SimulatedYears, reliability.SimulatedLoads),
    ),
    Step(
        simulate_crews,
        "reliability",
        partition_by=(*_BATCH, "crews"),
        partitions_from=variants.SimulationBatches,
        partitions_where={"method": "crews"},
        reads=(*NETWORK_TABLES, networks.NetworkRoads, *_RATES_AND_LIMITS),
        optional=_RATES_AND_LIMITS,
        takes_frames=True,
        settings=("reference_year", "seed"),
        gives=(
            reliability.SimulatedYears,
            reliability.SimulatedLoads,
            crews.CrewSums,
            crews.SiteTimeCounts,
            crews.FaultTimelines,
        ),
    ),
    Step(
        summarise_crews,
        "reliability",
        partition_by=("network", "variant", "crews"),
        partitions_from=variants.SimulationBatches,
        partitions_where={"method": "crews"},
        reads=(*NETWORK_TABLES, crews.CrewSums, crews.SiteTimeCounts),
        takes_frames=True,
        settings=("reference_year",),
        gives=(
            crews.CrewIndices,
            crews.CrewWorkloads,
            crews.TimesToSite,
            crews.TimeToSiteShares,
            crews.StormIndices,
        ),
    ),
    Step(
        summarise_years,
        "reliability",
        partition_by=("network", "variant", "method"),
        partitions_from=variants.SimulationBatches,
        reads=(*NETWORK_TABLES, reliability.SimulatedYears, reliability.SimulatedLoads),
        takes_frames=True,
        gives=(*_RESULTS, reliability.ReliabilitySpreads, reliability.LimitChances),
    ),
    Step(
        compare_variants,
        "reliability",
        partition_by=("network", "quality"),
        partitions_from=variants.PricedNetworks,
        reads=(
            variants.NetworkVariants,
            networks.NetworkLoads,
            reliability.ReliabilityIndices,
            reliability.SimulatedYears,
        ),
        optional=(reliability.SimulatedYears,),
        takes_frames=True,
        gives=(variants.VariantComparisons,),
    ),
    Step(
        time_findings,
        "planning",
        partition_by=("utility",),
        reads=(observations.Findings,),
        gives=(economics.FindingMinutes,),
    ),
    Step(
        compare_strategies,
        "planning",
        reads=(
            Observations,
            fleet.FleetStations,
            fleet.LatestCondition,
            economics.FindingMinutes,
            models.FailureRates,
            models.FleetRates,
        ),
        optional=(economics.FindingMinutes,),
        takes_frames=True,
        settings=("reference_year", "economics"),
        gives=(economics.StrategyCosts,),
    ),
    Step(
        plans.make_plans,
        "planning",
        reads=_PLANNED,
        optional=_PLANNED,
        takes_frames=True,
        settings=("reference_year", "economics", "planning", "failure_rates", "forecast"),
        gives=plans.TABLES,
    ),
)

PUBLISHED_TABLES: tuple[type[Table], ...] = (
    *dict.fromkeys(table for step in STEPS for table in step.gives if table.is_published()),
    DataIssues,
    StepRuns,
    Versions,
)
