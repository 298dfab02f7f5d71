"""Reads one file of a register: which stations exist, and what is known of each."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from schemas.problems import Problem, Severity, quoted, suggestion
from schemas.settings.mapping import FleetMapping, MasterData, fold
from tasks.ingest.fleet.amounts import read_amounts
from tasks.ingest.inspections.facts import bad_years, is_error_cell, station_facts, station_faults
from tasks.ingest.inspections.layouts import is_kept, is_one_of
from tasks.ingest.reading.body import OVERFLOWS, ROW, SHEET
from tasks.ingest.reading.issues import unread_cells
from tasks.ingest.reading.stored import blanked, with_stored
from tasks.ingest.reading.tables import TextTable, Wanted, read_table
from tasks.ingest.reading.typed import dates_in
from tasks.ingest.reading.values import cells_of, identifier
from tasks.support.files import InputFile

# 31.12.9999 or 31.12.2099, as an export with two-digit years shows it.
_SHORT_OPEN_END = r"^(31[./]12|12/31)[./]99$"
_NO_FORMER_ID = r"^[-–0]+$"
_LISTED_VALUES = 8
_IS_FULLER = "\0is_fuller"


def read_register_table(file: InputFile, master: MasterData, mapping_name: str) -> TextTable:
    """The cells of the columns that the mapping names, without lines that are mere remarks."""
    columns = master.columns
    advice = f"Correct its name under [master_data.columns] in {mapping_name}."
    wanted = Wanted([*columns.names(), *master.keep], [columns.station_id], advice=advice)
    return _without_remarks(read_table(file, wanted, master), columns.station_id)


def register_rows(
    table: TextTable,
    mapping: FleetMapping,
    mapping_name: str,
    component_names: list[str],
    latest_year: int,
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """What each row says of its station, and warnings of the cells that cannot be read."""
    master = mapping.master_data
    assert master is not None
    columns, keeps = master.columns, is_kept(table.rows, master.keep)
    retired_on, date_issues = _retirement_dates(table, master, mapping_name)
    amounts, number_issues = _amounts(table, master)
    rows = table.rows.select(
        *table.place(),
        *station_facts(table.rows, columns, mapping.names, component_names, latest_year),
        *amounts,
        strategy=pl.lit(mapping.strategy, pl.String),
        is_kept=keeps,
        is_retired=_is_retired(table, master),
        retired_on=retired_on,
        former_id=_former_id(columns.former_id),
        name=cells_of(columns.name),
        manufacturer=identifier(cells_of(columns.manufacturer)),
        fault=pl.coalesce(station_faults(columns.station_id)),
    )
    year_issues = bad_years(table, table.rows.filter(keeps), columns, latest_year)
    return rows, [*year_issues, *date_issues, *number_issues]


def _without_remarks(table: TextTable, station: str) -> TextTable:
    """Leaves out lines such as "Page 1 of 3", which would pass for stations never inspected.

    They fill only the station's column, with a sign that no fuller row's identifier has.
    """
    others = pl.exclude(*with_stored(station), ROW, SHEET, OVERFLOWS)
    is_fuller = pl.any_horizontal(False, others.is_not_null())
    rows = table.rows.with_columns(is_fuller.alias(_IS_FULLER))
    signs = pl.col(station).str.extract_all(r"[^\w./-]")
    usual = rows.filter(_IS_FULLER).select(signs.explode(empty_as_null=False).unique()).to_series()
    is_odd = signs.list.eval(~pl.element().is_in(usual.implode())).list.any()
    is_remark = (~pl.col(_IS_FULLER) & is_odd & pl.col(_IS_FULLER).any()).fill_null(False)
    message = "looks like a remark and not a station, and was left out."
    notes = [
        replace(table.problem("skipped_row", message, row, station), severity="warning")
        for row in rows.filter(is_remark).iter_rows(named=True)
    ]
    return replace(
        table,
        rows=rows.filter(~is_remark).drop(_IS_FULLER),
        skipped_count=table.skipped_count + len(notes),
        notes=[*table.notes, *notes],
    )


def _former_id(column: str | None) -> pl.Expr:
    cells = identifier(cells_of(column))
    return pl.when(~cells.str.contains(_NO_FORMER_ID), ~is_error_cell(cells)).then(cells)


def _is_retired(table: TextTable, master: MasterData) -> pl.Expr:
    """Whether the status retires the station. Null where it is blank: an earlier file's stands."""
    if not (status := master.columns.status):
        return pl.lit(None, pl.Boolean)
    is_retired = is_one_of(table.rows, status, master.retired)
    return pl.when(is_retired | pl.col(status).is_not_null()).then(is_retired)


def _retirement_dates(
    table: TextTable, master: MasterData, mapping_name: str
) -> tuple[pl.Expr, list[pl.DataFrame]]:
    """The dates, and warnings of those that cannot be read. A year alone means its last day."""
    if not (name := master.columns.retired_on):
        return pl.lit(None, pl.Date), []
    rows = table.without_placeholders(name).rows.with_columns(
        identifier(pl.col(name)).str.replace(r"^((19|2[01])\d\d)$", "${1}-12-31")
    )
    rows = blanked(rows, name, rows[name].str.contains(_SHORT_OPEN_END).fill_null(False))
    where = f"under [master_data] in {mapping_name}"
    dates = dates_in(replace(table, rows=rows), name, master, where, None)
    message = f"is no date, so it retires no station. Correct it, or set `date_format` {where}."
    return dates, [unread_cells(table, rows, name, dates, "bad_date", message)]


def _amounts(table: TextTable, master: MasterData) -> tuple[list[pl.Expr], list[pl.DataFrame]]:
    """Coordinates often come from another system, with another decimal mark than the ratings."""
    (sizes, of_sizes), (places, of_places) = (
        read_amounts(table, {key: getattr(master.columns, key) for key in keys}, master.decimal)
        for keys in (("customers", "installed_kva", "load_growth"), ("x", "y"))
    )
    return sizes + places, of_sizes + of_places


def status_notes(table: TextTable, master: MasterData, mapping_name: str) -> Iterator[Problem]:
    """Says which statuses count as in service, and names the words that match no cell."""

    def note(code: str, column: str, message: str, severity: Severity) -> Problem:
        return Problem(code, message, table.file, column_name=column, severity=severity)

    def listed(cells: pl.Series) -> str:
        counts = cells.drop_nulls().rename("cell").value_counts()
        commonest = counts.sort("count", "cell", descending=[True, False]).head(_LISTED_VALUES)
        return ", ".join(f"{quoted(cell)} ({count:,})" for cell, count in commonest.rows())

    status = master.columns.status
    lists = [("keep", column, words) for column, words in master.keep.items()]
    for key, column, words in [*lists, *([("retired", status, master.retired)] if status else [])]:
        cells = table.rows.select(identifier(pl.col(column)).fill_null("").unique()).to_series()
        present = {fold(cell) for cell in cells}
        for word in (word for word in words if fold(word) not in present):
            message = (
                f"no row has {quoted(word)}, which `{key}` in {mapping_name} names. The column "
                f"has {listed(table.rows[column]) or 'only blanks'}."
            )
            yield note("unmatched_name", column, message + suggestion(word, cells), "warning")
    if status:
        is_in_service = is_kept(table.rows, master.keep) & ~_is_retired(table, master)
        if others := listed(table.rows.filter(is_in_service)[status]):
            message = (
                f"these count as in service: {others}. `retired` under [master_data] lists those "
                "that do not."
            )
            is_in_doubt = not master.retired and status not in master.keep
            yield note("status_in_service", status, message, "warning" if is_in_doubt else "info")
