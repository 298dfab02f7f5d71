"""Turns the rows of one export into records of inspections."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import polars as pl

from schemas.settings.column_names import heading_of
from schemas.settings.mapping import Mapping
from tasks.ingest.inputs import VISIT_KEY
from tasks.ingest.inspections.code_book import CodeBook, Precedence, check_points
from tasks.ingest.inspections.facts import check_components, station_facts, station_faults
from tasks.ingest.inspections.layouts import Export, dates_of
from tasks.ingest.inspections.rejections import Rejections, fault
from tasks.ingest.inspections.remarks import row_remarks
from tasks.ingest.inspections.sources import read_mapping
from tasks.ingest.reading.parts import is_unmatched
from tasks.ingest.reading.typed import dates_in
from tasks.support.files import InputFile


def checked_mapping(file: InputFile, components: Sequence[str], points: Collection[str]) -> Mapping:
    """Read an export's mapping, and stop if it names what is not on the checklist."""
    mapping = read_mapping(file)
    assert isinstance(mapping, Mapping)
    check_points(mapping, file, points)
    check_components(mapping.columns.component_years, components, file, "component_years")
    return mapping


def inspection_rows(
    export: Export,
    code_book: CodeBook,
    mapping: Mapping,
    mapping_name: str,
    components: Sequence[str],
    latest_year: int,
) -> pl.DataFrame:
    """Each row's station, date and codes, and its `fault`: the first reason to reject it."""
    date_column, date_cells = mapping.columns.inspected_on, dates_of(export, mapping)
    name = date_column or "survey_date"
    dated = replace(export.table, rows=export.rows.with_columns(date_cells.alias(name)))
    dates = dates_in(dated, name, mapping, f"in {mapping_name}", latest_year)
    first_fault = pl.coalesce(
        *station_faults(mapping.columns.station_id),
        fault(pl.lit(date_cells).is_null(), "no_date", date_column, None),
        fault(dates.is_null(), "bad_date", date_column, pl.lit(date_cells)),
        *_unread_defects(mapping),
        *code_book.faults(),
    )
    return export.rows.select(
        *export.table.place(),
        *station_facts(export.rows, mapping.columns, mapping.names, components, latest_year),
        *row_remarks(mapping.columns),
        inspected_on=dates,
        strategy=pl.lit(mapping.strategy, pl.String),
        findings=code_book.codes(),
        subject=code_book.subjects(),
        is_row=True,
        fault=first_fault.struct.with_fields(
            export.column_name(pl.field("column_name")).alias("column_name")
        ),
    )


def _unread_defects(mapping: Mapping) -> list[pl.Expr]:
    """A defect that the pattern of its column misses must not pass for a visit without any."""
    name = mapping.columns.point
    if mapping.layout != "defect_list" or not name or name == heading_of(name):
        return []
    return [fault(is_unmatched(name), "no_point", name, None)]


def filler_records(
    rows: pl.DataFrame, rejections: Rejections, code_book: CodeBook, mapping: Mapping
) -> list[pl.DataFrame]:
    """A record for each visit that stands for the points with no row, where a row has one point.

    This adds the entries of those records to the code book.
    """
    if mapping.has_point_columns:
        return []
    visits = {Precedence.BLANK: rejections.accepted}
    if mapping.layout == "defect_list":
        # A defect that cannot be read must not turn into a clean bill of health.
        doubted = _doubted(rows.drop_nulls("fault"), rejections.accepted)
        visits = {Precedence.IMPLIED: rejections.accepted, Precedence.DOUBTED: doubted}
    return [
        its_rows.select("file", "sheet", "row_number", *VISIT_KEY)
        .drop_nulls(VISIT_KEY)
        .unique(VISIT_KEY, keep="first", maintain_order=True)
        .with_columns(findings=code_book.fillers(precedence), is_row=False)
        for precedence, its_rows in visits.items()
    ]


def _doubted(rejected: pl.DataFrame, accepted: pl.DataFrame) -> pl.DataFrame:
    """The visits that a rejected row may belong to: without a date, all of its station's."""
    unreadable = pl.col("fault").struct.field("code").is_in(["no_station", "rounded_station"])
    rejected = rejected.filter(~unreadable).drop("fault")
    undated = rejected.filter(pl.col("inspected_on").is_null())["station_id"]
    return pl.concat([rejected, accepted.filter(pl.col("station_id").is_in(undated.implode()))])
