"""Dask clusters that cannot work. test_serve.py has a run on one that can."""

import subprocess
import sys

from tests.flows.serving import with_compute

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
