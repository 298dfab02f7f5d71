"""What every reliability method starts from."""

from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from schemas.grid.networks import BASE
from schemas.settings.variants import GridChanges
from tasks.ingest.network.grid_changes import changed_grid
from tasks.ingest.network.network import Network
from tasks.rates.network.yearly import Ageing
from tasks.supply.reliability.inputs import ModelTables
from tasks.supply.reliability.model.failure_modes import list_incidents
from tasks.supply.reliability.model.incidents import Incidents
from tasks.supply.reliability.model.outages import Outages


@dataclass(frozen=True)
class Model:
    """One grid with all that can happen to it, and the sections that its ties cannot carry."""

    network: Network
    outages: Outages
    incidents: Incidents
    held_sections: pl.DataFrame

    @classmethod
    def collect(cls, tables: ModelTables, variant: str, changes: GridChanges) -> Self:
        """The model of a variant, from tables that hold just its network and its grid."""
        network = changed_grid(Network.collect(tables.network), variant, changes)
        if (times := tables.outage_times.select("component_type", "outage_h").collect()).height:
            network = replace(network, types=network.types.update(times, on="component_type"))
        outages = Outages(network)
        ageing = Ageing.of(network, tables.asset_rates.collect())
        if network.renewed_branches:
            ageing = ageing.with_relaid(network, tables.relaid_factors.collect())
        incidents = list_incidents(outages, ageing)
        return cls(network, outages, incidents, tables.held_sections.collect())

    @classmethod
    def base(cls, tables: ModelTables, asset_rates: pl.DataFrame) -> Self:
        """The network as given, with other rows of `asset_failure_rates`."""
        held = tables.held_sections.filter(variant=BASE)
        return cls.collect(
            replace(tables, asset_rates=asset_rates.lazy(), held_sections=held), BASE, GridChanges()
        )

    def without_overlaps(self) -> Self:
        """The same model, with each fault taken as if no other were out."""
        settings = self.network.settings.model_copy(update={"overlapping_outages": False})
        network = replace(self.network, settings=settings)
        return replace(self, network=network, outages=Outages(network))

    def held(self, year: int) -> pl.DataFrame | None:
        """What ties cannot carry in that year, if anything."""
        if self.held_sections.is_empty():
            return None
        rows = self.held_sections.filter(year=year).drop("year")
        return rows if rows.height else None
