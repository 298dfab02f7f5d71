"""Links the network's stations to those of the registers and inspections, by identifier.

A station of the network is a distribution transformer or, where the source has none, a loaded node
at medium voltage. It may go by the name of its substation, its transformer or its node.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.problems import GridlifeError, counted, quoted, suggestion
from tasks.importing.account import ASSUMED, STATIONS
from tasks.importing.description import HIGH_KV, LOW_KV, Description
from tasks.importing.graph import Graph, in_group_of
from tasks.ingest.inspections.names import with_todays_id

# The asset that takes each component's failure rate.
_PARTS = {"switchgear": "busbar", "transformer": "transformer", "lv_board": "low_node"}
_STATION = ["utility", "station_id"]


@dataclass(frozen=True)
class KnownStations:
    """What the workspace knows: `StationNames`, `Register` and the checklist's components."""

    names: pl.DataFrame
    register: pl.DataFrame
    components: list[str]


def link_stations(network: Description, known: KnownStations, by_hand: pl.DataFrame) -> None:
    """Give the assets of each matching station its `utility`, `station_id` and component.

    `by_hand` are the links that the user made, each with its `asset`. They go first.
    """
    stations, account = _stations(network), network.account
    is_by_hand = pl.any_horizontal(
        pl.col(*_PARTS.values()).is_in(by_hand["asset"].implode()).fill_null(False)
    )
    matches = _matches(stations.filter(~is_by_hand), known.names, network.utility)
    if matches.height and network.utility is None:
        network.utility = matches["utility"][0]
        account.note(ASSUMED, f"the network is of {network.utility}, whose stations match best")
    taken = with_todays_id(by_hand, known.names.lazy()).select("utility", station_id="todays_id")
    linked = matches.join(taken, on=_STATION, how="anti", maintain_order="left").unique(
        _STATION, keep="first", maintain_order=True
    )
    _write_links(network, linked, known.components)
    _take_customers(network, linked, known.register)

    account.note(
        STATIONS,
        f"{linked.height + stations.filter(is_by_hand).height:,} of the network's "
        f"{counted(stations.height, 'station')} take the failure rates of known ones",
    )
    others = stations.filter(~is_by_hand, ~pl.col("number").is_in(linked["number"].implode()))
    is_second = pl.col("number").is_in(matches["number"].implode())
    for what, which in (
        ("in the network, but in no register or inspection, so with their type's rate", ~is_second),
        ("further transformers of a linked station keep their type's rate", is_second),
    ):
        account.note_each(STATIONS, what, others.filter(which)["names"].list.first())
    retired = known.register.filter(pl.col("is_retired") | ~pl.col("is_kept")).select(_STATION)
    missing = (
        known.names.filter(pl.col("utility") == (network.utility or pl.col("utility")))
        .join(pl.concat([linked.select(_STATION), taken, retired]), on=_STATION, how="anti")
        .get_column("station_id")
    )
    what = "in a register or inspection, but not in this network"
    account.note_each(STATIONS, what, missing.unique().sort())


def require_utility(utility: str | None, known: list[str]) -> None:
    if utility is not None and known and utility not in known:
        message = f"inspections/ has no stations of {quoted(utility)}.{suggestion(utility, known)}"
        raise GridlifeError(message)


def _stations(network: Description) -> pl.DataFrame:
    """Each station's assets, and the `names` that it may go by, the likeliest first."""
    graph, ids = Graph.of(network), network.nodes["node_id"]
    # A station's busbar is the node of its site that has the most branches.
    order = np.lexsort((graph.degrees(), graph.site))
    busbar = np.zeros(len(order), np.intp)
    busbar[graph.site[order]] = order
    is_transformer = graph.feeds_low_voltage() & graph.is_kind("transformer")
    is_transformer &= graph.kv[graph.start] > LOW_KV
    start, transformers = graph.start[is_transformer], network.branches.filter(is_transformer)
    loaded = np.unique(graph.numbers(network.loads["node_id"]))
    is_medium = (graph.kv > LOW_KV) & (graph.kv <= HIGH_KV)
    loaded = loaded[(is_medium & ~in_group_of(graph.site, start))[loaded]]
    stations = pl.concat(
        [
            transformers.select(
                "station_name",
                transformer="branch_id",
                low_node="to_node",
                busbar=ids.gather(busbar[graph.site[start]]),
            ),
            network.nodes[loaded].select(
                "station_name", low_node="node_id", busbar=ids.gather(busbar[graph.site[loaded]])
            ),
        ],
        how="diagonal",
    )
    names = pl.concat_list("station_name", "transformer", "busbar", "low_node").list.drop_nulls()
    return stations.with_columns(names=names).with_row_index("number")


def _matches(stations: pl.DataFrame, names: pl.DataFrame, utility: str | None) -> pl.DataFrame:
    """The stations that the utility knows. If none is named, it is the one that knows the most."""
    utilities = pl.DataFrame({"utility": [utility] if utility else names["utility"].unique()})
    tried = (
        stations.explode("names")
        .rename({"names": "station_id"})
        .join(utilities, how="cross", maintain_order="left")
    )
    found = (
        with_todays_id(tried, names.lazy())
        .drop_nulls("todays_id")
        .unique(["utility", "number"], keep="first", maintain_order=True)
        .with_columns(station_id="todays_id")
    )
    return found.filter(pl.col("utility") == pl.col("utility").mode().min())


def _write_links(network: Description, linked: pl.DataFrame, components: list[str]) -> None:
    """Link each part on its own, as only the switchgear's faults trip a feeder.

    With a checklist of other components, the transformer or else the node is the whole station.
    """
    has_transformer = pl.col("transformer").is_not_null()
    if set(_PARTS) <= set(components):
        parts = {name: pl.when(has_transformer).then(asset) for name, asset in _PARTS.items()}
        of_nodes = [("switchgear", pl.col("busbar")), ("lv_board", parts["lv_board"])]
        of_branches = [("transformer", parts["transformer"])]
    else:
        of_nodes = [("station", pl.when(~has_transformer).then("busbar"))]
        of_branches = [("station", pl.when(has_transformer).then("transformer"))]

    def with_links(rows: pl.DataFrame, assets: Sequence[tuple[str, pl.Expr]]) -> pl.DataFrame:
        key = rows.columns[0]
        links = pl.concat(
            linked.select(asset.alias(key), *_STATION, station_component=pl.lit(component))
            for component, asset in assets
        )
        return rows.update(links.drop_nulls().unique(key, keep="first"), on=key)

    network.nodes = with_links(network.nodes, of_nodes)
    network.branches = with_links(network.branches, of_branches)


def _take_customers(network: Description, linked: pl.DataFrame, register: pl.DataFrame) -> None:
    """A station's only load takes the register's customers and rating, if the source has none."""
    facts = linked.join(register, on=_STATION).unique("low_node", keep="none")
    loads = network.loads.join(
        facts.select(node_id="low_node", registered="customers", rated="installed_kva"),
        on="node_id",
        how="left",
        maintain_order="left",
    )
    is_alone = pl.col("node_id").is_unique()
    takes = is_alone & pl.col("customers").is_null() & pl.col("registered").is_not_null()
    what = "loads that take their customers from the register"
    network.account.note_each(STATIONS, what, loads.filter(takes)["load_id"])
    network.loads = loads.with_columns(
        pl.col("customers").fill_null(pl.when(is_alone).then("registered")),
        pl.col("installed_kva").fill_null(pl.when(is_alone).then("rated")),
    ).drop("registered", "rated")
