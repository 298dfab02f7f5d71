"""Reads a fleet's folder, and counts its exposure, failures and damages."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from schemas.breakers import BreakerDamages, BreakerExposures, BreakerFleets
from schemas.problems import Problem, quoted, suggestion
from schemas.reference import DAYS_PER_YEAR
from schemas.runs import DataIssues
from schemas.settings.breakers import FleetSettings
from schemas.settings.mapping import fold
from schemas.settings.sections import FileFormat
from tasks.arrays import Floats
from tasks.breakers.bathtub import STEPS
from tasks.breakers.inputs import BreakerFleetPartition
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.folders import FolderKind, problems_of
from tasks.reading.toml import line_of, read_toml
from tasks.reading.typed import Column, TypedTable, stop_on_errors
from tasks.step import Gives, Source, step

_ID, _DATE = Column("identifier"), Column("date")
_FOLDER = FolderKind(
    "breakers",
    "fleet",
    {
        "assets": {
            "breaker_id": _ID,
            "commissioned_on": _DATE,
            "retired_on": Column("date", may_be_blank=True, may_be_missing=True),
        },
        "failures": {"breaker_id": _ID, "failed_on": _DATE},
        "maintenances": {
            "breaker_id": _ID,
            "maintained_on": _DATE,
            "damage": Column("text", may_be_blank=True),
        },
    },
    needed=("assets", "failures"),
)


def breaker_sources(inputs: InputFolder) -> list[Source[BreakerFleetPartition]]:
    return [
        Source(BreakerFleetPartition(fleet=name), files)
        for name, files in _FOLDER.find(inputs).items()
    ]


@step("ingest", each=breaker_sources)
def read_breakers(
    files: list[InputFile],
) -> Gives[BreakerFleets, BreakerExposures, BreakerDamages, DataIssues]:
    settings = read_toml(files[0], FleetSettings)
    tables, problems = _FOLDER.read(files[1:], settings)
    _check(tables, settings)
    assets, failures, found = (table.rows for table in tables.values())
    problems += [*problems_of(tables), *_check_damages(found, settings, files[0])]
    stop_on_errors(problems)
    exposures = _exposures(assets, failures, settings)
    visits = found.n_unique(["breaker_id", "maintained_on"])
    fleet = {
        "breaker_count": assets.height,
        "failure_count": exposures["failure_count"].sum(),
        "maintenance_count": visits,
        "settings": settings.model_dump_json(exclude=set(FileFormat.model_fields)),
    }
    return {
        BreakerFleets: BreakerFleets.from_rows([fleet]),
        BreakerExposures: exposures,
        BreakerDamages: BreakerDamages.from_rows(_damages(found, visits, settings)),
        DataIssues: DataIssues.of(problems),
    }


def _check(tables: Mapping[str, TypedTable], settings: FleetSettings) -> None:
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
    failures.report(
        ~_is_observed(settings),
        "not_observed",
        "failed_on",
        "{} is outside observed_from and observed_until in fleet.toml, and is left out.",
        warn=True,
    )
    failures.report(
        ~pl.struct("breaker_id", "failed_on").is_first_distinct(),
        "repeated_failure",
        "failed_on",
        "this breaker has a failure on {} in an earlier row too. Both count.",
        warn=True,
    )
    if failures.rows.filter(_is_observed(settings)).is_empty():
        assets.report(
            pl.int_range(pl.len()) == 0,
            "no_failures",
            "breaker_id",
            "no breaker failed, from this row to the last, so the fleet gets no model.",
            warn=True,
        )


def _is_observed(settings: FleetSettings) -> pl.Expr:
    day = pl.col("failed_on")
    return day.is_between(settings.observed_from or day, settings.observed_until)


def _kind(damage: str) -> str:
    """Two spellings of one damage would each be rarer, and might not count."""
    return fold(damage).rstrip(" .,;!")


def _check_damages(
    found: pl.DataFrame, settings: FleetSettings, file: InputFile
) -> Iterator[Problem]:
    names = found["damage"].drop_nulls().unique().sort()
    for key in ("excluded", "damages"):
        for name in getattr(settings, key):
            if _kind(name) not in map(_kind, names):
                message = f"no maintenance found {quoted(name)}.{suggestion(name, names)}"
                yield Problem("unknown_reference", message, file.name, line_of(file, key))
    if found.is_empty() and set(settings.cycles) - {settings.cycle_years}:
        message = (
            "longer cycles are judged by what maintenance finds. Give its findings in "
            "maintenances.csv."
        )
        yield Problem("missing_file", message, file.name, line_of(file, "cycles"))


def _exposures(
    assets: pl.DataFrame, failures: pl.DataFrame, settings: FleetSettings
) -> pl.DataFrame:
    """Ages are counted in steps. A day counts whole, and a failure falls at its noon."""

    def age(day: pl.Expr, part_of_day: float) -> pl.Expr:
        days = (day - pl.col("commissioned_on")).dt.total_days() + part_of_day
        return (days / DAYS_PER_YEAR * STEPS).clip(0)

    start, end = assets.select(
        start=age(pl.max_horizontal("commissioned_on", pl.lit(settings.observed_from, pl.Date)), 0),
        end=age(pl.min_horizontal("retired_on", pl.lit(settings.observed_until)), 1),
    ).filter(pl.col("end") > pl.col("start"))
    edges = np.arange(int(end.to_numpy().max(initial=0)) + 2.0)
    steps = np.diff(_lived(end.to_numpy(), edges) - _lived(start.to_numpy(), edges))
    failed = failures.filter(_is_observed(settings)).join(assets, on="breaker_id")
    step = failed.select(age(pl.col("failed_on"), 0.5).cast(pl.Int64)).to_series()
    return (
        pl.DataFrame(
            {
                "age_years": edges[:-1] / STEPS,
                "breaker_years": steps / STEPS,
                "failure_count": np.bincount(step.to_numpy(), minlength=len(steps)),
            }
        )
        .filter(pl.col("breaker_years") > 1e-6)
        .with_columns(rate_per_year=pl.col("failure_count") / pl.col("breaker_years"))
    )


def _lived(ages: Floats, edges: Floats) -> Floats:
    """For each edge, the sum over `ages` of the lesser of the two."""
    ages = np.sort(ages)
    younger = np.searchsorted(ages, edges)
    return np.asarray(np.append(0, np.cumsum(ages))[younger] + edges * (len(ages) - younger))


def _damages(
    found: pl.DataFrame, visits: int, settings: FleetSettings
) -> Iterator[dict[str, object]]:
    kinds = {name: _kind(name) for name in found["damage"].drop_nulls().unique()}
    counts = (
        found.drop_nulls("damage")
        .group_by(name=pl.col("damage").replace(kinds))
        .agg(pl.col("damage").first(), pl.struct("breaker_id", "maintained_on").n_unique())
    )
    own = {_kind(name): x.model_dump(exclude_unset=True) for name, x in settings.damages.items()}
    excluded = {_kind(name) for name in settings.excluded}
    for name, damage, count in counts.rows():
        yield {
            "damage": damage,
            "found_count": count,
            "share": count / visits,
            "is_counted": count / visits > settings.least_share and name not in excluded,
            **settings.damage.model_dump() | own.get(name, {}),
        }
