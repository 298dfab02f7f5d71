import json
import os
import re
import shutil
import signal
import subprocess

import psutil
import pytest

from tests.flows.serving import wait_for
from tests.workspaces import Workspace, good_rows


def imported_by(workspace, *arguments):
    done = workspace.process(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0, done.stderr
    return {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "FROM versions"]])
def test_light_commands_import_neither_prefect_nor_numba(demo, arguments):
    modules = imported_by(demo, *arguments)
    assert "cyclopts" in modules
    assert not modules & {"prefect", "numba", "pandera"}


def test_direct_runs_without_prefect(workspace):
    modules = imported_by(workspace.rbts(), "run", "--direct")
    assert "numba" in modules
    assert "prefect" not in modules


@pytest.mark.parametrize(
    ("file", "old", "new", "parts"),
    [
        (
            "inspections/nord/a.csv",
            "1990,1,",
            "1990,mangelh.,",
            [
                'inspections/nord/a.csv, row 2, column "roof": unknown grade "mangelh." (20 rows).',
                "Add it under [grades] in inspections/nord/mapping.toml.",
                'Did you mean "mangelhaft"?',
                "max_rejected_share",
            ],
        ),
        (
            "inspections/nord/a.csv",
            "busbar",
            "bus bar",
            ['inspections/nord/a.csv, row 1, column "busbar": no such column', '"bus bar"?'],
        ),
        (
            "gridlife.toml",
            "reference_year",
            "\nreferense_year",
            ['gridlife.toml, row 2: unknown key "referense_year". Did you mean "reference_year"?'],
        ),
        (
            "networks/rbts/branches.csv",
            "to F1.1,bus 2",
            "to F1.1,bus2",
            ['branches.csv, row 2, column "from_node": "bus2" is not in', 'mean "bus 2"?'],
        ),
    ],
)
def test_bad_input_is_named_and_leaves_the_last_version(workspace, file, old, new, parts):
    workspace.inspections(*good_rows(20)).rbts().publish(
        "inspections", "network_branches", catalog=True
    )
    store = {path: path.read_bytes() for path in (workspace.path / "store").rglob("*.*")}
    workspace.edit(file, old, new)
    for command in (["check"], ["run", "--direct"]):
        message = workspace.error(*command)
        assert all(part in message for part in parts), message
    assert {path: path.read_bytes() for path in (workspace.path / "store").rglob("*.*")} == store


def test_a_mistake_exits_non_zero_without_a_traceback(workspace):
    workspace.write("gridlife.toml", "sead = 1")
    done = workspace.process("run", "--direct")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == 'gridlife.toml, row 1: unknown key "sead". Did you mean "seed"?\n'


def test_faults_in_inspections_and_networks_are_named_together(workspace):
    workspace.inspections("S1,,1990,1,1,1,1,1,1").rbts()
    workspace.edit("networks/rbts/loads.csv", "535", "lots")
    message = workspace.error("check")
    assert "a.csv, row 2" in message
    assert "loads.csv, row 2" in message


def test_an_unreachable_prefect_server_is_said_plainly(workspace, unused_port):
    url = f"http://127.0.0.1:{unused_port}/api"
    done = workspace.process("run", env=os.environ | {"PREFECT_API_URL": url})
    assert done.returncode == 1
    assert done.stderr.startswith(
        f"The Prefect server at http://127.0.0.1:{unused_port} does not answer"
    )


def test_check_prints_counts_and_writes_nothing(workspace):
    assert "Inspections: 3 at 3 stations" in workspace.inspections(*good_rows(3)).cli("check")
    assert sorted(path.name for path in workspace.path.iterdir()) == [
        "gridlife.toml",
        "inspections",
    ]


def test_missing_folders_are_skipped_and_their_tables_are_empty(workspace):
    assert "Inspections: skipped" in workspace.rbts().run()
    assert workspace.value("SELECT count(slope_per_year) FROM ageing_models") == 0


def test_the_templates_of_init_run_once_copied(tmp_path):
    workspace = Workspace(tmp_path / "new", is_empty=True)
    workspace.cli("init")
    assert "Networks: skipped" in workspace.compute().summary()
    for folder, template in (
        ("networks", "_network"),
        ("inspections", "_utility"),
        ("lab", "_example"),
    ):
        shutil.copytree(workspace.path / folder / template, workspace.path / folder / "mine")
    workspace.write(
        "inspections/mine/a.csv",
        "Station,Date,Year built,Roof,Busbar,Housing,Covers\n1,2020-01-31,1980,poor,good,n/a,\n",
    )
    workspace.run()
    assert workspace.value("SELECT count(*) FROM component_grades") == 2
    assert workspace.value("SELECT contact_grade FROM lab_specimens") == 3
    assert workspace.value("SELECT saifi FROM reliability_indices") == pytest.approx(0.054)


def test_the_templates_examples_of_equipment_and_loading_work_without_their_hashes(tmp_path):
    workspace = Workspace(tmp_path / "new", is_empty=True)
    workspace.cli("init")
    for template in ("gridlife.toml", "inspections/_utility/mapping.toml"):
        text = (workspace.path / template).read_text(encoding="utf-8")
        text = re.sub(r"(?m)^# (?!keep|date_format)(?=\w+ = |\[)", "", text)
        text = text.replace('"*.csv"', '"a.csv"').partition("[work_done]")[0]
        workspace.write(template.replace("_utility", "mine"), text)
    for name, text in {
        "a.csv": "Station,Date,Year built,Roof,Busbar,Housing,Covers,Remark,Peak load %\n"
        "123,2026-01-31,1980,good,good,good,good,Graffiti,80\n",
        "register.csv": "Station,Year built,Status\n123,1980,in service\n",
        "equipment.csv": "Location,Object type,Year built,Manufacturer,Rating kVA\n"
        "SS-123-TR1,Distribution transformer,1980,A,400\n"
        "SS-123-TR2,Distribution transformer,2010,B,630\n",
    }.items():
        workspace.write(f"inspections/mine/{name}", text)
    workspace.compute()
    units = "SELECT unit, year_built, rating_kva FROM assets WHERE component = 'transformer'"
    assert sorted(workspace.rows(units)) == [(1, 1980, 400), (2, 2010, 630)]
    # 0.8 × 1.02¹¹ = 0.995
    assert workspace.value("SELECT overload_year FROM station_loading") == 2026 + 12
    assert workspace.value("SELECT remark FROM inspections") == "Graffiti"


def test_init_and_demo_overwrite_nothing(workspace):
    workspace.cli("init")
    assert "not the demo's" in workspace.error("demo", "--direct")
    assert (workspace.path / "gridlife.toml").read_text() == "reference_year = 2026\n"


def test_a_folder_that_is_no_workspace_is_refused(tmp_path):
    assert "is no workspace" in Workspace(tmp_path, is_empty=True).error()
    assert not list(tmp_path.iterdir())


def test_sql_formats(demo):
    demo = Workspace(demo.path, is_empty=True)  # Its `sql` goes through the command.
    query = "SELECT 'a,\"b' AS t, 0.1::DOUBLE AS x, NULL AS n, DATE '2020-01-31' AS d, true AS x"
    assert demo.cli("sql", query, "--format", "csv") == 't,x,n,d,x\n"a,""b",0.1,,2020-01-31,true\n'
    assert demo.sql(query) == [{"t": 'a,"b', "x": 0.1, "n": None, "d": "2020-01-31", "x_1": True}]
    assert demo.cli("sql", query).splitlines()[2].split() == [
        'a,"b',
        "0.1",
        "NULL",
        "2020-01-31",
        "true",
    ]
    assert demo.sql("SELECT 1 WHERE false") == []
    assert demo.sql("SELECT 'nan'::DOUBLE AS x") == [{"x": None}]


@pytest.mark.parametrize(
    ("how", "command"),
    [
        (signal.SIGINT, ["sql"]),
        (signal.SIGTERM, ["sql"]),
        (signal.SIGINT, ["export", "--format", "csv", "--query"]),
    ],
)
def test_a_query_that_is_interrupted_stops_without_a_traceback(workspace, tmp_path, how, command):
    workspace.publish("inspections", catalog=True)
    endless = "SELECT sum(hash(range)) FROM range(1_000_000_000_000_000)"
    process = psutil.Popen(
        workspace.command(*command, endless),
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        # The session's scratch folder appears just before the query starts.
        wait_for(lambda: list(tmp_path.glob("gridlife-*")))
        before = process.cpu_times().user
        wait_for(lambda: process.cpu_times().user > before + 0.3)
        process.send_signal(how)
        said = process.communicate(timeout=60)[1].splitlines()
        assert [line for line in said if not line.startswith("Writing")] == ["Stopped."]
        assert process.returncode == 130
    finally:
        if process.poll() is None:
            process.kill()


def test_versions_lists_each_version(demo):
    [row] = json.loads(demo.cli("versions", "--format", "json"))
    assert (row["version"], row["kind"], row["label"]) == (1, "refresh", None)
    assert "no version 7" in demo.error("sql", "SELECT 1", "--at", "7")
