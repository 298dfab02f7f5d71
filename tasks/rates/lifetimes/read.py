"""Reads the files in lifetimes/, one for each group of assets."""

from pathlib import PurePosixPath

import polars as pl

from schemas.problems import InputError, Problem
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.toml import read_toml
from tasks.ingest.reading.typed import Column, TypedTable, read_typed
from tasks.rates.lifetimes.inputs import GroupPartition
from tasks.step import Source
from tasks.support.files import InputFile, InputFolder

_SETTINGS = "lifetimes/lifetimes.toml"
_COLUMNS = {
    "time": Column("number"),
    "event": Column("truth"),
    "entry": Column("amount", may_be_blank=True, may_be_missing=True),
}
_OLDEST_YEARS = 500


def lifetime_sources(inputs: InputFolder) -> list[Source[GroupPartition]]:
    """One source for each group: its file, and then lifetimes.toml if there is one."""
    names = inputs.data_files("lifetimes", deep=True)
    settings = [name for name in names if name == _SETTINGS]
    groups: dict[str, str] = {}
    for name in (name for name in names if name != _SETTINGS):
        if (first := groups.setdefault(PurePosixPath(name).stem, name)) != name:
            message = f"names the same group as {first}. Join them, or rename one."
            raise InputError(Problem("repeated_file", message, name))
    return [
        Source(GroupPartition(asset_group=group), (name, *settings))
        for group, name in sorted(groups.items())
    ]


def read_group(file: InputFile, settings: InputFile | None = None) -> TypedTable:
    """Read a group's file, in the format that lifetimes.toml sets, and note its faulty rows."""
    file_format = read_toml(settings, FileFormat) if settings is not None else FileFormat()
    table = read_typed(file, _COLUMNS, file_format)
    _check(table)
    return table


def _check(table: TypedTable) -> None:
    """Report the ages that cannot be true, and a group that can get no model."""
    if table.rows.is_empty():
        message = "has no rows, so the group gets no model."
        table.problems.append(Problem("no_rows", message, table.text.file, severity="warning"))
    time = pl.col("time")
    for is_faulty, code, message in (
        (time < 0, "before_commissioning", "{} is before commissioning. Give the age in years."),
        (
            (time == 0) & pl.col("event"),
            "before_commissioning",
            "a failure at age {} had no time in service. Give its fraction of a year.",
        ),
        (
            (time >= 0) & (time < pl.col("entry")),
            "before_entry",
            "{} is before the entry. Both are ages, and observation ends after it begins.",
        ),
        (time > _OLDEST_YEARS, "bad_value", "{} is no age. Give years since commissioning."),
    ):
        table.report(is_faulty, code, "time", message)
    table.report(
        ~pl.col("event").any() & (pl.int_range(pl.len()) == 0),
        "no_failures",
        "event",
        "no asset failed, from this row to the last, so the group gets no model. 1 is a failure.",
        warn=True,
    )
