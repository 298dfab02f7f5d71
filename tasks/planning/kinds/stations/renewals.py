"""What can be renewed at each station, at what price, and when that buys further life.

A station's *items* are the station as a whole, and each of its parts. Its pieces are *due together*
if, when the first of them is due, none is young and the others or the building are due as well.
Then age renews the station whole, and otherwise piece by piece.
"""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE, BUILDING, STATION_KEY, TRANSFORMER
from schemas.settings.economics import EconomicSettings
from schemas.settings.loading import LoadingSettings
from tasks.planning.kinds.stations.states import WHOLE_STATION
from tasks.planning.kinds.stations.transformers import USUAL_KVA, sizes_needed, transformer_eur
from tasks.planning.pieces import PRICE_SHARES, of_type
from tasks.support.arrays import Flags, Floats, Numbers

# Pieces are due as well if they have no more years left than these.
TOGETHER_YEARS = 10
# A piece is young if it is newer than its building, and has more than this share of its life left.
_YOUNG_SHARE = 1 / 3
_IS_TRANSFORMER = pl.col("component") == TRANSFORMER


class Renewals(NamedTuple):
    """`items` has a row for each item of some stations. The arrays go by station and item.

    A whole station has the age and life of its piece that is due first.
    """

    items: pl.DataFrame
    eur: Floats
    age: Numbers
    life: Numbers
    # Before this year, a renewal has a residual value.
    residual_until: Numbers
    # Whether a part is on offer in any year, and not only where its own risk might pay for it.
    is_offered: Flags
    # A part's component, as its place in `names`, and its share of that one's units.
    component: Numbers
    share: Floats

    @classmethod
    def of(
        cls,
        stations: pl.DataFrame,
        pieces: pl.DataFrame,
        names: list[str],
        sets_age: str,
        prices: EconomicSettings,
        loading: LoadingSettings,
        years: range,
    ) -> Self:
        """`pieces` are those of `station_pieces`, with the transformers' loading."""
        stations = stations.select(
            *STATION_KEY,
            "asset",
            "age_years",
            station_eur=of_type(prices, "station_eur").fill_null(prices.station_eur),
            life_years=of_type(prices, "life_years").fill_null(prices.life_years).cast(pl.Int64),
        )
        pieces = pieces.join(stations.drop("age_years", "life_years"), on=STATION_KEY)
        pieces = _with_prices(pieces, prices, loading, years)
        items = _items(stations, pieces, sets_age, len(years))
        cells = items["asset"].to_numpy(), items["item"].to_numpy()

        def by_item(values: pl.Expr, absent: float) -> np.ndarray:
            table = np.full((stations.height, cells[1].max() + 1), absent)
            table[cells] = items.select(values.fill_null(absent)).to_series().to_numpy()
            return table

        place = pl.col("component").replace_strict(
            names, range(len(names)), default=None, return_dtype=pl.Int64
        )
        return cls(
            items,
            by_item(pl.col("eur"), 0.0),
            by_item(pl.col("age_years").fill_null(ASSUMED_AGE), 0),
            by_item(pl.col("life_years"), 1),
            by_item(pl.col("residual_until"), 0),
            by_item(pl.col("is_offered"), False),
            by_item(place, 0),
            by_item(pl.when(place.is_not_null()).then(1 / pl.col("unit_count")), 0.0),
        )


def _with_prices(
    pieces: pl.DataFrame, prices: EconomicSettings, loading: LoadingSettings, years: range
) -> pl.DataFrame:
    """Add each piece's price `eur`, and a transformer's `new_kva` and its price like for like.

    A shipped price is a share of the station's. But a type that costs more than the usual one does
    so for its building.
    """
    component, station_eur = pl.col("component"), pl.col("station_eur")
    share, own = (
        component.replace_strict(each, default=None, return_dtype=pl.Float64)
        for each in (PRICE_SHARES, prices.renewal_eur)
    )
    usual_eur = station_eur.clip(upper_bound=prices.station_eur)
    shipped = share * pl.when(component == BUILDING).then(station_eur).otherwise(usual_eur)
    pieces = pieces.with_columns(
        eur=pl.coalesce(own, shipped),
        has_own_price=own.is_not_null() | (_IS_TRANSFORMER & bool(prices.transformer_eur)),
        unit_count=pl.len().over("asset", component),
        overload_in=pl.col("overload_year") - years[0],
    )
    transformers = pieces.filter(_IS_TRANSFORMER)
    old, usual = (
        transformers["rating_kva"].fill_null(USUAL_KVA).to_numpy(),
        transformers["eur"].to_numpy(),
    )
    new = sizes_needed(transformers, loading, len(years))
    sized = transformers.with_columns(
        eur=transformer_eur(old, new, usual, prices),
        alike_eur=transformer_eur(old, old, usual, prices),
        new_kva=pl.when(pl.col("rating_kva").is_not_null()).then(pl.Series(new)),
        can_grow=new > old,
    )
    return pl.concat([sized, pieces.filter(~_IS_TRANSFORMER)], how="diagonal").sort(
        "asset", component, "unit"
    )


def _wholes(stations: pl.DataFrame, pieces: pl.DataFrame, sets_age: str) -> pl.DataFrame:
    """Each station as a whole: its price, the piece that is due first, and if all are due together.

    A station's price has one transformer in it, like for like. Renewing it whole also serves where
    the pieces that are due would cost more, or where the one that sets its age has no price.
    """
    left, age, is_building = (
        pl.col("years_left"),
        pl.col("age_years"),
        pl.col("component") == BUILDING,
    )
    sets_station_age, euros = pl.col("component") == sets_age, pl.col("eur")
    is_bound = (sets_station_age & euros.is_null()).any().over("asset")
    due_in = pl.col("due_in")
    is_near = left <= due_in + TOGETHER_YEARS
    is_young = (left - due_in > _YOUNG_SHARE * pl.col("life_years")) & (
        age < pl.when(is_building).then(age).max().over("asset")
    )
    of_transformers = pl.when(_IS_TRANSFORMER).then(euros)
    by_station = (
        pieces.filter(pl.when(is_bound).then(sets_station_age).otherwise(euros.is_not_null()))
        .with_columns(due_in=left.min().over("asset").clip(0))
        .with_columns(is_young=is_young)
        .sort(left, ~sets_station_age, "component", "unit")
        .group_by("asset")
        .agg(
            first_age=age.first(),
            first_life=pl.col("life_years").first(),
            further_eur=of_transformers.sum() - pl.col("alike_eur").min(),
            new_kva=pl.when(
                pl.col("new_kva").count() == _IS_TRANSFORMER.sum(), _IS_TRANSFORMER.any()
            ).then(pl.col("new_kva").sum()),
            due_eur=(euros * is_near).sum(),
            are_due=is_near.all() | (is_building & (left <= due_in)).any(),
            has_young=pl.col("is_young").any(),
        )
    )
    whole_eur = pl.col("station_eur") + pl.col("further_eur").fill_null(0)
    is_together = (pl.col("are_due") & ~pl.col("has_young")) | (pl.col("due_eur") >= whole_eur)
    return (
        stations.join(by_station, on="asset", how="left")
        .select(
            "asset",
            age_years=pl.coalesce("first_age", age),
            life_years=pl.coalesce("first_life", "life_years"),
            eur=whole_eur,
            new_kva="new_kva",
            is_together=is_together.fill_null(True),
        )
        .with_columns(years_left=pl.col("life_years") - age.fill_null(ASSUMED_AGE))
    )


def _items(stations: pl.DataFrame, pieces: pl.DataFrame, sets_age: str, years: int) -> pl.DataFrame:
    """The wholes and the parts, each with the years in which its renewal buys further life.

    A station that is not due together buys none as a whole, as it would scrap young pieces. One
    that is buys none with a part in its last years, unless an overload may take its transformer
    out.
    """
    wholes = _wholes(stations, pieces, sets_age)
    is_overloaded = (pl.col("overload_in") < years).fill_null(False)
    has_overload = is_overloaded.any().over("asset")
    goes_with_station = pl.col("is_together") & (is_overloaded | ~has_overload)
    parts = (
        pieces.drop_nulls("part")
        .join(wholes.select("asset", "is_together", whole_left="years_left"), on="asset")
        .with_columns(
            item=pl.col("part") + 1,
            residual_until=pl.when(goes_with_station)
            .then(pl.col("whole_left") - TOGETHER_YEARS)
            .otherwise(years),
            is_offered=~pl.col("is_together") | pl.col("has_own_price") | has_overload,
        )
    )
    wholes = wholes.with_columns(item=WHOLE_STATION, residual_until=pl.col("is_together") * years)
    return pl.concat([wholes, parts], how="diagonal_relaxed").sort("asset", "item")
