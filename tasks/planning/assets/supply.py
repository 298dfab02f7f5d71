"""The networks that have planned assets, and their SAIDI under a plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.inspections import STATION
from schemas.networks import BASE, OfNetwork
from schemas.reliability import AssetConsequences
from schemas.settings.variants import GridChanges
from tasks.arrays import Floats, Numbers
from tasks.binding import bundle_of, tables_in
from tasks.cables.interruptions import consequences_of, lost_energy
from tasks.planning.assets.cables import Segments, is_marked
from tasks.planning.assets.fleet import Fleet
from tasks.planning.inputs import SupplyTables
from tasks.planning.solver.usage import renewal_year
from tasks.rates.assets import AssetRates
from tasks.rates.yearly import Ageing
from tasks.reliability.analytic.forecast import effects_by_year
from tasks.reliability.inputs import ModelTables
from tasks.reliability.model.failure_modes import list_incidents
from tasks.reliability.model.model import Model


class PlanRates(NamedTuple):
    """What the engine needs of a plan: the tied assets' rates by year, and the cables' choices."""

    tied: Floats
    cables: Numbers


class PlannedNetwork:
    def __init__(self, tables: SupplyTables, years: range, last_forecast_year: int) -> None:
        self._consequences, self._years = tables.consequences, years
        rates = AssetRates(tables.ageing, years[0])
        self.systems, rows = rates.systems, rates.table(years)
        model_tables = ModelTables(tables.network, rows.lazy(), tables.held_sections)
        model = Model.collect(model_tables, BASE, GridChanges())
        self._ageing = Ageing.of(model.network, rows)
        self.name, self.customers = model.network.name, model.network.load_weights[0].sum()
        # The ties' limits are known up to the last forecast year, and hold on from there.
        last = model.held_sections.filter(year=last_forecast_year)
        later = (
            last.with_columns(year=pl.lit(x, pl.Int64)) for x in years if x > last_forecast_year
        )
        self._model = replace(model, held_sections=pl.concat([model.held_sections, *later]))

    def segments(self, years: range) -> Segments:
        consequences = self._consequences
        rows = consequences_of(self.systems, consequences)
        minutes = rows.select("tripping_customer_min", "delayed_customer_min").to_numpy().T
        return Segments.of(self.systems, lost_energy(self.systems, consequences)[1], minutes, years)

    def customer_minutes(self, ties: pl.DataFrame, tied_rates: Floats, cables: Numbers) -> Floats:
        """By plan and year. Each plan has rates for `ties` by year, and a choice for each cable."""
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
        tied, is_rated = places(ties), ~np.isnan(ageing.tripping[0, places(ties)])
        tripping[:, tied[is_rated]] = np.concatenate(tied_rates.swapaxes(1, 2))[:, is_rated]
        if len(systems.km):
            choice = cables[:, systems.cable]
            is_new = is_marked(choice, np.arange(len(systems.km)) - systems.first[systems.cable])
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
        return np.asarray(60 * effects_by_year(model, None, years)[..., 1])


class Supply:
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
        names |= set(fleet.ties["network"]) if fleet else set()
        self.networks = [
            PlannedNetwork(own, years, last_forecast_year)
            for own in _by_network(tables, sorted(names))
        ]
        self.customers = sum(each.customers for each in self.networks)

    def rates_of(self, plan: Numbers, station_rates: Callable[..., Floats]) -> PlanRates:
        fleet = self._fleet
        if not fleet or fleet.ties.is_empty():
            tied = np.zeros((0, len(self._years)))
        else:
            assets, place = np.unique(fleet.ties["asset"].cast(pl.Int64), return_inverse=True)
            numbers = {part.component.name: x for x, part in enumerate(fleet.parts)} | {STATION: -1}
            part = fleet.ties["station_component"].replace_strict(numbers, default=0).to_numpy()
            rates = station_rates(assets, plan[assets])
            tied = np.concatenate([rates, fleet.station_share * rates.sum(axis=0)[None]])[
                part, place
            ]
        return PlanRates(tied, plan[fleet.stations.height if fleet else 0 :])

    def saidi(self, plans: Sequence[PlanRates]) -> Floats:
        """By plan and year; NaN without customers."""
        total, first = np.zeros((len(plans), len(self._years))), 0
        if not self.customers:
            return total + np.nan
        cables = np.array([plan.cables for plan in plans])
        ties = self._fleet.ties if self._fleet else AssetConsequences.from_rows()
        for network in self.networks:
            count = len(network.systems.names)
            start, end = (ties["network"].search_sorted(network.name, x) for x in ("left", "right"))
            own = cables[:, first : first + count]
            tied = np.array([plan.tied[start:end] for plan in plans])
            total += network.customer_minutes(ties[start:end], tied, own)
            first += count
        return np.asarray(total / self.customers)


def _by_network(tables: SupplyTables, names: list[str]) -> list[SupplyTables]:
    """Each network's share of the tables. A table is read once, however many networks there are."""
    if not names:
        return []
    frames = tables_in(tables)
    shares = [dict(frames) for _ in names]
    for table in (table for table in frames if issubclass(table, OfNetwork)):
        whole = frames[table].filter(pl.col("network").is_in(names)).collect()
        parts = whole.partition_by("network", as_dict=True)
        for share, name in zip(shares, names, strict=True):
            share[table] = parts.get((name,), whole.clear()).lazy()
    return [bundle_of(SupplyTables, share) for share in shares]
