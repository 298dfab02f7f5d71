"""What a run's summary says of the networks."""

import polars as pl

from schemas.problems import counted
from tasks.ingest.network.inputs import NetworkTables


def count_networks(tables: NetworkTables | None) -> list[str]:
    """Say how many networks there are, with their branches and loads."""
    if tables is None:
        return ["Networks: skipped, as networks/ has none."]
    networks, branches, loads = (
        rows.select(pl.len()).collect().item()
        for rows in (tables.about, tables.branches, tables.loads)
    )
    return [f"Networks: {networks:,} with {branches:,} branches and {counted(loads, 'load')}."]
