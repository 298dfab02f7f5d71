"""Runs that are killed, run out of space, meet each other, or read files that are changing."""

import errno
import os
import random
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest

from flows.engine import drive
from flows.engine.run import Run
from tests.flows.killed_run import draw_bare_pages, refresh
from tests.workspaces import ROOT, Workspace, good_rows
from warehouse.lock import writer_lock
from warehouse.store import Store

COUNTS = "SELECT (SELECT count(*) FROM inspections) AS a, count(*) AS b FROM point_grades"
OLD, NEW = [(2, 12)], [(5, 30)]


@pytest.fixture
def edited(workspace, monkeypatch):
    """One version is published, and the input has changed since."""
    draw_bare_pages(monkeypatch.setattr)
    refresh(workspace.inspections(*good_rows(2)).path)
    return workspace.inspections(*good_rows(5))


def copy_of(workspace, name):
    return Workspace(shutil.copytree(workspace.path, workspace.path.with_name(name)), is_empty=True)


def assert_recovers(workspace, run=lambda workspace: refresh(workspace.path)):
    store = Store(workspace.path)
    assert all(store.is_whole(name) for each in store.versions() for name in store.objects_of(each))
    assert workspace.rows(COUNTS) == (OLD if store.numbers() == [1] else NEW)
    run(workspace)
    assert (workspace.rows(COUNTS, "--at", "1"), workspace.rows(COUNTS)) == (OLD, NEW)
    with duckdb.connect(workspace.path / "warehouse.duckdb", read_only=True) as client:
        assert client.sql(COUNTS).fetchall() == NEW
    for page in ("report.html", "explorer.html"):
        assert "Version 2" in (workspace.path / page).read_text(encoding="utf-8")
    needed = {name for each in store.versions() for name in store.objects_of(each)}
    assert {path.name for path in store.objects.iterdir()} == needed
    assert not [path for path in workspace.path.rglob("*") if "draft" in path.name]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")
def test_killed_at_seeded_moments(edited, is_long):
    with subprocess.Popen(
        [sys.executable, "-m", "tests.flows.killed_run"],
        cwd=ROOT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as runner:

        def run_until(workspace, moment):
            print(workspace.path, moment, sep="\t", file=runner.stdin, flush=True)
            return runner.stdout.readline().strip()

        moments = int(run_until(copy_of(edited, "whole"), 0))
        published = set()
        chosen = random.Random(1).sample(range(1, moments), 49 if is_long else 9)
        for moment in [*chosen, moments]:
            workspace = copy_of(edited, f"moment {moment}")
            assert run_until(workspace, moment) == "killed"
            published.add(len(Store(workspace.path).numbers()))
            assert_recovers(workspace)
    assert published == {1, 2}


@pytest.mark.parametrize("writes", [1, 9, 16, 30])
def test_a_full_disk_leaves_the_last_version(edited, monkeypatch, writes):
    flush, flushes = os.fsync, iter(range(writes))

    def fill_up(descriptor):
        # A file system that allocates late reports a full disk here.
        if next(flushes, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        flush(descriptor)

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fill_up)
        try:
            refresh(edited.path)
        except drive.GridlifeError as error:
            assert "No space left on device. Free some space" in str(error)
    assert next(flushes, None) is None, "the run ended before the disk was full"
    assert_recovers(edited)


def test_data_is_flushed_before_the_manifest_that_names_it(edited, monkeypatch):
    events, replace = [], Path.replace
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(Path, "replace", lambda a, b: (events.append(b.name), replace(a, b)))
    refresh(edited.path)
    store = Store(edited.path)
    new = store.objects_of(store.at(2)) - store.objects_of(store.at(1))
    paths = [*map(store.path, new), store.objects, store.manifest_path(2)]
    assert len(new) > 5
    assert {path.stat().st_ino for path in paths} <= set(events[: events.index("000002.json")])


def test_on_macos_the_drives_cache_is_emptied_before_and_after_publishing(edited, monkeypatch):
    fcntl, events, replace = pytest.importorskip("fcntl"), [], Path.replace
    monkeypatch.setattr("warehouse.disk.sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda descriptor, command: events.append(command))
    monkeypatch.setattr(Path, "replace", lambda a, b: (events.append(b.name), replace(a, b)))
    refresh(edited.path)
    published = events.index("000002.json")
    assert events[published - 1] == events[published + 1] == 51


def test_a_second_run_says_who_holds_the_workspace_and_waits(edited):
    with writer_lock(Store(edited.path), "a run", print):
        runs = [
            subprocess.Popen(edited.command("run", "--direct"), text=True, stdout=-1, stderr=-1)
            for _ in range(2)
        ]
        for run in runs:
            assert f"held by a run (process {os.getpid()}" in run.stderr.readline()
        assert edited.rows(COUNTS) == OLD
    first_words = sorted(run.communicate()[0].split()[0] for run in runs)
    assert first_words == ["Nothing", "Published"]
    assert_recovers(edited, Workspace.run)


def test_a_file_that_changes_during_a_run_is_read_again(edited, monkeypatch, capsys):
    run_step, edits = Run.run_step, [good_rows(7)]

    def edit_after_reading(run, step):
        run_step(run, step)
        if edits and step.name == "read_inspections":
            edited.inspections(*edits.pop())

    monkeypatch.setattr(Run, "run_step", edit_after_reading)
    monkeypatch.setattr(drive, "_RETRY_AFTER_S", [0])
    assert "Published version 2" in refresh(edited.path)
    assert edited.rows(COUNTS) == [(7, 42)]
    assert "changed while it was being read. Trying again" in capsys.readouterr().err


def test_a_file_that_is_still_being_copied_is_published_only_whole(edited, monkeypatch):
    monkeypatch.setattr("tasks.support.files._QUIET_S", 2)
    monkeypatch.setattr(drive, "_RETRY_AFTER_S", [0.5] * 20)

    def copy_slowly():
        with (edited.path / "inspections/nord/a.csv").open("a") as file:
            for row in good_rows(15)[5:]:
                for half in (row[:7], row[7:] + "\n"):
                    print(half, end="", file=file, flush=True)
                    time.sleep(0.1)

    copying = threading.Thread(target=copy_slowly)
    copying.start()
    assert "Published version 2" in refresh(edited.path)
    copying.join()
    assert edited.rows(COUNTS) == [(15, 90)]


@pytest.mark.parametrize(
    ("platform", "code", "tries"),
    [("linux", errno.ESTALE, 3), ("linux", errno.EACCES, 1), ("win32", errno.EACCES, 3)],
)
def test_only_passing_faults_are_retried(edited, monkeypatch, platform, code, tries):
    monkeypatch.setattr("schemas.problems.sys", SimpleNamespace(platform=platform))
    read, reads = Path.read_bytes, []

    def fail(path):
        if path.name != "a.csv":
            return read(path)
        reads.append(path)
        raise OSError(code, os.strerror(code), str(path))

    monkeypatch.setattr(Path, "read_bytes", fail)
    monkeypatch.setattr(drive, "_RETRY_AFTER_S", [0, 0])
    assert os.strerror(code) in edited.error()
    assert len(reads) == tries
