"""Finds the stations and the places in networks that an outage log names."""

from collections.abc import Iterator

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.outages import FAULT_CAUSES, PLACES
from schemas.problems import quoted
from schemas.settings.outages import OutageMapping, served_in
from tasks.ingest.inspections.joins import stop_if_few_join
from tasks.ingest.inspections.names import spellings_of, with_todays_id
from tasks.ingest.network.inputs import NetworkTables
from tasks.ingest.reading.issues import LISTED_ROWS, row_issues

OUTAGE = ["utility", "outage_number"]
# A network is taken for the utility's whole one if it has this share of its customers.
_WHOLE_SHARE = 0.8
_OF_PLACES = pl.col(f"of {place}" for place in PLACES)


def with_settings(logs: pl.DataFrame) -> pl.DataFrame:
    """Add each log's `unplaced`, and the customers `served` in its last year."""
    mappings = list(map(OutageMapping.model_validate_json, logs["settings"]))
    served = (
        served_in(last.year, each.customers_served)
        for last, each in zip(logs["observed_until"], mappings, strict=True)
    )
    return logs.with_columns(
        served=pl.Series(served, dtype=pl.Float64),
        unplaced=pl.Series([each.unplaced for each in mappings], dtype=pl.String),
    )


def fault_stages(outages: pl.LazyFrame) -> pl.DataFrame:
    """The stages of the faults in the observed time. Each has the place that its outage names.

    Stages that name different stations list those that lost supply, so they name no failed one.
    """
    station = pl.col("station_id")
    stages = outages.filter(pl.col("cause").is_in(FAULT_CAUSES), "is_observed").collect()
    shared = ("component", "raw_component", "network", "branch_id", "switch_id", "station_id")
    return stages.with_columns(
        *(pl.col(x).drop_nulls().first().over(OUTAGE) for x in shared if stages[x].count()),
        has_several=station.drop_nulls().n_unique().over(OUTAGE) > 1
        if stages["station_id"].count()
        else False,
    ).with_columns(pl.when(~pl.col("has_several")).then(station))


class NetworkPlaces:
    """Every name by which a log can point into a network."""

    def __init__(self, tables: NetworkTables, aliases: pl.LazyFrame, names: pl.LazyFrame) -> None:
        self._tables, self._names = tables, names
        branches = tables.branches.select("network", name="branch_id")
        sources = {
            "station_id": tables.nodes.select("network", name="node_id"),
            "branch_id": pl.concat([branches, aliases.select("network", name="alias")]).unique(),
            "switch_id": tables.switches.select("network", name="switch_id"),
            "feeder": tables.loads.select("network", name="feeder").unique(),
        }
        self._known = {place: rows.collect() for place, rows in sources.items()}
        self._aliases = aliases.collect()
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
        rows = rows.join(whole, on="utility", how="left", maintain_order="left").with_columns(
            struck=struck,
            is_node=pl.col("station_id").is_in(self._known["station_id"]["name"].implode()),
        )
        self._stop_if_of_other_assets(rows)
        has_links = pl.col("struck").is_in(links["network"].implode()).fill_null(False)
        return self._with_routes(rows).with_columns(has_links=has_links), covered

    def _with_routes(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Put its branch in place of an alias, or if it has several, add the alias as `route`."""
        meant = self._aliases.group_by(
            pl.col("network").alias("of branch_id"), branch_id="alias"
        ).agg(branches="branch_id")
        count = pl.col("branches").list.len()
        return (
            rows.join(meant, on=["of branch_id", "branch_id"], how="left", maintain_order="left")
            .with_columns(
                pl.when(count == 1)
                .then(pl.col("branches").list.first())
                .otherwise("branch_id")
                .alias("branch_id"),
                route=pl.when(count > 1).then("branch_id"),
            )
            .drop("branches")
        )

    def _stop_if_of_other_assets(self, rows: pl.DataFrame) -> None:
        """Raise if a log has other names for its stations, or its whole network's branches."""
        named = rows.filter(pl.any_horizontal(pl.col("station_id", "branch_id").is_not_null()))
        for (utility, whole), own in named.group_by("utility", "whole", maintain_order=True):
            stations = own.filter(~pl.col("is_node") | pl.col("todays_id").is_not_null())
            known = spellings_of(utility, self._names)
            stop_if_few_join(stations.select("file", name="station_id"), known, "station_id")
            if whole:
                known = self._known["branch_id"].filter(network=whole)
                known = known.with_columns(file=pl.lit(f"networks/{whole}"))
                branches = own.filter(struck=whole).select("file", name="branch_id")
                stop_if_few_join(branches, known.sort("name"), "branch_id")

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
    if known.is_empty() or not rows[place].count():
        return rows.with_columns(pl.lit(None, pl.String).alias(name))
    found = (
        rows.select("row", "utility", named="network", name=place)
        .join(known.select("utility", "name", "network"), on=["utility", "name"])
        .filter((pl.col("named") == pl.col("network")).fill_null(True))
        .filter(pl.col("row").is_unique())
    )
    matches = found.select("row", pl.col("network").alias(name))
    return rows.join(matches, on="row", how="left", maintain_order="left")


def logged_networks(located: pl.DataFrame) -> pl.DataFrame:
    """The rows of `LoggedNetworks`: those that any fault struck.

    A fault that names a place which no network has may be of one that the workspace lacks.
    """
    is_located = pl.any_horizontal(pl.col(*PLACES, "network", "struck").is_not_null())
    outage, counted = pl.col("outage_number"), located.filter("is_counted", ~pl.col("is_alien"))
    shares = counted.group_by("utility").agg(
        located_share=outage.filter(is_located).n_unique() / outage.n_unique()
    )
    return (
        counted.select("utility", network="struck")
        .drop_nulls()
        .sort("utility")
        .unique("network", keep="first")
        .join(shares, on="utility")
    )


def unknown_places(located: pl.DataFrame, covered: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Warn of each station, branch, switch or network that a log names and the workspace lacks.

    A feeder is unknown only if the row's network is known, as that may be a part of the utility's,
    and it matters only if the row names nothing closer.
    """
    yield _row_warnings(
        located.filter(~pl.col("is_node"), pl.col("todays_id").is_null()),
        "station_id",
        "the station {} is in no register or inspection of the utility that has this folder's "
        "name. If that has any, it is taken for one that is gone, and counts towards their level "
        "alone.",
    )
    yield _row_warnings(
        located.filter("has_several"),
        "outage_id",
        "the rows of this outage name several stations. They are taken for those that lost "
        "supply, and none of them to have failed.",
        "several_stations",
    )
    rows = located.filter(pl.col("utility").is_in(covered["utility"].implode()))
    for place, kind in (("branch_id", "branch"), ("switch_id", "switch")):
        yield _row_warnings(
            rows.filter(pl.col(place).is_not_null(), pl.col(f"of {place}").is_null()),
            place,
            f"the {kind} {{}} is in none of this utility's networks, or in several and the row "
            "names none. The outage does not enter that asset's rate.",
        )
    is_unplaced = pl.all_horizontal(_OF_PLACES.is_null(), pl.col("todays_id").is_null())
    yield _row_warnings(
        rows.drop_nulls(["feeder", "struck"]).filter(is_unplaced),
        "feeder",
        "no load of the network is on the feeder {}. Name it in the column feeder of loads.csv.",
    )
    if covered.height:
        yield _row_warnings(
            located.filter(~pl.col("network").is_in(covered["network"].implode())),
            "network",
            "networks/ has no folder {}. The outage counts in the indices, but enters no rate.",
        )


def _row_warnings(
    rows: pl.DataFrame, column: str, message: str, code: str = "unknown_asset"
) -> pl.DataFrame:
    """A warning at the first row of each of these outages. `{}` stands for the column's cell."""
    first = rows.sort("utility", "record").filter(pl.struct(OUTAGE).is_first_distinct())
    listed = first.head(LISTED_ROWS)
    texts = [message.replace("{}", quoted(value or "")) for value in listed[column]]
    return row_issues(listed, code, column, pl.lit(pl.Series(texts, dtype=pl.String)))
