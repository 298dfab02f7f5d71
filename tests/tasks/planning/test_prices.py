"""Prices and lives by type of station, and components renewed alone. All data is synthetic."""

from pytest import approx

MAPPING = """
[master_data]
files = "register.csv"
[master_data.columns]
station_id = "id"
year_built = "built"
station_type = "type"
"""


def fleet(workspace, rows, settings):
    workspace.write("inspections/nord/mapping.toml", MAPPING)
    workspace.write("inspections/nord/register.csv", "\n".join(["id,built,type", *rows]))
    planning = "[planning]\nyears = 4\nsensitivities = false\n"
    workspace.write("gridlife.toml", f"reference_year = 2026\n{planning}{settings}")
    return workspace


def test_each_type_has_its_own_price_and_life(workspace):
    rows = "a,1980,Compact", "b,1980,tower", "c,1960,tower", "d,1960,"
    types = (
        "[economics.station_type]\ncompact = { station_eur = 28_000, life_years = 45 }\n"
        "tower.station_eur = 60_000\ntwoer.life_years = 20"
    )
    fleet(workspace, rows, f"budget_eur = 200_000\n{types}").compute()
    assert workspace.rows(
        "SELECT station_id, year, cost_eur FROM work_list WHERE action = 'renew' ORDER BY 1"
    ) == [("a", 2026, 28_000), ("c", 2026, 60_000), ("d", 2026, 35_000)]
    assert workspace.rows(
        "SELECT overdue_count, overdue_eur FROM plan_backlog WHERE policy = 'run_to_failure' "
        "AND year = 2027"
    ) == [(3, approx(123_000 * 1.025))]
    [(message,)] = workspace.rows("SELECT message FROM data_issues WHERE code = 'unknown_key'")
    assert '"twoer"' in message and '"tower"' in message


PARTS = "budget_eur = 30_000\n[economics.renewal_eur]\ntransformer = 12_000\nswitchgear = 14_000\n"
RULES = "rule,action,year,utility,station_id,component\n"


def with_rules(workspace, rows):
    workspace.write("planning/work.csv", RULES + rows)
    return workspace


def test_a_component_is_renewed_alone_where_it_does_the_harm(workspace):
    fleet(workspace, ["a,2000,", "b,2025,"], PARTS + "[economics.harm_eur]\ntransformer = 9e6")
    with_rules(workspace, "forbid,renew,,nord,b,transformer").compute()
    renewed = "SELECT station_id, component, driver FROM work_list WHERE action = 'renew'"
    renewed += " ORDER BY ALL"
    assert ("b", "transformer", "risk") not in workspace.rows(renewed)
    assert all(component == "transformer" for _, component, _ in workspace.rows(renewed))
    with_rules(fleet(workspace, ["a,1960,"], PARTS), "forbid,maintain,,nord,a,").compute()
    workspace.write("queries/plan_component_work.sql", "SELECT 1 AS mine")
    assert workspace.rows(renewed) == [("a", "switchgear", "age"), ("a", "transformer", "age")]
    assert workspace.rows(
        "SELECT DISTINCT overdue_count FROM plan_backlog WHERE policy = 'optimised'"
    ) == [(0,)]


def test_work_in_one_year_shares_its_visit(workspace):
    lines = "SELECT action, component, cost_eur FROM work_list WHERE year = 2026 ORDER BY ALL"
    with_rules(fleet(workspace, ["a,2000,"], PARTS), "fix,maintain,2026,nord,a,").compute()
    [(_, _, alone)] = workspace.rows(lines)
    with_rules(workspace, "fix,maintain,2026,nord,a,\nfix,renew,2026,nord,a,transformer").compute()
    [(_, _, shared), renewal] = workspace.rows(lines)
    assert renewal == ("renew", "transformer", 12_000) and 0 < shared < alone - 50
    assert workspace.rows("SELECT DISTINCT spend_eur FROM plan_years WHERE year = 2026") == [
        approx((12_000 + shared,), abs=0.01)
    ]


def test_rules_on_components_that_cannot_hold_are_named_by_row(workspace):
    rules = (
        "fix,renew,2027,nord,a,transformer\nfix,renew,2028,nord,a,switchgear\n"
        "fix,renew,2027,nord,a,\nforbid,renew,,nord,a,transformer\nfix,renew,2027,nord,a,accessories"
    )
    error = with_rules(fleet(workspace, ["a,2000,"], PARTS), rules).error("check")
    for part in (
        'row 4, column "rule": this contradicts',
        'row 5, column "rule": this contradicts',
        'row 6, column "component": the station has no "accessories" that can be renewed alone',
    ):
        assert part in error
    assert "row 3, column" not in error
