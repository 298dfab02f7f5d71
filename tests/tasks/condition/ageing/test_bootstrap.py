import numpy as np
import polars as pl
from pytest import approx

from tasks.condition.ageing.bootstrap import Bootstrap, interval, slopes


def slope_interval(rows, seed=0):
    means = Bootstrap(rows.lazy(), 400, seed).means(rows, "all", "index", "age", 61)["all"]
    return interval(slopes(means))


def fleet(random, stations=1500):
    """Each station has a lasting level of its own, and is seen at three ages."""
    station = np.repeat(np.arange(stations, dtype=np.int32), 3)
    age = random.integers(57, size=stations)[station] + np.tile([0, 2, 4], stations)
    index = (
        0.002 * age + random.normal(0, 0.1, stations)[station] + random.normal(0, 0.02, len(age))
    )
    return pl.DataFrame({"station_number": station, "age": age, "index": index})


def test_intervals_cover_the_true_slope_although_a_stations_visits_are_alike():
    random = np.random.default_rng(0)
    ends = np.array([slope_interval(fleet(random), seed) for seed in range(150)])
    assert 0.91 <= np.mean((ends[:, 0] < 0.002) & (ends[:, 1] > 0.002)) <= 0.99


def test_repeating_every_row_narrows_nothing():
    rows = fleet(np.random.default_rng(1))
    assert slope_interval(pl.concat([rows] * 4)) == approx(slope_interval(rows))


def test_one_station_gives_no_interval():
    assert slope_interval(fleet(np.random.default_rng(2), stations=1)) == (None, None)
