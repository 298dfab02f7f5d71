"""Which feeder each load is on."""

import numpy as np
import polars as pl

from tasks.ingest.network.graph_kernel import feeder_heads, parents_in_forest, spanning_forest
from tasks.ingest.network.topology import Topology, positions, transformers


def with_feeders(
    loads: pl.DataFrame,
    nodes: pl.DataFrame,
    branches: pl.DataFrame,
    types: pl.DataFrame,
    topology: Topology,
) -> pl.DataFrame:
    """The loads, with each blank `feeder` filled in by the name of its feeder's head.

    A feeder starts at the first protected line after a source or a transformer.
    """

    closed = np.flatnonzero(~topology.is_open)
    one, other = topology.link_node[closed], topology.link_branch[closed]
    order, via = spanning_forest(
        len(topology.is_source), np.flatnonzero(topology.is_source).astype(np.int32), one, other
    )
    is_below = via >= 0
    parent = parents_in_forest(via, one, other)
    is_transformer = np.concatenate(
        [np.zeros(topology.node_count, bool), transformers(topology, nodes, branches, types)]
    )
    can_head = np.zeros(len(via), bool)
    can_head[is_below] = topology.has_protection[closed[via[is_below]]]
    can_head[: topology.node_count] = False
    heads = feeder_heads(order, parent, can_head & ~is_transformer, is_transformer)
    names = pl.concat([nodes["node_id"], branches["branch_id"]])
    found = names.gather(heads[positions(loads["node_id"], nodes["node_id"])])
    return loads.with_columns(loads["feeder"].fill_null(found))
