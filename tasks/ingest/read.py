"""Reads one export: a record for each usable row, an issue for each other."""

import polars as pl

from schemas.inspections import FileFindings, FileRecords
from schemas.mapping import DESCRIPTIONS, Mapping, fold
from schemas.problems import InputError, Problem
from schemas.runs import DataIssues
from schemas.settings import IngestSettings
from tasks.ingest.findings import Findings, check_points
from tasks.ingest.rejections import Rejections, fault
from tasks.reading.dates import AmbiguousDateError, parse_dates
from tasks.reading.files import InputFile
from tasks.reading.tables import OVERFLOWS, ROW, TextTable, Wanted, read_table
from tasks.reading.toml import read_toml
from tasks.reading.values import has_lost_digits, identifier
from tasks.step import Outputs


def read_inspections(
    tags: dict[str, str], files: list[InputFile], checklist: pl.LazyFrame, settings: IngestSettings
) -> Outputs:
    mapping_file, export = files
    mapping = read_toml(mapping_file, Mapping)
    check_points(mapping, mapping_file, set(checklist.collect()["point"]))
    columns = mapping.columns
    wanted = Wanted(
        required=[*columns.model_dump(exclude_none=True).values(), *mapping.points, *mapping.keep],
        keys=[columns.station_id, columns.inspected_on],
        advice=f"Correct its name in {mapping_file.name}.",
    )
    table = read_table(export, wanted, mapping)
    rows = _kept(table.rows, mapping)
    findings = Findings(rows, mapping)
    dates = pl.lit(_dates(table, rows, mapping, mapping_file.name))
    records = rows.select(
        *table.place(),
        *(_cells(getattr(columns, name)).alias(name) for name in DESCRIPTIONS),
        utility=pl.lit(tags["utility"]),
        source=pl.lit(tags["source"]),
        record=pl.int_range(pl.len()),
        station_id=identifier(pl.col(columns.station_id)),
        inspected_on=dates,
        strategy=pl.lit(mapping.strategy, pl.String),
        year_built=_year(_cells(columns.year_built)),
        findings=findings.codes(),
        fault=pl.coalesce(*_faults(mapping, dates), *findings.faults()),
    )
    rejections = Rejections(
        records.drop_nulls("fault").select("file", "sheet", "row_number", "fault").unnest("fault"),
        mapping_file.name,
        [label for label, _ in mapping.grades.labels()],
    )
    rejections.stop_if_too_many(rows.height, settings.max_rejected_share)
    notes = [*table.notes, *_if_empty(table, rows)]
    return {
        FileRecords: records.filter(pl.col("fault").is_null()),
        FileFindings: findings.known().with_columns(source=pl.lit(tags["source"])),
        DataIssues: DataIssues.of(
            notes, _bad_years(table, rows, columns.year_built), rejections.issues()
        ),
    }


def _cells(column: str | None) -> pl.Expr:
    return pl.col(column) if column else pl.lit(None, pl.String)


def _kept(rows: pl.DataFrame, mapping: Mapping) -> pl.DataFrame:
    for column, values in mapping.keep.items():
        cells = identifier(pl.col(column)).fill_null("")
        folded = {fold(value) for value in values}
        kept = [cell for cell in rows.select(cells.unique()).to_series() if fold(cell) in folded]
        rows = rows.filter(cells.is_in(kept))
    return rows


def _dates(table: TextTable, rows: pl.DataFrame, mapping: Mapping, mapping_name: str) -> pl.Series:
    column = mapping.columns.inspected_on
    try:
        return parse_dates(rows[column], mapping.date_format)
    except AmbiguousDateError as error:
        row = rows.filter(pl.col(column).str.starts_with(error.cell))[ROW][0]
        message = f"{error} in {mapping_name}."
        raise InputError(
            table.problem("ambiguous_date", message, row, column, value=error.cell)
        ) from None


def _faults(mapping: Mapping, dates: pl.Expr) -> list[pl.Expr]:
    station, day = mapping.columns.station_id, mapping.columns.inspected_on
    return [
        fault(pl.col(OVERFLOWS), "too_many_cells", None, None),
        fault(pl.col(station).is_null(), "no_station", station, None),
        fault(has_lost_digits(pl.col(station)), "rounded_station", station, pl.col(station)),
        fault(pl.col(day).is_null(), "no_date", day, None),
        fault(dates.is_null(), "bad_date", day, pl.col(day)),
    ]


def _year(cells: pl.Expr) -> pl.Expr:
    return identifier(cells).str.extract(r"^((1[6-9]|2[01])[0-9]{2})$").cast(pl.Int64)


def _bad_years(table: TextTable, rows: pl.DataFrame, column: str | None) -> pl.DataFrame:
    return rows.filter(_cells(column).is_not_null() & _year(_cells(column)).is_null()).select(
        *table.place(),
        severity=pl.lit("warning"),
        code=pl.lit("bad_year"),
        column_name=pl.lit(column, pl.String),
        value=_cells(column),
        message=pl.lit("is no year of four digits, so the build year counts as unknown."),
    )


def _if_empty(table: TextTable, rows: pl.DataFrame) -> list[Problem]:
    if rows.height:
        return []
    cause = "`keep` leaves none of its rows" if table.rows.height else "it has only a header"
    return [table.problem("no_rows", f"gives no inspection: {cause}.", None, severity="warning")]
