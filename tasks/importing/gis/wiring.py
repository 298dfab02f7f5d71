"""What both ways to a topology give: features that name their nodes, and the nodes' places."""

from dataclasses import dataclass

import polars as pl

from tasks.importing.account import Account


@dataclass
class Wiring:
    """Lines have `start` and `end`. Points have `node`, and devices `far_node` too.

    A point's `node` is null if it is nowhere. `nodes` has `node`, `x` and `y`.
    """

    lines: pl.DataFrame
    vertices: pl.DataFrame
    points: pl.DataFrame
    nodes: pl.DataFrame


def note_gaps(account: Account, heading: str, what: str, rows: pl.DataFrame) -> None:
    """Note rows by `name`, `x` and `y`, with the `metres` that were bridged."""
    name = pl.format("{} over {} m", "name", pl.col("metres").round(2))
    account.note_places(heading, what, rows.with_columns(name=name))
