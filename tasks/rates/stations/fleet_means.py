"""The fleet's mean failure rates: the published ones, unless the settings give others."""

from collections.abc import Iterable, Iterator

import polars as pl

from schemas.inspections import STATION
from schemas.models import WHOLE_FLEET
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.reference import constants
from schemas.settings.workspace import FailureRateSettings

_LISTED_TYPES = 20


def mean_rates_by_group(
    components: pl.DataFrame, settings: FailureRateSettings
) -> dict[tuple[str, str], dict[str, float]]:
    """Each component's mean rate, by (group_by, group_value). The settings' rates come first."""
    known = [*components["component"], STATION]
    _refuse_unknown_components(settings.fleet, known, "fleet")
    fleet = dict(components.select("component", "failure_rate_per_year").drop_nulls().rows())
    groups = {(WHOLE_FLEET, WHOLE_FLEET): fleet | settings.fleet}
    for grouping, published in constants()["failure_rates"].items():
        configured = getattr(settings, grouping)
        for value in {**published, **configured}:
            _refuse_unknown_components(configured.get(value, {}), known, f"{grouping}.{value}")
            rates = {name: rate for name, rate in published.get(value, {}).items() if name in known}
            groups[grouping, value] = rates | configured.get(value, {})
    return groups


def types_in_use(grouping: str, *tables: pl.LazyFrame) -> pl.Series:
    """The distinct values, in order, that the tables have in a column such as `station_type`."""
    values = pl.concat(table.select(pl.col(grouping).unique()) for table in tables)
    return values.drop_nulls().unique().sort(grouping).collect().to_series()


def unmatched_types(grouping: str, rated: Iterable[str], types: pl.Series) -> Iterator[Problem]:
    """Warn of each type that is `rated` in the settings, but is not among the `types` in use."""
    published = constants()["failure_rates"][grouping]
    known = (
        f"The stations have {', '.join(map(quoted, types[:_LISTED_TYPES]))}."
        if len(types)
        else f"No station has a type: name {grouping} under a mapping's columns."
    )
    for value in rated:
        if value not in types:
            message = (
                f"[failure_rates.{grouping}] names {quoted(value)}, which matches no station and "
                f"has no effect. {known} Rates are shipped for {' and '.join(published)}."
            ) + suggestion(value, types)
            yield Problem(
                "unmatched_name", message, "gridlife.toml", value=value, severity="warning"
            )


def _refuse_unknown_components(names: Iterable[str], known: list[str], table: str) -> None:
    for name in (name for name in names if name not in known):
        message = f"[failure_rates.{table}] names {quoted(name)}, which is no component."
        raise InputError(Problem("unknown_key", message + suggestion(name, known), "gridlife.toml"))


def means_by_component(fleet: pl.LazyFrame) -> dict[str, float]:
    """The whole fleet's mean rates among the rows of `fleet_rates`."""
    means = fleet.filter(group_by=WHOLE_FLEET).select("component", "rate_per_year")
    return dict(means.collect().rows())
