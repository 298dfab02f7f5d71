"""Tables about the runs themselves."""

from collections.abc import Iterable
from typing import get_args

import polars as pl

from schemas import columns
from schemas.privacy import KEEP
from schemas.problems import Problem, Severity
from schemas.table import Table, column


class Versions(Table):
    """Every published version."""

    _key = ("version",)
    version: int = column("Number of the version, from 1.", ge=1)
    created_at: pl.Datetime = column("When it was published.", "UTC")
    kind: str = column("refresh or study. The latest version is the last refresh.", privacy=KEEP)
    label: str = column("The name that a study was given.", nullable=True)
    reference_year: int = column("The year that results refer to.")
    seed: int = column("Seed of all random numbers.")
    release: str = column("The gridlife release that computed it.", privacy=KEEP)
    settings: str = column("All settings in force, as JSON.")


class StepRuns(Table):
    """What each step did in the run that published this version. Skipped steps are not listed."""

    _key = ("step",)
    step: str = column("Name of the step.", privacy=KEEP)
    status: str = column("ran, or reused if no partition had to run.", isin=["ran", "reused"])
    seconds: float = column("Time taken.", "s", ge=0)
    partition_count: int = column("Files, utilities or networks that the step covers.", ge=1)
    ran_count: int = column("How many of those were computed anew.", ge=0)


class DataIssues(Table):
    """Everything that was rejected, assumed or found odd in the input."""

    severity: str = column(
        "error: the row was rejected. warning: it was kept, but look at it. info: for the record.",
        isin=get_args(Severity),
    )
    code: str = column("Kind of issue, for filtering.", privacy=KEEP)
    file: str = columns.file("Input file, relative to the workspace.", nullable=True)
    sheet: str = columns.sheet("Sheet, if the file is a workbook.", nullable=True)
    row_number: int = columns.row_number("Row, as a spreadsheet numbers it.", nullable=True, ge=1)
    column_name: str = column("Column, as the file names it.", nullable=True)
    value: str = column("The value in question.", nullable=True)
    message: str = column("What is wrong and how to mend it.")

    @classmethod
    def of(cls, problems: Iterable[Problem], *frames: pl.DataFrame) -> pl.DataFrame:
        """One frame from single problems and from frames of many, which may lack columns."""
        single = cls.from_rows(map(vars, problems))
        return cls.conform(pl.concat([single, *frames], how="diagonal_relaxed"))
