"""The folders in cases/, by both methods."""

import tomllib
from pathlib import Path

import pytest
from pytest import approx

from schemas.settings.networks import FAILURE_MODES
from tests.workspaces import Workspace

CASES = {
    path.parent.name: tomllib.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("cases/*/expected.toml"))
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("cases"))
    for name in CASES:
        for path in (Path(__file__).parent / "cases" / name / "input").iterdir():
            simulated = "[monte_carlo]\nyears = 10_000\n" * (path.name == "network.toml")
            workspace.write(f"networks/{name}/{path.name}", path.read_text() + simulated)
    workspace.compute()
    tables = ("load_reliability", "reliability_indices", "failure_mode_shares", "tie_limits")
    found = {table: workspace.sql(f"FROM {table}") for table in tables}
    return lambda table, **key: [row for row in found[table] if key.items() <= row.items()]


def test_every_failure_mode_has_a_case():
    assert {mode for case in CASES.values() for mode in case["modes"]} == set(FAILURE_MODES)


@pytest.mark.parametrize("name", CASES)
def test_the_analytic_result_is_the_one_worked_by_hand(results, name):
    loads = results("load_reliability", network=name, method="analytic")
    found = {x["load_id"]: [x["interruptions_per_year"], x["unavailability_h"]] for x in loads}
    assert found == {load: approx(values) for load, values in CASES[name]["loads"].items()}
    modes = [x["failure_mode"] for x in results("failure_mode_shares", network=name) if x["saifi"]]
    assert modes == sorted(CASES[name]["modes"])
    [indices] = results("reliability_indices", network=name, method="analytic")
    ens_mwh = sum(values[1] * (1 + "ABCD".index(load)) / 10 for load, values in found.items())
    assert indices["ens_mwh"] == approx(CASES[name].get("ens_mwh", ens_mwh))


@pytest.mark.parametrize("name", CASES)
def test_the_simulation_meets_it_within_four_standard_errors(results, name):
    loads = results("load_reliability", network=name, method="monte_carlo")
    assert len(loads) == len(CASES[name]["loads"])
    for row in loads:
        count, hours = CASES[name]["loads"][row["load_id"]]
        assert abs(row["interruptions_per_year"] - count) <= 4 * row["interruptions_error"]
        assert abs(row["unavailability_h"] - hours) <= 4 * row["unavailability_error_h"]


def test_what_a_tie_cannot_carry_is_listed_with_its_fault_and_load_level(results):
    [row] = results("tie_limits", network="thermal_limit", year=2026)
    assert [row[x] for x in ("asset_id", "load_level", "customers", "mean_kw")] == ["a", 1, 10, 100]
