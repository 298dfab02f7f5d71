"""The same tables from threads and from Dask, on a scheduler of the test's own."""

import logging
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from tests.networks import feeders, write_network
from tests.workspaces import Workspace

pytestmark = pytest.mark.xdist_group("crews")

SETTINGS = """
combine = [["more"], ["longer"]]
monte_carlo.years = 20_000
crews = { years = 20_000, staff = 2, on_call = 1, has_travel = false }
variants = { more.crews.on_call = 2, longer.maintenance_interval = 1.1 }
"""
UNGUARDED_SCRIPT = """
from contextlib import closing
from flows.engine.cancellation import Cancellation
from flows.engine.cluster import Cluster
from schemas.settings.workspace import ComputeSettings

with open("starts.txt", "a") as starts:
    starts.write("x")
with closing(Cluster(ComputeSettings(engine="dask", threads=1), print, Cancellation())) as cluster:
    assert cluster._connected().submit(abs, -1).result() == 1
"""
WITHOUT_GRIDLIFE = """
import sys
from distributed import LocalCluster
sys.modules.update(flows=None, schemas=None, tasks=None, warehouse=None)
with LocalCluster(
    n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", local_directory=sys.argv[1],
    dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False},
) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


def with_compute(original, name, settings):
    workspace = Workspace(original.path.with_name(name))
    shutil.copytree(original.path / "networks", workspace.path / "networks")
    workspace.write("gridlife.toml", f"reference_year = 2026\n[compute]\n{settings}")
    return workspace


def test_one_thread_two_threads_and_a_cluster_that_loses_a_worker_agree(workspace, tmp_path):
    from distributed import Client, LocalCluster

    write_network(workspace, "n", feeders(2, 3))
    workspace.edit("networks/n/network.toml", "isolation_h", SETTINGS + "isolation_h")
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
            spread.command("run"), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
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


def test_a_scheduler_that_is_not_there_is_said_plainly(workspace, unused_port, monkeypatch):
    monkeypatch.setattr("flows.engine.cluster.CLIENT_OPTIONS", {"timeout": 0.3})
    lost = with_compute(
        workspace.rbts(), "lost", f'engine = "dask"\naddress = "tcp://127.0.0.1:{unused_port}"'
    )
    assert "No Dask scheduler answers" in lost.error()


def test_a_cluster_without_gridlife_is_said_plainly(workspace, tmp_path):
    command = [sys.executable, "-c", WITHOUT_GRIDLIFE, tmp_path / "workers"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as cluster:
        address = cluster.stdout.readline().decode().strip()
        bare = with_compute(workspace.rbts(), "bare", f'engine = "dask"\naddress = "{address}"')
        assert bare.error().startswith("A Dask worker lacks gridlife")


def test_a_local_cluster_does_not_run_an_unguarded_script_again(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, timeout=100)
    assert (tmp_path / "starts.txt").read_text() == "x"
