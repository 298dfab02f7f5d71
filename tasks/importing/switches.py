"""Adds the protection and the switches that a network usually has, where its source shows none.

A bay is a group of nodes that couplers join without a breaker or fuse between them.
"""

import numpy as np
import polars as pl

from tasks.importing.account import ASSUMED
from tasks.importing.description import HIGH_KV, LOW_KV, WOUND_KINDS, Description
from tasks.importing.graph import Graph, in_group_of
from tasks.support.arrays import Flags

ADDED = "added "
_END = ["branch_id", "node_id"]


def add_switches(network: Description, graph: Graph) -> None:
    """Put a fuse, a breaker or a disconnector at each branch end that usually has one.

    An end that has protection is left alone. A disconnector that is there may become protection.
    """
    protecting = network.switches.filter(pl.col("kind") != "disconnector")
    wanted = _usual_switches(network, graph, protecting).join(
        protecting, on=_END, how="anti", maintain_order="left"
    )
    is_new = pl.col("switch_id").is_null()
    wanted = wanted.join(
        network.switches.select("switch_id", *_END).unique(_END, keep="first"),
        on=_END,
        how="left",
        maintain_order="left",
    ).filter(is_new | (pl.col("kind") != "disconnector"))
    for (why,), ends in wanted.group_by("why", maintain_order=True):
        names = ends["branch_id"] + " at " + ends["node_id"]
        network.account.note_each(ASSUMED, f"{why}, where the file has none", names)
    raised = wanted.filter(~is_new).select("switch_id", "kind")
    added = wanted.filter(is_new).select(
        *_END, "kind", switch_id=ADDED + pl.col("number").cast(pl.String), is_open=False
    )
    switches = pl.concat([network.switches.update(raised, on="switch_id"), added], how="diagonal")
    is_closed_breaker = (pl.col("kind") == "breaker") & ~pl.col("is_open")
    is_stated = switches["is_remote"].count() > 0 or bool(network.remote_nodes)
    is_at_remote_station = pl.col("node_id").is_in(network.remote_nodes)
    network.account.note(
        ASSUMED,
        "breakers that are closed are remote-controlled, and no other switch is"
        + (", where the file does not say" if is_stated else ""),
    )
    network.switches = switches.with_columns(
        pl.col("is_remote").fill_null(is_closed_breaker | is_at_remote_station)
        & (pl.col("kind") != "fuse")
    )


def _usual_switches(network: Description, graph: Graph, protecting: pl.DataFrame) -> pl.DataFrame:
    """The branch ends that usually have a switch, with its `kind` and the reason `why`."""
    is_coupler = graph.is_kind("coupler")
    is_protected = network.branches["branch_id"].is_in(protecting["branch_id"].implode()).to_numpy()
    bay = graph.groups(is_coupler & ~is_protected)
    switched = np.flatnonzero(~is_coupler & ~graph.is_kind("equivalent"))
    branch = switched.repeat(2)
    node = np.column_stack([graph.start[switched], graph.end[switched]]).ravel()
    loaded = graph.numbers(network.loads["node_id"])
    users = np.concatenate([node, np.flatnonzero(graph.is_source), loaded])

    kv, is_wound = graph.kv[node], graph.is_kind(*WOUND_KINDS)[branch]
    shares_bay = np.bincount(bay[users])[bay[node]] > 1
    at_transformer = in_group_of(graph.site, node[is_wound])[node]
    at_station = at_transformer | in_group_of(graph.site, loaded)[node]
    heads_feeder = shares_bay & (graph.in_substation()[node] | (kv > HIGH_KV))
    may_hide = {"all": True, "cables": graph.is_kind("cable")[branch], "none": False}
    rules: list[tuple[str, str, Flags]] = [
        (
            "fuse",
            "fuses protect distribution transformers",
            graph.feeds_low_voltage()[branch] & (kv > LOW_KV) & shares_bay,
        ),
        (
            "fuse",
            "fuses protect the heads of low-voltage feeders",
            (kv <= LOW_KV) & ~is_wound & at_transformer,
        ),
        (
            "breaker",
            "breakers protect feeder heads, substation transformers and high-voltage lines",
            (kv > LOW_KV) & heads_feeder,
        ),
        (
            "disconnector",
            "stations have a disconnector towards each "
            + ("line" if network.hidden_disconnectors == "all" else "cable"),
            (kv > LOW_KV)
            & at_station
            & (np.bincount(users)[node] > 1)
            & may_hide[network.hidden_disconnectors],
        ),
    ]
    if network.is_reliability_model:
        rules = [("breaker", "breakers protect the sources", graph.is_source[node])]
    kinds, reasons, fits = zip(*rules, strict=True)
    rule = np.select(fits, range(len(rules)), -1)
    chosen = np.flatnonzero((rule >= 0) & ~graph.is_inner[node])
    return pl.DataFrame(
        {
            "number": chosen + 1,
            "branch_id": network.branches["branch_id"].gather(branch[chosen]),
            "node_id": graph.node_ids.gather(node[chosen]),
            "kind": pl.Series(kinds).gather(rule[chosen]),
            "why": pl.Series(reasons).gather(rule[chosen]),
        }
    )
