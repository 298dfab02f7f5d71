"""Gathers what the plan must know of each station."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE, STATION_KEY, TRANSFORMER
from schemas.inspections import INSPECTION_KEY, STATION, WORST_GRADE
from schemas.markov import FACTORS
from schemas.settings.economics import EconomicSettings
from tasks.condition.grading.findings import repair_seconds
from tasks.condition.groups import weights_of
from tasks.condition.markov.forecaster import Forecaster, Today, component_states
from tasks.ingest.inspections.names import with_todays_id
from tasks.planning.findings import REPAIR_SECONDS, stations_to_plan
from tasks.planning.inputs import PlanInputs, StationTables
from tasks.planning.kinds.stations.condition import ComponentModel
from tasks.planning.kinds.stations.renewals import Renewals
from tasks.planning.pieces import listed_parts, station_pieces
from tasks.rates.stations.linked_stations import LINK_SHARE
from tasks.rates.stations.model import ComponentRates, StationRates
from tasks.rates.stations.wupper import WupperRule
from tasks.support.arrays import Floats, Numbers


class FleetComponent(NamedTuple):
    """One component across the fleet. The arrays have a row for each station.

    `today` is its published condition in the plan's first year, and `repair_min` the work to
    repair it from each grade. `kwh` and `customer_min` are what one failure interrupts. `rates` has
    each station's factor on its failure rate. `found_min` is the work to repair its open findings.
    """

    model: ComponentModel
    today: Today
    profile: Numbers
    age: Numbers
    repair_min: Floats
    kwh: Floats
    customer_min: Floats
    rates: ComponentRates
    found_min: Floats | None = None

    @property
    def todays_rates(self) -> Floats:
        """The failure rate today."""
        rates = self.model.rates(self.today.expected_index, self.age, self.profile)
        return np.asarray(rates * self.rates.factor)


@dataclass(frozen=True)
class Fleet:
    """The stations in service, sorted so that those that are alike follow each other.

    `station_links` has the networks' elements that take their rate, or a share, from a station.
    A station is as old as its component `sets_age`.
    """

    stations: pl.DataFrame
    components: list[FleetComponent]
    station_links: pl.DataFrame
    sets_age: str
    renewals: Renewals

    @classmethod
    def collect(cls, inputs: PlanInputs) -> Self | None:
        """Gather the fleet as it is in the plan's first year. None if no station is in service."""
        tables, supply, years, prices = inputs.stations, inputs.supply, inputs.years, inputs.prices
        links = (
            supply.ageing.assets.drop_nulls("station_id")
            .with_columns(LINK_SHARE)
            .join(supply.consequences, on=["network", "asset_kind", "asset_id"])
            .sort("network", "asset_kind", "asset_id")
            .collect()
        )
        links = with_todays_id(links, tables.names).with_columns(station_id="todays_id")
        stations = _stations(tables, links, years[0], prices)
        if stations.is_empty():
            return None
        rates = StationRates(tables.rates, stations)
        # A checklist without any failure rate still has findings to repair and ages to renew by.
        never_fails = ComponentRates.assumed(WupperRule(0, 0, 0), stations.height)
        by_name = rates.components or dict.fromkeys(weights_of(tables.components), never_fails)
        # The plan adds up a station's components, so each carries the station's scale. An element
        # that is linked to one component has that one's own rate.
        scale = np.maximum(rates.scale, 1e-100)
        links = links.join(
            stations.select(*STATION_KEY, "asset", scale=scale),
            on=STATION_KEY,
            maintain_order="left",
        ).with_columns(
            pl.col("link_share") / pl.when(station_component=STATION).then(1).otherwise("scale")
        )
        forecasters = Forecaster.by_component(tables.chains)
        own_kwh = stations["kw"].fill_null(prices.interruption_kw) * prices.interruption_min / 60
        components = [
            _component(
                tables,
                stations,
                name,
                forecasters.get(name),
                years[0],
                _consequences(links, own_kwh.to_numpy(), name),
                own._replace(factor=own.factor * scale, new_factor=own.new_factor * scale),
            )
            for name, own in by_name.items()
        ]
        [sets_age] = tables.components.filter("sets_station_age").collect()["component"]
        pieces = station_pieces(inputs.assets, tables.stations, prices, years[0])
        loading = inputs.loading.with_columns(component=pl.lit(TRANSFORMER)).collect()
        loaded = pieces.join(loading, on=[*STATION_KEY, "component", "unit"], how="left")
        renewals = Renewals.of(
            stations, loaded, list(by_name), sets_age, prices, inputs.sizing, years
        )
        stations = stations.join(
            listed_parts(pieces), on=STATION_KEY, how="left", maintain_order="left"
        )
        return cls(stations, components, links, sets_age, renewals)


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


def _component(
    tables: StationTables,
    stations: pl.DataFrame,
    name: str,
    forecaster: Forecaster | None,
    year: int,
    consequences: tuple[Floats, Floats],
    rates: ComponentRates,
) -> FleetComponent:
    """A component's model, and its condition at each station."""
    by_grade, count = _minutes_by_grade(tables, name), stations.height
    minutes, age = np.tile(by_grade, (count, 1)), np.zeros(count, np.int64)
    still_open = (
        tables.open_findings.filter(component=name)
        .group_by(STATION_KEY)
        .agg(seconds=REPAIR_SECONDS)
    )
    rows = (
        component_states(tables.states, name)
        .join(stations.select(*STATION_KEY, number="asset"), on=STATION_KEY)
        .join(still_open.collect(), on=STATION_KEY, how="left")
        .sort("number")
    )
    if not forecaster:
        forecaster, rows = Forecaster.unchanging(), rows.clear()
    asset, known = rows["number"].to_numpy(), forecaster.today(rows, tables.observations, year)
    today = forecaster.today_in(np.tile(forecaster.after_work, (count, 1)))
    for of_all, of_rows in zip(today, known, strict=True):
        of_all[asset] = of_rows
    groups = forecaster.profiles(rows).with_columns(is_learnt=rates.is_learnt[asset])
    profiles = groups.unique(maintain_order=True)
    profile = np.full(count, profiles.height)
    profile[asset] = groups.join(
        profiles.with_row_index(), on=groups.columns, nulls_equal=True, maintain_order="left"
    )["index"]
    age[asset] = (year - rows["year_built"]).fill_null(ASSUMED_AGE)
    # While a component stays in today's grade, repairing it takes what its open findings do.
    seen = rows.drop_nulls("grade")
    found_min = seen["seconds"].fill_null(0) / 60
    minutes[seen["number"].to_numpy(), seen["grade"].to_numpy() - 1] = found_min
    model = ComponentModel(name, rates.curve, forecaster, profiles, by_grade)
    found = np.bincount(asset, rows["seconds"].fill_null(0) / 60, count).astype(float)
    return FleetComponent(model, today, profile, age, minutes, *consequences, rates, found)


def _minutes_by_grade(tables: StationTables, name: str) -> Floats:
    """The mean work to repair a component from each grade, by what its inspections found.

    A grade that was never seen takes the checklist's mean for one point, and none takes less than
    the grade before.
    """
    listed = repair_seconds(tables.checklist).filter("is_ageing", component=name)
    seconds = dict(listed.group_by("grade").agg(pl.col("seconds").sum() / pl.len()).rows())
    seen = (
        tables.observations.filter(component=name)
        .join(tables.finding_minutes, on=[*INSPECTION_KEY, "component"], how="left")
        .group_by("state")
        .agg((60 * pl.col("minutes")).round().sum() / pl.len())
    )
    seconds |= dict(seen.collect().rows())
    return np.maximum.accumulate([seconds.get(grade + 1, 0) / 60 for grade in range(WORST_GRADE)])


def _consequences(links: pl.DataFrame, own_kwh: Floats, name: str) -> tuple[Floats, Floats]:
    """The energy and the customer minutes that a failure interrupts, by the networks if any."""
    own, count = links.filter(pl.col("station_component").is_in([name, STATION])), len(own_kwh)
    asset, weight = own["asset"].to_numpy(), own["link_share"].to_numpy()
    kwh, minutes = (
        np.bincount(asset, weight * own[x].to_numpy(), count).astype(float)
        for x in ("tripping_kwh", "tripping_customer_min")
    )
    return np.where(np.bincount(asset, minlength=count) > 0, kwh, own_kwh), minutes
