"""The tables that the reliability methods start from."""

from dataclasses import dataclass

from schemas.grid.reliability import AssetFailureRates, HeldSections
from tasks.network.inputs import NetworkTables
from tasks.step import Bundle, OrEmpty, Rows


@dataclass(frozen=True)
class ModelTables(Bundle):
    """A network and, if it has them, its assets' rates by year and what its ties cannot carry."""

    network: NetworkTables
    asset_rates: OrEmpty[Rows[AssetFailureRates]]
    held_sections: OrEmpty[Rows[HeldSections]]
