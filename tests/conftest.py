import json
import shutil
import socket

import pytest

from tests.workspaces import SHARED, Workspace


@pytest.fixture(autouse=True)
def no_outside_prefect(monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)


@pytest.fixture(autouse=True)
def no_waiting_for_files(monkeypatch):
    monkeypatch.setattr("tasks.reading.files._QUIET_S", 0)


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture(scope="session")
def expected():
    if not SHARED.exists():
        pytest.skip("the reference data in ../shared is not here")
    return json.loads((SHARED / "expected.json").read_text())


@pytest.fixture
def reference(tmp_path, expected):
    """Bridge data as a stand-in for substations, and RBTS bus 2."""
    workspace = Workspace(tmp_path / "reference")
    source = SHARED / "reference-workspace"
    for path in (path for path in source.rglob("*") if path.is_file()):
        workspace.write(path.relative_to(source), path.read_bytes())
    return workspace


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo after one run. Tests that change it take `demo_copy`."""
    workspace = Workspace(tmp_path_factory.mktemp("demo"), is_empty=True)
    workspace.cli("demo", "--direct")
    return workspace


@pytest.fixture
def demo_copy(demo, tmp_path):
    return Workspace(shutil.copytree(demo.path, tmp_path / "copy"), is_empty=True)


@pytest.fixture
def unused_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
