"""The networks that have planned assets, and their SAIDI under a plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.grid.networks import BASE, OfNetwork
from schemas.grid.reliability import AssetConsequences
from schemas.inspections import STATION
from schemas.settings.variants import GridChanges
from tasks.ingest.network.load_weights import CUSTOMERS
from tasks.planning.inputs import SupplyTables
from tasks.planning.kinds.cables import Segments
from tasks.planning.kinds.fleet import Fleet
from tasks.planning.solver.choices import is_segment_renewed, renewal_year
from tasks.rates.network.assets import AssetRates
from tasks.rates.network.yearly import Ageing
from tasks.supply.cables.interruptions import consequences_of, lost_energy
from tasks.supply.reliability.analytic.expected import expect
from tasks.supply.reliability.analytic.forecast import effects_by_year
from tasks.supply.reliability.effects import CUSTOMER_HOURS
from tasks.supply.reliability.inputs import ModelTables
from tasks.supply.reliability.model.failure_modes import list_incidents
from tasks.supply.reliability.model.model import Model
from tasks.support.arrays import Floats, Numbers
from tasks.support.binding import bundle_of, tables_in
from tasks.support.threads import side_by_side


class PlanRates(NamedTuple):
    """What the engine needs of a plan: the linked assets' rates by year, and cables' choices."""

    linked: Floats
    cables: Numbers


class PlannedNetwork:
    """A network that has planned cables, or assets that are linked to planned stations."""

    def __init__(self, tables: SupplyTables, years: range, last_forecast_year: int) -> None:
        self._consequences, self._years = tables.consequences, years
        rates = AssetRates(tables.ageing, years[0], tables.factors)
        self.systems, rows = rates.systems, rates.table(years)
        model_tables = ModelTables(
            tables.network, rows.lazy(), tables.held_sections, tables.outage_times
        )
        model = Model.collect(model_tables, BASE, GridChanges())
        self._ageing = Ageing.of(model.network, rows)
        self.name, self.customers = model.network.name, model.network.load_weights[CUSTOMERS].sum()
        self.utility = model.network.settings.utility
        # The ties' limits are known up to the last forecast year, and hold on from there.
        last = model.held_sections.filter(year=last_forecast_year)
        later = (
            last.with_columns(year=pl.lit(x, pl.Int64)) for x in years if x > last_forecast_year
        )
        self._model = replace(model, held_sections=pl.concat([model.held_sections, *later]))

    def segments(self, years: range) -> Segments:
        """The segments of its cables, with their amounts in these years."""
        consequences = self._consequences
        rows = consequences_of(self.systems, consequences)
        minutes = rows.select("tripping_customer_min", "delayed_customer_min").to_numpy().T
        return Segments.of(self.systems, lost_energy(self.systems, consequences)[1], minutes, years)

    def todays_faults(self) -> Floats:
        """Of today's faults that interrupt: Σ rate, Σ rate × customer minutes, Σ rate × those²."""
        model = self._model
        expected = expect(model.outages, model.incidents, model.held(self._years[0]))
        minutes = 60 * expected.by_incident[:, CUSTOMER_HOURS]
        return np.asarray([minutes > 0, minutes, minutes**2] @ model.incidents.rates[0])

    def customer_minutes(
        self, links: pl.DataFrame, linked_rates: Floats, cables: Numbers
    ) -> Floats:
        """The customer minutes of interruption by plan and year, from the reliability engine.

        Each plan has rates by year for the assets in `links`, and a choice for each cable.
        """
        network, years, systems = self._model.network, self._years, self.systems
        ageing = self._ageing
        columns = network.asset_names[ageing.assets].with_row_index("column")
        tripping, delayed, factors = (
            np.tile(each, (len(cables), 1))
            for each in (ageing.tripping, ageing.delayed, ageing.factors)
        )

        def places(assets: pl.DataFrame) -> Numbers:
            found = assets.join(columns, on=["asset_kind", "asset_id"], maintain_order="left")
            return found["column"].to_numpy()

        # A station without a forecast leaves the asset its type's rate.
        linked, is_rated = places(links), ~np.isnan(ageing.tripping[0, places(links)])
        tripping[:, linked[is_rated]] = np.concatenate(linked_rates.swapaxes(1, 2))[:, is_rated]
        if len(systems.km):
            choice = cables[:, systems.cable]
            is_new = is_segment_renewed(
                choice, np.arange(len(systems.km)) - systems.first[systems.cable]
            )
            rates = [
                systems.rates(year, np.where(new & (laid <= year), laid, systems.year_built))
                for new, laid in zip(is_new, years[0] + renewal_year(choice), strict=True)
                for year in years
            ]
            own = places(
                systems.names.to_frame("asset_id").with_columns(asset_kind=pl.lit("branch"))
            )
            tripping[:, own], delayed[:, own] = np.stack(rates, axis=1)
        ageing = replace(ageing, tripping=tripping, delayed=delayed, factors=factors)
        model = replace(self._model, incidents=list_incidents(self._model.outages, ageing))
        return np.asarray(60 * effects_by_year(model, None, years)[..., CUSTOMER_HOURS])


class Supply:
    """All planned networks together."""

    def __init__(
        self, tables: SupplyTables, fleet: Fleet | None, years: range, last_forecast_year: int
    ) -> None:
        self._fleet, self._years = fleet, years
        # The plan has rates of its own for stations. One year tells which assets take them.
        first_year = tables.ageing.station_rates.filter(year=years[0])
        tables = replace(
            tables,
            ageing=replace(tables.ageing, station_rates=first_year),
            held_sections=tables.held_sections.filter(variant=BASE),
        )
        names = set(tables.cabled_networks.collect()["network"])
        names |= set(fleet.station_links["network"]) if fleet else set()
        self.networks = side_by_side(
            lambda own: PlannedNetwork(own, years, last_forecast_year),
            _by_network(tables, sorted(names)),
        )

    def customers(self, utility: str | None = None) -> float:
        """The customers of one utility's networks, or of all."""
        return float(sum(x.customers for x in self.networks if utility in (None, x.utility)))

    def saidi(self, minutes: Floats, utility: str | None = None) -> Floats:
        """By year, Σ customer minutes / Σ customers over those networks. NaN without customers.

        `minutes` are one plan's, by network and year.
        """
        is_own = np.array([utility in (None, each.utility) for each in self.networks], bool)
        return np.asarray(minutes[is_own].sum(axis=0) / (self.customers(utility) or np.nan))

    def rates_of(self, plan: Numbers, station_rates: Callable[..., Floats]) -> PlanRates:
        """The rates that a plan gives the networks' assets."""
        fleet = self._fleet
        if not fleet or fleet.station_links.is_empty():
            linked = np.zeros((0, len(self._years)))
        else:
            assets, place = np.unique(
                fleet.station_links["asset"].cast(pl.Int64), return_inverse=True
            )
            rates = station_rates(assets, plan[assets])
            whole = fleet.station_share[assets, None] * rates.sum(axis=0)
            names = [*(each.model.name for each in fleet.components), STATION]
            rows = {name: row for row, name in enumerate(names)}
            row = fleet.station_links["station_component"].replace_strict(rows, default=0)
            linked = np.concatenate([rates, whole[None]])[row.to_numpy(), place]
            linked *= fleet.station_links["link_share"].to_numpy()[:, None]
        return PlanRates(linked, plan[fleet.stations.height if fleet else 0 :])

    def customer_minutes(self, plans: Sequence[PlanRates]) -> Floats:
        """What the reliability engine finds, by plan, network and year."""
        minutes, first = np.zeros((len(plans), len(self.networks), len(self._years))), 0
        if not self.customers():
            return minutes
        cables = np.array([plan.cables for plan in plans])
        links = self._fleet.station_links if self._fleet else AssetConsequences.from_rows()
        for number, network in enumerate(self.networks):
            count = len(network.systems.names)
            start, end = (
                links["network"].search_sorted(network.name, x) for x in ("left", "right")
            )
            own = cables[:, first : first + count]
            linked = np.array([plan.linked[start:end] for plan in plans])
            minutes[:, number] = network.customer_minutes(links[start:end], linked, own)
            first += count
        return minutes


def _by_network(tables: SupplyTables, names: list[str]) -> list[SupplyTables]:
    """Each network's share of the tables. A table is read once, however many networks there are."""
    if not names:
        return []
    frames = tables_in(tables)
    shares = [dict(frames) for _ in names]
    for table in (table for table in frames if issubclass(table, OfNetwork)):
        whole = frames[table].filter(pl.col("network").is_in(names)).collect()
        by_network = whole.partition_by("network", as_dict=True)
        for share, name in zip(shares, names, strict=True):
            share[table] = by_network.get((name,), whole.clear()).lazy()
    return [bundle_of(SupplyTables, share) for share in shares]
