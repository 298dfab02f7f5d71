"""Weights from pairwise comparisons (Dalamaras 2.4, Fig. 2-2)."""

from pathlib import PurePosixPath

import polars as pl

from schemas.inspections import ComparedWeights
from schemas.problems import Problem
from schemas.settings.sections import FileFormat
from tasks.reading.files import InputFile
from tasks.reading.typed import Column, read_typed, stop_on_errors


def compared_weights(files: list[InputFile], components: list[str]) -> pl.DataFrame:
    """A cell is 2 if its row's component matters more than its column's, 1 if as much, 0 if less.

    A component's weight is its row's share of all points.
    """
    rows, utilities = [], [PurePosixPath(file.name).stem for file in files]
    for file, utility in zip(files, utilities, strict=True):
        if utilities.count(utility) > 1:
            stop_on_errors(
                [Problem("repeated_file", "has a twin of this name. Remove one.", file.name)]
            )
        points = _points(file, components)
        rows += [
            {"utility": utility, "component": name, "weight": its_points / sum(points.values())}
            for name, its_points in points.items()
        ]
    return ComparedWeights.from_rows(rows)


def _points(file: InputFile, components: list[str]) -> dict[str, int]:
    columns = {"component": Column("text")} | dict.fromkeys(components, Column("count"))
    table = read_typed(file, columns, FileFormat())
    names = table.rows["component"].to_list()
    if sorted(map(str, names)) != sorted(components):
        message = f"needs exactly one row for each of {', '.join(components)}."
        table.problems.append(Problem("bad_value", message, file.name, None, "component"))
    stop_on_errors(table.problems)
    for name in components:
        mirrored = pl.Series(table.rows.select(names).row(names.index(name)))
        message = "{} and the cell that compares the other way round must add up to 2."
        table.report(pl.col(name) + mirrored != 2, "bad_value", name, message)
    stop_on_errors(table.problems)
    return dict(zip(names, table.rows.select(components).sum_horizontal(), strict=True))
