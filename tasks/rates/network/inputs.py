"""The tables from which a network's assets take their failure rates."""

from dataclasses import dataclass

from schemas.breakers import BreakerCurves
from schemas.grid.networks import AgedAssets, NetworkComponentTypes, NetworkRatesByAge, Networks
from schemas.grid.reliability import LinkedStationRates
from schemas.lifetimes import LifetimeModels
from schemas.models import FailureRates
from tasks.rates.cables.inputs import CableTables
from tasks.step import Bundle, OrEmpty, Rows


@dataclass(frozen=True)
class AgeingTables(Bundle):
    """A network's assets that age, and every model that one of them may take its rate from."""

    about: Rows[Networks]
    types: Rows[NetworkComponentTypes]
    assets: Rows[AgedAssets]
    own_curves: Rows[NetworkRatesByAge]
    cables: CableTables
    station_rates: OrEmpty[Rows[LinkedStationRates]]
    rates_by_age: OrEmpty[Rows[FailureRates]]
    lifetime_models: OrEmpty[Rows[LifetimeModels]]
    breaker_curves: OrEmpty[Rows[BreakerCurves]]
