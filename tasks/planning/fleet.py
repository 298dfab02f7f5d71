"""Gathers what the plan must know of each station."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.arrays import Floats, Numbers
from schemas.economics import FindingMinutes
from schemas.inspections import INSPECTION_KEY, STATION, WORST_GRADE
from schemas.markov import MarkovParameters
from schemas.models import FleetRates
from schemas.networks import AgedAssets
from schemas.observations import Observations
from schemas.reliability import AssetConsequences
from tasks.markov.cohort import GRADE_INDEX
from tasks.markov.design import FACTORS, USUAL_AGE
from tasks.markov.fitting import Chain
from tasks.markov.forecasts import cases_at, fleet_means, rate_scale
from tasks.planning.condition import Component
from tasks.step import Frames

NAMES = ["utility", "station_id"]


class Part(NamedTuple):
    """One component, with a value for each station. `kwh` is NaN where no network has it."""

    component: Component
    chances: Floats
    profile: Numbers
    age: Numbers
    minutes: Floats
    kwh: Floats
    customer_min: Floats


@dataclass(frozen=True)
class Fleet:
    """`stations` are sorted so that alike ones follow each other. `ties` has the networks' assets
    that take a rate from one, and `station_share` is a whole station's rate over its parts'."""

    stations: pl.DataFrame
    parts: list[Part]
    ties: pl.DataFrame
    station_share: float

    @classmethod
    def collect(cls, frames: Frames, year: int, floor_share: float) -> Self | None:
        """None without any forecast."""
        means = fleet_means(frames[FleetRates])
        fitted = frames[MarkovParameters].select("component", "parameters").collect().rows()
        chains = {name: Chain.from_json(text) for name, text in fitted if name in means}
        if not chains:
            return None
        whole = means.pop(STATION, None)
        share = 1.0 if whole is None or not any(means.values()) else whole / sum(means.values())
        ties = (
            frames[AgedAssets]
            .drop_nulls("station_id")
            .join(frames[AssetConsequences], on=["network", "asset_kind", "asset_id"])
            .sort("network", "asset_kind", "asset_id")
            .collect()
        )
        stations = _stations(frames, ties, year)
        ties = ties.join(stations.select(*NAMES, "asset"), on=NAMES, maintain_order="left")
        parts = []
        for name, mean in means.items():
            own = _condition(frames, stations, name, mean, chains.get(name), year, floor_share)
            parts.append(Part(*own, *_consequences(ties, stations.height, name, share)))
        return cls(stations, parts, ties, share)


def _stations(frames: Frames, ties: pl.DataFrame, year: int) -> pl.DataFrame:
    last = frames[Observations].filter("is_last")
    # Points that do not age count too, and so do components that the last visit left out.
    visits = pl.concat(
        each.select(*INSPECTION_KEY, "component", "is_predecessor")
        for each in (last.filter(pl.col("component") != STATION), last.filter(component=STATION))
    ).filter(~pl.col("is_predecessor"))
    found = (
        frames[FindingMinutes]
        .join(visits, on=INSPECTION_KEY)
        .filter(
            pl.col("component_right").is_in([STATION])
            | (pl.col("component") == pl.col("component_right"))
        )
        .unique([*INSPECTION_KEY, "component"])
        .group_by(NAMES)
        .agg(
            found_min=(60 * pl.col("minutes")).round().sum() / 60,
            urgent_on=pl.col("inspected_on").filter(worst_grade=WORST_GRADE).max(),
            urgent_in=pl.col("component").filter(worst_grade=WORST_GRADE).min(),
        )
    )
    is_tied = pl.struct(NAMES).is_in(ties.select(pl.struct(NAMES)).to_series().implode())
    return (
        last.filter(component=STATION)
        .select(
            *FACTORS,
            "station_id",
            "station_number",
            "year_built",
            state=pl.when("is_predecessor").then(1).otherwise("state"),
        )
        .join(found, on=NAMES, how="left")
        .with_columns(age_years=(year - pl.col("year_built")).clip(0), is_tied=is_tied)
        .sort("is_tied", *FACTORS, "year_built", pl.col("urgent_on").is_null(), "station_number")
        .with_row_index("asset")
        .collect()
    )


def _condition(
    frames: Frames,
    stations: pl.DataFrame,
    name: str,
    mean_rate: float,
    chain: Chain | None,
    year: int,
    floor_share: float,
) -> tuple[Component, Floats, Numbers, Numbers, Floats]:
    seen = (
        frames[Observations]
        .filter(component=name)
        .join(frames[FindingMinutes], on=[*INSPECTION_KEY, "component"], how="left")
        .with_columns(seconds=(60 * pl.col("minutes")).round().fill_null(0))
    )
    mean_seconds = dict(
        seen.group_by("state").agg(pl.col("seconds").sum() / pl.len()).collect().rows()
    )
    # A grade that was never seen takes at least the work of the one before.
    by_grade = np.maximum.accumulate([mean_seconds.get(x + 1, 0) / 60 for x in range(WORST_GRADE)])
    rows = (
        seen.filter("is_last", chain is not None)
        .join(stations.lazy().select("station_number", "asset"), on="station_number")
        .sort("asset")
        .collect()
    )
    asset, count = rows["asset"].to_numpy(), stations.height
    chances, minutes = np.tile(np.eye(WORST_GRADE)[0], (count, 1)), np.tile(by_grade, (count, 1))
    levels = chain.design.levels if chain else {}
    groups = rows.select(
        *(pl.when(pl.col(x).is_in(known)).then(x) for x, known in levels.items()),
        others=pl.repeat(
            np.nan_to_num(rows["others_index"].to_numpy()).sum() / max(len(asset), 1), pl.len()
        ),
    )
    profiles = groups.unique(maintain_order=True)
    profile, age = np.full(count, profiles.height), np.zeros(count, np.int64)
    scale = floor = 0.0
    if chain:
        chances[asset] = chain.chances(cases_at(rows, year))
        floor, mean_index = rate_scale(chances[asset] @ GRADE_INDEX, floor_share)
        scale = mean_rate / mean_index if mean_index else 0.0
        profile[asset] = groups.join(
            profiles.with_row_index(), on=groups.columns, nulls_equal=True, maintain_order="left"
        )["index"]
        age[asset] = (year - rows["year_built"].cast(pl.Int64)).clip(0).fill_null(USUAL_AGE)
        is_same = ~rows["is_predecessor"].to_numpy()
        minutes[asset[is_same], rows["state"].to_numpy()[is_same] - 1] = (
            rows["seconds"].filter(is_same) / 60
        )
    component = Component(name, mean_rate, chain, profiles, scale, floor, by_grade)
    return component, chances, profile, age, minutes


def _consequences(ties: pl.DataFrame, count: int, name: str, share: float) -> tuple[Floats, Floats]:
    own = ties.filter(pl.col("station_component").is_in([name, STATION]))
    asset, weight = own["asset"].to_numpy(), np.where(own["station_component"] == STATION, share, 1)
    kwh, minutes = (
        np.bincount(asset, weight * own[x].to_numpy(), count).astype(float)
        for x in ("tripping_kwh", "tripping_customer_min")
    )
    return np.where(np.bincount(asset, minlength=count) > 0, kwh, np.nan), minutes
