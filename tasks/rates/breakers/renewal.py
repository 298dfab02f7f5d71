"""What the plan needs of a fleet of breakers."""

import numpy as np
import polars as pl

from schemas.groups import OLDEST_AGE
from schemas.problems import Problem
from schemas.settings.breakers import FleetSettings
from tasks.rates.breakers.bathtub import rates
from tasks.rates.groups.renewal import (
    is_there,
    lacking_prices,
    not_planned,
    priced_columns,
    with_renewals,
)

# A year's rate is the mean of these points in it, as early failures fade within a year.
_WITHIN_A_YEAR = np.arange(0.05, 1, 0.1)
# The fitted wear grows without end. Past the oldest breaker seen by so many years, it is held.
_EXTRAPOLATED_YEARS = 10


def planned_fleet(
    name: str,
    settings: FleetSettings,
    breakers: pl.DataFrame,
    cycles: pl.DataFrame,
    renewals: pl.LazyFrame,
    year: int,
) -> tuple[pl.DataFrame, list[float], list[Problem]]:
    """A fleet's planned breakers, their rate by age, and a warning if prices are lacking.

    Without `life_years`, the life is the fitted one, if there is any.
    """
    if cycles.is_empty():
        return pl.DataFrame(), [], []
    fit, prices = cycles.sort("cycle_years").row(0, named=True), settings.prices
    rows = with_renewals(breakers, renewals).with_columns(
        commissioned_on=pl.coalesce("renewed_on", "commissioned_on"),
        length_km=pl.lit(None, pl.Float64),
        failure_eur=pl.lit(prices.failure_eur, pl.Float64),
    )
    life = prices.life_years or round(fit["life_years"] or 0) or None
    prices = prices.model_copy(update={"life_years": life})
    if lacking := lacking_prices(prices, rows):
        file = f"breakers/{name}/fleet.toml"
        return pl.DataFrame(), [], list(not_planned(settings.prices, lacking, file))
    terms = [
        [fit["early_rate_per_year"], -1 / fit["early_years"]],
        [fit["wear_rate_per_year"], fit["wear_growth_per_year"]],
    ]
    ages = np.arange(OLDEST_AGE + 1)[:, None] + _WITHIN_A_YEAR
    held = np.minimum(ages, fit["observed_years"] + _EXTRAPOLATED_YEARS)
    curve = rates(np.array(terms), held.ravel()).reshape(ages.shape).mean(axis=1)
    rows = rows.filter(is_there(year)).with_columns(
        **priced_columns(prices, settings.utility), asset_group=pl.lit(name), factor=1, new_factor=1
    )
    return rows, curve.tolist(), []
