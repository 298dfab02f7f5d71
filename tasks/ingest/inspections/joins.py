"""Stops the run where two files cannot be of one fleet, as few of their identifiers join."""

import re
from typing import Any

import polars as pl

from schemas.problems import InputError, Problem, counted, quoted
from tasks.ingest.inspections.names import without_zeros
from tasks.ingest.reading.parts import literal

# With fewer identifiers than these, neither a likeness nor a lack of it shows anything.
_FEWEST_ALIKE, _FEWEST_UNLIKE = 3, 10
_LEAST_JOINED_SHARE = 1 / 3
_STEM = without_zeros(pl.col("name"))
# What is left of an identifier under another prefix or suffix: its last longest number.
_NUMBER = without_zeros(
    pl.col("name")
    .str.extract_all(r"\d+")
    .list.eval(pl.element().sort_by(pl.element().str.len_bytes(), maintain_order=True))
    .list.last()
)


def stop_if_respelt(rows: pl.DataFrame, known: pl.DataFrame, key: str) -> None:
    """Raise if most of some file's identifiers are `known` ones under another prefix or suffix.

    Both frames have `file` and `name`, and `key` is what a mapping calls that column.
    """
    _stop_at_respelt_file(_with_joins(rows, known), known, key)


def stop_if_few_join(
    rows: pl.DataFrame, known: pl.DataFrame, key: str, *, may_cover_more: bool = False
) -> None:
    """As `stop_if_respelt`, and raise too if under a third of all the identifiers are known.

    With `may_cover_more`, the known ones may be a small part of those named, and the third is then
    one of theirs.
    """
    rows = _with_joins(rows, known)
    _stop_at_respelt_file(rows, known, key)
    known = known.unique("name", keep="first", maintain_order=True)
    distinct = rows.unique("name", keep="first", maintain_order=True)
    possible = min(distinct.height, known.height) if may_cover_more else distinct.height
    joined = int(distinct["joins"].sum())
    if known.height and possible >= _FEWEST_UNLIKE and joined < _LEAST_JOINED_SHARE * possible:
        unknown = distinct.filter(~pl.col("joins"))
        message = (
            f"only {joined:,} of {counted(distinct.height, 'identifier')} are in "
            f"{known['file'][0]}, so they cannot be of one fleet. Here they read "
            f"{_examples(unknown)}, and there {_examples(known)}. Name the right column as {key} "
            "in both mappings, or leave out the rows of other assets with `keep`."
        )
        raise InputError(Problem("few_join", message, unknown["file"][0]))


def _with_joins(rows: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    """Each file's distinct identifiers, and whether each `joins` a known one."""
    distinct = rows.select("file", "name").drop_nulls().unique(maintain_order=True)
    return distinct.with_columns(joins=_STEM.is_in(known.select(_STEM).to_series().implode()))


def _stop_at_respelt_file(rows: pl.DataFrame, known: pl.DataFrame, key: str) -> None:
    """`rows` are those of `_with_joins`. Only a file of which most do not join can be respelt."""
    for (file,), own in rows.group_by("file", maintain_order=True):
        if 2 * own["joins"].sum() < own.height:
            _stop_at_twins(file, own, known.select("file", "name"), key)


def _stop_at_twins(file: str, own: pl.DataFrame, known: pl.DataFrame, key: str) -> None:
    """Raise if most of a file's identifiers have the number of a known one that it lacks."""
    lacked = known.filter(~_STEM.is_in(own.select(_STEM).to_series().implode()))
    twins = (
        own.filter(~pl.col("joins"))
        .with_columns(number=_NUMBER)
        .join(
            lacked.with_columns(number=_NUMBER).unique("number", keep="first"),
            on="number",
            suffix="_known",
            maintain_order="left",
        )
    )
    if twins.height >= _FEWEST_ALIKE and 2 * twins.height > own.height:
        twin = twins.row(0, named=True)
        message = (
            f"has {quoted(twin['name'])} where {twin['file_known']} has "
            f"{quoted(twin['name_known'])}, and likewise for {twins.height:,} of its "
            f"{counted(own.height, 'identifier')}. They would count as different assets. "
            + _remedy(twin, key)
        )
        raise InputError(Problem("few_join", message, file, value=twin["name"]))


def _remedy(twin: dict[str, Any], key: str) -> str:
    """The pattern that takes the number out of each spelling that has more."""
    lines = []
    for name, file in ((twin["name"], twin["file"]), (twin["name_known"], twin["file_known"])):
        number = max(reversed(list(re.finditer(r"\d+", name))), key=lambda found: len(found[0]))
        if number[0] != name:
            before, after = literal(name[: number.start()]), literal(name[number.end() :])
            pattern = rf"{before}(\d+){after}"
            lines.append(f"""for {file}, {key} = {{ column = "...", pattern = '{pattern}' }}""")
    return f"Take the part that both have, in the mapping: {'; and '.join(lines)}."


def _examples(rows: pl.DataFrame) -> str:
    return ", ".join(map(quoted, rows["name"].head(3)))
