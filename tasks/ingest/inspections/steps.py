"""The steps from a utility's exports to its inspections, on one checklist and one scale."""

import polars as pl

from schemas.fleet import WorkDone
from schemas.inspections import (
    INSPECTION_KEY,
    ChecklistPoints,
    ComparedWeights,
    ComponentAges,
    Components,
    InputFiles,
    PointGrades,
    Visits,
)
from schemas.records import (
    FileCounts,
    FileFindings,
    FileRecords,
    FutureRecords,
    MasterCounts,
    MasterRecords,
    Register,
    StationNames,
)
from schemas.runs import DataIssues
from schemas.settings.workspace import IngestSettings
from tasks.ingest.inputs import VISIT_KEY, UnreadFiles, UtilityPartition
from tasks.ingest.inspections import audit
from tasks.ingest.inspections.accounting import (
    merged_rows,
    repeat_issues,
    row_totals,
    rows_only_in,
    with_more,
)
from tasks.ingest.inspections.checklist import (
    checklist_sources,
    comparison_files,
    read_components_and_points,
    weighted_components,
    with_station_age,
)
from tasks.ingest.inspections.code_book import CodeBook
from tasks.ingest.inspections.facts import bad_years
from tasks.ingest.inspections.layouts import read_export
from tasks.ingest.inspections.merge import age_columns, merge_visits, with_renewals, without_future
from tasks.ingest.inspections.names import renamed
from tasks.ingest.inspections.notes import export_notes, undated_notes
from tasks.ingest.inspections.peaks import peak_shares
from tasks.ingest.inspections.point_grades import merge_points
from tasks.ingest.inspections.read import checked_mapping, filler_records, inspection_rows
from tasks.ingest.inspections.rejections import Rejections
from tasks.ingest.inspections.sources import inspection_sources, unread_file_sources
from tasks.ingest.inspections.weights import compared_weights, with_mean_weights
from tasks.step import AsOf, Gives, LatestYear, OrEmpty, Rows, step
from tasks.support.files import InputFile


@step("ingest", each=checklist_sources)
def read_checklist(
    files: list[InputFile],
) -> Gives[Components, ChecklistPoints, ComparedWeights, DataIssues]:
    """Read the components and the points of the checklist: the workspace's, or the standard ones.

    Where utilities have compared the components in pairs, that sets the weights (Dalamaras 2.4):

        weight = mean over utilities of (component's score / Σ scores)
    """
    components, points = read_components_and_points(files)
    compared = compared_weights(comparison_files(files), weighted_components(components.rows))
    return {
        Components: with_mean_weights(with_station_age(components.rows), compared),
        ChecklistPoints: points.rows,
        ComparedWeights: compared,
        DataIssues: DataIssues.of([*components.problems, *points.problems]),
    }


@step("ingest", each=unread_file_sources)
def list_unread_files(unread: UnreadFiles) -> Gives[DataIssues]:
    """Warn of the files and folders that nothing reads, and of the globs that match no file."""
    return {DataIssues: DataIssues.of(unread.warnings)}


@step("ingest", each=inspection_sources)
def read_inspections(
    files: list[InputFile],
    components: Rows[Components],
    checklist: Rows[ChecklistPoints],
    settings: IngestSettings,
    latest_year: LatestYear,
) -> Gives[FileRecords, FileFindings, FileCounts, DataIssues]:
    """Read one export through its mapping: a record for each usable row, an issue for each other.

    A record has its grades as codes, and `FileFindings` says what each code means. The run stops
    if more than `max_rejected_share` of the rows cannot be used.
    """
    mapping_file, file = files
    component_names = components.collect()["component"].to_list()
    mapping = checked_mapping(mapping_file, component_names, set(checklist.collect()["point"]))
    export = read_export(file, mapping, mapping_file.name)
    code_book = CodeBook(export, mapping)
    rows = inspection_rows(
        export, code_book, mapping, mapping_file.name, component_names, latest_year
    )
    peaks, peak_issues = peak_shares(export, mapping.columns.peak_percent)
    rows = rows.with_columns(peak_share=peaks)
    rejections = Rejections(rows, mapping_file.name, mapping, table=export.table)
    rejections.stop_if_too_many(export.kept_count, settings.max_rejected_share)
    fillers = filler_records(rows, rejections, code_book, mapping)
    records = pl.concat([rejections.accepted, *fillers], how="diagonal_relaxed")
    return {
        FileRecords: records.with_columns(record=pl.int_range(pl.len())),
        FileFindings: code_book.entries(),
        FileCounts: rejections.counts(export.table, export.kept_count, "inspections"),
        DataIssues: DataIssues.of(
            export_notes(export, mapping, mapping_file.name),
            *bad_years(export.table, export.rows, mapping.columns, latest_year),
            *peak_issues,
            *undated_notes(export, mapping),
            rejections.issues(),
        ),
    }


@step("ingest", each=UtilityPartition)
def find_future_inspections(
    records: Rows[FileRecords], as_of: AsOf
) -> Gives[FutureRecords, DataIssues]:
    """Set aside the inspections that are dated after `as_of`, as they have not happened.

    On most days this gives what it gave the day before, so that the merging is reused.
    """
    future = records.filter(pl.col("inspected_on") > as_of).collect()
    return {FutureRecords: future, DataIssues: DataIssues.of([], audit.future_dates(future))}


@step("ingest", each=UtilityPartition)
def merge_inspections(
    partition: UtilityPartition,
    records: Rows[FileRecords],
    future: Rows[FutureRecords],
    findings: Rows[FileFindings],
    names: OrEmpty[Rows[StationNames]],
    register: OrEmpty[Rows[Register]],
    work: OrEmpty[Rows[WorkDone]],
    components: Rows[Components],
) -> Gives[Visits, ComponentAges, PointGrades]:
    """Merge a utility's files into inspections, each with its grades and its components' ages.

    A later file corrects an earlier one. A station is as old as the component that sets its age.

        age = year of the visit − max(stated build year, year of the last renewal before the visit)
    """
    component_names = components.collect()["component"].to_list()
    [sets_station_age] = components.filter("sets_station_age").collect()["component"]
    records = renamed(without_future(records, future), names)
    visits = merge_visits(records, register, components)
    visits = with_renewals(visits, work.filter(utility=partition.utility), component_names)
    visits = visits.sort(VISIT_KEY)
    return {
        Visits: visits.with_columns(age_columns(sets_station_age)),
        ComponentAges: (
            visits.select(*INSPECTION_KEY, *age_columns(name), component=pl.lit(name))
            for name in component_names
        ),
        PointGrades: merge_points(records, findings.collect()),
    }


@step("ingest", each=UtilityPartition)
def account_for_rows(
    counts: OrEmpty[Rows[FileCounts]],
    records: OrEmpty[Rows[FileRecords]],
    future: OrEmpty[Rows[FutureRecords]],
    master_counts: OrEmpty[Rows[MasterCounts]],
    master: OrEmpty[Rows[MasterRecords]],
    names: OrEmpty[Rows[StationNames]],
) -> Gives[InputFiles, DataIssues]:
    """Say what became of every row of a utility's exports and registers.

        rows = filtered + rejected + merged + loaded

    A usable row is merged if earlier rows cover all that it is about, and loaded if not. One that
    is dated after `as_of` counts as filtered.
    """
    records = without_future(records, future).filter("is_row")
    counts = with_more(counts, "filtered_count", rows_only_in(future, records))
    merged = merged_rows(renamed(records, names), [*VISIT_KEY, "subject"])
    merged_master = merged_rows(master.filter("is_kept"), ["station_id"])
    files = pl.concat([row_totals(counts, merged), row_totals(master_counts, merged_master)])
    return {
        InputFiles: files.collect(),
        DataIssues: DataIssues.of(
            [],
            repeat_issues(merged, "inspection", "Where they differ, the worse grade stands."),
            repeat_issues(merged_master, "station", "They count as one."),
        ),
    }


@step("ingest", each=UtilityPartition)
def audit_inspections(
    visits: Rows[Visits],
    ages: Rows[ComponentAges],
    register: OrEmpty[Rows[Register]],
) -> Gives[DataIssues]:
    """Warn of odd build years and identifiers among a utility's merged inspections."""
    rows = visits.collect()
    registered = register.select("station_id").collect().to_series()
    return {
        DataIssues: DataIssues.of(
            [],
            audit.unknown_ages(rows),
            audit.negative_ages(rows),
            audit.changed_years(rows, ages),
            audit.lost_zeros(rows),
            audit.unregistered_stations(rows, registered),
        )
    }
