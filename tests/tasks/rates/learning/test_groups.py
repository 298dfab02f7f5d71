"""Groups of assets, from their files to their forecasts."""

import numpy as np
import polars as pl
import pytest
from scipy.special import xlogy

from tests.workspaces import SHARED

needs_data = pytest.mark.skipif(not SHARED.exists(), reason="../shared is not here")

KITCHENER = """
observed_from = 1998-01-01
observed_until = 2012-12-31
[register]
files = "Water_Mains.csv"
traits = ["MATERIAL", "PIPE_SIZE"]
[register.columns]
asset_id = "WATMAINID"
commissioned_on = "INSTALLATION_DATE"
length_m = "Shape__Length"
[failures]
files = "Water_Main_Breaks.csv"
keep = { BREAK_TYPE = ["MAIN"] }
columns = { asset_id = "ASSETID", failed_on = "INCIDENT_DATE" }
"""


def group(workspace, register, failures, keys="observed_from = 2015-01-01", traits="[]"):
    files = f'[register]\nfiles = "r.csv"\ntraits = {traits}\n[failures]\nfiles = "f.csv"'
    workspace.write("assets/g/mapping.toml", f"{keys}\n{files}")
    workspace.write("assets/g/r.csv", register)
    workspace.write("assets/g/f.csv", failures)
    return workspace.compute(until="reliability").summary()


@needs_data
def test_kitcheners_breaks_are_foretold_ten_years_ahead(workspace):
    for path in (SHARED / "assets" / "kitchener").iterdir():
        workspace.write(f"assets/mains/{path.name}", path.read_bytes())
    workspace.write("assets/mains/mapping.toml", KITCHENER)
    years = list(range(2013, 2023))
    workspace.write("gridlife.toml", f"reference_year = 2013\nforecast.years = {years}")
    workspace.compute()
    expected, km, breaks = np.array(
        workspace.rows(
            "SELECT sum(rate_per_year), any_value(length_km), (SELECT count(*) FROM group_failures "
            "WHERE asset_id = a.asset_id AND year(failed_on) BETWEEN 2013 AND 2022) "
            "FROM group_assets a JOIN group_failure_forecasts USING (asset_id) "
            "WHERE year(commissioned_on) <= 2012 GROUP BY a.asset_id"
        )
    ).T
    assert (len(km), breaks.sum()) == (5914, 404)
    assert 2 * np.sum(xlogy(breaks, breaks / expected) - breaks + expected) <= 1420
    worst = np.argsort(-expected / km)
    assert breaks[worst][km[worst].cumsum() <= 0.1 * km.sum()].sum() >= 0.45 * 404


@needs_data
def test_caucas_transformers_get_no_own_factor_and_do_no_worse_than_one_rate(workspace):
    folder = SHARED / "assets" / "cauca"
    by_year = {x: pl.read_excel(folder / f"Dataset_Year_{x}.xlsx") for x in (2019, 2020)}
    # The last column says which burned. The first ones are the same in both years.
    register = by_year[2019][:, :3].with_row_index("asset_id")
    failures = pl.concat(
        register.filter(rows[:, -1] == 1).select("asset_id", failed_on=year)
        for year, rows in by_year.items()
    )
    assert failures.height == 807 + 629
    keys = "observed_from = 2019-01-01\nobserved_until = 2020-12-31"
    group(workspace, register.write_csv(), failures.write_csv(), keys, register.columns[1:])
    own = workspace.rows("SELECT is_clear, factor FROM failure_effects WHERE trait = 'own_history'")
    assert own == [(False, pytest.approx(1, abs=0.05))]
    scores = dict(workspace.rows("SELECT model, deviance FROM failure_scores"))
    chosen = workspace.value("SELECT model FROM failure_subjects")
    assert "history" not in scores and scores[chosen] <= scores["flat"]


def test_failures_of_assets_that_are_gone_count_towards_the_level_alone(workspace):
    group(
        workspace,
        "asset_id,year_built\n1,1990\n2,2020\n",
        "asset_id,failed_on\n1,2016-03-01\n01,2024-12-31\n1,2009-01-01\n2,2018-01-01\n9,2016-01-01\n",
    )
    statuses = dict(workspace.rows("SELECT status, count(*) FROM group_failures GROUP BY ALL"))
    assert statuses.pop("counted") == 2 and list(statuses.values()) == [1, 1, 1]
    counts = workspace.rows("SELECT failure_count, unplaced_count FROM failure_subjects")
    assert counts == [pytest.approx((4, 2))]
    assert workspace.issues("too_little_data")


def test_a_group_without_a_mapping_is_sent_to_the_template_and_not_drafted(workspace):
    workspace.write("assets/poles/r.csv", "asset_id,year_built\nP1,1980")
    for command in (["check"], ["map", "assets/poles/r.csv", "--write"]):
        assert "Copy assets/_group/mapping.toml" in workspace.error(*command)
    workspace.cli("init")
    assert (workspace.path / "assets/_group/mapping.toml").exists()


def test_neither_missing_years_nor_a_stray_date_nor_pasted_rows_move_the_rate(workspace):
    random = np.random.default_rng(0)
    register = "asset_id,year_built\n" + "\n".join(f"P{n},1980" for n in range(500))
    days = np.datetime64("2010-01-01") + random.integers(16 * 365, size=16 * 30)
    rows = [f"P{random.integers(500)},{x}" for x in days if not "2014" < str(x) < "2019"]
    group(
        workspace,
        register,
        "\n".join(["asset_id,failed_on", "P1,1985-03-01", *rows, *rows[:99]]),
        "",
    )
    total = workspace.value(
        "SELECT sum(rate_per_year) FROM group_failure_forecasts WHERE year = 2026"
    )
    assert total == pytest.approx(30, rel=0.15)
