"""What every reliability method starts from."""

from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from schemas.networks import BASE
from schemas.reliability import AssetFailureRates, HeldSections
from tasks.network.grid_changes import collect_grid
from tasks.network.network import Network
from tasks.rates.yearly import Ageing
from tasks.reliability.model.failure_modes import list_incidents
from tasks.reliability.model.incidents import Incidents
from tasks.reliability.model.outages import Outages
from tasks.step import Frames


@dataclass(frozen=True)
class Model:
    network: Network
    outages: Outages
    incidents: Incidents
    held_sections: pl.DataFrame

    @classmethod
    def collect(cls, tags: dict[str, str], frames: Frames) -> Self:
        network = collect_grid(tags, frames)
        outages = Outages(network)
        incidents = list_incidents(outages, Ageing.of(network, frames[AssetFailureRates].collect()))
        held = (
            frames[HeldSections].collect() if HeldSections in frames else HeldSections.from_rows()
        )
        return cls(network, outages, incidents, held)

    @classmethod
    def base(cls, frames: Frames, asset_rates: pl.DataFrame) -> Self:
        """The network as given, with other rows of `asset_failure_rates`."""
        held = frames[HeldSections].filter(variant=BASE)
        given = dict(frames)
        given[AssetFailureRates], given[HeldSections] = asset_rates.lazy(), held
        return cls.collect({"grid": BASE, "changes": "{}"}, given)

    def without_overlaps(self) -> Self:
        settings = self.network.settings.model_copy(update={"overlapping_outages": False})
        network = replace(self.network, settings=settings)
        return replace(self, network=network, outages=Outages(network))

    def held(self, year: int) -> pl.DataFrame | None:
        """What ties cannot carry in that year, if anything."""
        if self.held_sections.is_empty():
            return None
        rows = self.held_sections.filter(year=year).drop("year")
        return rows if rows.height else None
