"""Runs that go only as far as the tables asked for. Most other tests rest on them."""

import random
import shutil

import polars as pl
import pytest

from flows.engine.batches import Worker
from flows.engine.drive import partial_run
from flows.engine.kept_results import KeptResults
from flows.engine.run import Run
from schemas.grid.reliability import ReliabilityIndices
from schemas.inspections import Inspections
from schemas.runs import DataIssues, StepRuns, Versions
from tasks.pipeline import PUBLISHED_TABLES
from tests.workspaces import Workspace, good_rows
from warehouse.store import Store


@pytest.fixture
def steps_run(monkeypatch):
    names, run_step = [], Run.run_step
    monkeypatch.setattr(Run, "run_step", lambda run, x: names.append(x.name) or run_step(run, x))
    return names


def test_asked_for_in_any_order_each_table_is_that_of_a_whole_run(small, tmp_path):
    shutil.copytree(small.path, tmp_path / "input", ignore=lambda *_: ["store"])
    store, published = Store(small.path), small.results()
    tables = [x for x in PUBLISHED_TABLES if x not in (DataIssues, StepRuns, Versions)]
    with partial_run(tmp_path / "input") as run:
        for table in random.Random(0).sample(tables, len(tables)):
            whole = pl.read_parquet([store.path(x) for x in published[table.table_name()]])
            assert run.table(table).equals(whole), table.table_name()
    assert not (tmp_path / "input" / "store").exists()


def test_a_step_runs_only_when_it_is_needed_and_only_once(workspace, steps_run):
    with partial_run(workspace.inspections(*good_rows(3)).rbts().path) as run:
        assert steps_run == []
        assert run.table(Inspections).height == 3
        assert "read_inspections" in steps_run and "read_networks" not in steps_run
        assert run.table(ReliabilityIndices)["saidi_min"].item() == pytest.approx(45.93448)
    assert len(steps_run) == len(set(steps_run)) and "count_defects" not in steps_run


def test_kept_results_spare_only_the_steps_whose_input_is_the_same(tmp_path, monkeypatch):
    kept, ran, run_batch = KeptResults(), [], Worker.run_batch
    monkeypatch.setattr(
        Worker, "run_batch", lambda x, y: ran.append(x.step.name) or run_batch(x, y)
    )
    found = []
    for name, count in (("first", 3), ("same", 3), ("other", 4)):
        ran.clear()
        workspace = Workspace(tmp_path / name).inspections(*good_rows(count))
        with partial_run(workspace.path, kept=kept) as run:
            height = run.table(Inspections).height
        found.append((height, "read_checklist" in ran, "read_inspections" in ran))
    assert found == [(3, True, True), (3, False, False), (4, False, True)]


def test_a_version_of_a_few_tables_lacks_the_others_instead_of_having_them_empty(workspace):
    workspace.inspections(*good_rows(3)).rbts().publish("inspections")
    assert workspace.value("SELECT count(*) FROM inspections") == 3
    assert 'no table "network_loads"' in workspace.error("sql", "FROM network_loads")
    assert not list(workspace.path.glob("*.html"))
