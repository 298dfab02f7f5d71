"""Gives every cell of a merged range the value that the spreadsheet shows across it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from schemas.problems import Problem, Severity, counted
from tasks.ingest.reading.grid import Grid, Merge
from tasks.support import size_limits as limits


def filled(file: str, grid: Grid, first_row: int, columns: list[int]) -> tuple[Grid, list[Problem]]:
    """The grid with these columns filled from `first_row` on, and a note of what was filled.

    A number that is merged over rows may be meant for each or for all together, and gets a warning.
    """
    height, width = grid.cells.shape
    merges = [
        x._replace(last_row=min(x.last_row, height - 1))
        for x in grid.merges
        if first_row <= x.first_row < height and 0 <= x.first_column < width
    ]
    by_column: dict[int, list[Merge]] = defaultdict(list)
    for merge in merges:
        for column in (x for x in columns if merge.first_column <= x <= merge.last_column):
            by_column[column].append(merge)
    if not by_column:
        return grid, []
    area = sum(x.last_row - x.first_row + 1 for each in by_column.values() for x in each)
    limits.require(file, area, limits.SHEET_CELLS, "merged cells")

    def spread(cells: pl.DataFrame) -> pl.DataFrame:
        changed = []
        for column, its_merges in by_column.items():
            rows = [np.arange(x.first_row, x.last_row + 1) for x in its_merges]
            values = [cells.item(x.first_row, x.first_column) for x in its_merges]
            each = pl.Series(values, dtype=cells.dtypes[column])
            repeated = each.gather(np.repeat(np.arange(len(rows)), list(map(len, rows))))
            changed.append(cells.to_series(column).clone().scatter(np.concatenate(rows), repeated))
        return cells.with_columns(changed)

    used = sorted({merge for each in by_column.values() for merge in each})
    of_numbers = [
        x
        for x in used
        if x.last_row > x.first_row
        and (grid.cells.item(x.first_row, x.first_column) or "").replace(".", "").isdigit()
    ]
    message = f"has {counted(len(used), 'range')} of merged cells. Each cell has its range's value"
    doubt = (
        ". See that a number is meant for each row, and is not their sum." if of_numbers else "."
    )
    row = (of_numbers or used)[0].first_row + 1
    severity: Severity = "warning" if of_numbers else "info"
    note = Problem("merged_cells", message + doubt, file, row, severity=severity, sheet=grid.sheet)
    numbers, dates = (None if x is None else spread(x) for x in (grid.numbers, grid.dates))
    return replace(grid, cells=spread(grid.cells), numbers=numbers, dates=dates), [note]
