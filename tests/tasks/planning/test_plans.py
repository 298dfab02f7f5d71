import json
import shutil
from types import SimpleNamespace

import numpy as np
import openpyxl
import polars as pl
import pytest
from pytest import approx

from tasks.demo.fleet import draw_grades
from tasks.planning.inventory import Priced
from tasks.planning.rivals import _plan
from tasks.planning.solver.choices import MAY_LEAVE, MAY_MAINTAIN
from tests.networks import TYPES_HEADER, feeders, write_network
from tests.planning import PRICES, problem_of, random_portfolio
from tests.workspaces import Workspace

RULES = "rule,action,year,utility,station_id,network,branch_id,segments\n"


def settings(workspace, **keys):
    keys = {"years": 4, "sensitivities": "false"} | keys
    lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
    workspace.write("gridlife.toml", f"reference_year = 2026\n[planning]\n{lines}")
    return workspace


@pytest.fixture(scope="module")
def fitted_grid(tmp_path_factory):
    """Forty synthetic stations, four of them in a network with two cables. S0 has grade 4."""
    workspace = Workspace(tmp_path_factory.mktemp("grid"))
    random, built = np.random.default_rng(0), np.arange(1960, 2000)
    grades = draw_grades("building", 40, random)
    rows = [
        f"S{x},{year}-05-01,{built[x]},1,1,{min(grades[x, year - built[x]], 3)},1,1,1"
        for x in range(40)
        for year in (2013, 2017, 2021)
    ]
    workspace.inspections(*rows, "S0,2025-05-01,1960,1,4,2,1,1,1")
    network = feeders(2, 2)
    network["nodes"] = network["nodes"].with_columns(
        component_type=pl.Series([None, *["station"] * 4]),
        utility=pl.lit("nord"),
        station_id=pl.Series([None, "S1", "S2", "S3", "S4"]),
        station_component=pl.Series([None, "switchgear", None, None, None]),
    )
    network["component_types"] = f"{TYPES_HEADER}\nline,0,0.01,5\nstation,0.1,0,6"
    network["cable_segments"] = (
        "branch_id,cable_type,year_built,length_km\n0,pe,1972,0.1\n0,xlpe,2010,0.9\n2,paper,1975,1"
    )
    write_network(workspace, "n", network)
    settings(workspace, budget_eur=[60_000, 40_000]).publish()
    return workspace


@pytest.fixture
def grid(fitted_grid, tmp_path):
    """A copy after its first run, so that later ones need not fit the models again."""
    return Workspace(shutil.copytree(fitted_grid.path, tmp_path / "grid"), is_empty=True)


def test_risks_are_own_rates_times_own_consequences(grid):
    rates = {
        (station, component): rate
        for station, component, rate in grid.rows(
            "SELECT station_id, component, rate_per_year FROM station_failure_rates WHERE year = "
            "2026"
        )
    }
    repairs = {"building": 4459, "switchgear": 3402, "transformer": 4309, "lv_board": 2500}
    risks = dict(
        grid.rows("SELECT coalesce(station_id, branch_id), risk_eur_per_year FROM asset_risks")
    )
    assert risks["S9"] == approx(sum(rates["S9", x] * (y + 8 * 514.5) for x, y in repairs.items()))
    # S2 is out for 6 h, and the load before it until the fault is isolated.
    assert risks["S2"] == approx(sum(rates["S2", x] * (y + 8 * 50 * 7) for x, y in repairs.items()))
    assert risks["0"] == grid.value(
        "SELECT risk_eur_per_year FROM cable_risks WHERE branch_id = '0'"
    )
    assert grid.value("SELECT sum(asset_count) FROM risk_matrix") == 42


def test_every_policy_keeps_the_budget_and_deals_with_grade_4(grid):
    costs = dict(grid.rows("SELECT policy, present_cost_eur FROM plan_summary"))
    assert len(costs) == 5 and min(costs, key=costs.get) == "optimised"
    for row in grid.sql(
        "FROM plan_years LEFT JOIN (SELECT policy, year, sum(cost_eur) AS listed FROM plan_work "
        "GROUP BY ALL) USING (policy, year)"
    ):
        assert row["budget_eur"] == (60_000 if row["year"] == 2026 else 40_000)
        assert row["budget_eur"] >= row["spend_eur"] == approx(row["listed"] or 0, abs=0.02)
    assert grid.rows(
        "SELECT DISTINCT station_id, year FROM plan_work WHERE reason_code = 'grade_4'"
    ) == [("S0", 2026)]
    minutes = grid.value(
        "SELECT sum(if(point = 'building.cleanliness', grade_4_min, grade_2_min)) FROM "
        "checklist_points WHERE point IN ('building.cleanliness', 'switchgear.busbar')"
    )
    assert grid.rows("SELECT cost_eur FROM plan_work WHERE policy = 'run_to_failure'") == [
        approx((50 + 1.1 * minutes,))
    ]
    oldest = grid.rows(
        "SELECT station_id FROM plan_work WHERE policy = 'oldest_first' AND action = 'renew' "
        "ORDER BY year"
    )
    assert oldest == [("S0",), ("S1",), ("S2",), ("S3",)]
    assert grid.value(
        "SELECT saidi_min FROM plan_years WHERE policy = 'run_to_failure' AND year = 2026"
    ) == approx(grid.value("SELECT saidi_min FROM reliability_indices"))


def test_the_plans_saidi_is_that_of_the_network_rebuilt_by_it(workspace):
    network = feeders(2, 2)
    network["settings"]["overlapping_outages"] = True
    segments = "branch_id,cable_type,year_built,length_km,position\n"
    segments += "0,{},0.4,2\n0,paper,1980,0.6,3\n2,pe,1975,1,"
    write_network(workspace, "n", network | {"cable_segments": segments.format("pe,1972")})
    workspace.write("planning/work.csv", RULES + "fix,renew,2027,,,n,0,2\nforbid,renew,,,,n,2,")
    settings(workspace, budget_eur=100_000).compute()
    planned = workspace.rows(
        "SELECT saidi_min FROM plan_years WHERE policy = 'optimised' AND year > 2026"
    )
    assert workspace.rows("SELECT year, segments, age_years, cost_eur FROM work_list") == [
        (2027, "2", 55, approx(60_000 * 1.025))
    ]
    write_network(workspace, "n", network | {"cable_segments": segments.format("xlpe,2027")})
    workspace.compute()
    rebuilt = workspace.rows(
        "SELECT saidi_min FROM reliability_forecasts WHERE year BETWEEN 2027 AND 2029"
    )
    assert np.ravel(planned) == approx(np.ravel(rebuilt))


def test_fixed_and_forbidden_work_holds_for_every_policy(grid):
    grid.write(
        "planning/work.csv",
        RULES
        + "fix,renew,2028,nord,S39,,,\nforbid,renew,,nord,S1,,,\nfix,maintain,2040,nord,S5,,,",
    )
    grid.compute()
    renewed = (
        "SELECT station_id, year, count(*) FROM plan_work WHERE action = 'renew' AND station_id"
    )
    assert grid.rows(f"{renewed} IN ('S39', 'S1') GROUP BY ALL") == [("S39", 2028, 5)]
    assert grid.rows("SELECT row_number FROM data_issues WHERE code = 'bad_rule'") == [(4,)]


def test_rules_that_cannot_hold_are_named_by_row(grid):
    grid.write(
        "planning/work.csv",
        RULES + "fix,renew,,nord,S1,,,\nfix,maintain,2027,,,n,0,\nfix,renew,2027,,S1,,,",
    )
    error = grid.error("check")
    assert all(
        f'row {x}, column "{y}"' in error for x, y in ((2, "year"), (3, "action"), (4, "utility"))
    )
    rules = (
        "forbid,renew,2026,nord,S0,,,\nforbid,maintain,,nord,S0,,,\nfix,renew,2027,nord,S400,,,\n"
        "fix,renew,2027,nord,S7,,,\nfix,renew,2028,nord,S7,,,\nfix,renew,2027,,,n,0,3"
    )
    grid.write("planning/work.csv", RULES + rules)
    error = grid.error("check")
    for part in (
        'row 3, column "rule": the grade 4 finding of 2025-05-01 needs work',
        'row 4, column "station_id": the plan has no station "S400"',
        'row 6, column "rule": an asset is renewed only once',
        'row 7, column "segments": the cable has no segment at position 3',
    ):
        assert part in error


def test_a_limit_that_cannot_be_met_says_which_year_and_by_how_much(grid):
    grid.write("planning/work.csv", RULES + "fix,renew,2027,nord,S39,,,")
    error = settings(grid, budget_eur=30_000, crew_hours=30).error()
    assert (
        "budget_eur cannot be met in 2027" in error and "35,875 EUR, which is 5,875 more" in error
    )
    assert "crew_hours cannot be met in 2027" in error and "2026" not in error
    error = settings(grid, budget_eur=50_000, saidi_target_min=[500, 500, 0.1, 500]).error()
    assert "SAIDI target of 0.1 min cannot be met in 2028" in error and "too many" in error
    assert "2027" not in error


def test_a_saidi_target_is_met_by_the_engines_figure_at_a_price(grid):
    settings(grid, budget_eur=200_000).compute()
    query = "SELECT saidi_min FROM plan_years WHERE policy = 'optimised' AND year = 2029"
    cost = "SELECT present_cost_eur FROM plan_summary WHERE policy = 'optimised'"
    free, free_cost = grid.value(query), grid.value(cost)
    settings(grid, budget_eur=200_000, saidi_target_min=[99, 99, 99, 0.85 * free]).compute()
    assert grid.value(query) <= 0.85 * free and grid.value(cost) > free_cost
    assert grid.value("SELECT count(*) FROM plan_work WHERE reason_code = 'saidi_target'")


def test_the_demos_plan_is_proven_and_moves_as_it_should(demo, tmp_path):
    assert demo.value("SELECT max(optimality_gap) FROM plan_summary") <= 0.01
    assert demo.value("SELECT max(spend_eur - budget_eur) FROM plan_years") <= 0
    for parameter, direction in (
        ("budget", -1),
        ("interest", -1),
        ("eur_per_kwh", 1),
        ("ageing_slope", 1),
    ):
        costs = demo.rows(
            f"SELECT present_cost_eur FROM plan_cases WHERE parameter = '{parameter}' ORDER BY "
            "parameter_value"
        )
        assert len(costs) > 1 and (direction * np.diff(np.ravel(costs)) > 0).all()
    unseen = demo.value(
        "SELECT max(optimality_gap * present_cost_eur) FROM plan_cases WHERE parameter <> 'budget'"
    )
    page = (demo.path / "report.html").read_text(encoding="utf-8")
    assert f"up to {unseen:,.0f} € more than shown" in page
    demo.cli("export", "work_list", "-o", str(tmp_path / "work.xlsx"))
    header, *lines = openpyxl.load_workbook(tmp_path / "work.xlsx", read_only=True)[
        "work_list"
    ].values
    assert len(lines) == demo.value("SELECT count(*) FROM work_list") > 1000
    assert all(line[header.index("reason")].endswith(".") for line in lines)


def test_what_would_silently_mislead_gets_a_warning(grid):
    grid.edit("networks/n/nodes.csv", "S3", "S2")
    grid.write("networks/n/cable_faults.csv", "branch_id,year\n0,2031")
    settings(grid, budget_eur=9000).compute()
    codes = {code for (code,) in grid.rows("SELECT code FROM data_issues")}
    assert {"station_twice", "future_fault", "budget_too_small"} <= codes
    drawn = (
        "SELECT sum(tripping_rate_per_year) FROM asset_failure_rates "
        "JOIN network_nodes n ON node_id = asset_id AND asset_kind = 'node'"
    )
    of_s2 = "station_id = 'S2' AND year = 2026"
    assert grid.value(f"{drawn} WHERE n.{of_s2}") == pytest.approx(
        grid.value(
            f"SELECT rate_per_year FROM station_failure_rates WHERE component = 'station' AND "
            f"{of_s2}"
        )
    )


def test_best_ratio_ranks_as_a_plain_loop_does():
    """In one year and without renewals, it is the greedy answer to a knapsack."""
    allowed = np.full((40, 1), MAY_LEAVE | MAY_MAINTAIN)
    portfolio, budget = random_portfolio(40, [], 1, seed=3, allowed=allowed), 2000
    problem, lines = problem_of(portfolio, budget), []
    for asset in range(40):
        cost, spend = problem.amounts(1 * (np.arange(40) == asset)) - problem.amounts(
            np.zeros(40, int)
        )
        lines.append(((spend - cost) / spend, spend, asset))
    expected = np.zeros(40, int)
    for ratio, spend, asset in sorted(lines, reverse=True):
        if ratio > 1 and spend <= budget:
            expected[asset], budget = 1, budget - spend
    permits = SimpleNamespace(
        allowed=allowed, is_fixed=np.zeros((40, 1), bool), fixed=np.zeros(40, int)
    )
    inventory = SimpleNamespace(permits=permits, years=range(1), by_kind=tuple)
    found = _plan(inventory, Priced(portfolio, PRICES), problem.caps, "best_ratio")
    assert 0 < expected.sum() < sum(ratio > 1 for ratio, *_ in lines)
    assert found.tolist() == expected.tolist()


def test_harm_adds_its_price_to_each_failure_of_its_component(grid):
    total = "SELECT sum(risk_eur_per_year) FROM asset_risks"
    settings(grid).compute()
    before = grid.value(total)
    grid.edit("gridlife.toml", "[planning]", "economics.harm_eur.building = 2500\n[planning]")
    grid.compute()
    failures = grid.value(
        "SELECT sum(rate_per_year) FROM station_failure_rates "
        "WHERE component = 'building' AND year = 2026"
    )
    assert grid.value(total) - before == approx(2500 * failures)
    grid.edit("gridlife.toml", "building", "bilding")
    assert 'harm_eur] names "bilding"' in grid.error()


def test_the_nearest_plan_is_published_with_its_shortfall_in_plain_sight(grid):
    settings(grid, budget_eur=[10, 9000], crew_hours=[0.1, 500], when_unmet='"nearest"')
    output = grid.publish(pages=True)
    first = "FROM work_list WHERE year = 2026"
    [(station, driver, cost, hours)] = grid.rows(
        f"SELECT station_id, driver, cost_eur, crew_hours {first}"
    )
    assert (station, driver) == ("S0", "finding")
    assert grid.rows(
        "SELECT budget_eur, shortfall_eur, shortfall_hours FROM plan_years "
        "WHERE policy = 'optimised' ORDER BY year"
    ) == [(10, approx(cost - 10), approx(hours - 0.1)), *[(9000, 0, 0)] * 3]
    assert "Shortfall: in 2026 the plan passes the budget" in output
    assert "beyond the budget" in (grid.path / "report.html").read_text(encoding="utf-8")
    assert (
        "misses the SAIDI target"
        in settings(grid, saidi_target_min=0.01, when_unmet='"nearest"').compute().summary()
    )


def test_the_backlog_is_what_has_had_its_life_and_is_not_renewed(grid):
    settings(grid, budget_eur=90_000).compute()
    renewed = dict(grid.rows("SELECT station_id, year FROM work_list WHERE action = 'renew'"))
    assert grid.value("SELECT count(*) FROM work_list WHERE driver = 'age'") > 0
    expected = [
        sum(year - 1960 - x >= 53 and renewed.get(f"S{x}", 9999) > year for x in range(40))
        for year in range(2026, 2030)
    ]
    rows = grid.rows(
        "SELECT overdue_count, overdue_eur FROM plan_backlog WHERE policy = 'optimised' "
        "ORDER BY year"
    )
    assert [count for count, _ in rows] == expected
    assert rows[0][1] == expected[0] * PRICES.station_eur > 0


def test_diff_says_which_work_came_went_or_moved(grid):
    fixed = "fix,renew,{},nord,S39,,,\nfix,renew,2029,nord,{},,,\n"
    for rules in (fixed.format(2027, "S38"), fixed.format(2028, "S37")):
        grid.write("planning/work.csv", RULES + rules)
        settings(grid, budget_eur=90_000).publish()
    rows = json.loads(grid.cli("diff", "2", "3", "--format", "json"))
    assert {
        ("renew nord S39", "moved from 2027 to 2028"),
        ("renew nord S38", "went from 2029"),
        ("renew nord S37", "came in 2029"),
    } <= {(row["name"], row["change"]) for row in rows if row["kind"] == "work"}


def test_a_large_fleets_cases_take_turns_and_come_out_the_same(grid, tmp_path, monkeypatch):
    settings(grid, years=2, budget_eur=60_000, sensitivities="true")
    large = Workspace(shutil.copytree(grid.path, tmp_path / "large"), is_empty=True)
    grid.compute()
    monkeypatch.setattr("tasks.planning.sensitivities._MOST_SIDE_BY_SIDE", 0)
    large.compute()
    assert large.rows("FROM plan_cases") == grid.rows("FROM plan_cases") != []
