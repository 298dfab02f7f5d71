"""Tables about the runs themselves."""

from collections.abc import Iterable
from typing import get_args

import polars as pl

from schemas import columns
from schemas.privacy import KEEP
from schemas.problems import PART_MARK, Problem, Severity
from schemas.table import Table, column


class Versions(Table):
    """Every published version."""

    _key = ("version",)
    version: int = column("Number of the version, from 1.", ge=1)
    created_at: pl.Datetime = column("When the version was published.", "UTC")
    kind: str = column(
        "The kind of version: refresh or study. The latest version is the last refresh.",
        privacy=KEEP,
    )
    label: str = column("The name that a study was given.", nullable=True)
    reference_year: int = column("The year that results refer to.")
    seed: int = column("Seed of all random numbers.")
    release: str = column("The gridlife release that computed the version.", privacy=KEEP)
    settings: str = column("All settings in force, as JSON.")


class StepRuns(Table):
    """What each step did in the run that published this version. Skipped steps are not listed."""

    _key = ("step",)
    step: str = column("Name of the step.", privacy=KEEP)
    status: str = column(
        "What the step did: ran, or reused if no partition had to run.", isin=["ran", "reused"]
    )
    seconds: float = column("Time that the step took.", "s", ge=0)
    partition_count: int = column(
        "Number of partitions, such as files, utilities or networks, that the step covers.", ge=1
    )
    ran_count: int = column("Number of the step's partitions that were computed anew.", ge=0)


class DataIssues(Table):
    """Everything that was rejected, assumed or found odd in the input."""

    severity: str = column(
        "How grave the issue is. error: the row was rejected. warning: it was kept, but look at "
        "it. info: for the record.",
        isin=get_args(Severity),
    )
    code: str = column("Kind of issue, for filtering.", privacy=KEEP)
    file: str = columns.file(nullable=True)
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number(nullable=True, ge=1)
    column_name: str = column("The column in the input file, as the file names it.", nullable=True)
    value: str = column("The value in the input that the issue is about.", nullable=True)
    message: str = column("What is wrong and how to correct it.")

    @classmethod
    def of(cls, problems: Iterable[Problem], *frames: pl.DataFrame) -> pl.DataFrame:
        """One frame from single problems and from frames of many, which may lack columns."""
        single = cls.from_rows(map(vars, problems))
        issues = cls.conform(pl.concat([single, *frames], how="diagonal_relaxed"))
        if not frames or issues.is_empty():
            return issues
        return issues.with_columns(pl.col("column_name").str.split(PART_MARK).list.first())
