"""Sizes that no real export has. Past them a file is refused before it can fill the memory."""

from schemas.problems import InputError, Problem

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
TREE_BYTES = 200_000_000
COLUMNS = 2_000
CELL_CHARACTERS = 32_767
LINE_BYTES = 2_000_000
TABLE_CELLS = 200_000_000
SHEET_CELLS = 25_000_000
SETTINGS_BYTES = 1_000_000
KEY_PARTS = 20

_SPLIT = "Split it into several files."


def require(
    file: str, size: int, limit: int, what: str, fix: str = _SPLIT, row: int | None = None
) -> None:
    """Refuse a file that has more than `limit` of something."""
    if size > limit:
        message = f"has {size:,} {what}, and gridlife reads up to {limit:,}. {fix}"
        raise InputError(Problem("too_large", message, file, row))


def require_columns(file: str, columns: int, row: int | None = None) -> None:
    require(file, columns, COLUMNS, "columns", "Delete stray cells and unused columns.", row)


def require_cell(file: str, length: int, row: int) -> None:
    fix = "Shorten it, or look for a stray quote."
    require(file, length, CELL_CHARACTERS, "characters in one cell", fix, row)


def require_shape(file: str, rows: int, columns: int, cells: int) -> None:
    require_columns(file, columns)
    fix = f"Delete stray cells far from the table, or {_SPLIT.lower()}"
    require(file, rows * columns, cells, f"cells ({rows:,} rows of {columns:,})", fix)
