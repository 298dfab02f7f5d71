"""The pieces of the stations, each with its age and its life. The plan and its rules name them.

A piece that has a price is a *part*: it can be renewed alone.
"""

import polars as pl

from schemas.fleet import ASSUMED_AGE, BUILDING, STATION_KEY, TRANSFORMER
from schemas.reference import constants
from schemas.settings.economics import EconomicSettings
from tasks.planning.solver.choices import MOST_PARTS

PRICE_SHARES: dict[str, float] = constants()["components"]["price_shares"]


def of_type(prices: EconomicSettings, key: str) -> pl.Expr:
    """What [economics.station_type] sets under a key for each row's `station_type`, or null."""
    own = {name.lower(): getattr(each, key) for name, each in prices.station_type.items()}
    types = pl.col("station_type").str.to_lowercase()
    return types.replace_strict(own, default=None, return_dtype=pl.Float64)


def station_pieces(
    assets: pl.LazyFrame, stations: pl.LazyFrame, prices: EconomicSettings, year: int
) -> pl.DataFrame:
    """A row for each piece, with its `age_years`, `life_years` and `years_left` in a year.

    A piece without a year is as old as its station. A type's life is its building's, or where a
    station has no building that of each component without its own.

    `part` numbers a station's parts from 0: its transformers, and then the rest as they fall due. A
    plan follows the first MOST_PARTS, and any more are renewed only with the station.
    """
    component, type_life = pl.col("component"), of_type(prices, "life_years")
    own_life = component.replace_strict(
        prices.component_life_years, default=None, return_dtype=pl.Float64
    )
    life = (
        pl.when(component == BUILDING)
        .then(pl.coalesce(type_life, own_life))
        .when((component == BUILDING).any().over("parent_key"))
        .then(own_life)
        .otherwise(pl.coalesce(own_life, type_life))
    )
    is_priced = component.is_in([*PRICE_SHARES, *prices.renewal_eur])
    place = pl.int_range(pl.len()).over("parent_key")
    return (
        assets.filter(asset_kind="component")
        .select(
            *STATION_KEY, "asset_key", "parent_key", "component", "unit", "year_built", "rating_kva"
        )
        .join(
            stations.select(*STATION_KEY, "station_type", of_station="year_built"), on=STATION_KEY
        )
        .with_columns(
            age_years=year - pl.coalesce("year_built", "of_station"),
            life_years=life.fill_null(prices.life_years).cast(pl.Int64),
        )
        .with_columns(years_left=pl.col("life_years") - pl.col("age_years").fill_null(ASSUMED_AGE))
        .sort(~is_priced, component != TRANSFORMER, "years_left", component, "unit")
        .with_columns(part=pl.when(is_priced, place < MOST_PARTS).then(place))
        .collect()
    )


def listed_parts(pieces: pl.DataFrame) -> pl.DataFrame:
    """Each station's `parts`: the component and the unit of each, in the order of their numbers."""
    parts = pieces.drop_nulls("part")
    return parts.group_by(STATION_KEY).agg(parts=pl.struct("component", "unit"))
