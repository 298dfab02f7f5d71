"""The tables that the reliability methods start from."""

from dataclasses import dataclass, field

from schemas.failures import LearntOutageTimes, RelaidFactors
from schemas.grid.reliability import AssetFailureRates, HeldSections
from tasks.ingest.network.inputs import NetworkTables
from tasks.step import Bundle, OrEmpty, Rows


@dataclass(frozen=True)
class ModelTables(Bundle):
    """A network and, if it has them, its assets' rates by year, what its ties cannot carry, and
    the outage times and the factors of a variant's new cables that were fitted to its log."""

    network: NetworkTables
    asset_rates: OrEmpty[Rows[AssetFailureRates]]
    held_sections: OrEmpty[Rows[HeldSections]]
    outage_times: OrEmpty[Rows[LearntOutageTimes]] = field(
        default_factory=lambda: LearntOutageTimes.from_rows().lazy()
    )
    relaid_factors: OrEmpty[Rows[RelaidFactors]] = field(
        default_factory=lambda: RelaidFactors.from_rows().lazy()
    )
