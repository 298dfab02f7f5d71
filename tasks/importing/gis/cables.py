"""Gathers each run of cable pieces into one branch, whose segments they become.

A run goes on through each node at which two pieces meet and nothing else is. It ends at a station,
a switch or a tee, where `cable_id` changes, and at a piece that lacks its type or its year.
"""

import numpy as np
import polars as pl

from tasks.importing.account import ASSUMED, Account
from tasks.importing.graph import joined, steps_from
from tasks.importing.names import distinct_names
from tasks.ingest.network.topology import positions


def runs_of_cable(lines: pl.DataFrame, busy_nodes: pl.Series, account: Account) -> pl.DataFrame:
    """The lines, each with its `run`, its `place` in that, and whether it `is_reversed` there.

    A line that is no such cable is a run of its own.
    """
    is_known = pl.col("material").is_not_null() & pl.col("year_built").is_not_null()
    lines = lines.with_columns(is_segment=is_known & (pl.col("km") > 0))
    what = "cables without a material or a year have their type's mean rate, and no renewal"
    account.note_each(ASSUMED, what, lines.filter(~is_known, kind="cable")["name"])
    count = lines.height
    if not lines["is_segment"].any():
        return lines.with_columns(run=pl.int_range(count), place=0, is_reversed=False)
    nodes = pl.concat([lines["start"], lines["end"]])
    node = positions(nodes, nodes)
    is_free = (np.bincount(node)[node] == 2) & ~nodes.is_in(busy_nodes.implode()).to_numpy()
    # The two ends at each free node: `node` is the number of the first.
    second = np.flatnonzero(is_free & (node != np.arange(2 * count)))
    first = node[second]
    one, other = lines[first % count], lines[second % count]
    goes_on = (
        one["is_segment"] & other["is_segment"] & one["cable"].eq_missing(other["cable"])
    ).to_numpy()
    first, second = first[goes_on], second[goes_on]
    run = joined(count, first % count, second % count)
    # A run that comes back to its start would be a branch from a node to itself, and stays in
    # pieces.
    is_outer = np.ones(2 * count, bool)
    is_outer[first] = is_outer[second] = False
    outer = (
        pl.DataFrame({"run": np.tile(run, 2), "node": nodes}).with_row_index("end").filter(is_outer)
    )
    heads = (
        outer.group_by("run")
        .agg(pl.col("end").sort_by("node").first(), is_open=pl.col("node").n_unique() == 2)
        .filter("is_open")
    )
    is_gathered = np.isin(run, heads["run"])
    kept = is_gathered[first % count]
    first, second, head = first[kept], second[kept], heads["end"].to_numpy()
    place = np.where(
        is_gathered, steps_from(head % count, count, first % count, second % count), 0
    ).astype(int)
    entry = np.concatenate(
        [head, np.where(place[first % count] > place[second % count], first, second)]
    )
    is_reversed = np.zeros(count, bool)
    is_reversed[entry[entry >= count] - count] = True
    run = np.where(is_gathered, run, count + np.arange(count))
    return lines.with_columns(run=run, place=place, is_reversed=is_reversed)


def gather_runs(lines: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A branch for each run, and the segments, in which pieces that are alike are one.

    A cable of one type and year that comes under another surface goes on without a joint.
    """
    is_reversed = pl.col("is_reversed")
    ordered = lines.sort("run", "place").with_columns(
        from_node=pl.when(is_reversed).then("end").otherwise("start"),
        to_node=pl.when(is_reversed).then("start").otherwise("end"),
        r_ohm=pl.col("r_ohm_per_km") * pl.col("km"),
        x_ohm=pl.col("x_ohm_per_km") * pl.col("km"),
    )
    columns = [
        "run",
        "name",
        "from_node",
        "to_node",
        "km",
        "kind",
        "material",
        "year_built",
        "r_ohm",
        "x_ohm",
        "rating_a",
    ]
    pieces = ordered.filter("is_segment")
    cables = pieces.group_by("run", maintain_order=True).agg(
        pl.col("from_node", "kind", "cable").first(),
        pl.col("to_node").last(),
        pl.col("name", "rating_a").min(),
        pl.col("km").sum(),
        *(pl.when(pl.col(x).count() > 0).then(pl.col(x).sum()) for x in ("r_ohm", "x_ohm")),
        material=pl.when(pl.col("material").n_unique() == 1).then(pl.col("material").first()),
        year_built=pl.lit(None, pl.Int64),
    )
    cables = cables.with_columns(
        name=pl.when(pl.col("cable").is_unique())
        .then("cable")
        .otherwise(None)
        .fill_null(pl.col("name"))
    )
    branches = pl.concat(
        [ordered.filter(~pl.col("is_segment")).select(columns), cables.select(columns)]
    ).sort("run")
    branches = branches.with_columns(distinct_names(branches["name"]))
    cable = pl.struct("run", "cable_type", "year_built").rle_id()
    segments = (
        pieces.group_by(
            pl.struct("run", "material", "year_built", "surface").rle_id().alias("segment"),
            maintain_order=True,
        )
        .agg(
            pl.col("run", "year_built", "surface").first(),
            cable_type=pl.col("material").first(),
            length_km=pl.col("km").sum(),
        )
        .join(branches.select("run", branch_id="name"), on="run", maintain_order="left")
        .with_columns(
            position=pl.int_range(1, pl.len() + 1).over("run"),
            is_continuation=pl.when(cable == cable.shift()).then(True),
        )
        .drop("run", "segment")
    )
    return branches.rename({"name": "branch_id", "km": "length_km"}), segments


def aliases_of(lines: pl.DataFrame, branches: pl.DataFrame) -> pl.DataFrame:
    """The identifiers of lines and cables that are not just one branch's, with their branches.

    An outage log uses them, however the lines were split or gathered.
    """
    names = pl.concat(lines.select("run", alias=name) for name in ("given_name", "cable"))
    rows = names.drop_nulls().unique().join(branches.select("run", "branch_id"), on="run")
    is_plain = (pl.col("alias") == pl.col("branch_id")) & pl.col("alias").is_unique()
    return rows.filter(~is_plain).sort("run", "alias").select("branch_id", "alias")


def routes_of(
    lines: pl.DataFrame, vertices: pl.DataFrame, branches: pl.DataFrame, nodes: pl.DataFrame
) -> pl.DataFrame:
    """Each branch's vertices in order, without repeats and without those at its two nodes."""
    of_line = lines.select("line", "run", "place", "is_reversed")
    order = pl.when("is_reversed").then(-pl.col("index").cast(pl.Int64)).otherwise("index")
    points = vertices.with_row_index().join(of_line, on="line", maintain_order="left")
    if lines["is_segment"].any():
        points = points.sort("run", "place", order)
    ends = branches.select("run", "branch_id", "from_node", "to_node")
    for side in ("from", "to"):
        at = nodes.select(pl.col("node").alias(f"{side}_node"), pl.col("x", "y").name.prefix(side))
        ends = ends.join(at, on=f"{side}_node", how="left").drop(f"{side}_node")
    run, x, y = pl.col("run"), pl.col("x"), pl.col("y")

    def is_at(other_x: pl.Expr, other_y: pl.Expr) -> pl.Expr:
        """Within about a centimetre."""
        return ((x - other_x).abs() + (y - other_y).abs() < 2e-7).fill_null(False)

    is_repeat = (run == run.shift()).fill_null(False) & is_at(x.shift(), y.shift())
    is_node = is_at(pl.col("fromx"), pl.col("fromy")) | is_at(pl.col("tox"), pl.col("toy"))
    bends = points.join(ends, on="run", maintain_order="left").filter(~is_repeat, ~is_node)
    runs = bends["run"].rle_id().to_numpy()
    return bends.select(
        "branch_id", "x", "y", position=np.arange(len(runs)) - np.searchsorted(runs, runs) + 1
    )
