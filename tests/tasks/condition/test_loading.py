"""The transformers' loading, against compound growth worked out by hand. All input is synthetic."""

import numpy as np
import pytest
from pytest import approx

LOADING = """
    SELECT station_id, peak_share, growth_per_year, overload_year, growth_from FROM station_loading
    ORDER BY 1
"""


def with_readings(workspace, *readings):
    """Each reading is a station, a year and a percentage."""
    mapping = 'files = "*.csv"\n[columns]\nstation_id = "id"\ninspected_on = "date"\n'
    mapping += 'peak_percent = "peak"\n'
    workspace.write(
        "inspections/nord/mapping.toml",
        mapping + '[points]\nroof = "building.roof"\n[grades]\n1 = "1"\n',
    )
    rows = (f"{station},{year}-05-01,1,{percent}" for station, year, percent in readings)
    workspace.write("inspections/nord/a.csv", "\n".join(["id,date,roof,peak", *rows]))
    return workspace


def first_year_over(share, growth, limit=1.0):
    return next((2026 + n for n in range(101) if share * (1 + growth) ** n > limit), None)


def test_the_register_goes_before_the_trend_and_that_before_the_setting(workspace):
    rising = [(x, 2018 + 4 * n, 60 * 1.04 ** (4 * n)) for x in "AB" for n in range(3)]
    with_readings(workspace, *rising, ("C", 2024, 80), ("D", 2025, 130))
    workspace.write("inspections/nord/r.txt", "id;growth\nA;1,5 %\nB;\nC;\nD;")
    section = (
        '[master_data]\nfiles = "r.txt"\ncolumns = { station_id = "id", load_growth = "growth" }\n'
    )
    workspace.edit("inspections/nord/mapping.toml", "[points]", section + "[points]")
    workspace.write(
        "gridlife.toml",
        "reference_year = 2026\n[loading]\ngrowth_per_year = 0.02\nhighest_share = 0.9",
    )
    today = 0.6 * 1.04**8
    expected = [
        ("A", today, 0.015, "register"),
        ("B", today, 0.04, "readings"),
        ("C", 0.8 * 1.02**2, 0.02, "setting"),
        ("D", 1.3 * 1.02, 0.02, "setting"),
    ]
    assert workspace.ingest().rows(LOADING) == [
        (
            x,
            approx(share, abs=1e-5),
            approx(growth, abs=1e-5),
            first_year_over(share, growth, 0.9),
            source,
        )
        for x, share, growth, source in expected
    ]


@pytest.mark.parametrize(("growth", "source"), [(0.03, "network"), (0, "none")])
def test_without_a_setting_the_network_gives_the_growth(workspace, growth, source):
    with_readings(workspace, ("A", 2026, 80)).rbts()
    nodes = (workspace.path / "networks/rbts/nodes.csv").read_text().splitlines()
    linked = [
        nodes[0] + ",utility,station_id",
        *(x + ",," for x in nodes[1:-1]),
        nodes[-1] + "line,nord,A",
    ]
    workspace.write("networks/rbts/nodes.csv", "\n".join(linked))
    settings = workspace.path / "networks/rbts/network.toml"
    workspace.write(settings, f"load_growth_per_year = {growth}\n{settings.read_text()}")
    assert workspace.ingest().rows(LOADING) == [
        ("A", 0.8, growth, first_year_over(0.8, growth), source)
    ]


def test_a_larger_transformer_is_no_fall_of_the_load(workspace):
    """A was swapped between its readings. B and C since, and only C's new rating is known."""
    percents = {2014: 80, 2018: 80 * 1.05**4, 2022: 40, 2026: 40 * 1.05**4}
    readings = [("A", *each) for each in percents.items()]
    with_readings(workspace, *readings, ("B", 2024, 110), ("C", 2024, 110))
    workspace.register(*(f"{x},1990,,,,,400" for x in "ABC")).work_done()
    work = [
        "A,2020-01-01,renew,transformer,",
        "B,2025-01-01,renew,transformer,",
        "C,2025-01-01,renew,,800",
    ]
    workspace.write(
        "inspections/nord/work.txt",
        "\n".join(["station_id,done_on,action,component,rating_kva", *work]),
    )
    assert [row[:3] for row in workspace.ingest().rows(LOADING)] == [
        ("A", approx(0.4 * 1.05**4, abs=1e-5), approx(0.05, abs=1e-5)),
        ("C", 0.55, 0),
    ]
    assert workspace.issues("no_reading_since") == [(3, "B")]


def test_the_most_loaded_of_two_transformers_stands_for_the_station(workspace):
    workspace.equipment(
        "ON-1-TR1,Trafo,1990,,400,200",
        "ON-1-TR2,Trafo,1990,,250,225",
        "ON-2-TR1,Trafo,1990,,400,4000",
    ).ingest()
    assert workspace.rows(LOADING) == [("1", 0.9, 0, None, "none")]
    assert workspace.issues("unusable_peak") == [(4, "2")]


def test_rough_readings_give_nearer_trends_than_their_own_slopes(workspace):
    random, years = np.random.default_rng(0), np.array([2018, 2022, 2026])
    true = random.uniform(0, 0.04, 300)
    percents = 50 * (1 + true[:, None]) ** (years - 2026) * random.lognormal(0, 0.1, (300, 3))
    with_readings(
        workspace,
        *((f"{x:03}", y, percents[x, n]) for x in range(300) for n, y in enumerate(years)),
    )
    found = np.array([row[2] for row in workspace.ingest().rows(LOADING)])
    own = np.expm1(np.polyfit(years, np.log(percents).T, 1)[0])
    assert np.std(found - true) < 0.7 * np.std(own - true)
    assert found.mean() == approx(true.mean(), abs=0.003)
