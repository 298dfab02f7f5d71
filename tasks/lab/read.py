"""Reads the files in lab/, which have a row for each measurement."""

import polars as pl

from schemas.lab import LabFindings, LabSpecimens
from schemas.problems import suggestion
from schemas.runs import DataIssues
from schemas.settings.sections import FileFormat
from tasks.lab.grading import GRADED_TESTS, grade_findings, grade_specimens
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.toml import read_toml
from tasks.reading.typed import Column, TypedTable, read_typed, stop_on_errors
from tasks.step import Gives, Partition, Source, step

_SETTINGS = "lab/lab.toml"
_OPTIONAL_AMOUNT = Column("amount", may_be_blank=True, may_be_missing=True)
_TEST = pl.col("test").str.to_lowercase().str.replace_all(r"\s+", "_")
_COLUMNS = {
    "specimen_id": Column("identifier"),
    "year_built": Column("count"),
    "year_tested": Column("count"),
    "test": Column("text"),
    # Other tests may give words, such as "audible".
    "value": Column("amount", only_where=_TEST.is_in(GRADED_TESTS)),
    "phase": Column("identifier", may_be_blank=True, may_be_missing=True),
    "reference": _OPTIONAL_AMOUNT,
    "rated_kv": _OPTIONAL_AMOUNT,
}


def lab_sources(inputs: InputFolder) -> list[Source[Partition]]:
    """One source, since a specimen's tests may stand in several files."""
    names = inputs.data_files("lab", deep=True)
    return [Source(Partition(), tuple(names))] if set(names) - {_SETTINGS} else []


@step("ingest", each=lab_sources)
def read_lab(files: list[InputFile]) -> Gives[LabFindings, LabSpecimens, DataIssues]:
    style = next((read_toml(x, FileFormat) for x in files if x.name == _SETTINGS), FileFormat())
    tables = [read_typed(file, _COLUMNS, style) for file in files if file.name != _SETTINGS]
    for table in tables:
        where = table.text.rows.select(
            *table.text.place(), raw_value="value", record=pl.int_range(pl.len()) + 1
        )
        table.rows = table.rows.with_columns(_TEST).hstack(where)
        _check_rows(table)
    stop_on_errors([problem for table in tables for problem in table.problems])
    findings = grade_findings(pl.concat(table.rows for table in tables))
    findings = findings.with_columns(first_built=pl.col("year_built").first().over("specimen_id"))
    for table in tables:
        table.rows = findings.filter(file=table.text.file)
        _check_grades(table)
    problems = [problem for table in tables for problem in table.problems]
    stop_on_errors(problems)
    return {
        LabFindings: findings,
        LabSpecimens: grade_specimens(findings),
        DataIssues: DataIssues.of(problems),
    }


def _check_rows(table: TypedTable) -> None:
    test, value = pl.col("test"), pl.col("value")
    for name in ("year_built", "year_tested"):
        table.report(
            ~pl.col(name).is_between(1900, 2199), "bad_value", name, "{} is no year of four digits."
        )
    message = "{} is after the year of the test. Correct one of them."
    table.report(pl.col("year_built") > pl.col("year_tested"), "bad_value", "year_built", message)
    is_contact = test == "contact_resistance"
    for name in ("value", "reference"):
        table.report(
            is_contact & (pl.col(name) == 0), "bad_value", name, "a resistance is above 0."
        )
    message = "{} looks like a fraction. Write per cent, as in 93."
    table.report(
        (test == "residual_insulation") & (value > 0) & (value <= 1), "bad_value", "value", message
    )
    message = "is blank, but a breakdown voltage is graded against it. Fill it in."
    table.report(
        (test == "breakdown_voltage") & pl.col("rated_kv").is_null(),
        "blank_cell",
        "rated_kv",
        message,
    )
    for name in (
        table.rows.filter(~test.is_in(GRADED_TESTS))["test"]
        .drop_nulls()
        .unique(maintain_order=True)
        .head(50)
    ):
        if hint := suggestion(name, GRADED_TESTS):
            message = f"{{}} is kept as a finding, but not graded.{hint}"
            table.report(
                (test == name) & test.is_first_distinct(),
                "ungraded_test",
                "test",
                message,
                warn=True,
            )


def _check_grades(table: TypedTable) -> None:
    message = "{} differs from this specimen's build year in an earlier row."
    table.report(pl.col("year_built") != pl.col("first_built"), "bad_value", "year_built", message)
    message = "{} has nothing to be compared with, and is not graded. Give a `reference`."
    is_ungraded = pl.col("test").is_in(GRADED_TESTS) & pl.col("grade").is_null()
    table.report(is_ungraded, "no_reference", "value", message, warn=True)
