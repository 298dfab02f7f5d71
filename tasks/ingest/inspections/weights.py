"""Weights from pairwise comparisons (Dalamaras 2.4, Fig. 2-2)."""

from pathlib import PurePosixPath

import polars as pl

from schemas.inspections import ComparedWeights
from schemas.problems import Problem
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.typed import Column, read_typed, stop_on_errors
from tasks.support.files import InputFile


def compared_weights(files: list[InputFile], components: list[str]) -> pl.DataFrame:
    """Each utility's weights, from its matrix that compares the components in pairs.

    A cell is 2 if its row's component matters more than its column's, 1 if as much, and 0 if less.

        weight = sum of the component's row / sum of all cells
    """
    rows, utilities = [], [PurePosixPath(file.name).stem for file in files]
    for file, utility in zip(files, utilities, strict=True):
        if utilities.count(utility) > 1:
            stop_on_errors(
                [Problem("repeated_file", "has a twin of this name. Remove one.", file.name)]
            )
        scores = _scores(file, components)
        rows += [
            {"utility": utility, "component": name, "weight": score / sum(scores.values())}
            for name, score in scores.items()
        ]
    return ComparedWeights.from_rows(rows)


def with_mean_weights(components: pl.DataFrame, compared: pl.DataFrame) -> pl.DataFrame:
    """Replace the components' weights by the means of the utilities', if there are any."""
    means = {
        name: sum(rows["weight"]) / rows.height for (name,), rows in compared.group_by("component")
    }
    if not means:
        return components
    return components.with_columns(weight=pl.col("component").replace_strict(means, default=0.0))


def _scores(file: InputFile, components: list[str]) -> dict[str, int]:
    """The sum of each component's row in one matrix. Stop if its cells contradict each other."""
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
