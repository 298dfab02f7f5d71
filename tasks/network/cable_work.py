"""Brings a network's cables up to date with the renewals among the work done."""

import polars as pl

from schemas.cables import ListedFaults, ListedSegments, NetworkCableFaults, NetworkCableSegments
from schemas.fleet import CableRenewals
from schemas.networks import Networks
from schemas.problems import Problem, quoted
from schemas.runs import DataIssues
from schemas.settings.cables import NEW_XLPE
from tasks.network.inputs import NetworkPartition
from tasks.step import Gives, OrEmpty, Rows, step

_SEGMENT = ["branch_id", "position"]


@step("ingest", each=Networks)
def renew_cables(
    partition: NetworkPartition,
    segments: Rows[ListedSegments],
    faults: Rows[ListedFaults],
    renewals: OrEmpty[Rows[CableRenewals]],
) -> Gives[NetworkCableSegments, NetworkCableFaults]:
    """Make each renewed segment new XLPE, and drop the faults of the cable that it replaced."""
    listed = segments.collect(), faults.collect()
    own = renewals.filter(network=partition.network).drop("network").collect()
    renewed = _with_renewals(*listed, own) if own.height else listed
    return dict(zip((NetworkCableSegments, NetworkCableFaults), renewed, strict=True))


def _with_renewals(
    segments: pl.DataFrame, faults: pl.DataFrame, renewals: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A cable that has a segment of the renewal's year, or a later one, shows that work already."""
    is_named = pl.col("positions").list.contains(pl.col("position")).fill_null(True)
    renewed = (
        segments.with_columns(newest=pl.col("year_built").max().over("branch_id"))
        .join(renewals, on="branch_id")
        .filter(is_named, pl.col("year") > pl.col("newest"))
        .group_by(_SEGMENT)
        .agg(renewed_in=pl.col("year").max())
    )
    year = pl.col("renewed_in")
    year_before = year.shift().over("branch_id", order_by="position")
    segments = segments.join(renewed, on=_SEGMENT, how="left", maintain_order="left").with_columns(
        cable_type=pl.when(year.is_null()).then("cable_type").otherwise(pl.lit(NEW_XLPE)),
        year_built=year.fill_null(pl.col("year_built")),
        # Segments that are renewed together are laid in one piece.
        is_continuation=pl.when(year.is_null(), year_before.is_null())
        .then("is_continuation")
        .otherwise((year == year_before).fill_null(False)),
    )
    wholly = segments.filter(year.is_not_null().all().over("branch_id"))
    faults = (
        faults.join(renewed, on=_SEGMENT, how="left", maintain_order="left")
        .join(
            wholly.group_by("branch_id").agg(all_new_in=year.min()),
            on="branch_id",
            how="left",
            maintain_order="left",
        )
        .filter((pl.col("year") > year.fill_null(pl.col("all_new_in"))).fill_null(True))
    )
    return segments.drop("renewed_in"), faults.drop("renewed_in", "all_new_in")


@step("ingest")
def check_cable_renewals(
    renewals: Rows[CableRenewals], segments: OrEmpty[Rows[NetworkCableSegments]]
) -> Gives[DataIssues]:
    """Warn of recorded work on a cable or a segment that no network has."""
    known = segments.group_by("network", "branch_id").agg(known="position")
    is_missing = pl.col("positions").list.set_difference("known").list.len() > 0
    unknown = renewals.join(known, on=["network", "branch_id"], how="left").filter(
        pl.col("known").is_null() | is_missing
    )
    problems = [
        Problem(
            "unknown_cable",
            f"the network {quoted(row['network'])} has no cable {quoted(row['branch_id'])} with "
            "these segments. Only those that it has count as renewed.",
            row["file"],
            row["row_number"],
            value=row["branch_id"],
            severity="warning",
            sheet=row["sheet"],
        )
        for row in unknown.collect().iter_rows(named=True)
    ]
    return {DataIssues: DataIssues.of(problems)}
