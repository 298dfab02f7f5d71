"""Which time a list of events covers, on synthetic lists whose true time is known."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from schemas.settings.coverage import ObservedTime
from tasks.ingest.coverage.periods import Period
from tasks.ingest.coverage.settle import event_coverage, work_coverage

WHOLE, TODAY = Period.of_years(2012, 2025), date(2026, 10, 1)
STATED = ObservedTime(observed_from=WHOLE.first, observed_until=WHOLE.last)
CALENDAR = np.datetime64(WHOLE.first) + np.arange(WHOLE.days)
MONTHS = CALENDAR.astype("M8[M]").astype(int) % 12


def synthetic_days(seed, per_year, kind="steady"):
    random = np.random.default_rng(seed)
    rates = np.full(WHOLE.days, per_year / 365.25)
    if kind == "summer only":
        rates *= 3 * np.isin(MONTHS, [4, 5, 6, 7])
    for start in random.integers(WHOLE.days, size=7 * (kind == "stormy")):
        rates[start : start + 4] += 5
    return pl.Series("day", np.repeat(CALENDAR, random.poisson(rates)))


def settled(days, stated=STATED):
    return event_coverage(days, stated, TODAY, by_year=False)


@pytest.mark.parametrize(
    ("per_year", "kind"), [(2, "steady"), (2, "stormy"), (30, "summer only"), (100, "steady")]
)
def test_a_complete_list_is_seldom_taken_for_one_with_gaps(per_year, kind):
    alarms = [
        settled(synthetic_days(x, per_year, kind)).observed.days < WHOLE.days for x in range(200)
    ]
    assert np.mean(alarms) < 0.05


@pytest.mark.parametrize(
    ("per_year", "gap"),
    [
        (9, Period.of_years(2015, 2020)),
        (30, Period.of_years(2018, 2018)),
        (200, Period(date(2019, 3, 1), date(2019, 6, 30))),
    ],
)
def test_a_cut_is_found_to_within_the_silence_that_chance_adds(per_year, gap):
    for seed in range(20):
        days = synthetic_days(seed, per_year)
        observed = settled(days.filter(~days.is_between(*gap))).observed
        assert not observed.within(gap)
        assert WHOLE.days - observed.days - gap.days < 10 * 365 / per_year


def test_stated_gaps_stand_and_an_empty_list_says_that_there_is_none():
    days, gap = synthetic_days(0, 30), Period.of_years(2015, 2016)
    cut = days.filter(~days.is_between(*gap))
    assert settled(cut, STATED.model_copy(update={"gaps": []})).observed.periods == (WHOLE,)
    assert settled(days, STATED.model_copy(update={"gaps": [gap]})).unobserved == (gap,)


def test_neither_a_stray_date_nor_a_day_to_come_lengthens_the_time():
    days = synthetic_days(0, 9)
    strays = pl.Series("day", [date(1921, 5, 1), date(2062, 5, 1)])
    observed = settled(pl.concat([days, strays]), ObservedTime()).observed
    assert observed.periods == (Period(days.min(), days.max()),)
    ahead = STATED.model_copy(update={"observed_until": date(2030, 12, 31)})
    assert settled(days, ahead).observed.last <= TODAY


def test_work_has_gaps_only_of_whole_years():
    days = synthetic_days(0, 100, "summer only")
    assert work_coverage(days, ObservedTime(), TODAY).observed.periods == (WHOLE,)
    cut = days.filter(days.dt.year() != 2017)
    assert work_coverage(cut, ObservedTime(), TODAY).unobserved == (Period.of_years(2017, 2017),)
