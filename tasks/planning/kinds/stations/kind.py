"""The stations as a kind. They are maintained, and renewed whole or in parts."""

from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import STATION
from schemas.planning import MAINTAIN, RENEW
from schemas.settings.economics import EconomicSettings
from tasks.assets.keys import key_of
from tasks.condition.grading.grades import cluster_of, weighted_index
from tasks.condition.grading.pairs import state_of_cluster
from tasks.condition.groups import weights_of
from tasks.planning.inputs import PlanInputs
from tasks.planning.kinds.kind import ELEMENT, Jobs, Kind, Pieces
from tasks.planning.kinds.stations.choices import (
    PricedStations,
    component_ages,
    fault_eur,
    part_hours,
    priced_parts,
    renewal_terms,
)
from tasks.planning.kinds.stations.fleet import Fleet
from tasks.planning.rules.permits import Permitted
from tasks.planning.solver.choices import (
    has_parts,
    is_maintained,
    part_mark,
    renewal_in,
    renewal_year,
    without_maintenance,
    without_renewal,
)
from tasks.planning.solver.problem import Options
from tasks.rates.presence import presence
from tasks.support.arrays import Floats, Numbers


class StationKind(Kind[PricedStations]):
    """Their forecasts are proven if each component's is, and half of them were inspected."""

    def __init__(self, inputs: PlanInputs, fleet: Fleet) -> None:
        self.fleet, stations = fleet, fleet.stations
        self._parts = priced_parts(fleet, inputs.prices)
        self._weights = weights_of(inputs.stations.components)
        self._renewal_eur, lives = renewal_terms(stations, inputs.prices)
        self.part_names = tuple(part.model.name for part in self._parts)
        self.elements = fleet.station_links.select(ELEMENT.names())
        proofs = inputs.stations.forecast_basis.collect()["is_proven"].to_list()
        is_mostly_inspected = 2 * stations["last_inspected_on"].count() >= stations.height
        self.is_proven = is_mostly_inspected and bool(proofs) and all(proofs)
        is_learnt = np.any([each.rates.is_learnt for each in fleet.components], axis=0)
        listed = inputs.assets.filter(asset_kind=STATION).select(
            *STATION_KEY, "asset_key", "asset_kind"
        )
        rows = stations.with_columns(
            life_years=lives,
            is_maintainable=True,
            subject=pl.when(pl.Series(is_learnt))
            .then(pl.lit("station "))
            .otherwise(pl.lit(STATION)),
        )
        super().__init__(inputs, rows.join(listed.collect(), on=STATION_KEY, maintain_order="left"))

    @classmethod
    def collect(cls, inputs: PlanInputs) -> Self | None:
        fleet = Fleet.collect(inputs.stations, inputs.supply, inputs.years, inputs.prices)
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

    def pieces(self) -> Pieces:
        return self._whole_pieces(self._renewal_eur)

    def piece_renewals(self, choices: Numbers) -> Numbers:
        """A station is as old as one of its components, so renewing that alone makes it new."""
        is_new = ~has_parts(choices)
        if self.fleet.sets_age in self.part_names:
            is_new |= choices & part_mark(self.part_names.index(self.fleet.sets_age)) > 0
        return np.where(is_new, renewal_year(choices), -1)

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
        hours = part_hours(self._parts, self.prices, self.work)
        yield self._maintenances(choices, ahead, hours)
        renewed = np.flatnonzero(renewal_year(choices) == ahead)
        whole = renewed[~has_parts(choices[renewed])]
        yield Jobs(RENEW, whole, without_renewal(choices[whole]))
        for part, component in enumerate(self._parts):
            assets, name = renewed[choices[renewed] & part_mark(part) > 0], component.model.name
            others = choices[assets] & ~part_mark(part)
            columns = {
                "asset_key": key_of(pl.col("asset_key"), pl.lit(name)),
                "component": pl.lit(name),
                "age_years": component_ages(self.fleet, component)[assets] + ahead,
                "crew_hours": hours[part],
                "is_fixed": permitted.fixed[assets] > 0,
                "urgent_on": pl.when(urgent_in=name).then("urgent_on"),
            }
            without = np.where(has_parts(others), others, without_renewal(others))
            yield Jobs(RENEW, assets, without, columns, self.prices.renewal_eur[name])

    def _maintenances(self, choices: Numbers, ahead: int, hours_by_part: Floats) -> Jobs:
        """A year's maintenance, without the hours of the parts that are renewed beside it."""
        assets = np.flatnonzero(is_maintained(choices, ahead))
        planned, renewal = choices[assets], renewal_year(choices[assets])
        is_new = (renewal >= 0) & (renewal < ahead) & ~has_parts(planned)
        hours_of_parts = (renewal == ahead) * sum(
            hours * (planned & part_mark(part) > 0) for part, hours in enumerate(hours_by_part)
        )
        columns = {
            "age_years": pl.when(pl.Series(is_new))
            .then(pl.Series(ahead - renewal))
            .otherwise("age_years"),
            "crew_hours": (pl.col("crew_hours") - hours_of_parts).clip(0),
        }
        return Jobs(MAINTAIN, assets, without_maintenance(planned, ahead), columns)

    def renewal_options(
        self,
        assets: Numbers,
        choices: Numbers,
        year: int,
        permitted: Permitted,
        best_at: Callable[[float], Numbers],
    ) -> Iterator[Options]:
        yield assets, without_maintenance(choices, year) | renewal_in(year)
        for part in range(len(self._parts)):
            may = permitted.parts_allowed[assets, year] >> part & 1 > 0
            yield assets[may], choices[may] | renewal_in(year) | part_mark(part)

    def upkeep_eur(self) -> Floats:
        prices, components = self.prices, self.fleet.components
        minutes = sum((each.today.grades * each.repair_min).sum(axis=1) for each in components)
        euros = prices.work_eur(prices.travel_min + prices.inspection_min, minutes)
        return np.asarray(euros / prices.maintenance_cycle_years)
