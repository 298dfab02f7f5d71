"""The forecast of supply with ageing, double outages and renewal at a set age (Theil, 4)."""

import numpy as np
import polars as pl

from tasks.ingest.network.load_weights import MEAN_KW
from tasks.rates.network.assets import AssetRates, Renewal
from tasks.supply.reliability.analytic.double_outages import DoubleOutageModel
from tasks.supply.reliability.analytic.forecast import effects_by_year
from tasks.supply.reliability.effects import EFFECT_COUNT, KWH
from tasks.supply.reliability.model.incidents import HOURS_A_YEAR
from tasks.supply.reliability.model.indices import network_indices
from tasks.supply.reliability.model.model import Model


def renewal_forecast(
    model: Model,
    rates: AssetRates,
    doubles: DoubleOutageModel | None,
    renewal: Renewal | None,
    years: range,
) -> pl.DataFrame:
    """Each year's indices under one rule of renewal, whose rates the `model` must have."""
    network = model.network
    growth = np.array([network.growth(ahead) for ahead in range(len(years))])
    yearly_mwh = network.load_weights[MEAN_KW].sum() * HOURS_A_YEAR / 1000 * growth
    double_counts, double_effects = np.zeros(len(years)), np.zeros((len(years), EFFECT_COUNT))
    if doubles:
        double_counts, double_effects = doubles.by_year(renewal)
        double_effects[:, KWH] *= growth
    double_indices = network_indices(network, double_effects)
    [effects] = effects_by_year(model, None, years)
    return network_indices(network, effects + double_effects).with_columns(
        renewal_age_years=pl.lit(renewal.age if renewal else None, pl.Int64),
        year=np.array(years),
        ens_share=(pl.col("ens_mwh") / pl.Series(yearly_mwh)).fill_nan(None),
        double_outages_per_year=double_counts,
        double_saidi_min=double_indices["saidi_min"],
        double_ens_mwh=double_indices["ens_mwh"],
        renewed_km=np.array([_renewed_km(rates, year, renewal) for year in years]),
    )


def _renewed_km(rates: AssetRates, year: int, renewal: Renewal | None) -> float:
    """The length that is laid in this year because of the rule."""
    is_new = (rates.laid(year, renewal) == year) & (rates.laid(year, None) != year)
    km = rates.assets["length_km"].fill_null(0).gather(rates.pieces["asset"])
    return float((km * rates.pieces["weight"]).to_numpy() @ is_new)
