"""Reads a group's register and its list of failures."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from schemas.runs import DataIssues
from schemas.settings.groups import AssetRegister, FailureList
from schemas.settings.mapping import Files
from tasks.ingest.inspections.layouts import kept
from tasks.ingest.inspections.rejections import Rejections, fault
from tasks.ingest.reading.body import OVERFLOWS
from tasks.ingest.reading.issues import unread_cells
from tasks.ingest.reading.mapped import read_named, unused_column_notes
from tasks.ingest.reading.tables import FINGERPRINT, TextTable
from tasks.ingest.reading.typed import dates_in
from tasks.ingest.reading.values import has_lost_digits, identifier
from tasks.support.files import InputFile

# In the rows of a register, a covariate's text and its number stand under its name after these.
WORD, NUMBER = "word ", "number "
_YEAR = r"^(1[89]\d\d|2[01]\d\d)(?:[.,]0)?$"


_REASONS = {
    "no_asset": "no asset{rows}. Fill it in, or leave such rows out with `keep`.",
    "rounded_asset": "a spreadsheet has rounded the identifier to {value}{rows}. Export the column "
    "as text.",
}


class AcceptedRows(NamedTuple):
    """The accepted rows of one file, and what is to be said of it."""

    rows: pl.DataFrame
    issues: pl.DataFrame


def read_register(
    file: InputFile,
    register: AssetRegister,
    mapping_name: str,
    max_rejected_share: float,
    latest_year: int,
) -> AcceptedRows:
    """Read one file of a register. A fact that cannot be read counts as unknown, with a warning."""
    columns, where = register.columns, f"under [register] in {mapping_name}"
    advice = f"Name the right one under [register.columns] or `traits` in {mapping_name}."
    whole = read_named(
        file, register, columns, ["asset_id"], advice, register.traits, has_fingerprints=True
    )
    table = replace(whole, rows=kept(whole.rows, register.keep))
    table = table.without_placeholders(columns.retired_on)
    days = {
        role: _days(table, getattr(columns, role), register, where, 1, latest_year)
        for role in ("commissioned_on", "year_built")
    }
    days["retired_on"] = _days(table, columns.retired_on, register, where, 7, None)
    amounts = {
        role: table.amounts(getattr(columns, role), register.decimal, role)
        for role in ("length_m", "length_km", "failure_eur")
    }
    amounts = {role: each.set(each < 0, None) for role, each in amounts.items()}
    rows = table.rows.select(
        *table.place(),
        *(identifier(pl.col(name)).alias(WORD + name) for name in register.traits),
        *(
            table.numbers({x: table.rows[x]}, register.decimal, {})[0][x].alias(NUMBER + x)
            for x in register.traits
        ),
        asset_id=identifier(pl.col(columns.asset_id)),
        fingerprint=FINGERPRINT,
        commissioned_on=days["commissioned_on"].fill_null(days["year_built"]),
        retired_on=days["retired_on"],
        length_km=amounts["length_km"].fill_null(amounts["length_m"] / 1000),
        failure_eur=amounts["failure_eur"],
        fault=pl.coalesce(_identifier_faults(columns.asset_id)),
    )
    unread = [
        unread_cells(
            table, table.rows, name, pl.lit(read), code, f"{what}, so it counts as unknown."
        )
        for values, code, what in (
            (days, "bad_date", "is no date or year, or stands for none as 1900 does"),
            (amounts, "bad_number", "is no number from 0 up"),
        )
        for role, read in values.items()
        if (name := getattr(columns, role))
    ]
    return _accepted(rows, whole, mapping_name, max_rejected_share, unread)


def read_failures(
    file: InputFile,
    failures: FailureList,
    mapping_name: str,
    max_rejected_share: float,
    latest_year: int,
) -> AcceptedRows:
    """Read one file of failures. A row without an asset or a date is rejected."""
    columns, where = failures.columns, f"under [failures] in {mapping_name}"
    advice = f"Name the right one under [failures.columns] in {mapping_name}."
    whole = read_named(
        file, failures, columns, ["asset_id", "failed_on"], advice, [], has_fingerprints=True
    )
    table = replace(whole, rows=kept(whole.rows, failures.keep))
    days = _days(table, columns.failed_on, failures, where, 7, latest_year)
    cells = pl.col(columns.failed_on)
    rows = table.rows.select(
        *table.place(),
        asset_id=identifier(pl.col(columns.asset_id)),
        failed_on=days,
        fingerprint=FINGERPRINT,
        fault=pl.coalesce(
            *_identifier_faults(columns.asset_id),
            fault(cells.is_null(), "no_date", columns.failed_on, None),
            fault(pl.lit(days.is_null()), "bad_date", columns.failed_on, cells),
        ),
    )
    return _accepted(rows, whole, mapping_name, max_rejected_share, [])


def _days(
    table: TextTable, name: str, reader: Files, where: str, month: int, latest_year: int | None
) -> pl.Series:
    """A column's dates. A year alone stands for the first day of that `month`."""
    table = table.without_placeholders(name)
    cells = table.cells(name)
    if not cells.count():
        return pl.repeat(None, len(cells), dtype=pl.Date, eager=True)
    years = cells.str.extract(_YEAR).cast(pl.Int32)
    dated = replace(table, rows=table.rows.with_columns(cells.set(years.is_not_null(), None)))
    return pl.select(
        dates_in(dated, name, reader, where, latest_year).fill_null(
            pl.date(pl.lit(years), month, 1)
        )
    ).to_series()


def _identifier_faults(name: str) -> list[pl.Expr]:
    return [
        fault(pl.col(OVERFLOWS), "too_many_cells", None, None),
        fault(pl.col(name).is_null(), "no_asset", name, None),
        fault(has_lost_digits(pl.col(name)), "rounded_asset", name, pl.col(name)),
    ]


def _accepted(
    rows: pl.DataFrame,
    table: TextTable,
    mapping_name: str,
    max_rejected_share: float,
    issues: list[pl.DataFrame],
) -> AcceptedRows:
    rejections = Rejections(rows, mapping_name, reasons=_REASONS, table=table)
    rejections.stop_if_too_many(rows.height, max_rejected_share)
    notes = [*table.notes, *unused_column_notes(table, mapping_name)]
    return AcceptedRows(rejections.accepted, DataIssues.of(notes, *issues, rejections.issues()))
