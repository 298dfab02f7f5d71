"""Reads one export: a record for each usable row, an issue for each other."""

import polars as pl

from schemas.inspections import ChecklistPoints, Components
from schemas.problems import InputError
from schemas.records import FileCounts, FileFindings, FileRecords
from schemas.runs import DataIssues
from schemas.settings.mapping import Mapping
from schemas.settings.workspace import IngestSettings
from tasks.ingest.facts import bad_years, check_components, station_facts, station_faults
from tasks.ingest.findings import Findings, Weight, check_points
from tasks.ingest.layouts import Export, dates_of, read_export
from tasks.ingest.notes import export_notes
from tasks.ingest.rejections import Rejections, fault
from tasks.ingest.sources import inspection_sources, read_mapping
from tasks.reading.dates import AmbiguousDateError, parse_dates
from tasks.reading.files import InputFile
from tasks.reading.stored import stored_dates
from tasks.step import Gives, Rows, step


@step("ingest", each=inspection_sources)
def read_inspections(
    files: list[InputFile],
    components: Rows[Components],
    checklist: Rows[ChecklistPoints],
    settings: IngestSettings,
) -> Gives[FileRecords, FileFindings, FileCounts, DataIssues]:
    mapping_file, file = files
    mapping = read_mapping(mapping_file)
    assert isinstance(mapping, Mapping)
    component_names = components.collect()["component"].to_list()
    check_points(mapping, mapping_file, set(checklist.collect()["point"]))
    check_components(mapping.columns, mapping_file, component_names)
    export = read_export(file, mapping, mapping_file.name)
    findings = Findings(export, mapping)
    cells = dates_of(export, mapping)
    dates, day = (
        pl.lit(_dates(export, cells, mapping, mapping_file.name)),
        mapping.columns.inspected_on,
    )
    first_fault = pl.coalesce(
        *station_faults(mapping.columns.station_id),
        fault(pl.lit(cells).is_null(), "no_date", day, None),
        fault(dates.is_null(), "bad_date", day, pl.lit(cells)),
        *findings.faults(),
    )
    rows = export.rows.select(
        *export.table.place(),
        *station_facts(export.rows, mapping.columns, mapping.names, component_names),
        inspected_on=dates,
        strategy=pl.lit(mapping.strategy, pl.String),
        findings=findings.codes(),
        subject=findings.subjects(),
        is_row=True,
        fault=first_fault.struct.with_fields(
            export.column_name(pl.field("column_name")).alias("column_name")
        ),
    )
    rejections = Rejections(rows, mapping_file.name, mapping)
    rejections.stop_if_too_many(export.kept_count, settings.max_rejected_share)
    records = pl.concat(
        [rejections.accepted, *_fillers(rows, rejections, findings, mapping)],
        how="diagonal_relaxed",
    )
    return {
        FileRecords: records.with_columns(record=pl.int_range(pl.len())),
        FileFindings: findings.book(),
        FileCounts: rejections.counts(export.table, export.kept_count, "inspections"),
        DataIssues: DataIssues.of(
            [*export_notes(export, mapping, mapping_file.name), *findings.doubts()],
            *bad_years(export.table, export.rows, mapping.columns),
            rejections.issues(),
        ),
    }


def _dates(export: Export, cells: pl.Series, mapping: Mapping, mapping_name: str) -> pl.Series:
    stored = stored_dates(export.rows, mapping.columns.inspected_on or "")
    try:
        return parse_dates(cells, mapping.date_format, export.table.counts_from_1904, stored)
    except AmbiguousDateError as error:
        row = export.rows.row(cells.str.starts_with(error.cell).arg_true()[0], named=True)
        message, column = f"{error} in {mapping_name}.", mapping.columns.inspected_on
        raise InputError(export.table.problem("ambiguous_date", message, row, column)) from None


def _fillers(
    rows: pl.DataFrame, rejections: Rejections, findings: Findings, mapping: Mapping
) -> list[pl.DataFrame]:
    """Where a row holds one point, a record for each visit stands for the points with no row."""
    if mapping.has_point_columns:
        return []
    sources = {Weight.BLANK: rejections.accepted}
    if mapping.layout == "defect_list":
        # A defect that cannot be read must not turn into a clean bill of health.
        doubted = _doubted(rows.drop_nulls("fault"), rejections.accepted)
        sources = {Weight.IMPLIED: rejections.accepted, Weight.DOUBTED: doubted}
    visit = ("station_id", "inspected_on")
    return [
        its_rows.select("file", "sheet", "row_number", *visit)
        .drop_nulls(visit)
        .unique(visit, keep="first", maintain_order=True)
        .with_columns(findings=findings.fillers(weight), is_row=False)
        for weight, its_rows in sources.items()
    ]


def _doubted(rejected: pl.DataFrame, accepted: pl.DataFrame) -> pl.DataFrame:
    """The visits that a rejected row may belong to: without a date, all of its station's."""
    unreadable = pl.col("fault").struct.field("code").is_in(["no_station", "rounded_station"])
    rejected = rejected.filter(~unreadable).drop("fault")
    undated = rejected.filter(pl.col("inspected_on").is_null())["station_id"]
    return pl.concat([rejected, accepted.filter(pl.col("station_id").is_in(undated.implode()))])
