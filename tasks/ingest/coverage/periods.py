"""The observed time of a set of records, and the exposure that assets have in it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from schemas.coverage import OBSERVED
from schemas.reference import DAYS_PER_YEAR

DAY = timedelta(1)
# The day from which Polars and NumPy count, as `date.toordinal` numbers it.
EPOCH = date(1970, 1, 1).toordinal()
# Years, months or days, as NumPy calls them.
Unit = Literal["Y", "M", "D"]


class Period(NamedTuple):
    """The days from the `first` to the `last`, both included."""

    first: date
    last: date

    @classmethod
    def of_years(cls, first_year: int, last_year: int) -> "Period":
        return cls(date(first_year, 1, 1), date(last_year, 12, 31))

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def inner(self, unit: Unit) -> "Period":
        """The whole years, months or days within it. Without any, its length is not above 0."""
        before, after = (np.datetime64(x, unit) for x in (self.first - DAY, self.last + DAY))
        first, stop = (x.astype("M8[D]").item() for x in (before + np.timedelta64(1, unit), after))
        return Period(first, stop - DAY)

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


@dataclass(frozen=True)
class Coverage:
    """The observed periods, in order and apart from each other. It is false if there is none."""

    periods: tuple[Period, ...] = ()

    @classmethod
    def read(cls, rows: pl.LazyFrame, **owner: str) -> "Coverage":
        """One owner's, from the rows of `record_coverage`."""
        own = rows.filter(status=OBSERVED, **owner).select("first_day", "last_day")
        return cls(tuple(Period(*row) for row in own.sort("first_day").collect().rows()))

    def __bool__(self) -> bool:
        return bool(self.periods)

    @property
    def first(self) -> date:
        return self.periods[0].first

    @property
    def last(self) -> date:
        return self.periods[-1].last

    @property
    def years(self) -> list[int]:
        """The calendar years of which any day is observed."""
        spans = (range(x.first.year, x.last.year + 1) for x in self.periods)
        return sorted({year for span in spans for year in span})

    @property
    def days(self) -> int:
        return sum(period.days for period in self.periods)

    @property
    def length_years(self) -> float:
        return self.days / DAYS_PER_YEAR

    def within(self, limits: Period) -> "Coverage":
        clipped = (Period(max(x, limits.first), min(y, limits.last)) for x, y in self.periods)
        return Coverage(tuple(period for period in clipped if period.days > 0))

    def of_year(self, year: int) -> "Coverage":
        return self.within(Period.of_years(year, year))

    def without(self, gaps: Iterable[Period]) -> "Coverage":
        left = self
        for gap in gaps:
            before = left.within(Period(date.min, gap.first - DAY))
            after = left.within(Period(gap.last + DAY, date.max))
            left = Coverage(before.periods + after.periods)
        return left

    def pieces(self, cut: int | None, longest_years: int) -> Iterator["Coverage"]:
        """Parts of at most so many observed years, of which none reaches over the cut."""
        earlier = [year for year in self.years if cut is None or year < cut]
        for years in (earlier, self.years[len(earlier) :]):
            for start in range(0, len(years), longest_years):
                some = years[start : start + longest_years]
                yield self.within(Period.of_years(some[0], some[-1]))

    def covers(self, day: pl.Expr) -> pl.Expr:
        """Whether each day is observed."""
        is_within = (day.is_between(*period) for period in self.periods)
        return pl.any_horizontal(day.is_null() & False, *is_within)

    def years_of(self, born_on: pl.Expr, gone_on: pl.Expr) -> pl.Expr:
        """The observed years in each life. A null end leaves that side open."""
        shared = (
            pl.min_horizontal(gone_on, last) - pl.max_horizontal(born_on, first)
            for first, last in self.periods
        )
        return pl.sum_horizontal((x.dt.total_days() + 1).clip(0) for x in shared) / DAYS_PER_YEAR


def with_covered_until(rows: pl.DataFrame, day: str, coverage: pl.DataFrame) -> pl.DataFrame:
    """Add `covered_until`: the last day of its utility's observed period that each day lies in.

    It is null for a day outside them all. `coverage` has rows of `record_coverage`.
    """
    observed = coverage.filter(status=OBSERVED).select("utility", "first_day", "last_day")
    if observed.is_empty():
        return rows.with_columns(covered_until=pl.lit(None, pl.Date))
    ends = (
        rows.select("utility", day)
        .unique()
        .join(observed, on="utility")
        .filter(pl.col(day).is_between("first_day", "last_day"))
        .select("utility", day, covered_until="last_day")
    )
    return rows.join(ends, on=["utility", day], how="left", maintain_order="left")
