"""The failure rates of cable systems (Bühler, Hallas and Balzer, section 3.1.1).

    cable's rate = Σ segments' rates + Σ fittings' rates

Arrays have a column for each segment, in order along each cable. Rates have two rows: TRIPPING and
DELAYED faults. Where `is_new` holds, a segment counts as renewed with new XLPE cable.
"""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.reference import cables
from schemas.settings.cables import NEW_XLPE, CableSettings
from tasks.rates.cables.inputs import CableTables
from tasks.rates.cables.learnt import learnt_factors
from tasks.support.arrays import Flags, Floats, Numbers

TRIPPING, DELAYED = range(2)


class RatesPerKm(NamedTuple):
    """Faults for each kilometre and year, and where the highest rate holds them back."""

    rates: Floats
    is_capped: Flags


def fitting_rates(is_paper: Flags, *, of_joint: bool) -> Floats:
    """The yearly rates of one joint or one termination, by kind of fault (Bühler, Eq. 15 and 16).

    The statistics give one rate for all fittings of a kilometre. Joints and terminations split it
    by their shares of the faults:

        joint = rate × joints' share / joints in a kilometre
        termination = rate × terminations' share × mean length of a cable / 2

    A transition joint, between paper and plastic cable, counts as one of paper cable.
    """
    table = cables()["fittings"]
    joint, termination = table["joint_share"], table["termination_share"]
    km = joint / table["joints_per_km"] if of_joint else termination * table["mean_length_km"] / 2
    of_family = np.array([table["plastic"], table["paper"]]).T * km / (joint + termination)
    return np.asarray(of_family[:, is_paper.astype(np.intp)])


class CableSystems:
    """The cable systems of one network, as arrays over all their segments.

    `names` and `first` go by cable: its branch, and the place of its first segment. The others go
    by segment: `cable` is the number of its cable, and `has_joint` says whether a joint lies before
    it. The faults are known up to `known_until`, a year. `factors` are those fitted to an outage
    log for that year, as rows of `NetworkFactors`.
    """

    def __init__(
        self,
        segments: pl.DataFrame,
        faults: pl.DataFrame,
        settings: CableSettings,
        known_until: int = 0,
        factors: pl.DataFrame | None = None,
    ) -> None:
        self.segments = rows = segments.sort("branch_id", "position")
        self.settings, self._faults, self._known_until = settings, faults, known_until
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
        self._factors = None
        if factors is not None and factors.height:
            self._factors = (
                rows.select(asset_id="branch_id")
                .join(factors, on="asset_id", how="left", maintain_order="left")
                .select(
                    pl.col("factor", "new_factor").fill_null(1),
                    pl.col("growth_per_year").fill_null(0),
                )
            )

    @classmethod
    def collect(
        cls,
        tables: CableTables,
        settings: CableSettings,
        reference_year: int,
        factors: pl.LazyFrame,
    ) -> Self:
        """Read a network's cables. Faults after the reference year are left out."""
        faults = tables.faults.filter(pl.col("year") <= reference_year)
        of_branches = factors.filter(asset_kind="branch").collect()
        return cls(
            tables.segments.collect(), faults.collect(), settings, reference_year, of_branches
        )

    def total(self, of_segments: Floats | Flags) -> Floats:
        """Add up the segments' values by cable, along the last axis."""
        return np.add.reduceat(np.asarray(of_segments, float), self.first, axis=-1)

    def is_paper(self, is_new: Flags | bool = False) -> Flags:
        """Whether each segment is paper-insulated cable, and not plastic."""
        return np.asarray(self._of_type("family", is_new) == "paper")

    @cached_property
    def susceptibility(self) -> Floats:
        """How prone each segment is to faults by its history, from 0 to 1 (Bühler, Table 5).

            susceptibility = short + (1 − short) × high × raised

        `short` says how far the interval between its last two faults is short, and `high` how far
        their count is high. Both are fuzzy sets with straight flanks. `raised` is a setting.

        A quiet spell since the last fault lowers both. The next interval is at least that long, so
        it stands in for a shorter one. Once it is long, `high` fades out over as many years again.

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
            .agg(
                count=pl.len(),
                interval=year.sort().diff().last().cast(pl.Float64),
                quiet=self._known_until - year.max(),
            )
        )
        place = history["index"].to_numpy()
        count, interval = np.zeros(len(self.km)), np.full(len(self.km), np.inf)
        count[place], interval[place] = history["count"], history["interval"].fill_null(np.inf)
        sets = self.settings.susceptibility
        quiet = np.zeros(len(self.km))
        quiet[place] = history["quiet"]
        short = np.interp(np.maximum(interval, quiet), [sets.short_years, sets.long_years], [1, 0])
        normal = self._of_type("normal_faults")
        high = np.clip((count - normal) / (self._of_type("high_faults") - normal), 0, 1)
        high *= np.interp(quiet, [sets.long_years, 2 * sets.long_years], [1, 0])
        return np.asarray(short + (1 - short) * high * sets.raised)

    def wear(self, ages: Numbers | int, is_new: Flags | bool = False) -> Floats:
        """Each segment's faults from wear in a kilometre and year (Bühler, Eq. 7 to 13).

            wear = type's rate when new × exp(growth × age) × (1 + rise)

        The rise is that of paper cable beyond its last known age.
        """
        ages = np.maximum(ages, 0)
        rates = np.array(
            [self._of_type(f"{kind}_per_km_year", is_new) for kind in ("tripping", "delayed")]
        )
        rise = np.array([(cables()["last_known_paper_age"], 0), *self.settings.paper_rise]).T
        factor = np.exp(self._of_type("growth_per_year", is_new) * ages)
        return np.asarray(rates * factor * (1 + self.is_paper(is_new) * np.interp(ages, *rise)))

    def rates_per_km(self, ages: Numbers | int, is_new: Flags | bool = False) -> RatesPerKm:
        """Each segment's faults in a kilometre and year (Bühler, Eq. 5 and 6).

            rate = wear × (w₁ + w₂·S + w₃·E) + w₄ × external

        S is the susceptibility, which scores its past faults, and E the user's column `special`.
        Both are 0 for a new segment. External faults are caused by others, and all trip. w₁ to w₄
        are the weights `age`, `susceptibility`, `special` and `external`.

        Last, both kinds of wear are scaled down until the wear that trips is within
        `highest_rate_per_km_year`, but not below the type's rate when new.
        """
        weights = self.settings.weights
        added_weight = weights.susceptibility * self.susceptibility
        added_weight += weights.special * self.segments["special"].fill_null(0).to_numpy()
        rates = self.wear(ages, is_new) * (weights.age + np.where(is_new, 0, added_weight))
        when_new = self._of_type("tripping_per_km_year", is_new)
        highest = np.maximum(self.settings.highest_rate_per_km_year, when_new)
        is_capped = rates[TRIPPING] > highest
        rates[:, is_capped] *= highest[is_capped] / rates[TRIPPING, is_capped]
        rates[TRIPPING] += weights.external * self._of_type("external_per_km_year", is_new)
        return RatesPerKm(rates, is_capped)

    def segment_rates(self, ages: Numbers | int, is_new: Flags | bool = False) -> Floats:
        """Each segment's faults in a year, without its fittings."""
        learnt = self._learnt(is_new, ages + self.year_built - self._known_until)
        return np.asarray(self.rates_per_km(ages, is_new).rates * self.km * learnt)

    def termination_rates(self, is_new: Flags | bool = False) -> Floats:
        """The rates of the terminations that each segment has: one for each end of its cable."""
        ends = self.is_first.astype(int) + self.is_last
        rates = fitting_rates(self.is_paper(is_new), of_joint=False)
        return np.asarray(ends * rates * self._learnt(is_new))

    def joint_rates(self, is_paper: Flags, is_new: Flags | bool) -> Floats:
        """The rates of a joint before each segment. It is new if a segment at either side is."""
        return np.asarray(fitting_rates(is_paper, of_joint=True) * self._learnt(is_new))

    def joints(self, was_new: Flags | bool, is_new: Flags | bool) -> tuple[Flags, Flags]:
        """Whether a joint lies before each segment, and whether that joint is on paper cable.

        `was_new` says whether the segment before is renewed. Two segments that are renewed together
        need no joint, and one is always needed between a renewed and a kept one.
        """
        previous_is_paper = np.where(was_new, self.is_paper(True), np.roll(self.is_paper(), 1))
        exists = np.where(was_new | is_new, np.not_equal(was_new, is_new), self.has_joint)
        return exists & ~self.is_first, previous_is_paper | self.is_paper(is_new)

    def rates(self, year: int, laid: Numbers | None = None) -> Floats:
        """Each cable's faults in a year, by kind, with those of its fittings.

        `laid` has the year in which each segment was laid. One that is later than its build year
        makes it new XLPE, with a joint towards a neighbour of any other year.
        """
        laid = self.year_built if laid is None else laid
        is_new = laid != self.year_built
        exists, is_paper = self.joints(np.roll(is_new, 1), is_new)
        exists |= is_new & (laid != np.roll(laid, 1)) & ~self.is_first
        joints = exists * self.joint_rates(is_paper, is_new | np.roll(is_new, 1))
        fittings = joints + self.termination_rates(is_new)
        return self.total(self.segment_rates(year - laid, is_new) + fittings)

    def _learnt(self, is_new: Flags | bool, years_ahead: Numbers | int = 0) -> Floats | float:
        """Each segment's factor from the outage log. That of its fittings does not grow."""
        return 1.0 if self._factors is None else learnt_factors(self._factors, years_ahead, is_new)

    def _of_type(self, name: str, is_new: Flags | bool = False) -> Floats:
        """An attribute of each segment's cable type."""
        of_types = np.array([getattr(cable_type, name) for cable_type in self._types.values()])
        return np.asarray(of_types[np.where(is_new, self._new_type, self._type)])
