"""The plan is for the fleet that a utility has today. All fleets here are synthetic."""

import shutil
from collections import Counter
from datetime import date

import numpy as np
import openpyxl
import pytest
from pytest import approx

from tasks.demo.fleet import draw_grades
from tests.networks import TYPES_HEADER, feeders, write_network
from tests.workspaces import Workspace

COST = "SELECT present_cost_eur FROM plan_summary WHERE policy = 'optimised'"
WORK = "SELECT year, station_id, action, cost_eur FROM work_list ORDER BY ALL"
RULES = "rule,action,year,utility,station_id\n"


def settings(workspace, year=2026, budget=300_000):
    planning = f"years = 6\nsensitivities = false\nbudget_eur = {budget}"
    workspace.write("gridlife.toml", f"reference_year = {year}\n[planning]\n{planning}")
    return workspace


def rounds(count, years, seed):
    """Each visit as the cells of a row: station, date, build year and six grades."""
    random = np.random.default_rng(seed)
    built = random.integers(1962, 2012, count)
    true = [
        draw_grades(x, count, random) for x in ("building", "switchgear", "transformer", "lv_board")
    ]
    return [
        [f"S{n}", f"{year}-05-01", built[n], roof, 1, busbar, 1, housing, covers]
        for n in range(count)
        for year in years
        for roof, busbar, housing, covers in [[each[n, year - built[n]] for each in true]]
    ]


def as_rows(visits):
    return [",".join(map(str, visit)) for visit in visits]


def assert_whole_and_safe(workspace):
    planned = workspace.rows(
        "SELECT station_id FROM asset_risks WHERE asset_kind = 'station' ORDER BY 1"
    )
    assert planned == workspace.rows(
        "SELECT station_id FROM fleet_stations WHERE in_service ORDER BY 1"
    )
    urgent = workspace.rows("SELECT DISTINCT station_id FROM open_findings WHERE grade = 4")
    first = "SELECT station_id FROM work_list WHERE year = (SELECT min(year) FROM plan_years)"
    assert set(urgent) <= set(workspace.rows(first))


@pytest.mark.parametrize(
    ("count", "years", "seed"), [(120, [2024], 0), (200, [2016, 2020, 2024], 1)]
)
def test_rechecks_and_partial_visits_hardly_move_the_plan(workspace, count, years, seed):
    visits = rounds(count, years, seed)
    settings(workspace).inspections(*as_rows(visits)).compute()
    assert_whole_and_safe(workspace)
    cost, rates = workspace.value(COST), workspace.rows("FROM transition_rates")
    urgent = [x for x in visits if 4 in x[3:]]
    rechecks = [
        [x[0], x[1].replace("-05-", "-09-"), x[2], *(1 if y == 4 else y for y in x[3:])]
        for x in urgent
    ]
    glances = [
        [
            x[0],
            f"{int(x[1][:4]) + 1}-08-01",
            x[2],
            *(y if k == n % 6 else "" for k, y in enumerate(x[3:])),
        ]
        for n, x in enumerate(visits)
    ]
    assert len(rechecks) > 10
    for more in (rechecks, glances):
        workspace.inspections(*as_rows(more), file="b.csv").compute()
        assert_whole_and_safe(workspace)
        assert workspace.rows("FROM transition_rates") == rates
        assert workspace.value(COST) == approx(cost, rel=0.05)
        assert more is glances or workspace.value(COST) < cost


def test_renumbering_changes_nothing(workspace):
    visits = rounds(60, [2016, 2020, 2024], 2)
    register = {x[0]: f"{x[0]},{x[2]},on,,{{}},{40 + n}" for n, x in enumerate(visits)}
    settings(workspace).inspections(*as_rows(visits))
    workspace.register(*(row.format("") for row in register.values())).compute()
    work, scores = workspace.rows(WORK), workspace.rows("FROM forecast_scores")
    new = {name: f"A{99 - n}" for n, name in enumerate(list(register)[::3])}
    later = [[new.get(x[0], x[0]) if x[1] > "2021" else x[0], *x[1:]] for x in visits]
    rows = (
        row.replace(x, new[x]).format(x) if x in new else row.format("")
        for x, row in register.items()
    )
    workspace.inspections(*as_rows(later)).register(*rows).compute()
    assert workspace.rows("FROM forecast_scores") == scores
    assert workspace.rows(WORK) == sorted((year, new.get(x, x), *rest) for year, x, *rest in work)


def test_a_register_alone_gives_a_plan_that_claims_no_saving(workspace):
    rows = "old,1950", "young,2015", "big,2015,,,,500,1000", "kva,2015,,,,,250", "gone,1950,gone"
    told = settings(workspace).register(*rows, "going,1950,,2029-03-01", "unknown,").run()
    assert_whole_and_safe(workspace)
    assert workspace.rows("SELECT station_id FROM work_list WHERE action = 'renew'") == [("old",)]
    risks = {x["station_id"]: x for x in workspace.sql("FROM asset_risks")}
    assert risks["old"]["rate_per_year"] > 1.5 * risks["young"]["rate_per_year"]
    for name, kw in (("big", (1000 + 500 * 1.4) / 2), ("kva", 250)):
        more_eur = risks[name]["consequence_eur"] - risks["young"]["consequence_eur"]
        assert (more_eur, risks[name]["consequence_from"]) == (
            approx(8 * (kw - 630) * 49 / 60),
            "register",
        )
    assert workspace.rows("SELECT DISTINCT rests_on, is_proven FROM forecast_basis") == [
        ("shipped_rates", False)
    ]
    page = (workspace.path / "report.html").read_text(encoding="utf-8")
    for text in (told, page):
        assert "6 never inspected, 1 of assumed age" in text and "claims no saving" in text
    assert "saves" not in page and "Dalamaras (2022)" in page


def test_the_plan_takes_no_leap_where_the_pairs_first_get_models_of_their_own(workspace):
    visits, costs = rounds(80, [2020, 2024], 3), []
    for pair_count in (9, 10, 11):
        kept = [x for n, x in enumerate(visits) if n % 2 or n < 2 * pair_count]
        settings(workspace).inspections(*as_rows(kept)).compute()
        costs.append(workspace.value(COST))
    assert costs[1:] == approx(costs[:-1], rel=0.05)


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_work_list_that_is_done_is_not_planned_again(workspace, tmp_path, suffix):
    visits = [[x[0].replace("S1", "-0"), *x[1:]] for x in rounds(50, [2024], 4)]
    settings(workspace).inspections(*as_rows(visits)).work_done()
    network = feeders(2, 2)
    network["cable_segments"] = (
        "branch_id,cable_type,year_built,length_km\n0,pe,1950,0.2\n0,xlpe,2010,0.8"
    )
    network["cable_faults"] = "branch_id,year,position\n0,2020,1\n0,2021,1"
    write_network(workspace, "n", network)
    workspace.publish("plan_work")
    pressing = (
        "SELECT coalesce(station_id, branch_id), reason_code = 'grade_4' FROM plan_work WHERE "
        "policy = 'optimised' AND (action = 'renew' OR reason_code = 'grade_4')"
    )
    done = set(workspace.rows(f"{pressing} AND year = 2026"))
    assert ("0", False) in done and min(Counter(is_urgent for _, is_urgent in done).values()) > 2
    workspace.cli("export", "work_list", "-o", str(path := tmp_path / f"work.{suffix}"))
    if suffix == "xlsx":
        book = openpyxl.load_workbook(path)
        header, *lines = book.active.rows
        for line in (
            x for x in lines if x[[cell.value for cell in header].index("year")].value == 2026
        ):
            line[-1].value = date(2026, 10, 5)
        book.save(path)
    else:
        lines = path.read_text(encoding="utf-8").splitlines()
        marked = [x.removesuffix('""') + "05.10.2026" if ',"2026",' in x else x for x in lines]
        path.write_text("\n".join(marked), encoding="utf-8")
    shutil.copy(path, workspace.path / "inspections" / "nord")
    settings(workspace, 2027).compute()
    assert done.isdisjoint(workspace.rows(pressing))
    assert workspace.rows("FROM data_issues WHERE severity = 'error'") == []
    assert workspace.rows("SELECT year_built FROM network_cable_segments") == [(2026,), (2010,)]
    assert workspace.rows("FROM network_cable_faults") == []


def test_rules_and_networks_reach_a_station_by_any_of_its_numbers(workspace):
    settings(workspace).register("0042,2000,on,,OLD", "07,2000", "gone,1950,gone")
    network = feeders(1, 3)
    network["nodes"] = network["nodes"].with_columns(
        component_type=np.array(["line", "station", "station", "station"]),
        utility=np.array(["nord"] * 4),
        station_id=np.array(["", "OLD", "7", "gone"]),
    )
    network["component_types"] = f"{TYPES_HEADER}\nline,0,0.01,5\nstation,0.1,0,6"
    network["nodes"][0, "component_type"] = None
    write_network(workspace, "n", network)
    workspace.write("planning/work.csv", RULES + "fix,renew,2028,nord,OLD\nforbid,renew,,nord,gone")
    workspace.compute()
    assert workspace.rows("SELECT year, station_id FROM work_list WHERE action = 'renew'") == [
        (2028, "0042")
    ]
    of_stations = "WHERE asset_kind = 'station'"
    assert (
        workspace.rows(f"SELECT consequence_from FROM asset_risks {of_stations}")
        == [("network",)] * 2
    )
    assert workspace.issues("bad_rule") == [(3, "gone")]
    assert [name for _, name in workspace.issues("no_model")] == ["gone"]
    workspace.write("planning/work.csv", RULES + "fix,renew,2028,nord,gone")
    assert 'row 2, column "station_id": the station "gone" is retired' in workspace.error("check")


def test_a_fleet_with_nothing_in_service_says_that_there_is_no_plan(workspace, tmp_path, capsys):
    workspace.inspections("A,2020-05-01,1950,4,,,,,").register("A,1950,gone")
    assert "There is no plan" in workspace.publish()
    workspace.cli("export", "work_list", "-o", str(tmp_path / "work.xlsx"))
    assert "work_list has no rows" in capsys.readouterr().err


def test_one_round_of_the_bridges_forecasts_the_next_better_than_no_change(reference):
    """Bridge data as a stand-in. The peer is the counted matrix, which has seen the answers."""
    later = Workspace(
        shutil.copytree(reference.path, reference.path.with_name("later")), is_empty=True
    )
    (reference.path / "inspections/maryland/nbi-2017.txt").unlink()
    (later.path / "inspections/maryland/nbi-2007.txt").unlink()
    reference.write("gridlife.toml", "reference_year = 2007\nforecast.years = [2016]")
    reference.compute()
    later.compute()
    found = {
        x[:2]: x[2]
        for x in later.rows(
            "SELECT station_id, component, grade FROM component_grades WHERE age_years > 10"
        )
    }
    rows = reference.rows(
        "SELECT station_id, component, last_grade, [p_grade_1, p_grade_2, p_grade_3, p_grade_4] "
        "FROM condition_forecasts WHERE last_grade NOT NULL"
    )
    start, chances, end = map(
        np.array,
        zip(*((x[2] - 1, x[3], found[x[:2]] - 1) for x in rows if x[:2] in found), strict=True),
    )
    counted = np.histogram2d(start, end, [np.arange(5)] * 2)[0]
    rivals = chances, np.eye(4)[start], (counted / counted.sum(axis=1, keepdims=True))[start]
    ours, stays, matrix = (((x - np.eye(4)[end]) ** 2).sum(axis=1).mean() for x in rivals)
    assert len(start) > 10_000 and ours < (stays + matrix) / 2


def test_the_assumed_budget_lets_a_small_fleet_renew_what_is_due(workspace):
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.sensitivities = false")
    workspace.register("old,1950", "young,2010").compute()
    assert workspace.rows("SELECT station_id FROM work_list WHERE action = 'renew'") == [("old",)]
