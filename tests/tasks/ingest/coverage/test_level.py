"""Holes in a log leave the learnt level where the whole log puts it, on synthetic fleets."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from schemas.problems import GridlifeError

STATIONS, YEARS, PER_YEAR = 300, range(2012, 2026), 40
LEVEL = (
    "SELECT factor_low, factor, factor_high FROM failure_effects "
    "WHERE trait = 'level' AND subject = 'switchgear'"
)


def synthetic_log(random):
    count = random.poisson(PER_YEAR * len(YEARS))
    minutes = np.sort(random.integers(len(YEARS) * 365 * 1440, size=count))
    return pl.DataFrame(
        {"minute": minutes, "number": random.integers(STATIONS, size=count)}
    ).select(
        started_at=pl.datetime(YEARS[0], 1, 1) + pl.duration(minutes="minute"),
        duration_min=60,
        customers=100,
        cause=pl.lit("asset"),
        station_id="S" + pl.col("number").cast(pl.String),
        component=pl.lit("switchgear"),
    )


def with_log(workspace, log, keys=""):
    workspace.inspections(
        *(f"S{n},2011-06-01,{1960 + n % 50},1,1,1,1,1,1" for n in range(STATIONS))
    )
    workspace.write(
        "outages/nord/mapping.toml", f'files = "*.csv"\ncustomers_served = 90000\n{keys}'
    )
    workspace.write("outages/nord/a.csv", log.write_csv(datetime_format="%Y-%m-%d %H:%M"))
    return workspace


def without_years(log, random):
    return log.filter(~pl.col("started_at").dt.year().is_in(random.choice(YEARS, 5)))


def without_months(log, random):
    month = (pl.col("started_at").dt.year() - YEARS[0]) * 12 + pl.col("started_at").dt.month()
    starts = random.integers(12 * len(YEARS), size=4)
    return log.filter(~month.is_in((starts[:, None] + np.arange(6)).ravel()))


def blanked(*names):
    def damage(log, random):
        is_kept = pl.Series(random.random(log.height) < 0.5)
        return log.with_columns(pl.when(is_kept).then(name).alias(name) for name in names)

    return damage


def with_repeats(log, random):
    return pl.concat([log, log.sample(fraction=0.5, seed=int(random.integers(99)))])


def with_a_stray(log, random):
    stray = log.head(1).with_columns(started_at=pl.datetime(int(random.integers(1910, 1990)), 5, 1))
    return pl.concat([stray, log])


DAMAGES = (
    without_years,
    without_months,
    blanked("station_id"),
    blanked("cause"),
    with_repeats,
    with_a_stray,
)


def test_holes_leave_the_level_within_its_interval(workspace, is_long):
    """Each damage alone, and then all together."""
    for seed in range(8 if is_long else 1):
        random = np.random.default_rng(seed)
        log = synthetic_log(random)
        with_log(workspace, log).compute()
        [(_, whole, _)], worst = workspace.rows(LEVEL), log
        for damage in DAMAGES:
            worst = damage(worst, random)
        for holed in (
            *(damage(log, random) for damage in DAMAGES),
            worst.unique(maintain_order=True),
        ):
            with_log(workspace, holed).compute()
            [(low, _, high)] = workspace.rows(LEVEL)
            assert low < whole < high


def test_rows_that_name_nothing_get_the_question_and_each_answer_its_level(workspace):
    random = np.random.default_rng(0)
    log = synthetic_log(random)
    holed, counts = blanked("station_id", "component")(log, random), []
    with pytest.raises(GridlifeError, match='set unplaced = "like_the_rest"'):
        with_log(workspace, holed).compute(until="reliability").summary()
    for answer in ("like_the_rest", "other_assets"):
        with_log(workspace, holed, f'unplaced = "{answer}"').compute(until="reliability")
        counts.append(workspace.value("SELECT sum(failure_count) FROM failure_subjects"))
    assert counts == approx([log.height, holed["station_id"].count()])


def test_a_missing_year_has_no_indices_and_is_named_by_check_and_the_report(workspace):
    log = synthetic_log(np.random.default_rng(0))
    with_log(workspace, log.filter(pl.col("started_at").dt.year() != 2018)).publish(pages=True)
    for table in ("measured_indices", "measured_quality"):
        assert not workspace.rows(f"FROM {table} WHERE year = 2018")
    [(first, last)] = workspace.rows(
        "SELECT first_day, last_day FROM record_coverage WHERE status = 'found_gap'"
    )
    assert "2017-11-01" < first <= "2018-01-01" and "2018-12-31" <= last < "2019-03-01"
    assert f"without {first} to {last}. It places" in workspace.cli("check")
    assert f"{first} to {last}" in (workspace.path / "report.html").read_text(encoding="utf-8")
