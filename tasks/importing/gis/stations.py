"""A GIS's stations as transformers, and its customers as the loads behind them."""

import polars as pl

from schemas.problems import counted
from tasks.importing.account import ASSUMED, WARNINGS, Account
from tasks.importing.names import distinct_names

_DEMAND = ("customers", "mean_kw", "installed_kva")


def transformers_of(points: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """A branch for each station. It `is_low` unless some of the `others` go on behind it."""
    stations, name = points.filter(role="station"), pl.col("name")
    is_taken = name.is_in(others["branch_id"].implode())
    own = stations.select(pl.when(is_taken).then("station " + name).otherwise(name)).to_series()
    names = distinct_names(pl.concat([others["branch_id"], own.rename("branch_id")]))[
        others.height :
    ]
    nodes = pl.concat([others["from_node"], others["to_node"]]).implode()
    is_low = ~(pl.col("far_node").is_in(nodes) & (pl.col("far_node") != pl.col("node"))).fill_null(
        False
    )
    return stations.with_columns(
        branch_id=names,
        from_node="node",
        to_node=pl.when(is_low).then(names + " #lv").otherwise("far_node"),
        kind=pl.when(is_low).then(pl.lit("transformer")).otherwise(pl.lit("regulator")),
        station_name=name,
        is_low=is_low,
    )


def gather_loads(
    points: pl.DataFrame, stations: pl.DataFrame, has_loads: bool, account: Account
) -> pl.DataFrame:
    """A load for each station, and for each node with customers at medium voltage.

    Where layers of customers are mapped, they go before a station's own columns, and a station
    that has neither has no load.
    """
    rows = points.filter(role="load")
    first = stations.unique("name", keep="first").select(
        station="name", load_id="branch_id", node_id="to_node"
    )
    low = rows.drop_nulls("station").join(first, on="station", how="left", maintain_order="left")
    if (lost := low.filter(pl.col("node_id").is_null())).height:
        customers = counted(int(lost["customers"].sum()), "customer")
        what = f"{customers} are left out, as these stations of theirs are not in the network"
        account.note_each(WARNINGS, what, lost["station"].unique(maintain_order=True))
    medium = rows.filter(pl.col("station").is_null()).with_columns(
        load_id="at " + pl.col("node"), node_id="node"
    )
    gathered = (
        pl.concat([low.drop_nulls("node_id"), medium], how="diagonal")
        .group_by("load_id", "node_id", maintain_order=True)
        .agg(
            *(pl.when(pl.col(x).count() > 0).then(pl.col(x).sum()) for x in _DEMAND),
            pl.col("feeder").drop_nulls().first(),
        )
    )
    own = stations.filter("is_low").select(
        *_DEMAND, "feeder", load_id="branch_id", node_id="to_node"
    )
    if has_loads:
        has_load = pl.col("load_id").is_in(gathered["load_id"].implode())
        has_load |= pl.col("customers").is_not_null() | pl.col("mean_kw").is_not_null()
        account.note_each(
            ASSUMED, "stations without customers have no load", own.filter(~has_load)["load_id"]
        )
        own = own.filter(has_load)
    loads = own.update(gathered, on="load_id", how="full")
    return loads.with_columns(distinct_names(loads["load_id"]))
