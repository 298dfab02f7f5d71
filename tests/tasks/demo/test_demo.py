from pytest import approx

from tasks.demo.workspace import demo_files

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
    assert 1.5 < slope["transformer", "oil"] / slope["transformer", "sealed"] < 5
    assert 1.05 < slope["station", "time_based"] / slope["station", "condition_based"] < 1.6
