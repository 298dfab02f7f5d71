"""Brings every layout of export to rows that each belong to one inspection.

An export may have a set of columns for each year. Its mapping names them by a template, such as
"Grade {year}", and each row is then split into one for each year.
"""

from dataclasses import dataclass

import polars as pl

from schemas.settings.column_names import heading_of
from schemas.settings.mapping import IGNORE, YEAR, Columns, Mapping, fold
from tasks.ingest.reading.body import OVERFLOWS, ROW, SHEET
from tasks.ingest.reading.header import years_of
from tasks.ingest.reading.stored import stored_date, stored_number, with_stored
from tasks.ingest.reading.tables import TextTable, Wanted, read_table
from tasks.ingest.reading.values import identifier, is_no_reading
from tasks.support.files import InputFile

# The hidden column with the year whose cells a row holds.
_YEAR_COLUMN = "\0year"


@dataclass(frozen=True)
class Export:
    """An export's table, and the `rows` of it that are wanted, once for each year that they grade.

    `kept_count` is the number of the table's rows among them. `undated` are the years of rows
    that have a remark or a reading, but neither a date nor a grade.
    """

    table: TextTable
    rows: pl.DataFrame
    kept_count: int
    undated: pl.DataFrame

    def column_name(self, name: pl.Expr) -> pl.Expr:
        """A column's name as the file has it: with each row's year in place of {year}."""
        if _YEAR_COLUMN not in self.rows.columns:
            return name
        parts = name.str.splitn(YEAR, 2).struct
        before, after = parts[0], parts[1]
        return pl.coalesce(before + pl.col(_YEAR_COLUMN) + after, name)

    def column_in_file(self) -> pl.Expr:
        """A key that is the same for the rows whose cells stand in one column of one sheet."""
        return pl.struct(x for x in (SHEET, _YEAR_COLUMN) if x in self.rows.columns)

    def warnings(self, rows: pl.DataFrame, name: str, code: str, message: str) -> pl.DataFrame:
        """A warning for each of these rows whose cell in a column is filled."""
        return rows.drop_nulls(name).select(
            *self.table.place(),
            severity=pl.lit("warning"),
            code=pl.lit(code),
            column_name=self.column_name(pl.lit(name)),
            value=pl.col(name).str.head(200),
            message=pl.lit(message),
        )


def graded_columns(mapping: Mapping) -> list[str]:
    """The names of the columns that hold grades."""
    if mapping.has_point_columns:
        return list(dict.fromkeys(point.column for point in mapping.graded_points()))
    return [mapping.columns.grade] if mapping.columns.grade else []


def read_export(file: InputFile, mapping: Mapping, mapping_name: str) -> Export:
    """Read the columns that a mapping names, fill them down, and keep the rows that it wants."""
    columns = mapping.columns
    graded = graded_columns(mapping)
    named = [name for name in columns.names() if name != YEAR]
    if mapping.layout == "defect_list" and columns.point:
        # The whole cell tells a defect that a pattern misses from a visit without any.
        named.append(heading_of(columns.point))
    ignored = [
        heading_of(x.column) for x in mapping.points.values() if x.column and x.point == IGNORE
    ]
    wanted = Wanted(
        required=[*named, *graded, *mapping.keep, *mapping.fill_down],
        keys=[x for x in (columns.station_id, columns.inspected_on) if x and YEAR not in x],
        optional=ignored,
        advice=f"Correct its name in {mapping_name}.",
    )
    table = read_table(file, wanted, mapping)
    rows = kept(_filled_down(table.rows, mapping), mapping.keep)
    if not mapping.has_year_columns:
        return Export(table, rows, rows.height, rows.clear())
    templates = [name for name in dict.fromkeys([*named, *graded]) if YEAR in name]
    rows = _by_year(rows, [*graded, *filter(templates.__contains__, columns.notes())], templates)
    rows, undated = _visits(rows, templates, columns)
    return Export(table, rows, rows.select(SHEET, ROW).n_unique(), undated)


def dates_of(export: Export, mapping: Mapping) -> pl.Series:
    """The cells that give each row's date."""
    if not mapping.columns.inspected_on:
        return pl.repeat(str(mapping.survey_date), export.rows.height, dtype=pl.String, eager=True)
    if mapping.columns.inspected_on == YEAR:
        return export.rows[_YEAR_COLUMN] + "-01-01"
    return export.rows[mapping.columns.inspected_on]


def kept(rows: pl.DataFrame, keep: dict[str, list[str]]) -> pl.DataFrame:
    """The rows that a mapping's `keep` wants."""
    return rows.filter(is_kept(rows, keep)) if keep else rows


def is_kept(rows: pl.DataFrame, keep: dict[str, list[str]]) -> pl.Expr:
    """Whether a row has, in each column that `keep` names, one of the values listed for it."""
    return pl.all_horizontal(True, *(is_one_of(rows, x, values) for x, values in keep.items()))


def is_one_of(rows: pl.DataFrame, column: str, values: list[str]) -> pl.Expr:
    """Whether a cell is one of the values, in any letter case and spacing. "" is a blank cell."""
    cells = identifier(pl.col(column)).fill_null("")
    folded = {fold(value) for value in values}
    wanted = [cell for cell in rows.select(cells.unique()).to_series() if fold(cell) in folded]
    return cells.is_in(wanted)


def _filled_down(rows: pl.DataFrame, mapping: Mapping) -> pl.DataFrame:
    """Fill the blanks of the `fill_down` columns from above, but not from another station."""
    station = mapping.columns.station_id
    # Whole columns go first, as their parts come down with them.
    names = sorted(dict.fromkeys(mapping.fill_down), key=lambda name: name != heading_of(name))
    of_station = [name for name in names if name in (station, heading_of(station))]
    others = [name for name in names if name not in of_station]
    for name in (*of_station, *others):
        block = pl.col(SHEET) if name in of_station else pl.struct(SHEET, station).rle_id()
        parts = (x for x in rows.columns if name in (x, heading_of(x)))
        # A cell is carried down whole, with the number or date that is stored in it.
        cell = pl.struct(x for part in parts for x in with_stored(part) if x in rows.columns)
        filled = pl.when(pl.col(name).is_not_null()).then(cell).forward_fill().over(block)
        rows = rows.with_columns(filled.struct.unnest())
    return rows


def _by_year(rows: pl.DataFrame, dating: list[str], templates: list[str]) -> pl.DataFrame:
    """Split each row into one for each year, with that year's cells under the templates' names.

    The years are those for which the file has a column of a template in `dating`.
    """
    years = []
    for year in sorted({year for name in dating for year in years_of(name, rows.columns)}):
        names = {template: template.replace(YEAR, year) for template in templates}
        of_year = {
            template: pl.col(name) if name in rows.columns else pl.lit(None, pl.String)
            for template, name in names.items()
        }
        stored = [
            pl.col(name).alias(hidden)
            for template in templates
            for hidden in (stored_number(template), stored_date(template))
            if (name := hidden.replace(YEAR, year)) in rows.columns
        ]
        is_filled = pl.any_horizontal(cells.is_not_null() for cells in of_year.values())
        years.append(
            rows.filter(is_filled | pl.col(OVERFLOWS)).with_columns(
                *(cells.alias(template) for template, cells in of_year.items()),
                *stored,
                pl.lit(year).alias(_YEAR_COLUMN),
            )
        )
    return pl.concat(years, how="diagonal").sort(SHEET, ROW, maintain_order=True)


def _visits(
    rows: pl.DataFrame, templates: list[str], columns: Columns
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The years of rows that had an inspection, and those with a remark or reading but no date.

    A remark or a reading in a column without {year} is of its row's latest inspection.
    """
    notes = columns.notes()
    if not notes:
        return rows, rows.clear()
    is_visit = pl.any_horizontal(
        OVERFLOWS, *(pl.col(x).is_not_null() for x in templates if x not in notes)
    )
    has_note = pl.any_horizontal(False, *(~is_no_reading(pl.col(x)) for x in notes if YEAR in x))
    if columns.inspected_on == YEAR:
        is_visit |= has_note.fill_null(False)
    is_latest = pl.struct(SHEET, ROW).is_last_distinct()
    of_latest = (pl.when(is_latest).then(x).alias(x) for x in notes if YEAR not in x)
    return rows.filter(is_visit).with_columns(of_latest), rows.filter(~is_visit & has_note)
