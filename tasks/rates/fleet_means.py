"""The fleet's mean failure rates: the published ones, unless the settings give others."""

import math
from collections.abc import Iterable

import polars as pl

from schemas.fleet import FleetStations
from schemas.inspections import STATION, Components, Visits
from schemas.models import WHOLE_FLEET, FleetRates
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.reference import constants
from schemas.runs import DataIssues
from schemas.settings.workspace import FailureRateSettings
from tasks.condition.groups import weights_of
from tasks.step import Gives, OrEmpty, Rows, step

_LISTED_TYPES = 20


@step("ingest")
def set_fleet_rates(
    components: Rows[Components], settings: FailureRateSettings
) -> Gives[FleetRates]:
    rows = components.collect()
    known = [*rows["component"], STATION]
    _check(settings.fleet, known, "fleet")
    fleet = dict(rows.select("component", "failure_rate_per_year").drop_nulls().rows())
    groups = {(WHOLE_FLEET, WHOLE_FLEET): fleet | settings.fleet}
    for grouping, published in constants()["failure_rates"].items():
        own = getattr(settings, grouping)
        for value in {**published, **own}:
            _check(own.get(value, {}), known, f"{grouping}.{value}")
            rates = {name: x for name, x in published.get(value, {}).items() if name in known}
            groups[grouping, value] = rates | own.get(value, {})
    for rates in groups.values():
        if all(name in rates for name in weights_of(components)):
            rates.setdefault(STATION, math.fsum(rates.values()))  # Dalamaras, Eq. 5.3
    return {
        FleetRates: FleetRates.from_rows(
            {"component": name, "group_by": grouping, "group_value": value, "rate_per_year": rate}
            for (grouping, value), rates in groups.items()
            for name, rate in rates.items()
        )
    }


@step("ingest")
def check_rated_types(
    stations: Rows[FleetStations], inspections: OrEmpty[Rows[Visits]], settings: FailureRateSettings
) -> Gives[DataIssues]:
    """Warn of a rate that is set for a type which no station has."""
    problems = []
    for grouping, published in constants()["failure_rates"].items():
        both = pl.concat(each.select(pl.col(grouping).unique()) for each in (stations, inspections))
        types = both.drop_nulls().unique().sort(grouping).collect().to_series()
        known = (
            f"The stations have {', '.join(map(quoted, types[:_LISTED_TYPES]))}."
            if len(types)
            else f"No station has a type: name {grouping} under a mapping's columns."
        )
        for value in (value for value in getattr(settings, grouping) if value not in types):
            message = (
                f"[failure_rates.{grouping}] names {quoted(value)}, which matches no station and "
                f"has no effect. {known} Rates are shipped for {' and '.join(published)}."
            ) + suggestion(value, types)
            problems.append(
                Problem("unmatched_name", message, "gridlife.toml", value=value, severity="warning")
            )
    return {DataIssues: DataIssues.of(problems)}


def _check(names: Iterable[str], known: list[str], table: str) -> None:
    for name in (name for name in names if name not in known):
        message = f"[failure_rates.{table}] names {quoted(name)}, which is no component."
        raise InputError(Problem("unknown_key", message + suggestion(name, known), "gridlife.toml"))


def means_by_component(fleet: pl.LazyFrame) -> dict[str, float]:
    """The whole fleet's mean rates among the rows of `fleet_rates`."""
    means = fleet.filter(group_by=WHOLE_FLEET).select("component", "rate_per_year")
    return dict(means.collect().rows())
