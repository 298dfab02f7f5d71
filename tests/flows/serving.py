"""A `gridlife serve` process on a loopback port of its own."""

import contextlib
import os
import shutil
import signal
import subprocess
import time

import httpx
import psutil

from flows.service.server import LOOPBACK, free_port
from tests.workspaces import Workspace


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.25)
    return result


def with_compute(original, name, settings):
    workspace = Workspace(original.path.with_name(name))
    shutil.copytree(original.path / "networks", workspace.path / "networks")
    workspace.write("gridlife.toml", f"reference_year = 2026\n[compute]\n{settings}")
    return workspace


class Served:
    def __init__(self, workspace, *options, env=None):
        self.workspace, self.port = workspace, free_port(LOOPBACK)
        self.url = f"http://{LOOPBACK}:{self.port}"
        self.api = httpx.Client(base_url=f"{self.url}/api", trust_env=False, timeout=60)
        self.log = workspace.path / "serve.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                workspace.command("serve", "--port", str(self.port), *options),
                stdout=log,
                stderr=log,
                env=os.environ | {"PREFECT_API_URL": ""} | (env or {}),
                start_new_session=True,
            )

    def __enter__(self):
        wait_for(lambda: "Ctrl-C" in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def __exit__(self, *_):
        self.api.close()
        if self.process.poll() is None:
            self.stop(signal.SIGTERM)

    def stop(self, how):
        """The processes that are left. Like a terminal, send Ctrl-C to the whole group."""
        family = psutil.Process(self.process.pid).children(recursive=True)
        (os.killpg if how == signal.SIGINT else os.kill)(self.process.pid, how)
        self.process.wait(90)
        _, left = psutil.wait_procs(family, timeout=10 if how == signal.SIGKILL else 0)
        with contextlib.suppress(psutil.NoSuchProcess):
            left = [each for each in left if each.status() != psutil.STATUS_ZOMBIE]
        return left

    def post(self, path, **body):
        return self.api.post(path, json=body).raise_for_status().json()

    def deployment(self, name):
        return self.api.get(f"/deployments/name/{name}/{name}").raise_for_status().json()

    def start(self, name, **body):
        return self.post(f"/deployments/{self.deployment(name)['id']}/create_flow_run", **body)[
            "id"
        ]

    def state(self, run):
        return self.api.get(f"/flow_runs/{run}").json()["state"]

    def finish(self, run):
        wait_for(lambda: self.state(run)["type"] not in ("SCHEDULED", "PENDING", "RUNNING"))
        return self.state(run)

    def runs(self, flow):
        return self.post("/flow_runs/filter", flows={"name": {"any_": [flow]}})

    def artifacts(self, run):
        found = self.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [run]}})
        return {each["key"]: each for each in found}
