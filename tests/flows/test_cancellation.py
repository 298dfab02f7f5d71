"""Where a run stops when it is cancelled. test_serve.py cancels one through Prefect's API."""

import threading
import time

import pytest

from flows.engine.cancellation import Cancellation, RunCancelledError
from flows.engine.drive import publish_version
from flows.engine.run import Request, Run
from tasks.step import Step
from tasks.support.threads import side_by_side
from tests.steps import run_only
from warehouse.lock import writer_lock
from warehouse.store import Store


def run_cancelled(workspace, is_requested):
    with pytest.raises(RunCancelledError):
        publish_version(workspace.path, print, Request(cancellation=Cancellation(is_requested)))
    assert Store(workspace.path).numbers() == []


def test_a_run_that_is_cancelled_after_its_last_step_publishes_nothing(workspace, monkeypatch):
    is_done = threading.Event()
    monkeypatch.setattr(Run, "confirm_input_unchanged", lambda _: is_done.set())
    run_cancelled(workspace, is_done.is_set)


def test_a_run_that_waits_for_the_workspace_can_be_cancelled(workspace):
    with writer_lock(Store(workspace.path), "a test", print):
        run_cancelled(workspace, lambda: True)


def test_a_long_step_is_left_unfinished(workspace, monkeypatch):
    begun = []

    def long():
        side_by_side(lambda piece: (begun.append(piece), time.sleep(0.05)), range(2000))
        return {}

    monkeypatch.setattr("flows.engine.cancellation.ASK_EVERY_S", 0)
    run_only(monkeypatch, Step(long, "models", ()))
    run_cancelled(workspace, lambda: bool(begun))
    assert len(begun) < 2000
