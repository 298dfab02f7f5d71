import json
import os
import shutil
import socket

import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

from flows.engine import summary
from flows.engine.kept_results import KeptResults
from flows.process import start_no_blas_threads, tune_memory
from tasks.pages.words import german
from tests.computed import Computed
from tests.small import small_files
from tests.workspaces import ROOT, SHARED, Finished, Workspace

_KEPT = KeptResults()


def pytest_configure():
    start_no_blas_threads()  # For the parallel workers, which start after this.
    tune_memory()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole file, or all tests of the demo. So no fixture is built twice or waited
    for. The longest go first, or one worker would be left with them in the end."""

    def group(item):
        return "demo" if "demo" in item.fixturenames else item.path.relative_to(ROOT).as_posix()

    first = ["demo", *(f"tests/flows/test_{x}.py" for x in ("serve", "reference", "server"))]
    items.sort(key=lambda item: [*first, group(item)].index(group(item)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group(item).replace("/", ".")))


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="more seeds, and the tests that wait")


@pytest.fixture
def is_long(request):
    return request.config.getoption("--long")


@pytest.fixture(scope="session", autouse=True)
def surroundings():
    """No waiting for files or the disk. Commands in a process of their own do wait."""
    gather = summary._kinds

    def with_their_german(issues):
        """The tests bring about every kind of data issue, so this finds one that de.toml lacks."""
        assert set(issues["code"]) <= german()["issues"].keys(), "add it to [issues] in de.toml"
        return gather(issues)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tasks.support.files._QUIET_S", 0)
        # The tests of flushing put their own in its place.
        patch.setattr(os, "fsync", lambda _: None)
        # This process has loaded matplotlib already.
        patch.setattr("flows.engine.report_drawer.Helper", lambda *_: None)
        patch.setattr(summary, "_kinds", with_their_german)
        yield


@pytest.fixture(autouse=True)
def no_outside_prefect():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_API_URL", "")
        yield


@pytest.fixture(autouse=True)
def results_of_earlier_tests(request):
    """A test that patches anything neither takes results nor leaves its own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Computed, "kept", None if "monkeypatch" in request.fixturenames else _KEPT)
        yield


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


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


def _built_once(factory, name, build):
    """By whichever of the parallel workers needs it first."""
    shared = factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    workspace = Workspace(shared / name, is_empty=True)
    with FileLock(shared / f"{name}.lock"):
        if not (workspace.path / "report.html").exists():
            build(workspace)
    return Finished(workspace.path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """After one run. It is the one large fleet that is fitted; tests that change it take a copy."""
    return _built_once(
        tmp_path_factory, "demo", lambda workspace: workspace.cli("demo", "--direct")
    )


@pytest.fixture
def demo_copy(demo, tmp_path):
    return Workspace(shutil.copytree(demo.path, tmp_path / "copy"), is_empty=True)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """After one run. Tests that change it take `small_copy`."""

    def build(workspace):
        for name, text in small_files().items():
            workspace.write(name, text)
        workspace.rbts("rbts_bus2").run()

    return _built_once(tmp_path_factory, "small", build)


@pytest.fixture
def small_copy(small, tmp_path):
    return Workspace(shutil.copytree(small.path, tmp_path / "copy"), is_empty=True)


@pytest.fixture
def unused_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
