"""What the failure model learns from: spells of exposure, and the failures in them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from tasks.ingest.coverage.periods import Coverage
from tasks.support.arrays import Flags, Floats, Numbers

# A year's share of placed failures is held towards the usual one as by so many failures.
_STEADYING_FAILURES = 2


@dataclass(frozen=True)
class Records:
    """One subject's units and spells.

    `units` has a row for each unit: its `size` (its length, or 1), its `year_built`, and the
    columns in `covariates`. `spells` are in the order of their units, and have:

        unit       the row of `units`
        year       the first year of the spell
        age        the unit's age at its middle
        exposure   size × years
        assumed    the failures that gridlife expects without records, if it has such a rate
        condition  log(assumed rate / the fleet's mean rate), if that goes by inspections
        count      the failures that are known to be this unit's

    An *unplaced* failure is the subject's, but of no unit: its asset is not named, or is gone. If
    there are any, `with_unplaced` has added the columns that deal them out over the spells.
    `storm_variance` is what storms add to the relative variance of the number of all failures.

    A *shared fault* is known only to be one of several spells'. `zones` has a row for each such set
    of spells, with a 1 for each of them, and `zone_counts` its faults.
    """

    units: pl.DataFrame
    spells: pl.DataFrame
    covariates: tuple[str, ...] = ()
    zones: csr_array | None = None
    zone_counts: Floats = field(default_factory=lambda: np.zeros(0))
    storm_variance: float = 0.0

    @property
    def has_assumed_rates(self) -> bool:
        return "assumed" in self.spells.columns

    @property
    def has_condition(self) -> bool:
        return "condition" in self.spells.columns

    @property
    def failure_count(self) -> float:
        return float(self.counts.sum() + self.zone_counts.sum())

    @property
    def unplaced_count(self) -> float:
        return self._total("unplaced")

    @property
    def gone_years(self) -> float:
        """The years for which the assets that are gone stood in the observed time."""
        return self._total("gone_years")

    @cached_property
    def years(self) -> Floats:
        """Each spell's length."""
        return np.asarray(
            self.spells["exposure"].to_numpy() / self.units["size"].to_numpy()[self.unit]
        )

    @cached_property
    def placed_share(self) -> Floats | float:
        """For each spell, the probability that a failure in it is on record as its own.

        It is its year's share of placed failures, held towards that of its `pool`. So a log that
        names stations only in its later years does not make them seem to age.
        """
        if not self.unplaced_count:
            return 1.0
        exposure = self.spells["exposure"]
        placed, failed = pl.col("placed"), pl.col("placed") + pl.col("unplaced")
        usual = ((placed.sum() + 0.5) / (failed.sum() + 0.5)).over("pool")
        of_year = (placed.sum().over("pool", "year") + _STEADYING_FAILURES * usual) / (
            failed.sum().over("pool", "year") + _STEADYING_FAILURES
        )
        mean = ((pl.col("share") * pl.col("exposure")).sum() / pl.col("exposure").sum()).over(
            "pool"
        )
        shares = (
            self.spells.with_columns(placed=self.with_shared(exposure.to_numpy()))
            .with_columns(share=of_year, usual=usual)
            .select(pl.col("share") * pl.col("usual") / mean)
        )
        # Rounded, as sums over groups are taken in no fixed order.
        return np.asarray(
            shares.to_series().round_sig_figs(9).to_numpy()
            * (1 + self.gone_years / self.years.sum())
        )

    def _total(self, name: str) -> float:
        return float(self.spells[name].to_numpy().sum()) if name in self.spells.columns else 0.0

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
        """By zone and spell, the probability that a shared fault was that spell's."""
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
    units: pl.DataFrame, spells: pl.DataFrame, covariates: tuple[str, ...], candidates: pl.DataFrame
) -> Records:
    """The records of these spells, with faults that may each be one of several.

    `candidates` has a row for each `zone` and each `spell` in it, with the zone's `count` of
    faults. A zone of one spell is no shared fault.
    """
    is_alone = pl.len().over("zone") == 1
    alone, shared = candidates.filter(is_alone), candidates.filter(~is_alone).sort("zone", "spell")
    counts = np.bincount(alone["spell"].to_numpy(), alone["count"].to_numpy(), spells.height)
    records = Records(units, spells.with_columns(count=counts.astype(np.float64)), covariates)
    if shared.is_empty():
        return records
    row = shared["zone"].rle_id().to_numpy()
    shape = int(row[-1]) + 1, spells.height
    zones = csr_array((np.ones(shared.height), (row, shared["spell"].to_numpy())), shape=shape)
    zone_counts = shared.filter(pl.col("zone").is_first_distinct())["count"].to_numpy()
    return replace(records, zones=zones, zone_counts=zone_counts.astype(np.float64))


def with_unplaced(
    spells: pl.DataFrame, faults: pl.DataFrame, pieces: dict[str, list[Coverage]]
) -> pl.DataFrame:
    """Deal the unplaced failures out over the spells of their pool and year, by exposure.

    A *pool* is a set of assets with one list of failures, and `pieces` has each one's observed time
    by the spells' years. `faults` have their `pool`, `day` and `weight`, and the `name` of an asset
    that is gone. Such an asset is taken to have stood throughout. It went at some time, but so did
    others that never failed, of which nothing is on record.
    """
    if faults.is_empty() or spells.is_empty():
        return spells
    rows = []
    for pool, own_pieces in pieces.items():
        own = faults.filter(pool=pool).sort("day", "weight")
        gone_count = own["name"].drop_nulls().n_unique()
        for piece in own_pieces:
            failures = own.filter(piece.covers(pl.col("day")))["weight"].to_numpy().sum()
            rows.append((pool, piece.first.year, failures, gone_count * piece.length_years))
    schema = {"pool": pl.String, "year": pl.Int64, "unplaced": pl.Float64, "gone_years": pl.Float64}
    totals = pl.DataFrame(rows, schema, orient="row")
    period = spells.select(pl.struct("pool", "year").rank("dense")).to_series().to_numpy()
    exposure = spells["exposure"].to_numpy()
    share = exposure / np.bincount(period, exposure)[period]
    return spells.join(totals, on=["pool", "year"], how="left", maintain_order="left").with_columns(
        pl.col("unplaced", "gone_years").fill_null(0) * pl.Series(share)
    )
