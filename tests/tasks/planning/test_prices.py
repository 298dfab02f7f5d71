"""Prices and lives by type of station, and components renewed alone. All data is synthetic."""

import pytest
from pytest import approx

from tasks.step import STAGES

pytestmark = [pytest.mark.needs(*STAGES), pytest.mark.xdist_group("planning")]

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
    fleet(workspace, rows, f"budget_eur = 200_000\n{types}").run()
    assert workspace.rows(
        "SELECT station_id, year, cost_eur FROM work_list WHERE action = 'renew' ORDER BY 1"
    ) == [("a", 2026, 28_000), ("c", 2026, 60_000), ("d", 2026, 35_000)]
    assert workspace.rows(
        "SELECT overdue_count, overdue_eur FROM plan_backlog WHERE policy = 'run_to_failure' "
        "AND year = 2027"
    ) == [(3, approx(123_000 * 1.025))]
    [(message,)] = workspace.rows("SELECT message FROM data_issues WHERE code = 'unknown_key'")
    assert '"twoer"' in message and '"tower"' in message
