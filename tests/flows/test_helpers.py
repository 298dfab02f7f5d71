"""Many small networks and the report go to helper processes, which change nothing but the time."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from matplotlib.backend_bases import GraphicsContextBase, RendererBase

from flows.engine.batches import Worker
from flows.engine.helper_process import Helper
from flows.engine.helpers import Helpers
from tasks.pages import page
from tests.flows.serving import wait_for
from tests.networks import feeders, write_network


@pytest.fixture
def networks(workspace, monkeypatch):
    """Four networks are enough for a helper here, and the run waits until that is ready."""
    take_on = Helpers.take_on

    def patiently(helpers, *arguments):
        is_new, is_helped = not helpers._started, take_on(helpers, *arguments)
        wait_for(lambda: not (is_new and is_helped and helpers._idle.empty()))
        return is_helped

    monkeypatch.setattr(Helpers, "take_on", patiently)
    monkeypatch.setattr("flows.engine.helpers._CALLS_A_HELPER", 4)
    for number in range(4):
        write_network(workspace, f"n{number}", feeders(2, 3 + number))
    workspace.write("gridlife.toml", "reference_year = 2026\ncompute.threads = 2\n")
    return workspace


def living_helpers():
    children = psutil.Process().children()
    alive = (x for x in children if x.status() != psutil.STATUS_ZOMBIE)
    return [x for x in alive if "--multiprocessing-fork" in x.cmdline()]


def test_a_helper_gives_the_same_bytes_and_messages_and_ends_with_the_run(networks, monkeypatch):
    read_here, run_batch = [], Worker.run_batch

    def noted(worker, batch):
        read_here.extend(batch if worker.step.name == "read_networks" else [])
        return run_batch(worker, batch)

    monkeypatch.setattr(Worker, "run_batch", noted)
    networks.publish()
    helped = networks.results()
    assert len(read_here) < 4 and not living_helpers()
    networks.edit("gridlife.toml", "threads = 2", "threads = 1")
    networks.publish(force=True)
    assert networks.results() == helped

    networks.edit("gridlife.toml", "threads = 1", "threads = 2")
    for number in range(4):
        networks.edit(f"networks/n{number}/nodes.csv", "true", "perhaps")
    assert networks.error().count('row 2, column "is_source": "perhaps" is not allowed') == 4
    assert not living_helpers()


def test_the_batch_of_a_helper_that_dies_is_run_here(networks, monkeypatch):
    run_batch, killed = Helpers.run_batch, []

    def after_a_kill(helpers, *arguments):
        if not killed:
            killed.extend(psutil.Process(each.started.result()) for each in helpers._started)
            for each in killed:
                each.kill()
        return run_batch(helpers, *arguments)

    monkeypatch.setattr(Helpers, "run_batch", after_a_kill)
    networks.publish("reliability_indices")
    assert killed and networks.value("SELECT count(*) FROM reliability_indices") == 4


@pytest.mark.parametrize("is_lost", [False, True])
def test_the_report_is_the_same_from_a_helper_and_without_one(workspace, monkeypatch, is_lost):
    # Importing pandapower, as other tests do, rounds the ends of all lines in this process.
    monkeypatch.setattr(RendererBase, "new_gc", lambda _: GraphicsContextBase())
    drawn_here, render = [], page.render_report
    monkeypatch.setattr(page, "render_report", lambda *x: drawn_here.append(x) or render(*x))
    monkeypatch.setattr(
        "flows.engine.report_drawer.Helper",
        lambda *modules: Helper("no such module") if is_lost else Helper(*modules),
    )
    workspace.write("gridlife.toml", "reference_year = 2026\ncompute.threads = 2\n")
    workspace.rbts().publish(pages=True)
    assert (len(drawn_here), living_helpers()) == (is_lost, [])
    of_the_run = (workspace.path / "report.html").read_text(encoding="utf-8")
    workspace.cli("report")
    assert (workspace.path / "report.html").read_text(encoding="utf-8") == of_the_run


UNGUARDED_SCRIPT = """
import time
from functools import partial
from flows.engine.helper_process import Helper

with open("starts.txt", "a") as starts:
    starts.write("x")
helper = Helper()
print(helper.started.result(), flush=True)
helper.do(partial(time.sleep, 60))
"""


def test_a_helper_runs_no_file_of_the_user_and_ends_with_a_killed_parent(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    (folder := tmp_path / "workspace").mkdir()
    (folder / "signal.py").write_text("raise SystemExit")
    with subprocess.Popen([sys.executable, script], cwd=folder, stdout=subprocess.PIPE) as parent:
        helper = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    deadline = time.monotonic() + 20
    with suppress(psutil.NoSuchProcess):
        while helper.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)
    assert (folder / "starts.txt").read_text() == "x"
