"""The stations as a kind. They are maintained, and renewed whole or in parts."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import STATION
from schemas.planning import MAINTAIN, RENEW
from schemas.settings.economics import EconomicSettings
from tasks.condition.grading.grades import cluster_of, weighted_index
from tasks.condition.grading.pairs import state_of_cluster
from tasks.condition.groups import weights_of
from tasks.planning.inputs import PlanInputs
from tasks.planning.kinds.kind import ELEMENT, Jobs, Kind, Overloads, Pieces
from tasks.planning.kinds.stations.choices import PricedStations, fault_eur, part_hours
from tasks.planning.kinds.stations.fleet import Fleet
from tasks.planning.kinds.stations.states import WHOLE_STATION
from tasks.planning.rules.permits import Permitted
from tasks.planning.solver.choices import (
    MAY_RENEW,
    MOST_PARTS,
    allows,
    first_renewal_year,
    is_maintained,
    part_years,
    rebuilding_year,
    renewal_in,
    renewal_year,
    replacement_year,
    with_part,
    without_maintenance,
    without_renewal,
)
from tasks.planning.solver.problem import Options
from tasks.planning.solver.queueing import with_fitting_parts
from tasks.rates.presence import presence
from tasks.support.arrays import Flags, Floats, Numbers


class StationKind(Kind[PricedStations]):
    """Their forecasts are proven if each component's is, and half of them were inspected."""

    def __init__(self, inputs: PlanInputs, fleet: Fleet) -> None:
        self.fleet, stations = fleet, fleet.stations
        self._weights = weights_of(inputs.stations.components)
        self._items = fleet.renewals.items.with_columns(
            stays=pl.lit(stations["retired_on"].is_null()).gather("asset")
        )
        self._overloads = self._items.filter(
            "stays", "can_grow", pl.col("overload_in") < len(inputs.years)
        )
        self._wholes = self._items.filter(item=WHOLE_STATION)
        has_age = self._wholes["age_years"].is_not_null()
        self._is_due_alone = (~self._wholes["is_together"] & has_age).to_numpy()
        self.elements = fleet.station_links.select(ELEMENT.names())
        proofs = inputs.stations.forecast_basis.collect()["is_proven"].to_list()
        is_mostly_inspected = 2 * stations["last_inspected_on"].count() >= stations.height
        self.is_proven = is_mostly_inspected and bool(proofs) and all(proofs)
        is_learnt = np.any([each.rates.is_learnt for each in fleet.components], axis=0)
        listed = inputs.assets.filter(asset_kind=STATION).select(
            *STATION_KEY, "asset_key", "asset_kind"
        )
        rows = stations.with_columns(
            # Age renews only a station whose pieces are due together as a whole.
            life_years=pl.when(self._wholes["is_together"]).then(
                pl.col("age_years") + self._wholes["years_left"]
            ),
            is_maintainable=True,
            subject=pl.when(pl.Series(is_learnt))
            .then(pl.lit("station "))
            .otherwise(pl.lit(STATION)),
        )
        super().__init__(inputs, rows.join(listed.collect(), on=STATION_KEY, maintain_order="left"))

    @classmethod
    def collect(cls, inputs: PlanInputs) -> Self | None:
        fleet = Fleet.collect(inputs)
        return cls(inputs, fleet) if fleet else None

    def risks(self) -> pl.DataFrame:
        """risk = Σ over components of rate × cost of a failure.

        A station that was never inspected has the cluster of its expected index.
        """
        stations = self.fleet.stations
        rate = risk = np.zeros(stations.height)
        indices, [is_there] = [], presence(stations["retired_on"], self.years[:1])
        for component in self.fleet.components:
            model, own_rate = component.model, component.todays_rates * is_there
            rate, risk = rate + own_rate, risk + own_rate * fault_eur(component, self.prices)
            has_forecast = pl.Series(component.profile < model.no_forecast)
            known_index = pl.when(has_forecast).then(pl.Series(component.today.expected_index))
            indices.append((known_index, self._weights.get(model.name, 0)))
        expected = cluster_of(weighted_index(indices).fill_null(0))
        return stations.select(
            self.assets["asset_key"],
            "age_years",
            state=state_of_cluster(pl.col("cluster").fill_null(expected)),
            rate_per_year=rate,
            risk_eur_per_year=risk,
            consequence_from=pl.when("is_linked")
            .then(pl.lit("network"))
            .when(pl.col("kw").is_not_null())
            .then(pl.lit("register"))
            .otherwise(pl.lit("paper")),
        )

    def priced(
        self, permitted: Permitted, prices: EconomicSettings, slope_factor: float
    ) -> PricedStations:
        standing = self._presence(prices)
        return PricedStations(self.fleet, standing, permitted, prices, self.work, slope_factor)

    @cached_property
    def _due_items(self) -> pl.DataFrame:
        """The stations that are due together, the parts of the others, and overloaded parts.

        At a station that is due together, an overloaded part stands only until the station is due.
        """
        by_age = pl.col("is_together") == (pl.col("item") == WHOLE_STATION)
        aged = pl.when(by_age, pl.col("age_years").is_not_null()).then("years_left")
        has_known_age = pl.col("age_years").is_not_null()
        return self._items.filter(by_age | pl.col("overload_in").is_not_null()).with_columns(
            due_in=pl.when("stays").then(pl.min_horizontal(aged, "overload_in")),
            until=pl.when(~by_age, has_known_age).then("whole_left").otherwise(np.inf),
            life=pl.when(by_age).then("life_years").otherwise(np.inf),
        )

    def pieces(self) -> Pieces:
        asset = self._due_items["asset"].to_numpy().astype(np.int64)
        due_in, until, life, euros = (
            self._due_items.select("due_in", "until", "life", "eur").to_numpy().T
        )
        return Pieces(asset, due_in, until, life, euros, np.ones(len(asset), bool))

    def piece_renewals(self, choices: Numbers) -> Numbers:
        """A station is as old as one of its components, so renewing that alone makes it new."""
        setters = self._items.filter(component=self.fleet.sets_age).unique("asset", keep="first")
        part = np.zeros(len(choices), np.int64)
        part[setters["asset"].to_numpy()] = setters["item"].to_numpy()
        asset, item = (self._due_items[x].to_numpy() for x in ("asset", "item"))
        chosen, item = choices[asset], np.where(item == WHOLE_STATION, part[asset], item)
        return np.where(item > 0, replacement_year(chosen, item - 1), rebuilding_year(chosen))

    def overloads(self) -> Overloads:
        rows = self._overloads
        asset, part, year = rows.select("asset", "part", "overload_in").cast(pl.Int64).to_numpy().T
        return Overloads(asset, part, year, rows["peak_share"].to_numpy())

    def with_due_parts(
        self, choices: Numbers, year: int, parts_allowed: Numbers, room_eur: Floats
    ) -> Numbers:
        items = self.fleet.renewals
        overdue = (items.age + year + 1 - items.life)[:, 1:] * self._is_due_alone[:, None]
        for part in range(overdue.shape[1]):
            some = np.flatnonzero(overdue[:, part] > 0)
            overdue[some, part] *= _may_renew(choices[some], parts_allowed[some], part, year)
        return with_fitting_parts(choices, year, items.eur[:, 1:], overdue, room_eur)

    def element_rates(self, family: PricedStations, choices: Numbers) -> Floats:
        """An element has its share of its component's rate, or of its whole station's."""
        links = self.fleet.station_links
        assets, place = np.unique(links["asset"].cast(pl.Int64), return_inverse=True)
        rates = family.rates(assets, choices[assets])
        names = [*(each.model.name for each in self.fleet.components), STATION]
        row = links["station_component"].replace_strict(
            names, range(len(names)), default=0, return_dtype=pl.Int64
        )
        linked = np.concatenate([rates, rates.sum(axis=0)[None]])[row.to_numpy(), place]
        tripping = linked.T * links["link_share"].to_numpy()
        return np.array([tripping, np.full_like(tripping, np.nan)])

    def jobs(self, choices: Numbers, ahead: int, permitted: Permitted) -> Iterator[Jobs]:
        items, renewed = self.fleet.renewals, np.flatnonzero(renewal_year(choices) >= ahead)
        hours = part_hours(items.eur[renewed], self.prices, self.work)
        is_renewed = part_years(choices[renewed])[:, : hours.shape[1] - 1] == ahead
        hours_of_parts = np.zeros(len(choices))
        hours_of_parts[renewed] = (hours[:, 1:] * is_renewed).sum(axis=1)
        yield self._maintenances(choices, ahead, hours_of_parts)
        whole = np.flatnonzero(rebuilding_year(choices) == ahead)
        columns = self._renewal_columns(whole, 0 * whole, ahead)
        yield Jobs(RENEW, whole, without_renewal(choices[whole]), columns)
        place, part = np.nonzero(is_renewed)
        assets = renewed[place]
        is_only_unit = items.share[assets, 1 + part] == 1
        columns = self._renewal_columns(assets, 1 + part, ahead)
        columns |= {
            "crew_hours": hours[place, 1 + part],
            "is_fixed": part_years(permitted.fixed[assets])[np.arange(len(part)), part] >= 0,
            "urgent_on": pl.when(pl.Series(is_only_unit), urgent_in=columns["component"]).then(
                "urgent_on"
            ),
        }
        without = with_part(choices[assets], part, -1)
        yield Jobs(RENEW, assets, without, columns, items.eur[assets, 1 + part])

    def _renewal_columns(self, assets: Numbers, item: Numbers, ahead: int) -> dict[str, Any]:
        """What the lines that renew these items have of their own.

        A renewal is for an overload once that has come, or if age does not call for it.
        """
        rows = self._items[np.searchsorted(self._items["asset"].to_numpy(), assets) + item]
        first = self._overloads.group_by("asset").agg(first_overload=pl.col("overload_in").min())
        overload_in = (
            pl.when(item=WHOLE_STATION).then("first_overload").when("can_grow").then("overload_in")
        )
        is_for_overload = (overload_in <= ahead) | (pl.col("years_left") > ahead)
        columns: dict[str, Any] = (
            rows.join(first, on="asset", how="left", maintain_order="left")
            .select(
                "life_years",
                pl.col("age_years") + ahead,
                overload_year=pl.when(overload_in < len(self.years), is_for_overload).then(
                    self.years[0] + overload_in
                ),
                rating_kva="new_kva",
            )
            .to_dict()
        )
        return columns | (
            rows.select("asset_key", "component", "unit").to_dict() if item.all() else {}
        )

    def _maintenances(self, choices: Numbers, ahead: int, hours_of_parts: Floats) -> Jobs:
        """A year's maintenance, without the hours of the parts that are renewed beside it."""
        assets = np.flatnonzero(is_maintained(choices, ahead))
        planned, renewal = choices[assets], rebuilding_year(choices[assets])
        is_new = (renewal >= 0) & (renewal < ahead)
        columns = {
            "age_years": pl.when(pl.Series(is_new))
            .then(pl.Series(ahead - renewal))
            .otherwise("age_years"),
            "crew_hours": (pl.col("crew_hours") - hours_of_parts[assets]).clip(0),
        }
        return Jobs(MAINTAIN, assets, without_maintenance(planned, ahead), columns)

    def renewal_options(
        self,
        assets: Numbers,
        choices: Numbers,
        year: int,
        allowed: Numbers,
        parts_allowed: Numbers,
        best_at: Callable[[float], Numbers],
    ) -> Iterator[Options]:
        """The station whole, and each part."""
        first = first_renewal_year(choices)
        may = allows(allowed[assets], MAY_RENEW) & ((first < 0) | (first >= year))
        yield (
            assets[may],
            without_renewal(without_maintenance(choices[may], year)) | renewal_in(year),
        )
        for part in range(MOST_PARTS):
            may = _may_renew(choices, parts_allowed[assets], part, year)
            yield assets[may], with_part(choices[may], part, year)

    def upkeep_eur(self) -> Floats:
        prices, components = self.prices, self.fleet.components
        minutes = sum((each.today.grades * each.repair_min).sum(axis=1) for each in components)
        euros = prices.work_eur(prices.travel_min + prices.inspection_min, minutes)
        return np.asarray(euros / prices.maintenance_cycle_years)


def _may_renew(choices: Numbers, parts_allowed: Numbers, part: int, year: int) -> Flags:
    """Whether a part may be renewed in a year, at stations that so far have these choices."""
    planned = part_years(choices)[:, part]
    is_open = (rebuilding_year(choices) < 0) & ((planned < 0) | (planned > year))
    return np.asarray(is_open & (parts_allowed >> part & 1 > 0))
