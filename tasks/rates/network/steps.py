"""The steps that give a network's assets their failure rates, year by year."""

import polars as pl

from schemas.failures import NetworkFactors, RatedNetworks
from schemas.grid.networks import AgedAssets
from schemas.grid.reliability import AssetFailureRates
from schemas.grid.renewal import RenewalDensities
from schemas.runs import DataIssues
from schemas.settings.workspace import ForecastSettings
from tasks.rates.network.inputs import AgeingTables
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step


@step("reliability")
def list_rated_networks(
    assets: Rows[AgedAssets], factors: OrEmpty[Rows[NetworkFactors]]
) -> Gives[RatedNetworks]:
    """List the networks with assets that age, or whose rates were fitted to an outage log."""
    names = pl.concat(each.select("network").unique() for each in (assets, factors))
    return {RatedNetworks: names.unique().collect()}


@step("reliability", each=RatedNetworks)
def age_assets(
    tables: AgeingTables,
    factors: OrEmpty[Rows[NetworkFactors]],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[AssetFailureRates, RenewalDensities, DataIssues]:
    """Give each asset of a network that ages its failure rate in every year of the forecast.

    It takes the first that it has of: its linked station's rate, its cable system's, that of its
    type's life, and its type's rate × a factor by age. The factors fitted to the outage log come on
    top.
    """
    from tasks.rates.network.asset_issues import unrated_assets
    from tasks.rates.network.assets import AssetRates

    rates = AssetRates(tables, reference_year, factors)
    rows = rates.table(forecast.horizon(reference_year))
    return {
        AssetFailureRates: rows,
        RenewalDensities: rates.renewal_densities(),
        DataIssues: DataIssues.of(unrated_assets(rates, rows.filter(year=reference_year))),
    }
