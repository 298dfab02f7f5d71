"""The failure rates of cable systems (Bühler, Hallas and Balzer, section 3.1.1).

Arrays have a column for each segment, in order along each cable. Rates have two rows: for faults
that trip, and for those that are switched off by hand.
"""

from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from schemas.reference import cables
from schemas.settings.cables import NEW_XLPE, CableSettings
from tasks.arrays import Flags, Floats, Numbers
from tasks.cables.inputs import CableTables


def fitting_rates(is_paper: Flags, *, of_joint: bool) -> Floats:
    """Eq. 15 and 16. A transition joint counts as one of paper cable."""
    table = cables()["fittings"]
    joint, termination = table["joint_share"], table["termination_share"]
    km = joint / table["joints_per_km"] if of_joint else termination * table["mean_length_km"] / 2
    of_family = np.array([table["plastic"], table["paper"]]).T * km / (joint + termination)
    return np.asarray(of_family[:, is_paper.astype(np.intp)])


class CableSystems:
    def __init__(
        self, segments: pl.DataFrame, faults: pl.DataFrame, settings: CableSettings
    ) -> None:
        self.segments = rows = segments.sort("branch_id", "position")
        self.settings, self._faults = settings, faults
        self.is_first = rows["branch_id"].is_first_distinct().to_numpy()
        self.is_last = rows["branch_id"].is_last_distinct().to_numpy()
        self.first = np.flatnonzero(self.is_first)
        self.names = rows["branch_id"].gather(self.first)
        self.cable = np.cumsum(self.is_first) - 1
        self.km, self.year_built = rows["length_km"].to_numpy(), rows["year_built"].to_numpy()
        self.has_joint = ~self.is_first & ~rows["is_continuation"].to_numpy()
        self._types = settings.all_types
        numbers = {name: number for number, name in enumerate(self._types)}
        self._type = rows["cable_type"].replace_strict(numbers, return_dtype=pl.Int64).to_numpy()
        self._new_type = numbers[NEW_XLPE]

    @classmethod
    def collect(cls, tables: CableTables, settings: CableSettings, reference_year: int) -> Self:
        faults = tables.faults.filter(pl.col("year") <= reference_year)
        return cls(tables.segments.collect(), faults.collect(), settings)

    def total(self, of_segments: Floats | Flags) -> Floats:
        """Sums by cable, along the last axis."""
        return np.add.reduceat(np.asarray(of_segments, float), self.first, axis=-1)

    def is_paper(self, is_new: Flags | bool = False) -> Flags:
        return np.asarray(self._figure("family", is_new) == "paper")

    @cached_property
    def susceptibility(self) -> Floats:
        """Table 5, with straight flanks and the outputs 0, `raised` and 1.

        A fault counts for the segment that it names, or else for all that lay there by then.
        """
        year, built = pl.col("year"), pl.col("year_built")
        history = (
            self.segments.with_row_index()
            .with_columns(is_oldest=built == built.min().over("branch_id"))
            .join(self._faults.filter(~pl.col("is_external")), on="branch_id")
            .filter(
                (pl.col("position_right") == pl.col("position")).fill_null(
                    (year > built) | pl.col("is_oldest")
                )
            )
            .group_by("index")
            .agg(count=pl.len(), interval=year.sort().diff().last().cast(pl.Float64))
        )
        place = history["index"].to_numpy()
        count, interval = np.zeros(len(self.km)), np.full(len(self.km), np.inf)
        count[place], interval[place] = history["count"], history["interval"].fill_null(np.inf)
        sets = self.settings.susceptibility
        short = np.interp(interval, [sets.short_years, sets.long_years], [1, 0])
        normal = self._figure("normal_faults")
        high = np.clip((count - normal) / (self._figure("high_faults") - normal), 0, 1)
        return np.asarray(short + (1 - short) * high * sets.raised)

    def wear(self, ages: Numbers | int, is_new: Flags | bool = False) -> tuple[Floats, Flags]:
        """Eq. 7 to 13, for a kilometre, and where the highest rate holds them back."""
        ages = np.maximum(ages, 0)
        rates = np.array(
            [self._figure(f"{x}_per_km_year", is_new) for x in ("tripping", "delayed")]
        )
        rise = np.array([(cables()["last_known_paper_age"], 0), *self.settings.paper_rise]).T
        factor = np.exp(self._figure("growth_per_year", is_new) * ages)
        factor *= 1 + self.is_paper(is_new) * np.interp(ages, *rise)
        most = np.maximum(self.settings.highest_rate_per_km_year / np.maximum(rates[0], 1e-12), 1)
        return rates * np.minimum(factor, most), factor > most

    def segment_rates(self, ages: Numbers | int, is_new: Flags | bool = False) -> Floats:
        """Eq. 5 and 6."""
        weights = self.settings.weights
        own = weights.susceptibility * self.susceptibility
        own += weights.special * self.segments["special"].fill_null(0).to_numpy()
        rates = self.wear(ages, is_new)[0] * (weights.age + np.where(is_new, 0, own))
        rates[0] += weights.external * self._figure("external_per_km_year", is_new)
        return np.asarray(rates * self.km)

    def termination_rates(self, is_new: Flags | bool = False) -> Floats:
        ends = self.is_first.astype(int) + self.is_last
        return np.asarray(ends * fitting_rates(self.is_paper(is_new), of_joint=False))

    def joints(self, was_new: Flags | bool, is_new: Flags | bool) -> tuple[Flags, Flags]:
        """Whether a joint lies before each segment, and whether it is on paper cable, if the one
        before and the segment itself are renewed together or left."""
        before = np.where(was_new, self.is_paper(True), np.roll(self.is_paper(), 1))
        exists = np.where(was_new | is_new, np.not_equal(was_new, is_new), self.has_joint)
        return exists & ~self.is_first, before | self.is_paper(is_new)

    def rates(self, year: int, laid: Numbers | None = None) -> Floats:
        """For each cable. `laid` has each segment's year, and a later one makes it new XLPE."""
        laid = self.year_built if laid is None else laid
        is_new = laid != self.year_built
        exists, is_paper = self.joints(np.roll(is_new, 1), is_new)
        exists |= is_new & (laid != np.roll(laid, 1)) & ~self.is_first
        fittings = exists * fitting_rates(is_paper, of_joint=True) + self.termination_rates(is_new)
        return self.total(self.segment_rates(year - laid, is_new) + fittings)

    def _figure(self, name: str, is_new: Flags | bool = False) -> Floats:
        of_types = np.array([getattr(each, name) for each in self._types.values()])
        return np.asarray(of_types[np.where(is_new, self._new_type, self._type)])
