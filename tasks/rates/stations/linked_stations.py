"""Station links: the assets of a network that take their failure rate from a station."""

from collections.abc import Iterable

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.grid.reliability import LinkedStationRates
from schemas.inspections import STATION
from tasks.ingest.inspections.names import with_todays_id

# The share of its station's rate that a linked asset has. A station that is drawn as several assets
# fails no more often for that.
LINK_SHARE = (
    pl.when(station_component=STATION).then(1 / pl.len().over("network", *STATION_KEY)).otherwise(1)
).alias("link_share")


def station_links(assets: pl.LazyFrame, names: pl.LazyFrame) -> pl.DataFrame:
    """The distinct stations and components that each network's assets refer to.

    `station_id` is the station's identifier today, and `spelling` the one that the network uses.
    """
    named = assets.select("network", *STATION_KEY, "station_component").drop_nulls()
    named = named.with_columns(LINK_SHARE).unique()
    return with_todays_id(named.collect(), names).rename(
        {"station_id": "spelling", "todays_id": "station_id"}
    )


def rates_by_link(station_rates: Iterable[pl.DataFrame], links: pl.DataFrame) -> pl.DataFrame:
    """Give each link its rows of `StationRates.rows`, under the network's own spelling."""
    columns = {"component": "station_component", "rate_per_year": "station_rate_per_year"}
    rates = [
        LinkedStationRates.conform(
            rows.rename(columns)
            .join(links, on=[*STATION_KEY, "station_component"])
            .with_columns(
                pl.col("station_rate_per_year") * pl.col("link_share"), station_id="spelling"
            )
        )
        for rows in station_rates
    ]
    return pl.concat([LinkedStationRates.from_rows(), *rates])
