"""Finds the stretches without rows that a list of events does not cover.

Events come by chance, so a complete list is silent at times. A silence is a *gap* if it is too long
for the list's own rate. With m the days with rows that it should have had,

    probability of the silence = (1 + m / k)^−k

That is the negative binomial's probability of none. k is smaller where m rests on few rows, or
where the list's counts scatter more than by chance. Rows within a few days of each other count
once, as a storm brings many. m is taken both from the neighbouring rows and from the same season of
the other years, and the higher probability stands.

Exports are mostly cut by the calendar. So a silence is tested as whole years, as whole months and
by the day, each at a false discovery rate of 1 % (Benjamini and Hochberg).
"""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from tasks.ingest.coverage.empty_units import surplus_of_empty
from tasks.ingest.coverage.periods import DAY, EPOCH, Coverage, Period, Unit
from tasks.ingest.coverage.probabilities import FALSE_ALARMS, probability_of_at_most
from tasks.support.arrays import Flags, Floats, Numbers

# An end that nobody vouches for is moved in on weaker evidence, as there is only that one to test.
_DOUBTED_END = 0.02
_SHORTEST_GAP_DAYS, _STORM_DAYS, _NEIGHBOURS = 14, 3, 40
# A wait counts as at most so many usual ones, or one gap would hide the next.
_LONGEST_WAITS = 6
_MOST_OVERDISPERSION, _BUSIEST_SHARE = 0.25, 0.7
_NEAREST, _LIKE_ITS_NEAREST = 5, 0.03
# A gap starts with a year or a month if at most so many rows are missed before that.
_MISSED_AT_AN_END = 4
# Stray rows are few, and far thinner than those beside them.
_STRAY_SHARE, _FEWEST_STRAYS, _MOST_STRAYS, _STRAY_DENSITY = 0.02, 2, 20, 0.2
_YEAR_DAYS = 365


class Silences:
    """The days with rows of one list, within the time that it is meant to cover."""

    def __init__(self, days: Numbers, whole: Period) -> None:
        """`days` are distinct, in order, and counted as `date.toordinal` does."""
        self._start, self._days = whole.first.toordinal(), days - whole.first.toordinal()
        self._length, waits = whole.days, np.diff(days)
        usual = _usual_wait(waits) if len(waits) else 0
        storm_days = min(_STORM_DAYS, int(usual / 5))
        by_chance = len(waits) * storm_days / max(usual, 1)
        has_storms = np.sum(waits <= storm_days) > by_chance + math.sqrt(by_chance)
        self._storm_days = storm_days if has_storms else 0
        is_calm = waits > self._storm_days
        # The waits between one storm or single row and the next, and the day on which each ends.
        self._waits, self._onsets = (waits - self._storm_days)[is_calm], self._days[1:][is_calm]
        # The days on which such a wait could have ended, but for silences of over a year.
        self._is_exposed = np.zeros(whole.days, bool)
        for onset, wait in zip(self._onsets, self._waits, strict=True):
            is_doubtful = wait > max(_YEAR_DAYS, _LONGEST_WAITS * usual)
            self._is_exposed[onset - wait + 1 : onset + 1] = not is_doubtful
        self._is_onset = np.zeros(whole.days, bool)
        self._is_onset[self._onsets] = True
        self._is_onset &= self._is_exposed
        calendar = np.datetime64(whole.first) + np.arange(whole.days)
        self._day_of_year = (calendar - calendar.astype("M8[Y]")).astype(int)

    def gaps(self, *, doubts_first: bool, doubts_last: bool) -> list[Period]:
        """The silences that are gaps. An end of the time is doubted if nobody has stated it."""
        edges = np.concatenate([[-1], self._days, [self._length]])
        firsts, lasts = edges[:-1] + 1, edges[1:] - 1
        # A silence of the usual length is not worth testing.
        shortest = max(_SHORTEST_GAP_DAYS, np.median(self._waits) if len(self._waits) else np.inf)
        silences = [
            self._period(*x) for x in np.column_stack([firsts, lasts])[lasts - firsts >= shortest]
        ]
        whole = self._period(0, self._length - 1)
        counts: dict[Unit, float] = {"Y": whole.days / 365, "M": whole.days / 30, "D": np.inf}
        is_gap = np.zeros(len(silences), bool)
        for unit, count in counts.items():
            p_values = np.array([self._p_value(x.inner(unit), x, 0) for x in silences])
            is_gap |= _discoveries(p_values, max(min(count, len(self._days) + 1), 1))
        for number, silence in enumerate(silences):
            is_doubted = (doubts_first and silence.first == whole.first) or (
                doubts_last and silence.last == whole.last
            )
            is_gap[number] |= is_doubted and self._p_value(silence, silence, 0) < _DOUBTED_END
        gaps = [self._by_the_calendar(x, whole) for x, y in zip(silences, is_gap, strict=True) if y]
        for unit in ("Y", "M"):
            gaps += surplus_of_empty(
                self._first_of_each_storm(unit), Coverage((whole,)).without(gaps), unit
            )
        return sorted(gaps)

    def stray_counts(self) -> tuple[int, int]:
        """How many of the first days with rows, and of the last, lie far from all the others."""
        most = min(max(_FEWEST_STRAYS, int(_STRAY_SHARE * len(self._days))), _MOST_STRAYS)
        found = []
        for days in (self._days, self._days[::-1]):
            least, strays = FALSE_ALARMS / 2 / len(days), 0
            for count in range(1, min(most, len(days) // 3) + 1):
                first, last = sorted((days[0], days[count]))
                between = self._period(first + 1, last - 1)
                is_thin = count < _STRAY_DENSITY * self._expected(between, between)
                if is_thin and (p_value := self._p_value(between, between, count - 1)) < least:
                    least, strays = p_value, count
            found.append(strays)
        return found[0], found[1]

    def _first_of_each_storm(self, unit: Unit) -> Numbers:
        """The days since 1970 on which a storm or a single row begins, anew in each unit."""
        days = self._days + self._start - EPOCH
        starts_a_unit = (
            np.diff(days.astype("M8[D]").astype(f"M8[{unit}]").astype(int), prepend=-np.inf) > 0
        )
        return np.asarray(days[starts_a_unit | np.isin(self._days, self._onsets)])

    def _period(self, first: int, last: int) -> Period:
        return Period(date.fromordinal(self._start + first), date.fromordinal(self._start + last))

    def _place(self, period: Period) -> slice:
        return slice(*(day.toordinal() - self._start for day in (period.first, period.last + DAY)))

    def _waits_around(self, silence: Period, count: int) -> Numbers:
        """So many waits from each side of a silence."""
        place = self._place(silence)
        before, after = np.searchsorted(self._onsets, [place.start, place.stop + 1])
        return np.concatenate([self._waits[:before][-count:], self._waits[after:][:count]])

    def _reference_counts(self, tested: Period, silence: Period) -> Iterator[tuple[float, float]]:
        """The rows and the days of each reference: the neighbours, and other years' seasons."""
        place, waits = self._place(silence), self._waits_around(silence, _NEIGHBOURS)
        if not len(waits):
            yield 0, 1
            return
        yield len(waits), np.minimum(waits, _LONGEST_WAITS * _usual_wait(waits)).sum()
        is_of_season = np.zeros(366, bool)
        is_of_season[self._day_of_year[self._place(tested)]] = True
        is_same_season = is_of_season[self._day_of_year] & self._is_exposed
        is_same_season[place.start : place.stop + 1] = False
        if (days := is_same_season.sum()) >= min(tested.days, _YEAR_DAYS) / 2:
            yield (is_same_season & self._is_onset).sum(), days

    def _expected(self, tested: Period, silence: Period) -> float:
        """The days with rows that a part of a silence should have had, by the lower reference."""
        if tested.days <= 0:
            return 0.0
        return tested.days * min(
            _event_rate(*each) for each in self._reference_counts(tested, silence)
        )

    def _p_value(self, tested: Period, silence: Period, count: int) -> float:
        """The probability that a part of a silence has no more than `count` days with rows."""
        if tested.days < _SHORTEST_GAP_DAYS:
            return 1.0
        length = tested.days - self._storm_days * (tested.first == silence.first)
        # A list that thins out towards its early years has no gap there.
        nearest = self._waits_around(silence, _NEAREST)
        if not len(nearest) or (
            probability_of_at_most(count, length / _usual_wait(nearest), len(nearest))
            > _LIKE_ITS_NEAREST
        ):
            return 1.0
        overdispersion = self._overdispersion(tested.days)
        return max(
            probability_of_at_most(
                count, _event_rate(rows, days) * length, 1 / (overdispersion + 1 / rows)
            )
            if rows
            else 1.0
            for rows, days in self._reference_counts(tested, silence)
        )

    def _overdispersion(self, days: int) -> float:
        """The relative variance of the rate over so many days, beyond chance.

        It is taken from the differences between successive stretches, which leave out any trend.
        """
        width = min(days, _YEAR_DAYS)
        counts = np.bincount(self._onsets // width)[:-1]
        both_have_rows = (counts[1:] > 0) & (counts[:-1] > 0)
        if (pairs := both_have_rows.sum()) < 3:
            return 0.0
        mean = counts[counts > 0].mean()
        variance = np.mean(np.diff(counts)[both_have_rows] ** 2) / 2
        beyond_chance = variance - mean * (1 + math.sqrt(3 / pairs))
        return float(np.clip(beyond_chance / mean**2, 0, _MOST_OVERDISPERSION) * width / days)

    def _by_the_calendar(self, silence: Period, whole: Period) -> Period:
        """The gap in a silence: each end goes in to a year's or a month's, if chance allows."""
        first, last = silence
        units: tuple[Unit, ...] = ("M", "Y")
        for inner in (silence.inner(unit) for unit in units):
            before = Period(silence.first, inner.first - DAY)
            after = Period(inner.last + DAY, silence.last)
            if inner.days > 0 and self._expected(before, silence) <= _MISSED_AT_AN_END:
                first = inner.first if silence.first > whole.first else first
            if inner.days > 0 and self._expected(after, silence) <= _MISSED_AT_AN_END:
                last = inner.last if silence.last < whole.last else last
        return Period(first, last)


def _event_rate(rows: float, days: float) -> float:
    """The events in a day, if so many of so many days have any."""
    return -math.log1p(-min(rows / days, _BUSIEST_SHARE))


def _usual_wait(waits: Numbers) -> float:
    """The mean of exponential waits, by their upper quartile, which a few gaps do not move."""
    return float(np.quantile(waits, 0.75)) / math.log(4)


def _discoveries(p_values: Floats, test_count: float) -> Flags:
    """Which of these probabilities, the lowest of so many tests, are beyond chance."""
    ranked = np.sort(p_values)
    passing = ranked[ranked < FALSE_ALARMS * np.arange(1, len(ranked) + 1) / test_count]
    return np.asarray(p_values <= passing.max(initial=-1))
