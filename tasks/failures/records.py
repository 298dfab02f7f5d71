"""What the failure model learns from: spells of exposure, and the failures in them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from tasks.arrays import Flags, Floats, Numbers


@dataclass(frozen=True)
class Records:
    """One subject's units and spells.

    `units` has a row for each unit: its `size` (its length, or 1), its `year_built`, and the
    columns in `traits`. `spells` are in the order of their units, and have:

        unit       the row of `units`
        year       the first year of the spell
        age        the unit's age at its middle
        exposure   size × years
        assumed    the failures that gridlife expects without records, if it has such a rate
        condition  log(assumed rate / the fleet's mean rate), if that goes by inspections
        count      the failures that are known to be this unit's

    A *shared fault* is known only to be one of several spells'. `zones` has a row for each such set
    of spells, with a 1 for each of them, and `zone_counts` its faults.
    """

    units: pl.DataFrame
    spells: pl.DataFrame
    traits: tuple[str, ...] = ()
    zones: csr_array | None = None
    zone_counts: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def has_assumed_rates(self) -> bool:
        return "assumed" in self.spells.columns

    @property
    def has_condition(self) -> bool:
        return "condition" in self.spells.columns

    @property
    def failure_count(self) -> float:
        return float(self.counts.sum() + self.zone_counts.sum())

    @cached_property
    def unit(self) -> Numbers:
        return self.spells["unit"].to_numpy().astype(np.int64)

    @cached_property
    def counts(self) -> Floats:
        return self.spells["count"].to_numpy().astype(np.float64)

    def by_unit(self, of_spells: Floats) -> Floats:
        """Add up the spells' values for each unit."""
        return np.bincount(self.unit, of_spells, self.units.height).astype(np.float64)

    def shares(self, expected: Floats) -> csr_array:
        """By zone and spell, the chance that a shared fault was that spell's."""
        assert self.zones is not None
        weighted = self.zones * expected
        return csr_array(weighted / np.maximum(weighted.sum(axis=1), 1e-300)[:, None])

    def with_shared(self, expected: Floats) -> Floats:
        """Each spell's failures, with the shared ones dealt out in proportion to `expected`."""
        if not len(self.zone_counts):
            return self.counts
        return np.asarray(self.counts + self.zone_counts @ self.shares(expected))

    def only(self, is_kept: Flags) -> Self:
        """The records of some of the spells, and of the shared faults that lie wholly in them."""
        kept = replace(self, spells=self.spells.filter(is_kept))
        if self.zones is None:
            return kept
        is_within = self.zones @ (~is_kept).astype(float) == 0
        return replace(
            kept, zones=self.zones[is_within][:, is_kept], zone_counts=self.zone_counts[is_within]
        )


def with_faults(
    units: pl.DataFrame, spells: pl.DataFrame, traits: tuple[str, ...], candidates: pl.DataFrame
) -> Records:
    """The records of these spells, with faults that may each be one of several.

    `candidates` has a row for each `zone` and each `spell` in it, with the zone's `count` of
    faults. A zone of one spell is no shared fault.
    """
    is_alone = pl.len().over("zone") == 1
    alone, shared = candidates.filter(is_alone), candidates.filter(~is_alone).sort("zone", "spell")
    counts = np.bincount(alone["spell"].to_numpy(), alone["count"].to_numpy(), spells.height)
    records = Records(units, spells.with_columns(count=counts.astype(np.float64)), traits)
    if shared.is_empty():
        return records
    row = shared["zone"].rle_id().to_numpy()
    shape = int(row[-1]) + 1, spells.height
    zones = csr_array((np.ones(shared.height), (row, shared["spell"].to_numpy())), shape=shape)
    zone_counts = shared.filter(pl.col("zone").is_first_distinct())["count"].to_numpy()
    return replace(records, zones=zones, zone_counts=zone_counts.astype(np.float64))
