"""Every step of a refresh, each after the steps whose tables it reads."""

from schemas import inspections as i
from schemas import models as m
from schemas import networks as n
from schemas import records as r
from schemas.runs import DataIssues, StepRuns, Versions
from schemas.table import Table
from tasks.ageing.fleet_rates import set_fleet_rates
from tasks.ageing.lines import fit_ageing_lines
from tasks.ageing.wupper import derive_failure_rates
from tasks.condition.grades import grade_condition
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
from tasks.markov.matrices import count_transitions
from tasks.network.read import network_sources, read_networks
from tasks.reliability.analytic import compute_reliability
from tasks.step import Step

_NETWORK = (
    n.Networks,
    n.NetworkComponentTypes,
    n.NetworkNodes,
    n.NetworkBranches,
    n.NetworkSwitches,
    n.NetworkLoads,
)

STEPS = (
    Step(
        read_checklist,
        "ingest",
        sources=checklist_sources,
        gives=(i.Components, i.ChecklistPoints, i.ComparedWeights),
    ),
    Step(
        read_inspections,
        "ingest",
        sources=inspection_sources,
        reads=(i.Components, i.ChecklistPoints),
        settings=("ingest",),
        gives=(r.FileRecords, r.FileFindings, r.FileCounts),
    ),
    Step(
        read_master_data,
        "ingest",
        sources=master_data_sources,
        reads=(i.Components,),
        settings=("ingest",),
        gives=(r.MasterRecords, r.MasterCounts),
    ),
    Step(list_unread_files, "ingest", sources=unread_file_sources, gives=()),
    Step(
        account_for_rows,
        "ingest",
        partition_by=("utility",),
        reads=(r.FileCounts, r.FileRecords, r.MasterCounts, r.MasterRecords),
        optional=(r.MasterCounts, r.MasterRecords),
        gives=(i.InputFiles,),
    ),
    Step(
        merge_inspections,
        "ingest",
        partition_by=("utility",),
        reads=(r.FileRecords, r.FileFindings, r.MasterRecords, i.Components),
        optional=(r.MasterRecords,),
        gives=(i.Visits, i.ComponentAges, i.PointGrades),
    ),
    Step(
        audit_inspections,
        "ingest",
        partition_by=("utility",),
        reads=(i.Visits, i.ComponentAges),
        settings=("reference_year",),
        gives=(),
    ),
    Step(
        grade_condition,
        "ingest",
        partition_by=("utility",),
        reads=(i.Visits, i.ComponentAges, i.PointGrades, i.ChecklistPoints, i.Components),
        gives=(i.Inspections, i.ComponentGrades),
    ),
    Step(compare_utilities, "ingest", reads=(i.Inspections,), gives=()),
    Step(
        set_fleet_rates,
        "ingest",
        reads=(i.Components,),
        settings=("failure_rates",),
        gives=(m.FleetRates,),
    ),
    Step(
        read_networks, "ingest", sources=network_sources, settings=("reliability",), gives=_NETWORK
    ),
    Step(
        fit_ageing_lines,
        "models",
        reads=(i.Inspections, i.ComponentGrades, i.Components),
        gives=(m.ConditionByAge, m.AgeingModels),
    ),
    Step(
        count_transitions,
        "models",
        reads=(i.Inspections, i.ComponentGrades, i.Components),
        gives=(m.TransitionMatrices,),
    ),
    Step(
        derive_failure_rates,
        "models",
        reads=(m.AgeingModels, m.FleetRates),
        settings=("failure_rates",),
        gives=(m.FailureRates,),
    ),
    Step(
        compute_reliability,
        "reliability",
        partition_by=("network",),
        reads=_NETWORK,
        gives=(n.ReliabilityIndices, n.LoadReliability),
    ),
)

PUBLISHED_TABLES: tuple[type[Table], ...] = (
    *(table for step in STEPS for table in step.gives if table.is_published()),
    DataIssues,
    StepRuns,
    Versions,
)
