"""A fleet's breakers as units: their failure rate by age under today's cycle, and their prices."""

import numpy as np
import polars as pl

from schemas.assets import OLDEST_AGE, UnitCurves, UnitRates
from schemas.runs import DataIssues
from schemas.settings.breakers import FleetSettings
from tasks.rates.breakers.bathtub import rates
from tasks.rates.groups.prices import lacking_prices, not_planned, priced_columns
from tasks.step import Outputs

# A year's rate is the mean of these points in it, as early failures fade within a year.
_WITHIN_A_YEAR = np.arange(0.05, 1, 0.1)
# The fitted wear grows without end. Past the oldest breaker seen by so many years, it is held.
_EXTRAPOLATED_YEARS = 10


def fleet_units(
    name: str, settings: FleetSettings, breakers: pl.DataFrame, cycles: pl.DataFrame
) -> Outputs:
    """The rates of a fleet's `breakers` in service, and a warning if prices are lacking.

    Without `life_years`, the service life is the fitted one, if there is any.
    """
    fit, prices = cycles.sort("cycle_years").row(0, named=True), settings.prices
    rows = breakers.with_columns(
        length_km=pl.lit(None, pl.Float64), failure_eur=pl.lit(prices.failure_eur, pl.Float64)
    )
    life = prices.life_years or round(fit["life_years"] or 0) or None
    prices = prices.model_copy(update={"life_years": life})
    lacking, folder = lacking_prices(prices, rows), f"breakers/{name}"
    terms = [
        [fit["early_rate_per_year"], -1 / fit["early_years"]],
        [fit["wear_rate_per_year"], fit["wear_growth_per_year"]],
    ]
    ages = np.arange(OLDEST_AGE + 1)[:, None] + _WITHIN_A_YEAR
    held = np.minimum(ages, fit["observed_years"] + _EXTRAPOLATED_YEARS)
    curve = rates(np.array(terms), held.ravel()).reshape(ages.shape).mean(axis=1)
    return {
        UnitRates: rows.with_columns(
            **priced_columns(prices, lacking), curve=pl.lit(folder), factor=1, new_factor=1
        ),
        UnitCurves: pl.DataFrame({"curve": [folder], "by_age": [curve.tolist()]}),
        DataIssues: DataIssues.of(not_planned(settings.prices, lacking, f"{folder}/fleet.toml")),
    }
