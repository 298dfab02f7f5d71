"""What a row says about its station: identifier, build years and types."""

from collections.abc import Sequence

import polars as pl

from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.mapping import DESCRIPTIONS, Names, StationColumns, fold
from tasks.ingest.rejections import fault
from tasks.reading.body import OVERFLOWS
from tasks.reading.files import InputFile
from tasks.reading.tables import TextTable
from tasks.reading.toml import line_of
from tasks.reading.values import has_lost_digits, identifier

_PLAUSIBLE_YEARS = (1600, 2199)
# A year alone, perhaps with a thousands mark or decimals, or at either end of a date.
_YEAR_FORMS = (
    r"^([12][., \xa0'’\u202f]?[0-9]{3})(?:[.,]0+)?$",
    r"^([0-9]{4})-[0-9]{2}-[0-9]{2}",
    r"^(?:[0-9]{1,2}[./]){1,2}([0-9]{4})$",
)


def check_components(columns: StationColumns, file: InputFile, components: Sequence[str]) -> None:
    """Stop if a mapping gives a column of build years for a component that does not exist."""
    for name in columns.component_years:
        if name not in components:
            message = f"{quoted(name)} is no component.{suggestion(name, components)}"
            line = line_of(file, "component_years", name)
            raise InputError(Problem("unknown_component", message, file.name, line))


def station_facts(
    rows: pl.DataFrame, columns: StationColumns, names: Names, components: Sequence[str]
) -> list[pl.Expr]:
    """The columns that describe each row's station, as inspections and registers both have them."""
    own_years = [_years(rows, columns.component_years.get(name)) for name in components]
    component_years = pl.concat_list(own_years) if columns.component_years else pl.lit(None)
    return [
        identifier(pl.col(columns.station_id)).alias("station_id"),
        _years(rows, columns.year_built).alias("year_built"),
        component_years.alias("component_years"),
        *(
            _common_names(rows, getattr(columns, role), getattr(names, role)).alias(role)
            for role in DESCRIPTIONS
        ),
    ]


def station_faults(name: str) -> list[pl.Expr]:
    """Why a row names no usable station in the column of this name."""
    station = pl.col(name)
    return [
        fault(pl.col(OVERFLOWS), "too_many_cells", None, None),
        fault(station.is_null() | is_error_cell(station), "no_station", name, station),
        fault(has_lost_digits(station), "rounded_station", name, station),
    ]


def is_error_cell(cells: pl.Expr) -> pl.Expr:
    """Whether a cell shows a spreadsheet's error, such as #N/A or #REF!."""
    return cells.str.contains(r"^#(N/A|NV|[A-Z/0]+[!?])$")


def unread_cells(
    table: TextTable, rows: pl.DataFrame, name: str, read: pl.Expr, code: str, message: str
) -> pl.DataFrame:
    """A warning for each cell of a column that is filled, but for which `read` is null."""
    return rows.select(
        *table.place(),
        severity=pl.lit("warning"),
        code=pl.lit(code),
        column_name=pl.lit(name),
        value=pl.when(read.is_null()).then(pl.col(name)),
        message=pl.lit(message),
    ).drop_nulls("value")


def bad_years(table: TextTable, rows: pl.DataFrame, columns: StationColumns) -> list[pl.DataFrame]:
    """Warn of each cell in the columns of build years that is no year."""
    names = dict.fromkeys(filter(None, (columns.year_built, *columns.component_years.values())))
    message = "is no year of four digits, so the build year counts as unknown."
    return [unread_cells(table, rows, x, _years(rows, x), "bad_year", message) for x in names]


def _years(rows: pl.DataFrame, column: str | None) -> pl.Expr:
    """The year in each cell of a column, or null. Each distinct cell is parsed once."""
    if column is None:
        return pl.lit(None, pl.Int64)
    cells = pl.first().str.normalize("NFKC")
    digits = pl.coalesce(cells.str.extract(form) for form in _YEAR_FORMS).str.replace(r"\D", "")
    number = pl.coalesce(digits.cast(pl.Float64), cells.cast(pl.Float64, strict=False))
    year = (
        pl.when(number.is_between(*_PLAUSIBLE_YEARS) & (number % 1 == 0))
        .then(number)
        .cast(pl.Int64)
    )
    distinct = rows[column].drop_nulls().unique()
    years = distinct.to_frame().select(year).to_series()
    return pl.col(column).replace_strict(distinct, years, default=None, return_dtype=pl.Int64)


def _common_names(rows: pl.DataFrame, column: str | None, names: dict[str, list[str]]) -> pl.Expr:
    """A column's cells, with each word that `names` lists replaced by the name that it is under."""
    if column is None:
        return pl.lit(None, pl.String)
    common = {fold(word): name for name, words in names.items() for word in (name, *words)}
    cells = rows[column].drop_nulls().unique().to_list() if common else []
    renamed = {cell: common[fold(cell)] for cell in cells if fold(cell) in common}
    return pl.col(column).replace(renamed) if renamed else pl.col(column)
