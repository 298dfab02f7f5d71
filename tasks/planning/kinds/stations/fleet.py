"""Gathers what the plan must know of each station."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE, STATION_KEY
from schemas.inspections import INSPECTION_KEY, STATION, WORST_GRADE
from schemas.settings.economics import EconomicSettings
from tasks.condition.grading.findings import repair_seconds
from tasks.condition.groups import weights_of
from tasks.condition.markov.chain import Chain
from tasks.condition.markov.design import FACTORS, GRADE_INDEX
from tasks.condition.markov.forecaster import Forecaster
from tasks.condition.markov.forecasts import Outlook, component_states, sorted_mean
from tasks.ingest.inspections.names import with_todays_id
from tasks.planning.findings import REPAIR_SECONDS, stations_to_plan
from tasks.planning.inputs import StationTables, SupplyTables
from tasks.planning.kinds.stations.condition import ComponentModel, place_among
from tasks.rates.stations.linked_stations import LINK_SHARE
from tasks.rates.stations.model import ComponentRates, StationRates
from tasks.rates.stations.wupper import WupperRule
from tasks.support.arrays import Floats, Numbers


class FleetComponent(NamedTuple):
    """One component across the fleet. The arrays have a row for each station.

    `chances` are those of its states today, and `mending_min` the work to mend it from each grade.
    `kwh` and `customer_min` are what one failure interrupts. `index_shifts` are by year what a
    blend with the logit adds to its index, until work is done. `rates` has each station's factor
    on its failure rate. `found_min` is the work to repair its open findings.
    """

    model: ComponentModel
    chances: Floats
    profile: Numbers
    age: Numbers
    mending_min: Floats
    kwh: Floats
    customer_min: Floats
    rates: ComponentRates
    index_shifts: Floats | None = None
    found_min: Floats | None = None

    @property
    def grade_chances(self) -> Floats:
        """The chances of the grades that an inspection would find today."""
        return np.asarray(self.chances @ self.model.grading)

    @property
    def todays_index(self) -> Floats:
        """The expected condition index today."""
        shift = 0 if self.index_shifts is None else self.index_shifts[:, 0]
        return np.asarray(self.grade_chances @ GRADE_INDEX + shift)

    @property
    def todays_rates(self) -> Floats:
        """The failure rate today."""
        rates = self.model.rates(self.todays_index, self.age, self.profile)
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

    @classmethod
    def collect(
        cls,
        tables: StationTables,
        supply: SupplyTables,
        years: range,
        prices: EconomicSettings,
    ) -> Self | None:
        """Gather the fleet as it is in the plan's first year. None if no station is in service."""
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
                years,
                _consequences(links, own_kwh.to_numpy(), name),
                own._replace(factor=own.factor * scale, new_factor=own.new_factor * scale),
            )
            for name, own in by_name.items()
        ]
        [sets_age] = tables.components.filter("sets_station_age").collect()["component"]
        return cls(stations, components, links, sets_age)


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
    years: range,
    consequences: tuple[Floats, Floats],
    rates: ComponentRates,
) -> FleetComponent:
    """A component's model, and its condition at each station."""
    by_grade, count = _minutes_by_grade(tables, name), stations.height
    minutes, age = np.tile(by_grade, (count, 1)), np.zeros(count, np.int64)
    if not forecaster:
        model = ComponentModel(name, rates.curve, None, pl.DataFrame(), by_grade)
        chances = model.states.just_entered(np.ones_like(age))
        return FleetComponent(
            model, chances, np.zeros_like(age), age, minutes, *consequences, rates
        )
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
    asset, chain = rows["number"].to_numpy(), forecaster.chain
    rows = rows.with_columns(is_learnt=rates.is_learnt[asset])
    outlook = Outlook(forecaster, rows, tables.observations, years[0])
    chances = chain.states.just_entered(np.ones_like(age))
    chances[asset] = outlook.states_in(years[0])
    profiles, of_rows, paces = _profiles(chain, rows, chances[asset])
    profile = np.full(count, profiles.height)
    profile[asset], age[asset] = of_rows, (years[0] - rows["year_built"]).fill_null(ASSUMED_AGE)
    # While a component stays in today's grade, mending it takes what its open findings do.
    seen = rows.drop_nulls("grade")
    found_min = seen["seconds"].fill_null(0) / 60
    minutes[seen["number"].to_numpy(), seen["grade"].to_numpy() - 1] = found_min
    shifts = None
    if forecaster.logit:
        shifts = np.zeros((count, len(years) + 1))
        shifts[asset] = outlook.index_shifts([*years, years.stop])
    model = ComponentModel(name, rates.curve, chain, profiles, by_grade, paces)
    found = np.bincount(asset, rows["seconds"].fill_null(0) / 60, count).astype(float)
    return FleetComponent(
        model, chances, profile, age, minutes, *consequences, rates, shifts, found
    )


def _profiles(
    chain: Chain, rows: pl.DataFrame, chances: Floats
) -> tuple[pl.DataFrame, Numbers, Floats | None]:
    """The groups that the chain tells apart, each row's among them, and each one's paces.

    With memory, the expected pace to half a standard deviation is part of a profile. The last row
    of the paces is for stations without a forecast.
    """
    levels, states = dict(chain.design.levels), chain.states
    if chain.repairs:
        levels["utility"] = [*levels.get("utility", []), *chain.repairs]
    others = sorted_mean(rows["routine_others_index"].fill_null(0).to_numpy())
    groups = rows.select(
        *(pl.when(pl.col(x).is_in(known)).then(x) for x, known in levels.items()),
        "is_learnt",
        others=pl.repeat(others, pl.len()),
        pace=pl.Series(np.rint(2 * chances @ states.pace).astype(np.int64)),
    )
    profiles = groups.unique(maintain_order=True)
    profile = place_among(groups, profiles)
    if not chain.design.model.has_memory:
        return profiles, profile, None
    totals = np.zeros((profiles.height, len(states.pace_shares)))
    np.add.at(totals, profile, states.paces_of(chances))
    paces = totals / totals.sum(axis=1, keepdims=True)
    return profiles, profile, np.vstack([paces, states.pace_shares])


def _minutes_by_grade(tables: StationTables, name: str) -> Floats:
    """The mean work to mend a component from each grade, by what its inspections found.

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
