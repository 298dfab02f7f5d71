"""Reads a fleet's folder in breakers/, and checks its tables against each other."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import polars as pl

from schemas.problems import Problem, quoted, suggestion
from schemas.settings.breakers import FleetSettings
from tasks.ingest.coverage.settle import Settled, event_coverage
from tasks.ingest.reading.folders import FolderKind, problems_of
from tasks.ingest.reading.tables import FINGERPRINT
from tasks.ingest.reading.toml import line_of
from tasks.ingest.reading.typed import Column, TypedTable, stop_on_errors
from tasks.rates.breakers.counting import damage_key
from tasks.rates.breakers.inputs import BreakerFleetPartition
from tasks.step import Source
from tasks.support.files import InputFile, InputFolder

_ID, _DATE = Column("identifier"), Column("date")
_FOLDER = FolderKind(
    "breakers",
    "fleet",
    {
        "assets": {
            "breaker_id": _ID,
            "commissioned_on": _DATE,
            "retired_on": Column(
                "date", may_be_blank=True, may_be_missing=True, may_lie_ahead=True
            ),
        },
        "failures": {"breaker_id": _ID, "failed_on": Column("date", tells_repeats=True)},
        "maintenances": {
            "breaker_id": _ID,
            "maintained_on": _DATE,
            "damage": Column("text", may_be_blank=True),
        },
    },
    needed=("assets", "failures"),
)


def breaker_sources(inputs: InputFolder) -> list[Source[BreakerFleetPartition]]:
    """One source for each fleet: its fleet.toml, and then its tables."""
    return [
        Source(BreakerFleetPartition(fleet=name), files)
        for name, files in _FOLDER.find(inputs).items()
    ]


class Records(NamedTuple):
    """The rows of a fleet's three tables, and the time that its `failures` cover and lie in.

    A maintenance has a row for each damage found.
    """

    assets: pl.DataFrame
    failures: pl.DataFrame
    maintenances: pl.DataFrame
    covered: Settled


def read_records(
    files: list[InputFile],
    settings: FleetSettings,
    settings_file: InputFile,
    latest_year: int,
    as_of: date,
) -> tuple[Records, list[Problem]]:
    """Read a fleet's tables, with all that is wrong in them or in what fleet.toml says of them."""
    tables, problems = _FOLDER.read(files, settings, latest_year)
    _check_tables(tables)
    of_damages = list(_check_damages(tables["maintenances"].rows, settings, settings_file))
    stop_on_errors([*problems, *problems_of(tables), *of_damages])
    assets, failures = tables["assets"], tables["failures"]
    start = assets.rows.select(pl.col("commissioned_on").min()).item()
    covered = event_coverage(
        failures.rows["failed_on"], settings, as_of, by_year=False, earliest=start
    )
    is_pasted = ~failures.text.rows[FINGERPRINT].is_first_distinct()
    is_observed = covered.observed.covers(pl.col("failed_on"))
    _check_failures(assets, failures, is_observed, pl.lit(is_pasted))
    records = Records(
        assets.rows,
        failures.rows.filter(is_observed, ~is_pasted),
        tables["maintenances"].rows,
        covered,
    )
    problems += covered.notes(settings_file.name)
    problems += problems_of(tables)
    problems += of_damages
    return records, problems


def _check_tables(tables: Mapping[str, TypedTable]) -> None:
    """Report unknown or repeated breakers, and dates outside a life."""
    assets, failures = tables["assets"], tables["failures"]
    assets.check_unique("breaker_id")
    is_early = pl.col("retired_on") < pl.col("commissioned_on")
    assets.report(is_early, "before_commissioning", "retired_on", "{} is before commissioning.")
    for table, day in ((failures, "failed_on"), (tables["maintenances"], "maintained_on")):
        table.check_references("breaker_id", assets, "breaker_id")
        lives = table.rows.join(
            assets.rows.unique("breaker_id", keep="first"),
            on="breaker_id",
            how="left",
            maintain_order="left",
        )
        for is_faulty, code, when in (
            (lives[day] < lives["commissioned_on"], "before_commissioning", "before commissioning"),
            (lives[day] > lives["retired_on"], "after_retirement", "after the breaker was retired"),
        ):
            table.report(pl.lit(is_faulty), code, day, f"{{}} is {when}. Correct one of the dates.")


def _check_failures(
    assets: TypedTable, failures: TypedTable, is_observed: pl.Expr, is_pasted: pl.Expr
) -> None:
    """Warn of the failures that are left out or repeated, and of a fleet without any."""
    failures.report(
        ~is_observed,
        "not_observed",
        "failed_on",
        "{} is outside the observed time, and is left out.",
        warn=True,
    )
    failures.report(
        ~pl.struct("breaker_id", "failed_on").is_first_distinct() & ~is_pasted,
        "repeated_failure",
        "failed_on",
        "this breaker has a failure on {} in an earlier row too. The rows differ, so both count.",
        warn=True,
    )
    if failures.rows.filter(is_observed).is_empty():
        assets.report(
            pl.int_range(pl.len()) == 0,
            "no_failures",
            "breaker_id",
            "no breaker failed, from this row to the last, so the fleet gets no model.",
            warn=True,
        )


def _check_damages(
    maintenances: pl.DataFrame, settings: FleetSettings, file: InputFile
) -> Iterator[Problem]:
    """Report damages that fleet.toml names but nobody found, and cycles without any findings."""
    names = maintenances["damage"].drop_nulls().unique().sort()
    for key in ("excluded", "damages"):
        for name in getattr(settings, key):
            if damage_key(name) not in map(damage_key, names):
                message = f"no maintenance found {quoted(name)}.{suggestion(name, names)}"
                yield Problem("unknown_reference", message, file.name, line_of(file, key))
    if maintenances.is_empty() and set(settings.cycles) - {settings.cycle_years}:
        message = (
            "longer cycles are judged by what maintenance finds. Give its findings in "
            "maintenances.csv."
        )
        yield Problem("missing_file", message, file.name, line_of(file, "cycles"))
