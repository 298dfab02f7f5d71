"""Which feeder each load is on."""

import numpy as np
import polars as pl

from tasks.network.topology import Topology, positions, transformers


def with_feeders(
    loads: pl.DataFrame,
    nodes: pl.DataFrame,
    branches: pl.DataFrame,
    types: pl.DataFrame,
    topology: Topology,
) -> pl.DataFrame:
    """A feeder starts at the first protected line after a source or a transformer."""
    from tasks.network.graph_kernel import feeder_heads, spanning_forest

    t, closed = topology, np.flatnonzero(~topology.is_open)
    one, other = t.link_node[closed], t.link_branch[closed]
    order, via = spanning_forest(
        len(t.is_source), np.flatnonzero(t.is_source).astype(np.int32), one, other
    )
    is_below = via >= 0
    parent = np.full(len(via), -1, np.int32)
    parent[is_below] = (one + other)[via[is_below]] - np.flatnonzero(is_below)
    is_transformer = np.concatenate(
        [np.zeros(t.node_count, bool), transformers(t, nodes, branches, types)]
    )
    can_head = np.zeros(len(via), bool)
    can_head[is_below] = t.has_protection[closed[via[is_below]]]
    can_head[: t.node_count] = False
    heads = feeder_heads(order, parent, can_head & ~is_transformer, is_transformer)
    names = pl.concat([nodes["node_id"], branches["branch_id"]])
    found = names.gather(heads[positions(loads["node_id"], nodes["node_id"])])
    return loads.with_columns(loads["feeder"].fill_null(found))
