"""One real server for the whole file, since it takes a while to start."""

import json
import logging
import os
import signal
import sqlite3
import subprocess
import threading
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from flows.engine.cancellation import ASK_EVERY_S
from tests.flows.serving import Served, wait_for, with_compute
from tests.networks import feeders, write_network
from tests.workspaces import Workspace, good_rows
from warehouse.lock import writer_lock
from warehouse.store import Store

SIMULATED = """
combine = [["more"], ["longer"]]
monte_carlo.years = 20_000
crews = { years = 20_000, staff = 2, on_call = 1, has_travel = false }
variants = { more.crews.on_call = 2, longer.maintenance_interval = 1.1 }
"""
ODD_LABEL = "<b>x</b> *slow* {0} [a](b)"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("served"))
    workspace.inspections(*good_rows(30)).rbts().publish()
    with Served(workspace) as served:
        yield served


def test_a_study_started_in_the_browser_ends_up_in_sql(served, browser):
    requests = []
    page = browser.new_page(viewport={"width": 1300, "height": 1200})
    page.route(
        lambda url: not url.startswith(served.url),
        lambda route: (requests.append(route.request.url), route.abort()),
    )
    page.goto(served.url)
    page.get_by_role("link", name="Deployments").first.click()
    page.get_by_role("link", name="study").first.click()
    page.get_by_role("button", name="Run", exact=True).first.click()
    page.get_by_text("Custom run").click()
    expect(page.get_by_text("until the ties are closed")).to_be_visible()
    page.get_by_role("textbox", name="label").fill(ODD_LABEL)
    budget, label = (page.get_by_text(x).bounding_box() for x in ("yearly budget", "A name to"))
    assert budget["y"] < label["y"]
    page.get_by_role("tab", name="float").nth(1).click()
    page.get_by_role("spinbutton").first.fill("2")
    page.wait_for_timeout(1000)  # The form takes in what was typed after a pause.
    with page.expect_response("**/create_flow_run") as answer:
        page.get_by_role("button", name="Submit").click()
    assert answer.value.status == 201
    [run] = served.runs("study")
    assert served.finish(run["id"])["type"] == "COMPLETED"
    page.goto(f"{served.url}/v2/runs/flow-run/{run['id']}")
    expect(page.get_by_text("Completed").first).to_be_visible(timeout=30_000)
    artifact = served.artifacts(run["id"])["gridlife-results"]
    page.goto(f"{served.url}/v2/artifacts/artifact/{artifact['id']}")
    expect(page.get_by_role("cell", name="SAIDI 47.73 min")).to_be_visible(timeout=30_000)
    expect(page.get_by_role("cell").filter(has_text=ODD_LABEL)).to_be_visible()
    assert requests == []
    [(version, label)] = served.workspace.rows(
        "SELECT version, label FROM versions WHERE kind = 'study'"
    )
    saidi = "SELECT round(saidi_min, 2) FROM reliability_indices"
    assert label == ODD_LABEL
    assert served.workspace.value(saidi, "--at", str(version)) == 47.73
    assert served.workspace.value(saidi) == 45.93


def test_a_run_is_started_though_another_request_is_writing(served):
    path = f"/deployments/{served.deployment('check')['id']}/create_flow_run"
    database = served.workspace.path / ".prefect" / "prefect.db"
    with closing(sqlite3.connect(database, timeout=60, check_same_thread=False)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        (release := threading.Timer(1, writer.rollback)).start()
        answer = served.api.post(path, json={"name": "later", "state": {"type": "PENDING"}})
        release.join()
    assert answer.status_code == 201
    assert [run["name"] for run in served.runs("check")].count("later") == 1


def test_every_parameter_is_described(served):
    for name in ("refresh", "study"):
        properties = served.deployment(name)["parameter_openapi_schema"]["properties"]
        assert properties
        assert all(each["description"] for each in properties.values())


def test_a_run_from_the_command_line_shows_with_its_artifacts(served):
    served.workspace.inspections(*good_rows(30), "X,2020-05-01,1990,<b>x</b>,,,,,")
    done = served.workspace.process("run")
    assert done.returncode == 0, done.stderr
    assert "temporary server" not in done.stderr
    [run] = [each for each in served.runs("refresh") if each["state"]["message"] in done.stdout]
    artifacts = {key: json.loads(a["data"]) for key, a in served.artifacts(run["id"]).items()}
    assert {"topic": "Inspections", "result": "30 at 30 stations of 1 utility."} in artifacts[
        "gridlife-results"
    ]
    assert {"kind": "input", "name": "inspections/nord/a.csv", "change": "changed"} in artifacts[
        "gridlife-changes"
    ]
    assert 'unknown grade "<b>x</b>"' in artifacts["gridlife-data-issues"][0]["first"]
    explorer = {"topic": "Explorer", "result": str(served.workspace.path / "explorer.html")}
    assert explorer in artifacts["gridlife-results"]
    planned = served.workspace.rows("SELECT station_id FROM work_list WHERE year = 2026")
    assert sorted((row["Asset"],) for row in artifacts["gridlife-next-work"]) == sorted(planned)


def test_bad_input_fails_once_in_the_words_of_the_command_line(served):
    served.workspace.edit("networks/rbts/loads.csv", "1150", "lots")
    try:
        run = served.start("check")
        state = served.finish(run)
        words = served.workspace.error("check")
        done = served.workspace.process("run")
    finally:
        served.workspace.rbts()
    assert (state["type"], state["message"]) == ("FAILED", words)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, words)
    assert "Traceback" not in done.stderr + served.log.read_text()
    assert not any("Traceback" in log["message"] for log in served.post("/logs/filter"))
    children = {"parent_flow_run_id": {"any_": [run]}}
    assert len(served.post("/flow_runs/filter", flow_runs=children)) == 1


def test_a_run_from_the_command_line_can_be_cancelled_in_the_ui(served):
    store = Store(served.workspace.path)
    versions = store.numbers()
    with writer_lock(store, "a test", print):
        process = subprocess.Popen(
            served.workspace.command("run", "--force"),
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PREFECT_API_URL": f"{served.url}/api"},
        )
        assert "Waiting" in process.stderr.readline()
        [run] = [each["id"] for each in served.runs("refresh") if each["state_type"] == "RUNNING"]
        served.post(f"/flow_runs/{run}/set_state", state={"type": "CANCELLING"}, force=True)
    said = process.communicate(timeout=180)[1]
    assert (process.returncode, store.numbers()) == (1, versions)
    assert said.endswith("The run was cancelled. Nothing was published.\n")
    assert "Traceback" not in said
    assert served.state(run)["type"] == "CANCELLED"


def test_cancelling_one_stage_cancels_the_whole_run(served):
    store = Store(served.workspace.path)
    versions = store.numbers()
    process = subprocess.Popen(
        served.workspace.command("run", "--force"),
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PREFECT_API_URL": f"{served.url}/api"},
    )
    while not any(each["state_type"] == "RUNNING" for each in served.runs("ingest")):
        assert process.poll() is None
        time.sleep(0.05)
    # Held still, so that the stage cannot end before it is cancelled.
    process.send_signal(signal.SIGSTOP)
    try:
        run, stage = (
            next(each["id"] for each in served.runs(flow) if each["state_type"] == "RUNNING")
            for flow in ("refresh", "ingest")
        )
        served.post(f"/flow_runs/{stage}/set_state", state={"type": "CANCELLING"}, force=True)
        time.sleep(ASK_EVERY_S)
    finally:
        process.send_signal(signal.SIGCONT)
    said = process.communicate(timeout=180)[1]
    assert (process.returncode, store.numbers()) == (1, versions)
    assert "The run was cancelled." in said and "Traceback" not in said
    assert served.state(run)["type"] == served.state(stage)["type"] == "CANCELLED"


def test_a_port_in_use_and_a_second_serve_are_said_plainly(served, workspace):
    done = workspace.process("serve", "--port", str(served.port))
    assert (done.returncode, done.stderr) == (
        1,
        f"Port {served.port} is in use. Choose another with --port.\n",
    )
    assert f"served already, at {served.url}" in served.workspace.process("serve").stderr


@pytest.mark.parametrize(
    "headers",
    [{"Origin": "http://elsewhere.example"}, {"Origin": "null"}, {"Host": "elsewhere.example"}],
)
def test_web_pages_elsewhere_may_not_start_a_run(served, headers):
    before = len(served.runs("check"))
    path = f"/deployments/{served.deployment('check')['id']}/create_flow_run"
    answer = served.api.post(path, content=b"{}", headers=headers)
    assert (answer.status_code, len(served.runs("check"))) == (403, before)
    assert "access-control-allow-origin" not in answer.headers


def test_only_the_ui_may_open_a_websocket(served):
    address = f"ws://127.0.0.1:{served.port}/api/events/out"
    with connect(address, origin=served.url, subprotocols=["prefect"], proxy=None) as socket:
        assert socket.response.status_code == 101
    with pytest.raises(InvalidStatus, match="403"):
        connect(address, origin="http://elsewhere.example", subprotocols=["prefect"], proxy=None)


def test_a_schedule_fires_on_a_shared_server_and_missed_runs_do_not_pile_up(
    served, workspace, is_long
):
    shared = {"PREFECT_API_URL": f"{served.url}/api"}
    workspace.inspections(*good_rows(2)).publish()
    assert "--name" in workspace.process("serve", env=os.environ | shared).stderr

    with Served(workspace, "--name", "b", env=shared) as first:
        assert first.stop(signal.SIGINT) == []
        assert first.process.returncode == 0
    deployment = served.api.get("/deployments/name/refresh/refresh-b").json()["id"]
    missed = []
    for hours in (3, 2, 1):
        due = (datetime.now(UTC) - timedelta(hours=hours)).isoformat()
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due}}
        path = f"/deployments/{deployment}/create_flow_run"
        missed.append(served.post(path, tags=["auto-scheduled"], state=state)["id"])

    workspace.write("gridlife.toml", '[schedule]\ncron = "* * * * *"\ntimezone = "Europe/Berlin"')
    with Served(workspace, "--name", "b", env=shared) as second:
        states = [served.finish(run)["type"] for run in missed]
        assert states[:2] == ["CANCELLED", "CANCELLED"]
        if is_long:
            workspace.inspections(*good_rows(7), file="dropped in.csv")
            wait_for(lambda: workspace.value("SELECT count(*) FROM inspections") == 7)
        [schedule] = served.api.get(f"/deployments/{deployment}/schedules").json()
        assert (schedule["active"], schedule["schedule"]["cron"]) == (True, "* * * * *")
        assert not (workspace.path / ".prefect" / "prefect.db").exists()
        assert second.stop(signal.SIGTERM) == []
    assert "Traceback" not in second.log.read_text()


def test_one_thread_two_threads_and_a_cluster_that_loses_a_worker_agree(
    served, workspace, tmp_path
):
    from distributed import Client, LocalCluster

    write_network(workspace, "n", feeders(2, 3))
    workspace.edit("networks/n/network.toml", "isolation_h", SIMULATED + "isolation_h")
    one, two = (with_compute(workspace, str(count), f"threads = {count}") for count in (1, 2))
    one.publish(), two.publish()
    assert one.results() == two.results()

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=tmp_path / "workers",
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        spread = with_compute(
            workspace, "dask", f'engine = "dask"\naddress = "{cluster.scheduler_address}"'
        )
        process_ids, victim = client.run(os.getpid), None
        with subprocess.Popen(
            spread.command("run"),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=os.environ | {"PREFECT_API_URL": f"{served.url}/api"},
        ) as run:
            while run.poll() is None and not victim:
                busy = [
                    worker
                    for worker, keys in client.processing().items()
                    if any("simulate_crews" in x for x in keys)
                ]
                if victim := next(iter(busy), None):
                    os.kill(process_ids[victim], signal.SIGKILL)
                time.sleep(0.02)
            output = run.communicate(timeout=400)[0]
    assert run.returncode == 0 and victim, output
    assert "Traceback" not in output
    assert spread.results() == one.results()


def test_sigterm_in_the_middle_of_a_run_leaves_no_process(served):
    run = served.start("refresh", parameters={"force": True})
    wait_for(lambda: served.state(run)["type"] == "RUNNING")
    assert served.stop(signal.SIGTERM) == []
    assert served.process.returncode == 0
    assert served.log.read_text().endswith("Stopped.\n")
