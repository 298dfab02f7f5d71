import os
import shutil

import pytest

from tests.workspaces import Workspace, good_rows

RAN = "SELECT step, ran_count FROM step_runs WHERE status = 'ran'"
SAIDI = "SELECT saidi_min FROM reliability_indices WHERE network = 'rbts_bus2'"


def test_a_second_run_reuses_every_step_and_publishes_nothing(small_copy):
    before = sorted((small_copy.path / "store").rglob("*.*"))
    assert "none was published (0 steps ran" in small_copy.run()
    assert sorted((small_copy.path / "store").rglob("*.*")) == before


def test_editing_a_network_reruns_only_that_network_and_keeps_the_old_numbers(small_copy):
    small_copy.edit("networks/rbts_bus2/network.toml", "switching_h = 1.0", "switching_h = 2")
    small_copy.publish()
    assert dict(small_copy.rows(RAN)) == {
        "read_networks": 1,
        "settle_owners": 1,
        "project_loading": 1,
        "rate_lines": 1,
        "compute_reliability": 1,
        "check_voltage_levels": 1,
        "assess_risks": 1,
        "plan_rivals": 1,
        "make_plan": 1,
        "vary_plan": 1,
    }
    assert small_copy.value(SAIDI) == pytest.approx(47.72699, abs=5e-6)
    assert small_copy.value(SAIDI, "--at", "1") == pytest.approx(45.93448, abs=5e-6)


def test_an_edit_that_changes_no_table_stops_at_its_reader(workspace):
    workspace.rbts().publish()
    workspace.edit("networks/rbts/network.toml", "isolation_h", "# checked\nisolation_h")
    workspace.publish()
    assert workspace.rows(RAN) == [("read_networks", 1)]


def test_a_setting_reruns_only_the_steps_that_read_it(small_copy):
    small_copy.edit("gridlife.toml", "2026", "2026\nageing.cycle_margin = 0.2")
    small_copy.publish()
    assert set(dict(small_copy.rows(RAN))) == {
        "fit_ageing_lines",
        "estimate_service_lives",
        "estimate_fitted_lives",
        "scale_by_condition",
    }


def test_new_code_reruns_everything(workspace, monkeypatch):
    workspace.rbts().publish()
    monkeypatch.setattr("flows.engine.run.code_hash", lambda: "a later release")
    workspace.publish()
    assert workspace.rows("SELECT DISTINCT status FROM step_runs") == [("ran",)]
    assert workspace.value("SELECT max(version) FROM versions") == 2


def test_a_removed_file_leaves_the_tables(workspace):
    workspace.inspections(*good_rows(2)).inspections(*good_rows(5), file="b.csv")
    workspace.publish("inspections")
    (workspace.path / "inspections/nord/b.csv").unlink()
    workspace.publish("inspections")
    assert workspace.value("SELECT count(*) FROM inspections") == 2


def test_the_tables_do_not_depend_on_the_number_of_threads(request, is_long, tmp_path):
    original = request.getfixturevalue("demo" if is_long else "small")
    copy = Workspace(shutil.copytree(original.path, tmp_path / "copy"), is_empty=True)
    copy.edit("gridlife.toml", "2026", "2026\ncompute.threads = 1")
    one_thread = os.environ | {"POLARS_MAX_THREADS": "1"}
    assert copy.process("run", "--direct", "--force", env=one_thread).returncode == 0
    assert copy.rows("SELECT DISTINCT status FROM step_runs") == [("ran",)]
    assert copy.results() == original.results()


@pytest.mark.parametrize(
    ("setting", "steps"),
    [
        ("sensitivities = true", {"vary_plan"}),
        ("consequence_eur = [5, 50]", {"assess_risks"}),
        ("gap = 0.001", {"make_plan", "vary_plan"}),
        ("budget_eur = 99_000", {"check_owners", "plan_rivals", "make_plan", "vary_plan"}),
    ],
)
def test_the_plan_its_rivals_its_cases_and_the_risks_are_each_reused_alone(
    small_copy, setting, steps
):
    small_copy.publish(label="other", overrides=(f"planning.{setting}",))
    assert dict(small_copy.rows(RAN, "--at", "2")).keys() == steps
