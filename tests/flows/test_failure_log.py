"""Runs that fail in ways that gridlife has no message for."""

import errno
import signal
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from flows.engine.failure_log import explanation
from tasks.step import Step
from tasks.support.threads import side_by_side
from tests.steps import run_only
from tests.workspaces import ROOT

FAULTY_RUN = """
import os, resource, signal, sys
from flows import cli
from flows.engine import graph, run
from tasks.step import Step

def faulty():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    {fault}

run.GRAPH = graph.StepGraph([Step(faulty, "models", ())])
cli.main()
"""


def run_with(workspace, fault):
    code = FAULTY_RUN.format(fault=fault)
    command = [sys.executable, "-c", code, "run", "--direct", "-w", workspace.path]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize("command", [["run", "--direct"], ["check"]])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (KeyError("lost"), "KeyError: 'lost'"),
        (MemoryError(), "ran out of memory"),
        (pl.exceptions.PanicException("in Rust"), "PanicException: in Rust"),
        (OSError(errno.EMFILE, "Too many open files"), "Too many open files"),
    ],
)
def test_a_fault_in_a_steps_thread_is_logged(workspace, monkeypatch, command, fault, words):
    def deep_inside(_):
        raise type(fault)(*fault.args)

    def faulty():
        side_by_side(deep_inside, range(2))

    workspace.write("gridlife.toml", "compute.threads = 2")
    run_only(monkeypatch, Step(faulty, "ingest", ()))
    with pytest.raises(type(fault)) as raised:
        workspace.cli(*command)
    [log] = workspace.path.glob("store/logs/*")
    assert words in explanation(raised.value)
    assert "in deep_inside" in log.read_text()


def test_the_command_line_names_the_log_in_place_of_a_traceback(workspace):
    done = run_with(workspace, "1 / 0")
    cause, where = done.stderr.splitlines()
    assert (done.returncode, cause.split(": ")[1]) == (1, "ZeroDivisionError")
    assert "In the step faulty" in Path(where.removeprefix("The details are in ")).read_text()


@pytest.mark.parametrize(
    ("how", "words"), [(signal.SIGSEGV, "in faulty"), (signal.SIGKILL, "step faulty")]
)
def test_the_next_run_names_the_log_of_one_that_died(workspace, capsys, how, words):
    assert run_with(workspace, f"signal.raise_signal({how:d})").returncode == -how
    workspace.publish("inspections")
    [log] = workspace.path.glob("store/logs/*")
    assert f"killed or crashed. {log}" in capsys.readouterr().err
    assert words in log.read_text()


def test_neither_a_good_run_nor_bad_input_leaves_a_log(workspace):
    workspace.publish("inspections")
    workspace.write("gridlife.toml", "sead = 1")
    workspace.error()
    assert not (workspace.path / "store" / "logs").exists()
