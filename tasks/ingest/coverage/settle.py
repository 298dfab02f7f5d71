"""Settles the time that a set of records covers, from its rows and what its mapping states."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from schemas.coverage import FOUND_GAP, OBSERVED, STATED_GAP, RecordCoverage
from schemas.problems import Problem, Severity, counted
from schemas.settings.coverage import ObservedTime, StatedGaps
from tasks.ingest.coverage.periods import DAY, EPOCH, Coverage, Period
from tasks.ingest.coverage.silences import Silences
from tasks.ingest.coverage.years import gaps_of_years
from tasks.support.arrays import Numbers

_LISTED_GAPS = 10
# So few days with rows between two long gaps are strays within one.
_STRAYS_IN_A_GAP, _LONG_GAP_DAYS = 2, 360


@dataclass(frozen=True)
class Settled:
    """The `whole` time of some records, less the `gaps` that are stated or else found.

    `doubted` are gaps that the rows suggest, though the mapping states others.
    """

    whole: Coverage
    gaps: list[Period]
    is_stated: bool
    doubted: tuple[Period, ...] = ()

    @property
    def observed(self) -> Coverage:
        return self.whole.without(self.gaps)

    @property
    def unobserved(self) -> tuple[Period, ...]:
        return self.whole.without(self.observed.periods).periods

    def rows(self, records: str, **owner: str | None) -> pl.DataFrame:
        """Its rows of `record_coverage`."""
        parts = {
            OBSERVED: self.observed.periods,
            STATED_GAP if self.is_stated else FOUND_GAP: self.unobserved,
        }
        return RecordCoverage.from_rows(
            {"records": records, "first_day": first, "last_day": last, "status": status, **owner}
            for status, periods in parts.items()
            for first, last in periods
        )

    def notes(self, file: str, where: str = "") -> Iterator[Problem]:
        """Warn of the gaps that were found. `where` is the table of the file that takes `gaps`."""
        if found := () if self.is_stated else self.unobserved:
            message = (
                f"has too few rows for chance in {_listed(found)}, so that time counts as not "
                f"observed. State the time that it lacks as gaps = [[first day, last day]]{where}, "
                "or gaps = [] if there is none."
            )
            yield Problem("gap_found", message, file, severity="warning")
        if self.doubted:
            message = (
                f"has too few rows for chance in {_listed(self.doubted)} too. That time counts as "
                f"observed, since `gaps`{where} does not have it."
            )
            yield Problem("gap_not_stated", message, file, severity="warning")


def event_coverage(
    days: pl.Series,
    stated: ObservedTime,
    as_of: date,
    *,
    by_year: bool,
    earliest: date | None = None,
) -> Settled:
    """The coverage of an outage log or a list of failures, whose rows have these days.

    An end that is not stated is the day of the outermost row that is no stray, or with `by_year`
    the end of its year. With an `earliest` day, the time is taken to begin then, unless the rows
    begin too late for that. No end lies after `as_of`.
    """
    limits = Period(stated.observed_from or date.min, stated.observed_until or date.max)
    days = days.filter(days.is_between(*limits))
    dates = days.unique().sort()
    is_by_year = len(dates) > 1 and dates.dt.strftime("%m%d").n_unique() == 1
    distinct = dates.to_physical().to_numpy().astype(np.int64) + EPOCH
    if len(distinct) and not is_by_year and not earliest:
        distinct = _without_strays(distinct, stated)
    own = Period(*map(date.fromordinal, distinct[[0, -1]])) if len(distinct) else None
    own = Period.of_years(own.first.year, own.last.year) if own and by_year else own
    first = stated.observed_from or earliest or (own and own.first)
    last = stated.observed_until or (own and own.last)
    if not first or not last or first > min(last, as_of):
        return Settled(Coverage(), [], is_stated=True)
    whole = Period(first, min(last, as_of))
    # A gap at an end that nobody vouches for only moves that end.
    is_open = not stated.observed_from, stated.observed_until != whole.last
    if is_by_year:
        found = gaps_of_years(days.filter(days <= as_of).dt.year().to_numpy(), whole)
    else:
        distinct = distinct[(distinct >= first.toordinal()) & (distinct <= as_of.toordinal())]
        found = Silences(distinct, whole).gaps(doubts_first=is_open[0], doubts_last=is_open[1])
        found = _joined_over_strays(found, distinct)
    return _settled(whole, found, stated, is_open)


def work_coverage(days: pl.Series, stated: StatedGaps, as_of: date) -> Settled:
    """The coverage of the work done on these days, in whole years.

    The year of `as_of` is covered up to its last job, which a new day does not move.
    """
    years = days.dt.year().to_numpy()
    whole = Period.of_years(years.min(), years.max())
    found = gaps_of_years(years, whole)
    if whole.last > as_of:
        whole = Period(whole.first, days.to_frame().max().item())
    return _settled(whole, found, stated, (True, True))


def left_out_notes(
    rows: pl.DataFrame, day: str, stated: ObservedTime, as_of: date
) -> Iterator[Problem]:
    """Say why these rows are outside the observed time, at the first row of each kind."""
    when = pl.col(day)
    is_stated = ~when.is_between(
        stated.observed_from or date.min, stated.observed_until or date.max
    )
    is_stated |= Coverage(tuple(Period(*gap) for gap in stated.gaps or ())).covers(when)
    kinds: list[tuple[pl.Expr, str, Severity, str]] = [
        (is_stated, "not_observed", "info", "outside the time that is stated as observed"),
        (
            ~is_stated & (when > as_of),
            "future_date",
            "warning",
            "after `as_of` or the reference year",
        ),
        (
            ~is_stated & (when <= as_of),
            "stray_date",
            "warning",
            "far from all others, so that the time up to them cannot have been observed",
        ),
    ]
    for fits, code, severity, why in kinds:
        if (own := rows.filter(fits)).height:
            file, sheet, number, first = own.select("file", "sheet", "row_number", day).row(0)
            message = (
                f"Left out, as they are dated {why}: {counted(own.height, 'row')}, first {first}."
            )
            yield Problem(code, message, file, number, None, str(first), severity, sheet)


def _settled(
    whole: Period, found: list[Period], stated: StatedGaps, is_open: tuple[bool, bool]
) -> Settled:
    at_ends = [
        gap
        for gap in found
        if (is_open[0] and gap.first <= whole.first) or (is_open[1] and gap.last >= whole.last)
    ]
    settled = Settled(
        Coverage((whole,)).without(at_ends), [x for x in found if x not in at_ends], False
    )
    if stated.gaps is None:
        return settled
    gaps = [Period(*gap) for gap in stated.gaps]
    doubted = (x for x in settled.gaps if gaps and Coverage((x,)).without(gaps).days == x.days)
    return replace(settled, gaps=gaps, is_stated=True, doubted=tuple(doubted))


def _without_strays(days: Numbers, stated: ObservedTime) -> Numbers:
    """Leave out the days that lie far before or after all others, at an end that is not stated."""
    while True:
        first, last = Silences(days, Period(*map(date.fromordinal, days[[0, -1]]))).stray_counts()
        first, last = 0 if stated.observed_from else first, 0 if stated.observed_until else last
        if not first and not last:
            return days
        days = days[first : len(days) - last]


def _joined_over_strays(gaps: list[Period], days: Numbers) -> list[Period]:
    """Make one gap of two that have only a stray row or two between them."""
    joined = gaps[:1]
    for before, gap in pairwise(gaps):
        start, stop = np.searchsorted(
            days, [(before.last + DAY).toordinal(), gap.first.toordinal()]
        )
        if stop - start <= _STRAYS_IN_A_GAP and min(before.days, gap.days) > _LONG_GAP_DAYS:
            joined[-1] = Period(joined[-1].first, gap.last)
        else:
            joined.append(gap)
    return joined


def _listed(periods: tuple[Period, ...]) -> str:
    more = len(periods) - _LISTED_GAPS
    return ", ".join(map(str, periods[:_LISTED_GAPS])) + (f" and {more} more" if more > 0 else "")
