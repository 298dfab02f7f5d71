"""Reads the work that the user fixes or forbids, from the tables in planning/."""

import polars as pl

from schemas.planning import ACTIONS, MAINTAIN
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.typed import Column, TypedTable, read_typed
from tasks.planning.inputs import RuleFilePartition
from tasks.step import Source
from tasks.support.files import InputFile, InputFolder

FIX, FORBID = "fix", "forbid"
_NAME = Column("identifier", may_be_blank=True, may_be_missing=True)
_COLUMNS = {
    "rule": Column((FIX, FORBID)),
    "action": Column(ACTIONS),
    "year": Column("year", may_be_blank=True, may_be_missing=True),
    **dict.fromkeys(("utility", "station_id", "component", "network", "branch_id"), _NAME),
    **dict.fromkeys(("asset_group", "asset_id"), _NAME),
    "unit": Column("count", may_be_blank=True, may_be_missing=True),
    "segments": _NAME,
}


def rule_sources(inputs: InputFolder) -> list[Source[RuleFilePartition]]:
    """A source for each table under planning/."""
    return [
        Source(RuleFilePartition(file=name), (name,))
        for name in inputs.data_files("planning", deep=True)
    ]


def read_rule_table(file: InputFile) -> TypedTable:
    """One file of rules, with a problem for each cell that is faulty or contradicts its row."""
    table = read_typed(file, _COLUMNS, FileFormat())
    given = {name: ~table.is_blank(name) for name in _COLUMNS}
    is_station, is_cable = given["station_id"], given["branch_id"]
    is_unit = given["asset_id"]
    is_fixed = pl.col("rule") == FIX
    for is_faulty, column, message in (
        (
            pl.sum_horizontal(is_station, is_cable, is_unit) != 1,
            "station_id",
            "name either a station_id or a cable's branch_id, or else a group's asset_id.",
        ),
        (is_unit & ~given["asset_group"], "asset_group", "is blank. Name the asset's group."),
        (
            is_unit & (pl.col("action") == MAINTAIN),
            "action",
            "a group's asset can only be renewed.",
        ),
        (is_station & ~given["utility"], "utility", "is blank. Name the station's utility."),
        (is_cable & ~given["network"], "network", "is blank. Name the cable's network."),
        (is_fixed & ~given["year"], "year", "is blank. Fixed work needs its year."),
        (is_cable & (pl.col("action") == MAINTAIN), "action", "a cable can only be renewed."),
        (
            given["component"] & ~(is_station & (pl.col("action") != MAINTAIN)),
            "component",
            "only a station's renewal can be of one component.",
        ),
        (given["unit"] & ~given["component"], "unit", "only a component has one."),
        (
            given["segments"] & ~(is_cable & is_fixed),
            "segments",
            "only fixed work on a cable has any.",
        ),
        (
            ~pl.col("segments").str.contains(r"^[0-9]{1,12}([ +]+[0-9]{1,12})*$"),
            "segments",
            "{} is not allowed. Give their positions, as 2 3 5.",
        ),
    ):
        table.report(is_faulty, "bad_value", column, message)
    return table
