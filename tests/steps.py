"""Runs steps outside the pipeline: one on frames at hand, or a few in place of all."""

import polars as pl

from flows.engine.graph import StepGraph
from flows.engine.partitions import with_partition_columns
from schemas.settings.workspace import Settings
from tasks.support.binding import Supplies


def given_by(step, tables=None, partition=None, files=(), **settings):
    """The step's tables as the next step would read them."""
    outputs = step.call(Supplies(tables or {}, Settings(**settings), partition, files))
    return {
        table: table.conform(with_partition_columns(whole, table, partition or {})).lazy()
        for table, rows in outputs.items()
        for whole in [rows if isinstance(rows, pl.DataFrame) else _joined(table, rows)]
    }


def _joined(table, pieces):
    return pl.concat([table.from_rows(), *map(table.conform, pieces)])


def run_only(monkeypatch, *steps):
    monkeypatch.setattr("flows.engine.run.GRAPH", StepGraph(steps))
