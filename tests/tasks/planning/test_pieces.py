"""Pieces are renewed by their own lives, and transformers in time for their load.

All input is synthetic. The reference year is 2026, and prices do not rise.
"""

import numpy as np
import pytest
from pytest import approx

RENEWALS = """
    SELECT station_id, year, coalesce(component || unit, 'whole'), driver FROM work_list
    WHERE action = 'renew' ORDER BY ALL
"""


def planned(workspace, settings="", budget=1_000_000):
    text = f"reference_year = 2026\nplanning.investment_budget_eur = {budget}\n"
    workspace.write("gridlife.toml", f"{text}economics.escalation = 0\n{settings}")
    return workspace.compute().rows(RENEWALS)


def station(number, switchgear, *transformers):
    """Each transformer is its year, or its cells from the year on."""
    pieces = (f"ON-{number}-TR{1 + x},Trafo,{each}" for x, each in enumerate(transformers))
    return [f"ON-{number}-MSA,switchgear,{switchgear}", *pieces]


def test_pieces_that_are_due_together_are_renewed_whole_and_others_apart(workspace):
    workspace.register("1,1975", "2,1975", "3,2010").equipment(
        *station(1, 1975, 1979), *station(2, 1975, 2020), *station(3, 2010, 1975, 1978, 1980)
    )
    assert planned(workspace) == [
        ("1", 2028, "whole", "age"),
        *(("2", 2028, f"{x}1", "age") for x in ("building", "lv_board", "switchgear")),
        *(("3", year, f"transformer{1 + x}", "age") for x, year in enumerate((2028, 2031, 2033))),
    ]
    query = "SELECT station_id, sum(cost_eur) FROM work_list WHERE action = 'renew' GROUP BY 1"
    assert dict(workspace.rows(query)) == approx(
        {"1": 35_000, "2": 0.9 * 35_000, "3": 0.9 * 35_000}
    )


def test_a_buildings_life_is_not_its_switchgears(workspace):
    workspace.register("1,1980,,,,,400")
    workspace.edit(
        "inspections/nord/mapping.toml",
        'status = "status"',
        'status = "status"\nstation_type = "kva"',
    )
    settings = "economics.station_type.400.life_years = 70\n"
    settings += "economics.component_life_years.switchgear = 48\n"
    assert planned(workspace, settings) == [
        ("1", 2028, "switchgear1", "age"),
        ("1", 2033, "lv_board1", "age"),
        ("1", 2033, "transformer1", "age"),
    ]
    query = "SELECT overdue_count, overdue_eur FROM plan_backlog "
    query += "WHERE policy = 'run_to_failure' AND year IN (2027, 2028) ORDER BY year"
    assert workspace.rows(query) == [(0, 0), (1, 0.35 * 35_000)]


def loaded(workspace, *peaks):
    """Young stations of 400 kVA, and two that are long overdue."""
    workspace.register(*(f"{x},2015" for x in range(len(peaks))), "90,1950", "91,1950")
    rows = [row for x, peak in enumerate(peaks) for row in station(x, 2015, f"2015,,400,{peak}")]
    return workspace.equipment(*rows, *station(90, 1950, 1950), *station(91, 1950, 1950))


GROWING = "loading.growth_per_year = 0.03\n"
BY_SIZE = "economics.transformer_eur = { 400 = 10_000, 1000 = 22_000 }\n"


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        ("", 0.3 * 35_000 * (800 / 630) ** 0.6),
        (
            "economics.renewal_eur.transformer = 9000",
            9000 * (1 + (800 / 630) ** 0.6 - (400 / 630) ** 0.6),
        ),
        (BY_SIZE, 18_000),
    ],
)
def test_a_transformer_is_replaced_by_its_overload_in_the_size_that_it_will_need(
    workspace, prices, expected
):
    """360 kVA pass 400 in the fifth year, and are 754 after 25."""
    renewals = planned(loaded(workspace, 360, 200), GROWING + prices)
    assert renewals[0] == ("0", 2030, "transformer1", "capacity") and len(renewals) == 3
    query = "SELECT rating_kva, cost_eur, reason FROM work_list WHERE driver = 'capacity'"
    [(rating, cost, reason)] = workspace.rows(query)
    assert (rating, cost) == (800, approx(expected)) and "overloaded from 2030" in reason


def test_a_renewal_for_age_takes_the_size_too(workspace):
    workspace.register("1,1970").equipment(*station(1, 1970, "1970,,400,250"))
    assert planned(workspace, GROWING + BY_SIZE) == [("1", 2026, "whole", "age")]
    query = "SELECT rating_kva, cost_eur FROM work_list WHERE action = 'renew'"
    assert workspace.rows(query) == [(630, approx(35_000 + 230 / 600 * 12_000))]


def test_overloads_come_first_within_the_budget_and_the_rest_is_backlog(workspace):
    """Three are overloaded now and one in 2027. Each costs 22,000, and one fits into a year."""
    settings = GROWING + BY_SIZE + "planning.years = 3\n"
    assert planned(loaded(workspace, 410, 440, 420, 395), settings, 40_000) == [
        ("0", 2028, "transformer1", "capacity"),
        ("1", 2026, "transformer1", "capacity"),
        ("2", 2027, "transformer1", "capacity"),
    ]
    query = "SELECT overdue_count FROM plan_backlog WHERE policy = 'optimised' ORDER BY year"
    assert workspace.rows(query) == [(4,), (4,), (3,)]
    message = workspace.value(
        "SELECT message FROM data_issues WHERE code = 'overload_not_relieved'"
    )
    assert "2 until a later year, and 1 to the plan's end" in message


def test_a_station_that_is_due_before_its_overload_is_renewed_once(workspace):
    workspace.register("1,1975").equipment(*station(1, 1975, "1975,,400,340"))
    assert planned(workspace, GROWING) == [("1", 2028, "whole", "age")]


def test_rules_name_one_unit_and_go_before_an_overload(workspace):
    workspace.equipment(*station(1, 2015, "2015,,400,410", "2015,,400,100"))
    header = "rule,action,year,utility,station_id,component,unit\n"
    rules = "forbid,renew,2026,nord,1,transformer,1\nfix,renew,2031,nord,1,transformer,2\n"
    workspace.write("planning/rules.csv", header + rules)
    assert planned(workspace) == [
        ("1", 2027, "transformer1", "capacity"),
        ("1", 2031, "transformer2", "fixed"),
    ]
    workspace.write("planning/rules.csv", header + "fix,renew,2031,nord,1,transformer,3")
    assert 'no "transformer 3"' in workspace.error("check")


@pytest.mark.parametrize(
    "export", [("work_list", "-o", "work.csv"), ("--field", "-o", "work.xlsx")]
)
def test_a_swap_that_is_reported_back_is_not_planned_again(workspace, export):
    from openpyxl import load_workbook

    workspace.equipment(*station(1, 2015, "2015,,400,100", "2015,,400,410")).work_done()
    assert planned(workspace) == [("1", 2026, "transformer2", "capacity")]
    workspace.publish()
    path = workspace.path / "inspections/nord" / export[-1]
    workspace.cli("export", *export[:-1], str(workspace.path / export[-1]))
    (workspace.path / export[-1]).rename(path)
    if path.suffix == ".csv":
        header, first, *_ = path.read_text().splitlines()
        path.write_text(f"{header}\n{first}2026-03-01\n")
    else:
        sheet = (book := load_workbook(path)).worksheets[0]
        sheet.cell(2, sheet.max_column, "2026-03-01")
        book.save(path)
    assert planned(workspace) == []
    query = (
        "SELECT year_built, rating_kva FROM assets WHERE component = 'transformer' ORDER BY unit"
    )
    assert workspace.rows(query) == [(2015, 400), (2026, 630)]


@pytest.mark.parametrize("seed", range(3))
def test_every_policy_keeps_the_budget_and_none_renews_for_age_instead_of_an_overload(
    workspace, seed
):
    random, rows = np.random.default_rng(seed), []
    built = random.integers(1955, 2020, 60)
    for number, year in enumerate(built):
        years = np.where(random.random(3) < 0.6, year, random.integers(year, 2025, 3))
        transformers = (
            f"{x},,400,{random.integers(150, 420)}" for x in years[1 : random.integers(1, 4)]
        )
        rows += station(number, years[0], *transformers)
    workspace.register(*(f"{x},{year}" for x, year in enumerate(built))).equipment(*rows)
    planned(workspace, GROWING + "planning.years = 6", 200_000)
    assert workspace.value("SELECT max(investment_eur) FROM plan_years") <= 200_000
    assert workspace.value("SELECT max(optimality_gap) FROM plan_summary") <= 0.01
    late = """
        FROM (FROM station_loading, (SELECT policy FROM plan_summary) WHERE overload_year <= 2031) l
        ANTI JOIN plan_work w ON (w.policy, w.station_id) = (l.policy, l.station_id)
            AND action = 'renew' AND rating_kva > 400 AND year <= l.overload_year
    """
    assert workspace.rows(late) == []
    assert workspace.value("SELECT count(*) FROM work_list WHERE driver = 'capacity'") >= 5
    differences = """
        SELECT max(abs(spend_eur - lines)) FROM plan_years
        JOIN (SELECT policy, year, sum(cost_eur) AS lines FROM plan_work GROUP BY ALL)
        USING (policy, year)
    """
    assert workspace.value(differences) < 0.02


def test_pieces_that_pass_a_years_budget_together_are_renewed_one_after_the_other(workspace):
    workspace.register("1,1960").equipment(*station(1, 1960, 2020))
    assert len(planned(workspace, budget=17_000)) == 3
    query = "SELECT policy, max(year) FROM plan_work WHERE action = 'renew' GROUP BY 1"
    last_years = dict(workspace.rows(query))
    assert last_years["optimised"] == last_years["oldest_first"] == 2027
