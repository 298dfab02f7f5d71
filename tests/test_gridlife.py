"""`import gridlife`, as a script or a notebook uses it."""

import json
import os
import signal
import subprocess
import sys
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl
import psutil
import pytest

import gridlife
from tests.flows.serving import wait_for
from tests.workspaces import ROOT, good_rows
from warehouse.lock import writer_lock
from warehouse.store import Store

SAIDI = "SELECT round(saidi_min, 2) FROM reliability_indices"


def script(folder, text):
    """Started in its folder, which is also on the PYTHONPATH, as an IDE has it."""
    (folder / "script.py").write_text(text, encoding="utf-8")
    return psutil.Popen(
        [sys.executable, "script.py"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT)))},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_importing_it_loads_no_library_and_takes_no_common_name():
    code = "import sys, gridlife; gridlife.Workspace('x'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "gridlife" in modules
    assert {"flows", "schemas", "tasks", "warehouse", "polars", "numpy"}.isdisjoint(modules)


def test_an_unguarded_script_runs_beside_modules_with_gridlifes_names(workspace, tmp_path):
    workspace.rbts()
    for name in ("tasks.py", "flows.py", "schemas/__init__.py", "warehouse.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"print({name!r})")
    printed, said = script(
        tmp_path,
        f"""
import tasks
import gridlife

grid = gridlife.Workspace("workspace")
print(grid.run(), grid.sql({SAIDI!r}).item())
try:
    grid.sql("FROM work_lisst")
except gridlife.Error as error:
    print(error)
import schemas
""",
    ).communicate(timeout=400)
    assert printed.splitlines() == [
        "tasks.py",
        "1 45.93",
        workspace.error("sql", "FROM work_lisst"),
        "schemas/__init__.py",
    ], said
    assert said.startswith("Published version 1") and ".py" not in said
    assert "Nothing has changed since version 1" in workspace.run()


def test_a_study_takes_pythons_values_and_keeps_all_other_settings(workspace, capsys):
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.crew_hours = 70")
    grid = gridlife.Workspace(workspace.rbts().path)
    note = 'Öl "1.5" \\ \x7f\n= 2'
    study = grid.study(
        "slow",
        {
            "reliability.switching_h": np.float32(2),
            "seed": np.int64(2**62 + 1),
            "as_of": date(2026, 3, 1),
            "report.note": note,
            "forecast.years": range(2030, 2032),
            "planning": {"budget_eur": np.array([1e6, 5e5]), "sensitivities": np.False_},
            "planning.consequence_eur": (Decimal("0.5"), 7),
            "economics.compared_lives": pl.Series([30, 45]),
            "economics.station_type": {"St. 1": {"life_years": 20}},
        },
    )
    assert 'Published version 1, the study "slow"' in capsys.readouterr().err
    assert (study, grid.sql(SAIDI, at=np.int64(study)).item()) == (1, 47.73)
    used = json.loads(grid.sql("SELECT settings FROM versions", at=study).item())
    assert (used["seed"], used["as_of"]) == (2**62 + 1, "2026-03-01")
    assert (used["report"]["note"], used["forecast"]["years"]) == (note, [2030, 2031])
    planning, economics = used["planning"], used["economics"]
    assert (planning["budget_eur"], planning["crew_hours"]) == ([1e6, 5e5], [70])
    assert (planning["sensitivities"], planning["consequence_eur"]) == (False, [0.5, 7])
    assert economics["compared_lives"] == [30, 45]
    assert economics["station_type"]["St. 1"]["life_years"] == 20


def test_a_mistake_raises_the_commands_message(workspace, tmp_path):
    with pytest.raises(gridlife.Error) as raised:
        gridlife.Workspace(workspace.path).study("x", {"planning.budget": 1})
    command = workspace.error("study", "x", "--set", "planning.budget=1", "--direct")
    assert str(raised.value) == command and 'mean "budget_eur"' in command
    with pytest.raises(gridlife.Error, match="nowhere is no workspace"):
        gridlife.Workspace(tmp_path / "nowhere").sql("SELECT 1")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.study("x", {"seed": {1, 2}}), r"\{1, 2\} is no number"),
        (lambda x: x.study("x", ["seed=1"]), "a label and a dict"),
        (lambda x: x.sql("SELECT 1", at="tight"), "version's number"),
        (lambda x: x.sql("SELECT 1", at=True), "version's number"),
        (lambda x: x.sql("SELECT 1", at=0), "no version 0"),
        (lambda x: x.sql(None), "A query is text"),
        (lambda x: x.sql("DROP VIEW inspections"), "can only read"),
        (lambda x: x.sql("SELECT error('midway') FROM inspections"), "midway"),
    ],
)
def test_what_cannot_be_meant_is_refused(small, call, message):
    with pytest.raises(gridlife.Error, match=message):
        call(gridlife.Workspace(small.path))


def test_every_type_arrives_whole_from_wherever_the_script_has_gone(small, monkeypatch, tmp_path):
    monkeypatch.chdir(small.path.parent)
    grid = gridlife.Workspace(small.path.name)
    monkeypatch.chdir(tmp_path)
    rows = grid.sql(
        "SELECT sum(9223372036854775807) AS a, 0.1::DOUBLE AS a, DATE '2020-01-31' AS d, "
        "[INTERVAL 90 MINUTE] AS i, union_value(x := 1) AS u FROM range(3)"
    )
    assert rows.to_dicts() == [
        {"a": 3 * (2**63 - 1), "a_1": 0.1, "d": date(2020, 1, 31), "i": ["01:30:00"], "u": "1"}
    ]
    assert grid.sql("SELECT utility FROM inspections LIMIT 0").schema == {"utility": pl.String}


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_run_ends_with_its_script(workspace, tmp_path, how):
    store = Store(workspace.inspections(*good_rows(2)).path)
    with (
        writer_lock(store, "a test", print),
        script(tmp_path, "import gridlife\ngridlife.Workspace('workspace').run()") as user,
    ):
        assert "held by a test" in user.stderr.readline()
        [run] = user.children()
        user.send_signal(how)
        wait_for(lambda: not _is_alive(run), 30)
    assert store.numbers() == []


def test_a_run_that_is_killed_raises(workspace, tmp_path):
    with (
        writer_lock(Store(workspace.path), "a test", print),
        script(tmp_path, "import gridlife\ngridlife.Workspace('workspace').run()") as user,
    ):
        assert "held by a test" in user.stderr.readline()
        user.children()[0].kill()
        assert "gridlife.Error: gridlife's process ended with status -9" in user.stderr.read()


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
