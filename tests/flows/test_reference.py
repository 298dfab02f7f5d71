"""The reference workspace against answers that were computed elsewhere."""

import shutil
import sqlite3
from contextlib import closing

from pytest import approx

from tests.workspaces import Workspace


def test_a_direct_run_gives_the_reference_answers(reference, expected):
    reference.publish()
    counts = reference.sql(
        """SELECT count(*) AS "rows", count(DISTINCT station_id) AS stations,
            count(*) - count(condition_index) AS without_any_grade,
            count(*) - count(age_years) AS without_age,
            (SELECT count(*) FROM data_issues WHERE severity = 'error') AS rows_rejected_for_no_date
        FROM inspections"""
    )
    assert counts == [expected["inspections"]]

    models = {
        row["component"]: row
        for row in reference.sql("FROM ageing_models WHERE group_by = 'all' AND form = 'linear'")
    }
    assert models.keys() == expected["ageing_models"].keys()
    for component, values in expected["ageing_models"].items():
        assert {name: models[component][name] for name in values} == approx(values, rel=1e-8)

    matrices = reference.rows(
        """SELECT component, list(counts ORDER BY from_state) FROM (
            SELECT component, from_state, list(pair_count ORDER BY to_state) AS counts
            FROM transition_matrices WHERE group_by = 'all' GROUP BY ALL) GROUP BY ALL"""
    )
    assert dict(matrices) == expected["transition_counts"]

    # Brier scores of a multinomial logit on grade, age and station index, by five folds.
    logit = {"building": 0.415, "switchgear": 0.417, "transformer": 0.398}
    for component, peer in expected["constant_markov"].items():
        key = f"WHERE component = '{component}' AND model = 'constant'"
        fit = reference.rows(f"SELECT log_likelihood, converged FROM markov_fits {key}")
        assert fit == [(approx(peer["log_likelihood"], abs=0.001), True)]
        moves = f"SELECT from_state || '>' || to_state, rate_per_year FROM transition_rates {key}"
        assert dict(reference.rows(moves)) == approx(peer["rate_per_year"], rel=2e-3)
        scores = f"SELECT brier_score FROM forecast_scores WHERE component = '{component}' AND"
        chosen, matrix = (
            reference.value(f"{scores} {x}") for x in ("is_chosen", "model = 'matrix'")
        )
        assert chosen < min(matrix, logit[component] + 0.005)

    rbts = expected["rbts_bus2"]
    [indices] = reference.sql(f"SELECT {', '.join(rbts['indices'])} FROM reliability_indices")
    assert indices == approx(rbts["indices"], rel=1e-9)
    loads = {row["load_id"]: row for row in reference.sql("FROM load_reliability")}
    assert loads.keys() == rbts["loads"].keys()
    for load, values in rbts["loads"].items():
        assert {name: loads[load][name] for name in values} == approx(values, rel=1e-9)

    # These ageing lines start below zero.
    assert reference.value("SELECT min(rate_per_year) FROM failure_rates") > 0


def test_the_reference_workspace_answers_on_every_version_after_a_move(reference):
    reference.publish("inspections")
    (reference.path / "inspections/maryland/nbi-2017.txt").unlink()
    reference.publish("inspections")
    counts = reference.rows(
        "SELECT count(*) FROM history.inspections GROUP BY version ORDER BY version"
    )
    moved = Workspace(reference.path.rename(reference.path.with_name("Süd Netz Ä")), is_empty=True)
    assert [moved.rows("SELECT count(*) FROM inspections", "--at", n)[0] for n in "12"] == counts
    assert counts[0] == (10464,) > counts[1]


def test_prefect_gives_the_same_tables_and_keeps_its_history(small, tmp_path):
    workspace = Workspace(tmp_path / "with prefect")
    shutil.copytree(small.path, workspace.path, dirs_exist_ok=True, ignore=lambda *_: ["store"])
    (workspace.path / "warehouse.duckdb").unlink()

    done = workspace.process("run")

    assert done.returncode == 0, done.stderr
    assert "Published version 1" in done.stdout
    assert "Traceback" not in done.stderr
    assert workspace.results() == small.results()
    with closing(sqlite3.connect(workspace.path / ".prefect" / "prefect.db")) as history:
        flows = {name for (name,) in history.execute("SELECT name FROM flow")}
        tasks = history.execute("SELECT name FROM task_run WHERE state_type = 'COMPLETED'")
        logs = (message for (message,) in history.execute("SELECT message FROM log"))
        assert any(message.startswith("read_inspections: ran") for message in logs)
        assert flows == {"refresh", "ingest", "models", "reliability", "planning"}
        assert set(tasks) >= set(workspace.rows("SELECT step FROM step_runs"))
