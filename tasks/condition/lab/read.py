"""Reads the files in lab/, which have a row for each measurement."""

import polars as pl

from schemas.inspections import WORST_GRADE
from schemas.lab import UNGRADED_MEASURES
from schemas.problems import Problem, suggestion
from schemas.reference import constants
from schemas.settings.sections import FileFormat
from tasks.condition.lab.grading import GRADED_TESTS, KNOWN_TESTS
from tasks.condition.lab.inputs import LAB_SETTINGS
from tasks.ingest.reading.toml import read_toml
from tasks.ingest.reading.typed import Column, TypedTable, read_typed, stop_on_errors
from tasks.support.files import InputFile

_OPTIONAL_AMOUNT = Column("amount", may_be_blank=True, may_be_missing=True)
_TEST = pl.col("test").str.to_lowercase().str.replace_all(r"\s+", "_")
_COLUMNS = {
    "specimen_id": Column("identifier"),
    "year_built": Column("year"),
    "year_tested": Column("year"),
    "test": Column("text"),
    # Other tests may give words, such as "audible".
    "value": Column("amount", only_where=_TEST.is_in(GRADED_TESTS)),
    "phase": Column("identifier", may_be_blank=True, may_be_missing=True),
    "reference": _OPTIONAL_AMOUNT,
    "rated_kv": _OPTIONAL_AMOUNT,
    "station_component": Column("text", may_be_blank=True, may_be_missing=True),
    "lab_grade": Column("count", may_be_blank=True, may_be_missing=True),
}
_USUAL_COMPONENT = "switchgear"
_MOST_NAMED_TESTS = 50


def read_measurements(files: list[InputFile], components: list[str]) -> list[TypedTable]:
    """Read each file of measurements, and stop if any cell is faulty."""
    styles = (read_toml(file, FileFormat) for file in files if file.name == LAB_SETTINGS)
    style = next(styles, FileFormat())
    tables = [read_typed(file, _COLUMNS, style) for file in files if file.name != LAB_SETTINGS]
    for table in tables:
        origin = table.text.rows.select(
            *table.text.place(), raw_value="value", record=pl.int_range(pl.len()) + 1
        )
        component = pl.col("station_component").str.to_lowercase().fill_null(_USUAL_COMPONENT)
        table.rows = table.rows.with_columns(_TEST, component=component).hstack(origin)
        is_unknown = pl.col("station_component").is_not_null() & ~component.is_in(components)
        message = f"{{}} is no component of the checklist. Write one of {', '.join(components)}."
        table.report(is_unknown, "bad_value", "station_component", message)
        _check_years(table)
        _check_values(table)
        _warn_of_misspelt_tests(table)
    stop_on_errors([problem for table in tables for problem in table.problems])
    return tables


def check_findings(findings: pl.DataFrame, tables: list[TypedTable]) -> list[Problem]:
    """Check the graded rows of all files together. Stop on errors, and return all warnings."""
    findings = findings.with_columns(
        first_built=pl.col("year_built").first().over("specimen_id"),
        first_component=pl.col("component").first().over("specimen_id"),
    )
    test, graded_value = pl.col("test"), pl.col("graded_value")
    is_unscaled = (
        test.is_in(UNGRADED_MEASURES) & pl.col("value").is_not_null() & graded_value.is_null()
    )
    largest_rise = constants()["lab"]["switching"]["largest_rise"]
    has_risen = (test == "contact_resistance_after") & (graded_value > largest_rise)
    has_other_year = pl.col("year_built") != pl.col("first_built")
    is_ungraded = pl.col("test").is_in(GRADED_TESTS) & pl.col("grade").is_null()
    for table in tables:
        table.rows = findings.filter(file=table.text.file)
        message = "{} differs from this specimen's build year in an earlier row."
        table.report(has_other_year, "bad_value", "year_built", message)
        message = "{} has nothing to be compared with, and is not graded. Give a `reference`."
        table.report(is_ungraded, "no_reference", "value", message, warn=True)
        message = "is not what an earlier row says of this specimen. A blank means switchgear."
        is_other = pl.col("component") != pl.col("first_component")
        table.report(is_other, "bad_value", "station_component", message)
        message = (
            "{} has nothing to be compared with, and is in no trend. A voltage needs `rated_kv`, "
            "and a resistance the contact_resistance of its phase."
        )
        table.report(is_unscaled, "no_reference", "value", message, warn=True)
        message = f"{{}} is over {largest_rise} % more than before switching, which fails the test."
        table.report(has_risen, "resistance_rose", "value", message, warn=True)
    problems = [problem for table in tables for problem in table.problems]
    stop_on_errors(problems)
    return problems


def _check_years(table: TypedTable) -> None:
    message = "{} is after the year of the test. Correct one of them."
    table.report(pl.col("year_built") > pl.col("year_tested"), "bad_value", "year_built", message)


def _check_values(table: TypedTable) -> None:
    """Report the measurements that their test's formula cannot grade."""
    test, value = pl.col("test"), pl.col("value")
    for name in ("value", "reference"):
        is_no_resistance = (test == "contact_resistance") & (pl.col(name) == 0)
        table.report(is_no_resistance, "bad_value", name, "a resistance is above 0.")
    is_no_grade = ~pl.col("lab_grade").is_between(1, WORST_GRADE)
    table.report(is_no_grade, "bad_value", "lab_grade", "{} is no grade from 1 to 4.")
    is_fraction = (test == "residual_insulation") & (value > 0) & (value <= 1)
    message = "{} looks like a fraction. Write per cent, as in 93."
    table.report(is_fraction, "bad_value", "value", message)
    lacks_rating = (test == "breakdown_voltage") & pl.col("rated_kv").is_null()
    message = "is blank, but a breakdown voltage is graded against it. Fill it in."
    table.report(lacks_rating, "blank_cell", "rated_kv", message)


def _warn_of_misspelt_tests(table: TypedTable) -> None:
    """Warn of each test that is not graded, but whose name is close to that of one which is."""
    test = pl.col("test")
    ungraded = table.rows.filter(~test.is_in(KNOWN_TESTS), pl.col("lab_grade").is_null())[
        "test"
    ].drop_nulls()
    for name in ungraded.unique(maintain_order=True).head(_MOST_NAMED_TESTS):
        if hint := suggestion(name, KNOWN_TESTS):
            message = f"{{}} is kept as a finding, but not graded.{hint}"
            is_first_row = (test == name) & test.is_first_distinct()
            table.report(is_first_row, "ungraded_test", "test", message, warn=True)
