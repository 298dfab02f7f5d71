"""The failure rates of a network's ageing assets, as arrays for the reliability engine."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import polars as pl

from tasks.ingest.network.network import Network
from tasks.ingest.network.topology import positions
from tasks.support.arrays import Floats, Indices


@dataclass(frozen=True)
class Ageing:
    """How the rates of the assets that age differ from those of their types, year by year.

    `assets` are their numbers in the network. The other arrays have a row for each year and a
    column for each of them. `tripping` and `delayed` are an asset's own rates of faults that trip
    and of those switched off by hand. Where they are NaN, it has its type's rate × `factors`.
    `rate_factor` multiplies the rates of all assets.
    """

    assets: Indices = field(default_factory=lambda: np.zeros(0, np.int32))
    factors: Floats = field(default_factory=lambda: np.ones((1, 0)))
    tripping: Floats = field(default_factory=lambda: np.ones((1, 0)))
    delayed: Floats = field(default_factory=lambda: np.ones((1, 0)))
    rate_factor: float = 1.0

    @classmethod
    def of(cls, network: Network, asset_rates: pl.DataFrame) -> Self:
        """Arrange rows of `asset_failure_rates`, but for the branches that a variant renews."""
        rows = asset_rates
        if rows.height:
            is_new = (pl.col("asset_kind") == "branch") & pl.col("asset_id").is_in(
                network.renewed_branches
            )
            numbered = network.asset_names.with_row_index("asset").filter(~is_new)
            rows = rows.join(numbered, on=["asset_kind", "asset_id"]).sort("year", "asset")
        if rows.is_empty():
            return cls(rate_factor=network.rate_factor)
        shape = asset_rates["year"].n_unique(), -1
        return cls(
            rows["asset"].to_numpy().reshape(shape)[0].astype(np.int32),
            (rows["age_factor"] * rows["records_factor"].fill_null(1)).to_numpy().reshape(shape),
            rows["tripping_rate_per_year"].to_numpy().reshape(shape),
            rows["delayed_rate_per_year"].to_numpy().reshape(shape),
            network.rate_factor,
        )

    def with_relaid(self, network: Network, factors: pl.DataFrame) -> Self:
        """Add a variant's new branches, at their type's rate × their row of `RelaidFactors`."""
        own = factors.filter(grid=network.variant)
        branch = positions(own["branch_id"], network.branches["branch_id"])
        added = np.tile(own["factor"].to_numpy(), (len(self.factors), 1))
        return replace(
            self,
            assets=np.append(self.assets, network.nodes.height + branch).astype(np.int32),
            factors=np.hstack([self.factors, added]),
            tripping=np.hstack([self.tripping, np.nan * added]),
            delayed=np.hstack([self.delayed, np.nan * added]),
        )

    def by_year(self, rates: Floats, own: Floats) -> Floats:
        """Every asset's rate of one kind of fault, by year and asset.

        `rates` are those of the assets' types. An ageing asset has its `own` rate instead, or where
        that is NaN its type's × its factor. Without any ageing there is one row.
        """
        aged = np.tile(rates, (len(self.factors), 1))
        aged[:, self.assets] = np.where(np.isnan(own), rates[self.assets] * self.factors, own)
        aged *= self.rate_factor
        return aged
