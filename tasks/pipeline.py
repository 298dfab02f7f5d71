"""Every step of a refresh, each after the steps whose tables it reads."""

from schemas import defects, inspections, markov, models, networks, records
from schemas.lab import LabFindings, LabSpecimens
from schemas.observations import Observations
from schemas.runs import DataIssues, StepRuns, Versions
from schemas.table import Table
from tasks.ageing.failure_rates import derive_failure_rates
from tasks.ageing.fleet_rates import set_fleet_rates
from tasks.ageing.lines import fit_ageing_lines
from tasks.ageing.lives import estimate_service_lives
from tasks.condition.defects import count_defects, count_point_defects
from tasks.condition.grades import grade_condition
from tasks.condition.observations import pair_inspections
from tasks.condition.outliers import compare_utilities
from tasks.ingest.accounting import account_for_rows
from tasks.ingest.audit import audit_inspections
from tasks.ingest.checklist import checklist_sources, read_checklist
from tasks.ingest.master_data import read_master_data
from tasks.ingest.merge import merge_inspections
from tasks.ingest.read import read_inspections
from tasks.ingest.sources import (
    inspection_sources,
    list_unread_files,
    master_data_sources,
    unread_file_sources,
)
from tasks.lab.read import lab_sources, read_lab
from tasks.markov import continuous
from tasks.markov.cohort import simulate_cohort
from tasks.markov.forecasts import forecast_condition
from tasks.markov.matrices import count_transitions
from tasks.network.read import network_sources, read_networks
from tasks.reliability.analytic import compute_reliability
from tasks.step import Step

_NETWORK = (
    networks.Networks,
    networks.NetworkComponentTypes,
    networks.NetworkNodes,
    networks.NetworkBranches,
    networks.NetworkSwitches,
    networks.NetworkLoads,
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
    Step(list_unread_files, "ingest", sources=unread_file_sources, gives=()),
    Step(
        account_for_rows,
        "ingest",
        partition_by=("utility",),
        reads=(
            records.FileCounts,
            records.FileRecords,
            records.MasterCounts,
            records.MasterRecords,
        ),
        optional=(records.MasterCounts, records.MasterRecords),
        gives=(inspections.InputFiles,),
    ),
    Step(
        merge_inspections,
        "ingest",
        partition_by=("utility",),
        reads=(
            records.FileRecords,
            records.FileFindings,
            records.MasterRecords,
            inspections.Components,
        ),
        optional=(records.MasterRecords,),
        gives=(inspections.Visits, inspections.ComponentAges, inspections.PointGrades),
    ),
    Step(
        audit_inspections,
        "ingest",
        partition_by=("utility",),
        reads=(inspections.Visits, inspections.ComponentAges, records.MasterRecords),
        optional=(records.MasterRecords,),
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
    Step(compare_utilities, "ingest", reads=(inspections.Inspections,), gives=()),
    Step(
        set_fleet_rates,
        "ingest",
        reads=(inspections.Components,),
        settings=("failure_rates",),
        gives=(models.FleetRates,),
    ),
    Step(
        read_networks, "ingest", sources=network_sources, settings=("reliability",), gives=_NETWORK
    ),
    Step(read_lab, "ingest", sources=lab_sources, gives=(LabFindings, LabSpecimens)),
    Step(
        pair_inspections,
        "models",
        reads=(inspections.Inspections, inspections.ComponentGrades),
        gives=(Observations,),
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
        reads=(inspections.PointGrades, inspections.ChecklistPoints, inspections.ComponentAges),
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
        reads=(Observations, inspections.Components),
        settings=("seed", "compute"),
        gives=continuous.TABLES,
    ),
    Step(
        forecast_condition,
        "models",
        reads=(Observations, markov.MarkovParameters, models.FleetRates),
        settings=("reference_year", "forecast", "failure_rates"),
        gives=(markov.ConditionForecasts, markov.StationFailureRates),
    ),
    Step(
        compute_reliability,
        "reliability",
        partition_by=("network",),
        reads=_NETWORK,
        gives=(networks.ReliabilityIndices, networks.LoadReliability),
    ),
)

PUBLISHED_TABLES: tuple[type[Table], ...] = (
    *(table for step in STEPS for table in step.gives if table.is_published()),
    DataIssues,
    StepRuns,
    Versions,
)
