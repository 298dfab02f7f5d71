"""Reads the work that the user fixes or forbids, from the tables in planning/."""

import polars as pl

from schemas.planning import ACTIONS, MAINTAIN, PlanRules
from schemas.runs import DataIssues
from schemas.settings.sections import FileFormat
from tasks.planning.inputs import RuleFilePartition
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.typed import Column, read_typed, stop_on_errors
from tasks.step import Gives, Source, step

FIX, FORBID = "fix", "forbid"
_NAME = Column("identifier", may_be_blank=True, may_be_missing=True)
_COLUMNS = {
    "rule": Column((FIX, FORBID)),
    "action": Column(ACTIONS),
    "year": Column("year", may_be_blank=True, may_be_missing=True),
    **dict.fromkeys(("utility", "station_id", "network", "branch_id"), _NAME),
    "segments": Column("text", may_be_blank=True, may_be_missing=True),
}


def rule_sources(inputs: InputFolder) -> list[Source[RuleFilePartition]]:
    return [
        Source(RuleFilePartition(file=name), (name,))
        for name in inputs.data_files("planning", deep=True)
    ]


@step("ingest", each=rule_sources)
def read_rules(files: list[InputFile]) -> Gives[PlanRules, DataIssues]:
    table = read_typed(files[0], _COLUMNS, FileFormat())
    given = {name: ~table.is_blank(name) for name in _COLUMNS}
    is_station, is_cable = given["station_id"], given["branch_id"]
    is_fixed = pl.col("rule") == FIX
    for is_faulty, column, message in (
        (is_station == is_cable, "station_id", "name either a station_id or a cable's branch_id."),
        (is_station & ~given["utility"], "utility", "is blank. Name the station's utility."),
        (is_cable & ~given["network"], "network", "is blank. Name the cable's network."),
        (is_fixed & ~given["year"], "year", "is blank. Fixed work needs its year."),
        (is_cable & (pl.col("action") == MAINTAIN), "action", "a cable can only be renewed."),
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
    stop_on_errors(table.problems)
    rows = table.rows.hstack(table.text.rows.select(table.text.place())).with_columns(
        pl.when(is_station).then("utility"),
        pl.when(is_cable).then("network"),
        asset_kind=pl.when(is_station).then(pl.lit("station")).otherwise(pl.lit("cable")),
    )
    return {PlanRules: rows, DataIssues: DataIssues.of(table.problems)}
