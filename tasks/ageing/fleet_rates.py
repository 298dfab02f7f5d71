"""The fleet's mean failure rates: those of the components, unless the settings give others."""

import math

import polars as pl

from schemas.inspections import STATION
from schemas.models import FleetRates
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings import FailureRateSettings
from tasks.condition.observations import WHOLE_FLEET_KEY
from tasks.step import Outputs


def set_fleet_rates(components: pl.LazyFrame, settings: FailureRateSettings) -> Outputs:
    rows = components.collect()
    known = [*rows["component"], STATION]
    for name in settings.fleet:
        if name not in known:
            message = f"[failure_rates.fleet] names {quoted(name)}, which is no component."
            raise InputError(
                Problem("unknown_key", message + suggestion(name, known), "gridlife.toml")
            )
    rates = dict(rows.select("component", "failure_rate_per_year").drop_nulls().rows())
    rates |= settings.fleet
    if all(name in rates for name in rows.filter(pl.col("weight") > 0)["component"]):
        rates.setdefault(STATION, math.fsum(rates.values()))  # Dalamaras, Eq. 5.3
    return {
        FleetRates: FleetRates.from_rows(
            {"component": name, **WHOLE_FLEET_KEY, "rate_per_year": rate}
            for name, rate in rates.items()
        )
    }
