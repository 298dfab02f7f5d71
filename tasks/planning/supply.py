"""The networks that have planned assets, and their SAIDI under a plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from schemas.grid.networks import BASE, OfNetwork
from schemas.settings.variants import GridChanges
from tasks.ingest.network.load_weights import CUSTOMERS
from tasks.planning.inputs import SupplyTables
from tasks.rates.network.assets import AssetRates
from tasks.rates.network.yearly import Ageing
from tasks.supply.reliability.analytic.expected import expect
from tasks.supply.reliability.analytic.forecast import effects_by_year
from tasks.supply.reliability.effects import CUSTOMER_HOURS
from tasks.supply.reliability.inputs import ModelTables
from tasks.supply.reliability.model.failure_modes import list_incidents
from tasks.supply.reliability.model.model import Model
from tasks.support.arrays import Floats
from tasks.support.binding import bundle_of, tables_in
from tasks.support.threads import side_by_side


class PlannedNetwork:
    """A network of which some `elements` take their failure rates from planned assets."""

    def __init__(
        self,
        tables: SupplyTables,
        elements: pl.DataFrame,
        utility: str | None,
        years: range,
        last_forecast_year: int,
    ) -> None:
        self.utility, self._years = utility, years
        rows = AssetRates(tables.ageing, years[0], tables.factors).table(years)
        model_tables = ModelTables(
            tables.network, rows.lazy(), tables.held_sections, tables.outage_times
        )
        model = Model.collect(model_tables, BASE, GridChanges())
        self._ageing = Ageing.of(model.network, rows)
        self.name, self.customers = model.network.name, model.network.load_weights[CUSTOMERS].sum()
        columns = model.network.asset_names[self._ageing.assets].with_row_index("column")
        elements = elements.join(columns, on=["asset_kind", "asset_id"], maintain_order="left")
        self._elements, self._columns = (elements[x].to_numpy() for x in ("element", "column"))
        # The ties' limits are known up to the last forecast year, and hold on from there.
        last = model.held_sections.filter(year=last_forecast_year)
        later = (
            last.with_columns(year=pl.lit(x, pl.Int64)) for x in years if x > last_forecast_year
        )
        self._model = replace(model, held_sections=pl.concat([model.held_sections, *later]))

    def todays_faults(self) -> Floats:
        """Of today's faults that interrupt: Σ rate, Σ rate × customer minutes, Σ rate × those²."""
        model = self._model
        expected = expect(model.outages, model.incidents, model.held(self._years[0]))
        minutes = 60 * expected.by_incident[:, CUSTOMER_HOURS]
        return np.asarray([minutes > 0, minutes, minutes**2] @ model.incidents.rates[0])

    def customer_minutes(self, plans: Sequence[Floats]) -> Floats:
        """The customer minutes of interruption by plan and year, from the reliability engine.

        Each plan has the rates of all networks' elements: see `Kind.element_rates`.
        """
        ageing, count = self._ageing, len(plans)
        rates = np.tile([ageing.tripping, ageing.delayed], (1, count, 1))
        planned = np.concatenate([plan[..., self._elements] for plan in plans], axis=1)
        # An element keeps its type's rate if it has none of its own today, as without a forecast.
        usual = rates[..., self._columns]
        rates[..., self._columns] = np.where(np.isnan(usual[:, :1] + planned), usual, planned)
        factors = np.tile(ageing.factors, (count, 1))
        ageing = replace(ageing, tripping=rates[0], delayed=rates[1], factors=factors)
        model = replace(self._model, incidents=list_incidents(self._model.outages, ageing))
        return np.asarray(60 * effects_by_year(model, None, self._years)[..., CUSTOMER_HOURS])


class Supply:
    """The networks of all the `elements` whose rates a plan sets."""

    def __init__(
        self,
        tables: SupplyTables,
        elements: pl.DataFrame,
        owners: pl.LazyFrame,
        years: range,
        last_forecast_year: int,
    ) -> None:
        self._years = years
        # The plan has rates of its own for linked elements. One year tells which take them.
        first_year = tables.ageing.station_rates.filter(year=years[0])
        tables = replace(
            tables,
            ageing=replace(tables.ageing, station_rates=first_year),
            held_sections=tables.held_sections.filter(variant=BASE),
        )
        own = elements.with_row_index("element").partition_by("network", as_dict=True)
        names = sorted(name for (name,) in own)
        utility = dict(
            owners.filter(folder="networks").select("folder_name", "utility").collect().rows()
        )

        def planned(named: tuple[str, SupplyTables]) -> PlannedNetwork:
            name, its_tables = named
            return PlannedNetwork(its_tables, own[name,], utility[name], years, last_forecast_year)

        self.networks = side_by_side(planned, zip(names, by_network(tables, names), strict=True))

    def customers(self, utility: str | None = None) -> float:
        """The customers of one utility's networks, or of all."""
        return float(sum(x.customers for x in self.networks if utility in (None, x.utility)))

    def saidi(self, minutes: Floats, utility: str | None = None) -> Floats:
        """By year, Σ customer minutes / Σ customers over those networks. NaN without customers.

        `minutes` are one plan's, by network and year.
        """
        is_own = np.array([utility in (None, each.utility) for each in self.networks], bool)
        return np.asarray(minutes[is_own].sum(axis=0) / (self.customers(utility) or np.nan))

    def customer_minutes(self, plans: Sequence[Floats]) -> Floats:
        """What the reliability engine finds from each plan's rates, by plan, network and year."""
        minutes = np.zeros((len(plans), len(self.networks), len(self._years)))
        for number, network in enumerate(self.networks if self.customers() else ()):
            minutes[:, number] = network.customer_minutes(plans)
        return minutes

    def mean_saidi(self, minutes: Floats) -> float | None:
        """One plan's SAIDI over all networks and years. None without customers."""
        return float(self.saidi(minutes).mean()) if self.customers() else None


def by_network(tables: SupplyTables, names: list[str]) -> list[SupplyTables]:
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
