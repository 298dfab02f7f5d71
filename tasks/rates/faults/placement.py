"""Says whose each fault of a log is, so that those without a place still count towards the level.

A fault is on the *side* of the stations or on that of the networks' other assets, by what it names.
One that names nothing is shared between the two as the others of its cause are, unless the mapping
says that it is of other assets.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import polars as pl

from schemas.failures import LIKE_THE_REST, OTHER_ASSETS, FaultPlacement
from schemas.outages import ASSET, MEDIUM, OTHER, PLACES
from schemas.problems import InputError, Problem, counted
from tasks.rates.faults.locate import OUTAGE
from tasks.rates.prior import LEVEL_SPREAD

# The run asks what the faults without a place are once that would move a level by more than this.
_ASKING_SHARE = 0.2
# The assumed level holds as firmly as about so many faults would.
_ASSUMED_FAULTS = LEVEL_SPREAD**-2
_IS_OWN = pl.col("cause").is_in([ASSET, OTHER])
_IS_IN_NETWORK = pl.any_horizontal(pl.col(f"of {place}").is_not_null() for place in PLACES)


@dataclass(frozen=True)
class Placement:
    """The located `stages` of all logs, each with its outage's side.

    `at_station` and `in_network` say which side it names, and `names_nothing` that it has none.
    """

    stages: pl.DataFrame

    @classmethod
    def of(cls, located: pl.DataFrame, logs: pl.DataFrame, names: pl.LazyFrame) -> Self:
        """Decide whether each outage names a station, a network's asset or neither.

        `logs` have each utility's `unplaced`, and `names` are those of the known stations.
        """
        with_stations = names.select(pl.col("utility").unique()).collect().to_series()
        station, branch, word = (
            pl.col(x).is_not_null() for x in ("station_id", "branch_id", "raw_component")
        )
        is_known = pl.col("todays_id").is_not_null()

        def word_stands_beside(place: pl.Expr) -> pl.Expr:
            """Whether the log's word for what failed is used mostly with such a place."""
            is_usual = place.sum() > (station | branch).sum() / 2
            return word & is_usual.over("utility", "raw_component")

        is_part = pl.col("component").is_not_null() | word_stands_beside(station)
        is_gone_or_unnamed = (station & ~pl.col("is_node")) | (~station & ~branch & is_part)
        at_station = is_known | (
            is_gone_or_unnamed & pl.col("utility").is_in(with_stations.implode())
        )
        in_network = _IS_IN_NETWORK.any().over(OUTAGE) | branch | word_stands_beside(branch)
        in_network |= pl.col("switch_id").is_not_null() | (station & ~at_station)
        # A feeder that no network has may be of one that the workspace lacks.
        in_network |= (
            pl.col("feeder").is_not_null() & pl.col("struck").is_null() & pl.col("has_network")
        )
        stages = (
            located.join(logs.select("utility", "unplaced"), on="utility", maintain_order="left")
            .with_columns(has_network=pl.col("struck").count().over("utility") > 0)
            .with_columns(at_station=at_station, in_network=in_network)
            .with_columns(names_nothing=~pl.col("at_station") & ~pl.col("in_network"))
        )
        is_of_other_level = pl.col("voltage_level").fill_null(MEDIUM) != MEDIUM
        is_placed = is_known | _IS_IN_NETWORK
        is_of_station = pl.col("of link").is_not_null() | (
            pl.col("at_station") & ~is_known & pl.col("has_links")
        )
        return cls(
            stages.with_columns(
                is_placed=is_placed.any().over(OUTAGE),
                is_of_other_level=is_of_other_level & ~is_placed & ~pl.col("at_station"),
                is_of_station=is_of_station & _IS_OWN,
            ).with_columns(is_alien=pl.col("is_of_other_level") | (is_of_station & ~_IS_OWN))
        )

    @cached_property
    def outages(self) -> pl.DataFrame:
        """A row for each fault, with the probabilities `of_station` and `of_network`.

        A station's fault of unknown cause is its own failure as often as those of known cause are.
        """
        at_station, in_network = pl.col("at_station"), pl.col("in_network") & ~pl.col("at_station")
        cause, is_open = pl.col("cause"), pl.col("names_nothing") & ~pl.col("is_of_other_level")
        of_assets = (at_station & (cause == ASSET)).sum().over("utility")
        of_known_cause = (at_station & (cause != OTHER)).sum().over("utility")
        own_share = (
            pl.when(cause == ASSET)
            .then(1.0)
            .when(cause == OTHER)
            .then(pl.when(of_assets > 0).then(of_assets / of_known_cause).otherwise(1.0))
            .otherwise(0.0)
        )
        # Without a placed fault of its cause, it is a line's, or if that may be wear, as any other.
        station_share = pl.coalesce(
            (at_station.sum() / (at_station | in_network).sum())
            .fill_nan(None)
            .over("utility", "cause"),
            (
                (at_station.sum() / (at_station | in_network).sum()).fill_nan(0).over("utility")
                * _IS_OWN
            ),
        )
        is_like_the_rest = is_open & pl.col("unplaced").ne_missing(OTHER_ASSETS)
        return (
            self.stages.filter(pl.struct(OUTAGE).is_first_distinct())
            .with_columns(station_share=station_share, own_share=own_share)
            .with_columns(
                of_station=pl.col("own_share")
                * pl.when(is_like_the_rest).then("station_share").otherwise(at_station),
                of_network=is_like_the_rest
                * (1 - pl.col("station_share"))
                * in_network.any().over("utility"),
            )
        )

    @cached_property
    def station_faults(self) -> pl.DataFrame:
        """The rows of `StationFaults`, for the logs that name any known station."""
        names_any = pl.col("todays_id").count().over("utility") > 0
        return self.outages.filter(names_any, pl.col("of_station") > 0).with_columns(
            station_id=pl.coalesce("todays_id", "station_id"), weight="of_station"
        )

    def network_faults(self) -> pl.DataFrame:
        """The rows of `NetworkFaults`. Each keeps only the places that its network has."""

        def if_known(place: str, name: str) -> pl.Expr:
            return pl.when(pl.col(f"of {place}") == pl.col("struck")).then(name)

        taken = self.outages.select(
            *OUTAGE, is_taken=(pl.col("station_share") > 0) | (pl.col("of_network") > 0)
        )
        is_others = pl.col("unplaced").eq_missing(OTHER_ASSETS) | ~pl.col("is_taken")
        return (
            self.stages.drop_nulls("struck")
            .join(taken, on=OUTAGE, maintain_order="left")
            .with_columns(
                *(if_known(place, place) for place in ("switch_id", "feeder")),
                branch_id=pl.when(pl.col("route").is_null()).then(
                    if_known("branch_id", "branch_id")
                ),
                route=if_known("branch_id", "route"),
                node_id=if_known("station_id", "station_id"),
                is_own_failure=_IS_OWN,
                is_unplaced=pl.col("names_nothing") & is_others,
                network="struck",
            )
        )

    @cached_property
    def _of_networks(self) -> pl.DataFrame:
        """The faults that are long enough to count, and may be on the networks' side."""
        return self.outages.filter(
            "is_counted", ~pl.col("at_station"), ~pl.col("is_of_other_level")
        )

    @cached_property
    def unplaced_in_networks(self) -> pl.DataFrame:
        """The rows of `UnplacedFaults`, for the networks in which the log places any fault.

        A fault whose network cannot be told is shared among all as the others are.
        """
        faults = self._of_networks
        shares = (
            faults.filter("in_network")
            .with_columns(total=pl.len().over("utility"))
            .group_by("utility", network="struck")
            .agg(share=pl.len() / pl.col("total").first(), is_fitted=pl.col("is_placed").any())
            .filter("is_fitted")
        )
        struck, names_no_place = pl.col("struck"), pl.all_horizontal(pl.col(PLACES).is_null())
        weight = (
            pl.when("names_nothing").then("of_network").otherwise(pl.col("station_id").is_null())
        )
        share = pl.when(struck.is_null() & names_no_place & pl.col("network").is_null()).then(
            "share"
        )
        return (
            faults.filter(~pl.col("is_placed"))
            .join(shares, on="utility", suffix="_meant")
            .with_columns(weight=weight * share.otherwise(struck == pl.col("network_meant")))
            .filter(pl.col("weight") > 0)
            .with_columns(network="network_meant")
        )

    def stop_if_in_doubt(self) -> None:
        """Ask for `unplaced` where faults that name nothing would move a level by over a fifth."""
        is_open, weight = pl.col("names_nothing"), pl.col("weight")
        of_networks = self._of_networks.filter("is_placed").with_columns(
            weight=1.0, network="struck"
        )
        columns = "utility", "network", "unplaced", "names_nothing", "weight"
        sides = pl.concat(
            [
                self.station_faults.with_columns(network=pl.lit(None, pl.String)).select(columns),
                *(x.select(columns) for x in (of_networks, self.unplaced_in_networks)),
            ]
        )
        moved = weight.filter(is_open).sum() / (weight.filter(~is_open).sum() + _ASSUMED_FAULTS)
        doubts = (
            sides.filter(pl.col("unplaced").is_null()).group_by("utility", "network").agg(moved)
        )
        problems = []
        for utility in doubts.filter(weight > _ASKING_SHARE)["utility"].unique().sort():
            own = self.outages.filter(utility=utility)
            nameless = own.filter(is_open, ~pl.col("is_of_other_level"))
            file, row = nameless.select("file", "row_number").row(0)
            message = (
                f"{nameless.height:,} of {counted(own.height, 'fault')} name no station, "
                f"component, branch, switch or feeder, first in row {row:,} of {file}. The failure "
                "rates depend on what they are. Above the first [table], set unplaced = "
                '"like_the_rest" if they are more of the same, or unplaced = "other_assets" if '
                "they are of assets that the log does not name, such as cables or low voltage."
            )
            problems.append(Problem("unplaced_faults", message, f"outages/{utility}/mapping.toml"))
        if problems:
            raise InputError(*problems)

    def counts(self, logs: pl.DataFrame) -> pl.DataFrame:
        """The rows of `fault_placement`."""
        is_placed, is_open = pl.col("is_placed"), pl.col("names_nothing")
        counts = self.outages.group_by("utility").agg(
            placed_count=is_placed.sum(), level_only_count=(~is_placed & ~is_open).sum()
        )
        return FaultPlacement.conform(
            logs.select(
                "utility", "fault_count", unplaced_as=pl.col("unplaced").fill_null(LIKE_THE_REST)
            )
            .join(counts, on="utility", how="left")
            .fill_null(0)
            .with_columns(
                unplaced_count=pl.col("fault_count")
                - pl.col("placed_count")
                - pl.col("level_only_count")
            )
        )
