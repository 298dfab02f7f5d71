"""Finds the stations and the places in networks that an outage log names."""

from collections.abc import Iterator

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.outages import ASSET, FAULT_CAUSES, PLACES
from schemas.problems import quoted
from tasks.ingest.names import with_todays_id
from tasks.network.inputs import NetworkTables

OUTAGE = ["utility", "outage_number"]
_LISTED_ROWS = 1000
# A network is taken for the utility's whole one if it has this share of its customers.
_WHOLE_SHARE = 0.8


def fault_stages(outages: pl.LazyFrame, logs: pl.LazyFrame) -> pl.LazyFrame:
    """The stages of the faults in the observed time. Each has the place that its outage names.

    Stages that name different stations list those that lost supply, so they name no failed one.
    """
    station = pl.col("station_id")
    return (
        outages.join(
            logs.select("utility", "observed_from", "observed_until", "has_causes"), "utility"
        )
        .filter(
            pl.col("cause").is_in(FAULT_CAUSES),
            pl.col("day").is_between("observed_from", "observed_until"),
        )
        .with_columns(
            pl.col("component", "network", "branch_id", "switch_id")
            .drop_nulls()
            .first()
            .over(OUTAGE),
            has_several=station.drop_nulls().n_unique().over(OUTAGE) > 1,
            station_id=station.drop_nulls().first().over(OUTAGE),
            is_own_failure=(pl.col("cause") == ASSET) | ~pl.col("has_causes"),
        )
        .with_columns(station_id=pl.when(~pl.col("has_several")).then(station))
    )


def row_warnings(rows: pl.DataFrame, code: str, column: str, message: str) -> pl.DataFrame:
    """A warning at the first row of each of these outages. `{}` stands for the column's cell."""
    first = rows.sort("utility", "record").filter(pl.struct(OUTAGE).is_first_distinct())
    listed = first.head(_LISTED_ROWS).select("file", "sheet", "row_number", value=column)
    texts = [message.replace("{}", quoted(value or "")) for value in listed["value"]]
    return listed.with_columns(
        message=pl.Series(texts, dtype=pl.String), severity=pl.lit("warning"), code=pl.lit(code)
    )


def station_faults(
    stages: pl.LazyFrame, names: pl.LazyFrame, nodes: pl.LazyFrame
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The outages in which a known station itself failed, and warnings of the unknown ones.

    A name that is no station's but a node's is left to that node's network.
    """
    named = stages.filter(pl.col("station_id").is_not_null() | pl.col("has_several")).collect()
    rows = with_todays_id(named.drop_nulls("station_id"), names)
    unknown = rows.filter(pl.col("todays_id").is_null()).join(
        nodes.select(station_id="node_id").collect(), on="station_id", how="anti"
    )
    faults = (
        rows.drop_nulls("todays_id")
        .filter("is_own_failure")
        .sort("utility", "record")
        .unique(OUTAGE, keep="first", maintain_order=True)
        .select(*OUTAGE, "day", "component", station_id="todays_id")
    )
    return faults, [
        row_warnings(
            unknown,
            "unknown_asset",
            "station_id",
            "the station {} is in no register or inspection of the utility that has this folder's "
            "name. The outage counts in the indices, but teaches nothing of stations.",
        ),
        row_warnings(
            named.filter("has_several"),
            "several_stations",
            "outage_id",
            "the stages of this outage name several stations, so none is taken to have failed. "
            "station_id is for the station that failed, and not for those that lost supply.",
        ),
    ]


class NetworkPlaces:
    """Every name by which a log can point into a network."""

    def __init__(self, tables: NetworkTables, names: pl.LazyFrame) -> None:
        self._tables = tables
        sources = {
            "station_id": tables.nodes.select("network", name="node_id"),
            "branch_id": tables.branches.select("network", name="branch_id"),
            "switch_id": tables.switches.select("network", name="switch_id"),
            "feeder": tables.loads.select("network", name="feeder").unique(),
        }
        self._known = {place: rows.collect() for place, rows in sources.items()}
        self._names = names
        linked = pl.concat(
            x.select("network", *STATION_KEY) for x in (tables.nodes, tables.branches)
        )
        self._links = (
            with_todays_id(linked.drop_nulls().collect(), names)
            .select("network", "utility", "todays_id")
            .unique()
        )

    def locate(self, stages: pl.DataFrame, logs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The stages with the network that they struck in `struck`, and all that may be a log's.

        The network that a row names decides. Else the first of its PLACES does that just one
        network has, and else it is that of the utility's whole network, if there is one.
        """
        covered = self._covered(stages, logs)
        rows = with_todays_id(stages, self._names).with_row_index("row")
        links = self._links.join(covered.select("network", "utility"), on=["network", "utility"])
        rows = _with_match(rows, links.rename({"todays_id": "name"}), "todays_id", "of link")
        for place, known in self._known.items():
            rows = _with_match(rows, known.join(covered, on="network"), place, f"of {place}")
        whole = covered.filter("is_whole").select("utility", whole="network")
        struck = pl.coalesce(
            pl.when(pl.col("network").is_in(covered["network"].implode())).then("network"),
            *(f"of {place}" for place in ("link", *PLACES)),
            pl.when(pl.col("network").is_null()).then("whole"),
        )
        return rows.join(whole, on="utility", how="left").with_columns(struck=struck), covered

    def _covered(self, stages: pl.DataFrame, logs: pl.DataFrame) -> pl.DataFrame:
        """Each network with the utility whose log may speak of it.

        That is the log which names it, or whose utility has its name or stations in it, or else
        the only log.
        """
        networks = self._tables.loads.group_by("network").agg(pl.col("customers").sum()).collect()
        claims = [
            stages.select("network", "utility").drop_nulls().unique(),
            logs.select(network="utility").with_columns(utility="network"),
            self._links.select("network", "utility"),
        ]
        if logs.height == 1:
            claims.append(networks.select("network").join(logs.select("utility"), how="cross"))
        is_large = pl.col("customers") / pl.col("served")
        is_whole = is_large.is_between(_WHOLE_SHARE, 1 / _WHOLE_SHARE)
        return (
            pl.concat(each.sort("utility") for each in claims)
            .join(logs.select("utility", "served"), on="utility", maintain_order="left")
            .unique("network", keep="first", maintain_order=True)
            .join(networks, on="network")
            .select("network", "utility", is_whole=is_whole & (is_whole.sum().over("utility") == 1))
        )


def _with_match(rows: pl.DataFrame, known: pl.DataFrame, place: str, name: str) -> pl.DataFrame:
    """Add, under `name`, the one network that has what a row names in the column `place`."""
    found = (
        rows.select("row", "utility", named="network", name=place)
        .join(known.select("utility", "name", "network"), on=["utility", "name"])
        .filter((pl.col("named") == pl.col("network")).fill_null(True))
        .filter(pl.col("row").is_unique())
    )
    return rows.join(found.select("row", pl.col("network").alias(name)), on="row", how="left")


def network_faults(located: pl.DataFrame) -> pl.DataFrame:
    """The rows of `NetworkFaults`. Each keeps only the places that its network has."""

    def if_known(place: str) -> pl.Expr:
        return pl.when(pl.col(f"of {place}") == pl.col("struck")).then(place)

    return located.drop_nulls("struck").with_columns(
        *(if_known(place) for place in ("branch_id", "switch_id", "feeder")),
        node_id=if_known("station_id"),
        is_of_station=pl.col("of link").is_not_null() & pl.col("is_own_failure"),
        network="struck",
    )


def logged_networks(located: pl.DataFrame, logs: pl.DataFrame) -> pl.DataFrame:
    """The rows of `LoggedNetworks`: those that any fault struck.

    A place that the struck network lacks is as good as none. Any other may be of a network that the
    workspace does not have.
    """
    known = pl.col("todays_id", *(f"of {place}" for place in PLACES))
    is_placed = pl.any_horizontal(pl.col(PLACES).is_not_null()) & (
        pl.col("struck").is_null() | pl.any_horizontal(known.is_not_null())
    )
    is_located = is_placed | pl.any_horizontal(pl.col("network", "struck").is_not_null())
    outage = pl.col("outage_number")
    shares = (
        located.filter("is_counted")
        .group_by("utility")
        .agg(
            placed_share=outage.filter(is_placed).n_unique() / outage.n_unique(),
            located_share=outage.filter(is_located).n_unique() / outage.n_unique(),
        )
    )
    return (
        located.filter("is_counted")
        .select("utility", network="struck")
        .drop_nulls()
        .sort("utility")
        .unique("network", keep="first")
        .join(shares, on="utility")
        .join(logs.select("utility", "observed_from", "observed_until"), on="utility")
    )


def unknown_places(located: pl.DataFrame, covered: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Warn of each branch, switch or network that a log names and its networks lack.

    A feeder is unknown only if the row's network is known, as that may be a part of the utility's.
    """
    rows = located.filter(pl.col("utility").is_in(covered["utility"].implode()))
    for place, kind in (("branch_id", "branch"), ("switch_id", "switch")):
        yield row_warnings(
            rows.filter(pl.col(place).is_not_null(), pl.col(f"of {place}").is_null()),
            "unknown_asset",
            place,
            f"the {kind} {{}} is in none of this utility's networks, or in several and the row "
            "names none. The outage counts in the indices, but teaches nothing of that asset.",
        )
    yield row_warnings(
        rows.drop_nulls(["feeder", "struck"]).filter(pl.col("of feeder").is_null()),
        "unknown_asset",
        "feeder",
        "no load of the network is on the feeder {}. Name it in the column feeder of loads.csv.",
    )
    yield row_warnings(
        located.filter(~pl.col("network").is_in(covered["network"].implode())),
        "unknown_asset",
        "network",
        "networks/ has no folder {}. The outage counts in the indices, but teaches no rate.",
    )
