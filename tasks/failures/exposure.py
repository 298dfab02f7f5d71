"""How long assets were under observation in each year."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, Self

import polars as pl

from schemas.reference import DAYS_PER_YEAR


class Window(NamedTuple):
    """The days that records cover, from the `first` to the `last`."""

    first: date
    last: date

    @classmethod
    def up_to(cls, reference_year: int, first: date, last: date) -> Self | None:
        """The observed time without what lies after the reference year. None if nothing is left."""
        last = min(last, date(reference_year, 12, 31))
        return cls(first, last) if first <= last else None

    @property
    def years(self) -> range:
        return range(self.first.year, self.last.year + 1)

    @property
    def length_years(self) -> float:
        return ((self.last - self.first).days + 1) / DAYS_PER_YEAR

    def part(self, first_year: int, last_year: int) -> "Window":
        """What it has of these years."""
        return Window(
            max(self.first, date(first_year, 1, 1)), min(self.last, date(last_year, 12, 31))
        )

    def pieces(self, cut: int | None, longest_years: int) -> Iterator["Window"]:
        """Parts of at most so many years, of which none reaches over the cut."""
        years = self.years
        for start, stop in ((years.start, cut or years.stop), (cut or years.stop, years.stop)):
            for year in range(start, stop, longest_years):
                yield self.part(year, min(year + longest_years, stop) - 1)

    def years_of(self, born_on: pl.Expr, gone_on: pl.Expr) -> pl.Expr:
        """The years that it shares with each life. A null end leaves that side open."""
        days = pl.min_horizontal(gone_on, self.last) - pl.max_horizontal(born_on, self.first)
        return ((days.dt.total_days() + 1) / DAYS_PER_YEAR).clip(0)
