"""Gathers what the plan must know of each station."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE, STATION_KEY
from schemas.inspections import INSPECTION_KEY, STATION, WORST_GRADE
from schemas.settings.economics import EconomicSettings
from tasks.arrays import Floats, Numbers
from tasks.condition.findings import mending_seconds
from tasks.condition.groups import weights_of
from tasks.ingest.names import with_todays_id
from tasks.markov.chain import Chain
from tasks.markov.design import FACTORS
from tasks.markov.forecasts import chances_in, component_states, sorted_mean
from tasks.planning.assets.condition import ComponentModel
from tasks.planning.inputs import StationTables, SupplyTables
from tasks.rates.by_condition import rules_by_component
from tasks.rates.fleet_means import means_by_component
from tasks.rates.wupper import WupperRule

# Sums of whole seconds do not depend on their order.
_SECONDS = (60 * pl.col("mending_min")).round().sum()


class FleetComponent(NamedTuple):
    """One component across the fleet. The arrays have a row for each station.

    `chances` are those of its grades today, and `mending_min` the work to mend it from each.
    `kwh` and `customer_min` are what one failure interrupts.
    """

    model: ComponentModel
    chances: Floats
    profile: Numbers
    age: Numbers
    mending_min: Floats
    kwh: Floats
    customer_min: Floats


@dataclass(frozen=True)
class Fleet:
    """The stations in service, sorted so that those that are alike follow each other.

    `station_links` has the networks' assets that take their rate from a station.
    `station_share` is a whole station's failure rate over the sum of its components'.
    """

    stations: pl.DataFrame
    components: list[FleetComponent]
    station_links: pl.DataFrame
    station_share: float

    @classmethod
    def collect(
        cls,
        tables: StationTables,
        supply: SupplyTables,
        year: int,
        prices: EconomicSettings,
    ) -> Self | None:
        """Gather the fleet as it is in `year`. None if no station is in service."""
        links = (
            supply.ageing.assets.drop_nulls("station_id")
            .join(supply.consequences, on=["network", "asset_kind", "asset_id"])
            .sort("network", "asset_kind", "asset_id")
            .collect()
        )
        links = with_todays_id(links, tables.names).with_columns(station_id="todays_id")
        stations = _stations(tables, links, year, prices)
        if stations.is_empty():
            return None
        means = means_by_component(tables.fleet_rates)
        whole = means.pop(STATION, None)
        # A checklist without any failure rate still has findings to mend and ages to renew by.
        means = means or dict.fromkeys(weights_of(tables.components), 0.0)
        share = 1.0 if whole is None or not any(means.values()) else whole / sum(means.values())
        fitted = tables.chains.select("component", "parameters").collect().rows()
        chains = {name: Chain.from_json(text) for name, text in fitted}
        links = links.join(
            stations.select(*STATION_KEY, "asset"), on=STATION_KEY, maintain_order="left"
        )
        own_kwh = stations["kw"].fill_null(prices.interruption_kw) * prices.interruption_min / 60
        components, rules = [], rules_by_component(tables.scales)
        for name, mean in means.items():
            rule = rules.get(name, WupperRule(mean, floor=0.0, mean_index=0.0))
            own = _condition(tables, stations, name, rule, chains.get(name), year)
            components.append(
                FleetComponent(*own, *_consequences(links, own_kwh.to_numpy(), name, share))
            )
        return cls(stations, components, links, share)


def stations_to_plan(stations: pl.LazyFrame, open_findings: pl.LazyFrame) -> pl.LazyFrame:
    """The stations in service, each with the work to mend its findings, and its last grade 4."""
    is_urgent = pl.col("grade") == WORST_GRADE
    urgent_on = pl.col("found_on").filter(is_urgent).max()
    found = open_findings.group_by(STATION_KEY).agg(
        found_min=_SECONDS / 60,
        urgent_on=urgent_on,
        urgent_in=pl.col("component").filter(is_urgent, pl.col("found_on") == urgent_on).min(),
    )
    return stations.filter("in_service").join(found, on=STATION_KEY, how="left")


def _stations(
    tables: StationTables, links: pl.DataFrame, year: int, prices: EconomicSettings
) -> pl.DataFrame:
    """The stations to plan, numbered as assets, with their age and their load `kw`.

    The load is the mean of what the register's rating and its customers suggest, as the one
    overstates a lightly used station and the other misses business.

    Stations are ordered by what is known of them before their names, so that renumbering one
    leaves the optimiser's search as it was.
    """
    states = tables.states.group_by(STATION_KEY).agg(
        state_sum=(pl.col("known_on").to_physical().cast(pl.Int64) * pl.col("grade")).sum()
    )
    is_linked = pl.struct(STATION_KEY).is_in(
        links.select(pl.struct(STATION_KEY)).to_series().implode()
    )
    return (
        stations_to_plan(tables.stations, tables.open_findings)
        .join(states, on=STATION_KEY, how="left")
        .join(tables.condition.select(*STATION_KEY, "cluster"), on=STATION_KEY, how="left")
        .with_columns(
            age_years=year - pl.col("year_built"),
            is_linked=is_linked,
            kw=pl.mean_horizontal(
                pl.col("installed_kva") * prices.kw_per_kva,
                pl.col("customers") * prices.kw_per_customer,
            ),
        )
        .sort(
            "is_linked",
            *FACTORS,
            "year_built",
            pl.col("urgent_on").is_null(),
            "kw",
            "state_sum",
            "found_min",
            "station_id",
        )
        .with_row_index("asset")
        .collect()
    )


def _condition(
    tables: StationTables,
    stations: pl.DataFrame,
    name: str,
    rule: WupperRule,
    chain: Chain | None,
    year: int,
) -> tuple[ComponentModel, Floats, Numbers, Numbers, Floats]:
    """A component's model, and for each station its chances, profile, age and mending minutes."""
    by_grade = _minutes_by_grade(tables, name)
    still_open = (
        tables.open_findings.filter(component=name).group_by(STATION_KEY).agg(seconds=_SECONDS)
    )
    rows = (
        component_states(tables.states.filter(chain is not None), name)
        .join(stations.select(*STATION_KEY, "asset"), on=STATION_KEY)
        .join(still_open.collect(), on=STATION_KEY, how="left")
        .sort("asset")
    )
    asset, count = rows["asset"].to_numpy(), stations.height
    chances, minutes = np.tile(np.eye(WORST_GRADE)[0], (count, 1)), np.tile(by_grade, (count, 1))
    levels = dict(chain.design.levels) if chain else {}
    if chain and chain.repairs:
        levels["utility"] = [*levels.get("utility", []), *chain.repairs]
    groups = rows.select(
        *(pl.when(pl.col(x).is_in(known)).then(x) for x, known in levels.items()),
        others=pl.repeat(
            sorted_mean(rows["routine_others_index"].fill_null(0).to_numpy()), pl.len()
        ),
    )
    profiles = groups.unique(maintain_order=True)
    profile, age = np.full(count, profiles.height), np.zeros(count, np.int64)
    if chain:
        chances[asset] = chances_in(year, chain, rows, year)
        profile[asset] = groups.join(
            profiles.with_row_index(), on=groups.columns, nulls_equal=True, maintain_order="left"
        )["index"]
        age[asset] = (year - rows["year_built"]).fill_null(ASSUMED_AGE)
        # While a component stays in today's grade, mending it takes what its open findings do.
        seen = rows.drop_nulls("grade")
        minutes[seen["asset"].to_numpy(), seen["grade"].to_numpy() - 1] = (
            seen["seconds"].fill_null(0) / 60
        )
    return ComponentModel(name, rule, chain, profiles, by_grade), chances, profile, age, minutes


def _minutes_by_grade(tables: StationTables, name: str) -> Floats:
    """The mean work to mend a component from each grade, by what its inspections found.

    A grade that was never seen takes the checklist's mean for one point, and none takes less than
    the grade before.
    """
    listed = mending_seconds(tables.checklist).filter("is_ageing", component=name)
    seconds = dict(listed.group_by("grade").agg(pl.col("seconds").sum() / pl.len()).rows())
    seen = (
        tables.observations.filter(component=name)
        .join(tables.finding_minutes, on=[*INSPECTION_KEY, "component"], how="left")
        .group_by("state")
        .agg((60 * pl.col("minutes")).round().sum() / pl.len())
    )
    seconds |= dict(seen.collect().rows())
    return np.maximum.accumulate([seconds.get(grade + 1, 0) / 60 for grade in range(WORST_GRADE)])


def _consequences(
    links: pl.DataFrame, own_kwh: Floats, name: str, share: float
) -> tuple[Floats, Floats]:
    """The energy and the customer minutes that a failure interrupts, by the networks if any."""
    own, count = links.filter(pl.col("station_component").is_in([name, STATION])), len(own_kwh)
    asset, weight = own["asset"].to_numpy(), np.where(own["station_component"] == STATION, share, 1)
    kwh, minutes = (
        np.bincount(asset, weight * own[x].to_numpy(), count).astype(float)
        for x in ("tripping_kwh", "tripping_customer_min")
    )
    return np.where(np.bincount(asset, minlength=count) > 0, kwh, own_kwh), minutes
