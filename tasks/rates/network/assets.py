"""The failure rates of the assets that age, in any year, and with renewal at a set age."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.failures import NetworkFactors
from schemas.grid.networks import STATION_KEY
from schemas.grid.reliability import AssetFailureRates
from schemas.grid.renewal import RenewalDensities
from schemas.models import WHOLE_FLEET
from schemas.reference import constants
from schemas.settings.lives import OLDEST_AGE
from schemas.settings.networks import NetworkSettings
from tasks.ingest.network.aged_assets import BATHTUB
from tasks.rates.cables.learnt import learnt_factors
from tasks.rates.cables.systems import CableSystems
from tasks.rates.lifetimes.curves import cohorts, life_curve
from tasks.rates.network.inputs import AgeingTables
from tasks.rates.stations.by_age import bathtub_rates
from tasks.support.arrays import Floats, Numbers

# Ages, and the factor on a type's rate at each.
Curve = tuple[Floats, Floats]


class Renewal(NamedTuple):
    """A policy of renewal by age.

    From `first_year`, each piece of one of `types` (or of any) is renewed on reaching `age`.
    """

    age: int
    first_year: int
    types: Sequence[str] = ()


class AssetRates:
    """Works out the failure rates of one network's ageing assets.

    An asset consists of *pieces*, each with a build year and a weight: a cable's segments, the
    cohorts of a construction function (the spread of build years, for an asset that has none), or
    else the asset as a whole.

    `pieces` lists them, with the cables' segments first, and `systems` has those cables. By
    component type, `lives` has the failures by age that follow from a life, and `curves` the
    factors by age. Both hold None for a type whose model is missing.
    """

    def __init__(
        self, tables: AgeingTables, reference_year: int, factors: pl.LazyFrame | None = None
    ) -> None:
        """`factors` are the rows of `NetworkFactors`. Without them, nothing is learnt."""
        factors = NetworkFactors.from_rows().lazy() if factors is None else factors
        key = ["network", "asset_kind", "asset_id"]
        self.assets = (
            tables.assets.join(
                factors, on=key, how="full", coalesce=True, maintain_order="left_right"
            )
            .collect()
            .with_row_index("asset")
        )
        self._tables, self._reference_year = tables, reference_year
        name, text = tables.about.select("network", "settings").collect().row(0)
        self._station_rates = tables.station_rates.filter(network=name).drop("network").collect()
        self._settings = settings = NetworkSettings.model_validate_json(text)
        self.systems = CableSystems.collect(tables.cables, settings.cables, reference_year, factors)
        self.lives = {
            name: life_curve(life, tables.lifetime_models, tables.breaker_curves)
            for name, life in settings.lives.items()
        }
        kinds = self.assets.filter("has_curve").select("component_type", "ageing").unique()
        self.curves = {
            name: _age_factors(tables, name, ageing) for name, ageing in sorted(kinds.rows())
        }
        self.pieces = self._pieces()

    def laid(self, year: int, renewal: Renewal | None) -> Numbers:
        """When each piece that is there in `year` was built. Stations are left to the plan."""
        built = self.pieces["year_built"].to_numpy()
        if renewal is None:
            return built
        first_renewal = np.maximum(built + renewal.age, renewal.first_year)
        is_due = (first_renewal <= year) & self.pieces["station_id"].is_null().to_numpy()
        if renewal.types:
            is_due &= self.pieces["component_type"].is_in(renewal.types).to_numpy()
        return np.where(is_due, year - (year - first_renewal) % renewal.age, built)

    def table(self, years: Sequence[int], renewal: Renewal | None = None) -> pl.DataFrame:
        """Rows of `asset_failure_rates`, for each of the years and each asset.

        `rate_from` names the first source that has a rate: the linked station, the cable system,
        the type's life, or else the type, whose rate `age_factor` multiplies.
        """
        laid = np.array([self.laid(year, renewal) for year in years]).reshape(len(years), -1)
        ages = np.clip(np.array(years)[:, None] - laid, 0, OLDEST_AGE)
        shape = len(years), self.assets.height
        factors, (tripping, delayed) = np.ones(shape), np.full((2, *shape), np.nan)
        for name, curve in self.curves.items():
            if curve is not None:
                asset, means = self._mean_by_asset(name, np.interp(ages, *curve))
                factors[:, asset] = means
        for name, life in self.lives.items():
            if life is not None:
                asset, means = self._mean_by_asset(name, life["failures_per_year"].to_numpy()[ages])
                tripping[:, asset] = self._life_rates(name, asset, means)
        learnt = self._learnt(years, laid)
        tripping *= np.nan_to_num(learnt, nan=1)
        if segment_count := len(self.systems.km):
            asset = self.pieces["asset"].to_numpy()[self.systems.first]
            segments_laid = zip(years, laid[:, :segment_count], strict=True)
            rates = [self.systems.rates(year, built) for year, built in segments_laid]
            tripping[:, asset], delayed[:, asset] = np.stack(rates, axis=1)
            factors[:, asset] = 1
        station, own_rate = pl.col("station_rate_per_year"), pl.col("own_rate")
        sources = {
            "station": station,
            "cable_system": pl.col("delayed_rate_per_year"),
            "life": own_rate,
        }
        rows = (
            pl.DataFrame({"year": years})
            .join(self.assets, how="cross", maintain_order="left_right")
            .with_columns(
                age_factor=factors.ravel(),
                records_factor=pl.Series(learnt.ravel(), nan_to_null=True),
                own_rate=pl.Series(tripping.ravel(), nan_to_null=True),
                delayed_rate_per_year=pl.Series(delayed.ravel(), nan_to_null=True),
            )
            .join(
                self._station_rates,
                on=[*STATION_KEY, "year"],
                how="left",
                maintain_order="left",
            )
            .with_columns(
                tripping_rate_per_year=station.fill_null(own_rate),
                rate_from=pl.coalesce(
                    *(
                        pl.when(rate.is_not_null()).then(pl.lit(name))
                        for name, rate in sources.items()
                    ),
                    pl.lit("type"),
                ),
            )
        )
        return AssetFailureRates.conform(rows)

    def _learnt(self, years: Sequence[int], laid: Numbers) -> Floats:
        """The learnt factors by year and asset, or NaN. Renewed pieces have a new asset's."""
        if not self.assets["factor"].count():
            return np.full((len(years), self.assets.height), np.nan)
        ahead = np.array(years)[:, None] - self._reference_year
        kept, new = (learnt_factors(self.assets, ahead, is_new) for is_new in (False, True))
        weights = (laid != self.pieces["year_built"].to_numpy()) * self.pieces["weight"].to_numpy()
        asset = self.pieces["asset"].to_numpy()
        renewed = np.array([np.bincount(asset, row, self.assets.height) for row in weights])
        return np.asarray(kept + renewed * (new - kept))

    def renewal_densities(self) -> pl.DataFrame:
        """Rows of `renewal_densities`, for each type that has a life."""
        densities = [
            curve.with_columns(component_type=pl.lit(name))
            for name, curve in self.lives.items()
            if curve is not None
        ]
        return pl.concat([RenewalDensities.from_rows(), *densities], how="diagonal_relaxed")

    def _pieces(self) -> pl.DataFrame:
        """List the pieces: segments, assets with a build year, and the cohorts of the others."""
        km, assets = pl.col("length_km"), self.assets.drop("length_km")
        segments = self.systems.segments.select(
            "year_built",
            weight=km / km.sum().over("branch_id"),
            asset_id="branch_id",
            asset_kind=pl.lit("branch"),
        ).join(assets.drop("year_built"), on=["asset_kind", "asset_id"], maintain_order="left")
        others = assets.filter(~pl.col("asset").is_in(segments["asset"].implode()))
        undated = others.filter(pl.col("year_built").is_null()).drop("year_built")
        spread = (
            undated.filter(component_type=name).join(cohorts(life), how="cross")
            for name, life in self._settings.lives.items()
            if life.built
        )
        dated = others.drop_nulls("year_built").with_columns(weight=1.0)
        return pl.concat([segments, dated, *spread], how="diagonal")

    def _mean_by_asset(self, component_type: str, by_piece: Floats) -> tuple[Numbers, Floats]:
        """The assets of a type, and for each year their pieces' weighted mean."""
        chosen = (self.pieces["component_type"] == component_type).to_numpy()
        asset, place = np.unique(self.pieces["asset"].to_numpy()[chosen], return_inverse=True)
        weighted = by_piece[:, chosen] * self.pieces["weight"].to_numpy()[chosen]
        return asset, np.array([np.bincount(place, row, len(asset)) for row in weighted])

    def _life_rates(self, component_type: str, asset: Numbers, failures: Floats) -> Floats:
        """Rates by year and asset: the life's failures + `random_share` × the type's rate.

        If the type fails by the kilometre, the life is that of a kilometre.
        """
        types = self._tables.types.filter(component_type=component_type)
        fixed, per_km = (
            types.select("failure_rate_per_year", "failure_rate_per_km_year").collect().row(0)
        )
        km = self.assets["length_km"].fill_null(0).to_numpy()[asset]
        random = self._settings.lives[component_type].random_share * (fixed + per_km * km)
        return np.asarray(failures * (km if per_km else 1) + random)


def _age_factors(tables: AgeingTables, component_type: str, ageing: str | None) -> Curve | None:
    """A type's factors by age: the bathtub, the user's own curve, or a component's Wupper line.

    A Wupper line is divided by its mean over the fitted ages, so that the type's own rate is that
    mean. None if there is no such curve.
    """
    if ageing == BATHTUB:
        factors = bathtub_rates(1.0)
        return np.arange(len(factors), dtype=float), factors
    if ageing is None:
        points = tables.own_curves.filter(component_type=component_type).select(
            "age_years", "rate_factor"
        )
    else:
        rate = pl.col("rate_per_year")
        is_fitted = pl.col("age_years") <= constants()["ageing"]["last_fitted_age"]
        points = (
            tables.rates_by_age.filter(component=ageing, group_by=WHOLE_FLEET, model="wupper")
            .select("age_years", rate / rate.filter(is_fitted).mean())
            .drop_nans()
        )
    ages, factors = points.sort("age_years").collect().to_numpy().T
    return (ages, factors) if len(ages) else None
