"""What a row says about its station: identifier, build years and types."""

from collections.abc import Iterable, Sequence

import polars as pl

from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.mapping import DESCRIPTIONS, Names, StationColumns, fold
from tasks.ingest.inspections.rejections import fault
from tasks.ingest.reading import placeholders
from tasks.ingest.reading.body import OVERFLOWS
from tasks.ingest.reading.issues import unread_cells
from tasks.ingest.reading.tables import TextTable
from tasks.ingest.reading.toml import line_of
from tasks.ingest.reading.values import has_lost_digits, identifier
from tasks.support.files import InputFile

_PLAUSIBLE_YEARS = (1600, 2199)
# A year alone, perhaps with a thousands mark or decimals, or at either end of a date.
_YEAR_FORMS = (
    r"^([12][., \xa0'’\u202f]?[0-9]{3})(?:[.,]0+)?$",
    r"^([0-9]{4})-[0-9]{2}-[0-9]{2}",
    r"^(?:[0-9]{1,2}[./]){1,2}([0-9]{4})(?: [0-9:]+)?$",
)
_SHORT_IN_A_DATE, _SHORT_ALONE = r"^(?:[0-9]{1,2}[./]){2}([0-9]{2})$", r"^'?(0?[1-9]|[1-9][0-9])$"


def check_components(
    named: Iterable[str], components: Sequence[str], file: InputFile, *table: str
) -> None:
    """Stop if a key in this `table` of a mapping names a component that does not exist."""
    for name in named:
        if name not in components:
            message = f"{quoted(name)} is no component.{suggestion(name, components)}"
            line = line_of(file, *table, name)
            raise InputError(Problem("unknown_component", message, file.name, line))


def station_facts(
    rows: pl.DataFrame,
    columns: StationColumns,
    names: Names,
    components: Sequence[str],
    latest_year: int,
) -> list[pl.Expr]:
    """The columns that describe each row's station, as inspections and registers both have them."""
    own_years = [
        _years(rows, columns.component_years.get(name), latest_year) for name in components
    ]
    component_years = pl.concat_list(own_years) if columns.component_years else pl.lit(None)
    return [
        identifier(pl.col(columns.station_id)).alias("station_id"),
        _years(rows, columns.year_built, latest_year).alias("year_built"),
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


def bad_years(
    table: TextTable, rows: pl.DataFrame, columns: StationColumns, latest_year: int
) -> list[pl.DataFrame]:
    """Warn of each cell in the columns of build years that is no year, or a placeholder."""
    names = dict.fromkeys(filter(None, (columns.year_built, *columns.component_years.values())))
    message = (
        "is no year, or stands for none as 1900 and 9999 do. The build year counts as unknown."
    )
    return [
        unread_cells(table, rows, name, _years(rows, name, latest_year), "bad_year", message)
        for name in names
    ]


def _years(rows: pl.DataFrame, column: str | None, latest_year: int) -> pl.Expr:
    """The year in each cell of a column, or null. Each distinct cell is parsed once.

    A year of two digits is in the past. One that stands alone among years of four digits is more
    likely cut off, and is not read.
    """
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
    is_old_fleet = pl.lit(placeholders.is_1900_meant(rows[column]))
    is_meant = ~year.is_in(placeholders.YEARS) | (is_old_fleet & year.is_between(1899, 1900))
    alone = cells.str.extract(_SHORT_ALONE)
    short = pl.coalesce(
        cells.str.extract(_SHORT_IN_A_DATE), pl.when(alone.count() > year.count()).then(alone)
    ).cast(pl.Int64)
    in_the_past = latest_year - (latest_year - short) % 100
    distinct = rows[column].drop_nulls().unique()
    years = (
        distinct.to_frame()
        .select(pl.when(is_meant).then(year).fill_null(in_the_past))
        .to_series()
        .set(distinct.str.contains(r"^[0./]+$"), None)
    )
    return pl.col(column).replace_strict(distinct, years, default=None, return_dtype=pl.Int64)


def _common_names(rows: pl.DataFrame, column: str | None, names: dict[str, list[str]]) -> pl.Expr:
    """A column's cells, with each word that `names` lists replaced by the name that it is under."""
    if column is None:
        return pl.lit(None, pl.String)
    common = {fold(word): name for name, words in names.items() for word in (name, *words)}
    cells = rows[column].drop_nulls().unique().to_list() if common else []
    renamed = {cell: common[fold(cell)] for cell in cells if fold(cell) in common}
    return pl.col(column).replace(renamed) if renamed else pl.col(column)
