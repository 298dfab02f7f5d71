from collections import Counter

import numpy as np
from pytest import approx

from tasks.demo.notes import true_loads
from tasks.demo.workspace import demo_files
from tests.workspaces import ROOT

# Dalamaras, Table 3-1
PAPER = {
    "station": (0.0013, 0.0512),
    "building": (0.0021, 0.1225),
    "switchgear": (0.0010, 0.0293),
    "transformer": (0.0014, 0.0415),
    "lv_board": (0.0012, 0.0261),
}


def test_the_synthetic_fleet_lands_near_the_papers_lines(demo):
    lines = demo.rows(
        "SELECT component, slope_per_year, intercept FROM ageing_models "
        "WHERE group_by = 'all' AND form = 'linear'"
    )
    assert {name: (slope, intercept) for name, slope, intercept in lines} == {
        name: (approx(slope, rel=0.2), approx(intercept, abs=0.01))
        for name, (slope, intercept) in PAPER.items()
    }


def test_the_utilities_have_two_four_and_six_grades(demo):
    scales = "SELECT count(DISTINCT raw_value) FROM point_grades WHERE grade > 0 GROUP BY utility"
    assert sorted(demo.rows(scales)) == [(2,), (4,), (6,)]


def test_the_demo_is_the_same_each_time_and_its_files_are_left_untouched(demo):
    assert all((demo.path / name).read_bytes() == data for name, data in demo_files().items())


def test_the_demos_records_have_every_case_of_a_real_fleet(demo):
    codes = {code for (code,) in demo.rows("SELECT DISTINCT code FROM data_issues")}
    assert codes >= {"never_inspected", "assumed_age", "long_unseen", "not_in_service", "rebuilt"}
    assert codes >= {"joined_zeros", "no_master_data", "visits_left_out"}
    assert (
        demo.value("SELECT count(*) FROM fleet_stations WHERE utility = 'synthetic_nord'") == 2400
    )
    assert len(demo.rows("SELECT DISTINCT action FROM work_done")) == 3
    assert len(demo.rows("SELECT DISTINCT kind FROM inspection_kinds")) == 3


def test_the_synthetic_types_and_strategies_age_differently(demo):
    """Dalamaras has 2.1, 2.8 and 1.3. The newer kinds have few old stations, so chance is large."""
    slopes = demo.rows(
        "SELECT component, group_value, slope_per_year FROM ageing_models WHERE form = 'linear'"
    )
    slope = {row[:2]: row[2] for row in slopes}
    assert 1.5 < slope["station", "building"] / slope["station", "compact"] < 3.2
    assert 1.2 < slope["transformer", "oil"] / slope["transformer", "sealed"] < 5
    assert 1.05 < slope["station", "time_based"] / slope["station", "condition_based"] < 1.6


def test_the_fitted_growth_of_the_peaks_is_near_the_true_one(demo):
    """Three readings, four years apart and 3 % off, give a slope within 0.03 / √32 = 0.0053."""
    fitted = demo.rows(
        "SELECT station_id::INT - 1, growth_per_year FROM station_loading "
        "WHERE growth_from = 'readings'"
    )
    stations, growth = map(np.array, zip(*fitted, strict=True))
    errors = growth - true_loads(2400)[1][stations]
    assert len(errors) > 1000
    assert errors.mean() == approx(0, abs=0.001) and errors.std() < 0.006


def test_the_demos_stations_have_no_transformer_one_or_two_and_some_a_younger_one(demo):
    stations = demo.rows(
        "SELECT count(*) FILTER (component = 'transformer'), "
        "max(year_built) FILTER (component = 'transformer') > max(year_built) "
        "FILTER (component = 'switchgear') FROM assets "
        "WHERE (utility, asset_kind) = ('synthetic_nord', 'component') GROUP BY station_id"
    )
    counts = Counter(stations)
    assert (counts[0, None], counts[2, False], counts[1, True]) == (12, 40, 60)


def test_the_demos_plan_renews_for_capacity_in_time_and_still_more_for_age(demo):
    renewals = "FROM work_list WHERE (utility, action) = ('synthetic_nord', 'renew')"
    drivers = dict(demo.rows(f"SELECT driver, count(*) {renewals} GROUP BY driver"))
    assert 10 < drivers["capacity"] < drivers["age"]
    unserved = (
        "SELECT station_id FROM station_loading AS loading WHERE overload_year <= 2035 AND NOT "
        f"EXISTS ({renewals} AND station_id = loading.station_id AND year <= overload_year)"
    )
    assert demo.rows(unserved) == []


def test_the_cookbook_finds_the_demos_remarks(demo):
    found = demo.rows((ROOT / "sql/cookbook/search_remarks.sql").read_text(encoding="utf-8"))
    assert {word for word, _, station, *_ in found if station} == {"graffiti", "schlüssel"}


def test_no_synthetic_make_is_shown_to_fail_more_often(demo):
    clear = "SELECT DISTINCT is_clear FROM failure_effects WHERE trait = 'manufacturer'"
    assert demo.rows(clear) == [(False,)]


def test_the_demo_shows_an_overloaded_station_with_two_transformers(demo):
    units = "SELECT DISTINCT unit FROM work_list WHERE driver = 'capacity' AND unit NOT NULL"
    assert sorted(demo.rows(units)) == [(1,), (2,)]
