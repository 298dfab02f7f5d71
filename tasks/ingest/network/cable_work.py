"""Brings a network's cables up to date with the outage log and the renewals among the work done."""

import polars as pl

from schemas.problems import Problem, quoted
from schemas.settings.cables import NEW_XLPE

_SEGMENT = ["branch_id", "position"]


def with_logged_faults(
    faults: pl.DataFrame, stages: pl.DataFrame, segments: pl.DataFrame
) -> pl.DataFrame:
    """The cables' faults, with those of an outage log that their own file does not have.

    That file has no days, so the log adds only what it has more of in a cable's year. `stages` are
    rows of `NetworkFaults`.
    """
    year, alike = pl.col("year"), ["branch_id", "year"]
    oldest = segments.group_by("branch_id").agg(pl.col("year_built").min())
    added = (
        stages.filter(pl.col("node_id").is_null(), ~pl.col("is_of_station"))
        .with_columns(year=pl.col("day").dt.year().cast(pl.Int64))
        .join(oldest, on="branch_id")
        .filter(year > pl.col("year_built"))
        .sort("day", "record")
        .unique(["utility", "outage_number"], keep="first", maintain_order=True)
        .join(faults.group_by(alike).len(), on=alike, how="left", maintain_order="left")
        .filter(pl.int_range(pl.len()).over(alike) >= pl.col("len").fill_null(0))
        .select(
            "network",
            *alike,
            is_external=~pl.col("is_own_failure"),
            record=pl.int_range(pl.len()) + faults.height + 1,
        )
    )
    return pl.concat([faults, added], how="diagonal_relaxed")


def with_renewals(
    segments: pl.DataFrame, faults: pl.DataFrame, renewals: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The segments with the renewed ones as new XLPE, and the faults of the cable that is left.

    A cable that has a segment of the renewal's year, or a later one, shows that work already. A
    fault without a position is dropped only once its whole cable is renewed.
    """
    is_named = pl.col("positions").list.contains(pl.col("position")).fill_null(True)
    renewed = (
        segments.with_columns(newest=pl.col("year_built").max().over("branch_id"))
        .join(renewals, on="branch_id")
        .filter(is_named, pl.col("year") > pl.col("newest"))
        .group_by(_SEGMENT)
        .agg(renewed_in=pl.col("year").max())
    )
    renewed_in = pl.col("renewed_in")
    previous_renewed_in = renewed_in.shift().over("branch_id", order_by="position")
    segments = segments.join(renewed, on=_SEGMENT, how="left", maintain_order="left").with_columns(
        cable_type=pl.when(renewed_in.is_null()).then("cable_type").otherwise(pl.lit(NEW_XLPE)),
        year_built=renewed_in.fill_null(pl.col("year_built")),
        # Segments that are renewed together are laid in one piece.
        is_continuation=pl.when(renewed_in.is_null(), previous_renewed_in.is_null())
        .then("is_continuation")
        .otherwise((renewed_in == previous_renewed_in).fill_null(False)),
    )
    wholly_renewed = segments.filter(renewed_in.is_not_null().all().over("branch_id"))
    faults = (
        faults.join(renewed, on=_SEGMENT, how="left", maintain_order="left")
        .join(
            wholly_renewed.group_by("branch_id").agg(all_new_in=renewed_in.min()),
            on="branch_id",
            how="left",
            maintain_order="left",
        )
        .filter((pl.col("year") > renewed_in.fill_null(pl.col("all_new_in"))).fill_null(True))
    )
    return segments.drop("renewed_in"), faults.drop("renewed_in", "all_new_in")


def unknown_cables(renewals: pl.LazyFrame, segments: pl.LazyFrame) -> list[Problem]:
    """A warning for each renewal that names a cable or a segment which its network lacks."""
    known = segments.group_by("network", "branch_id").agg(known="position")
    is_missing = pl.col("positions").list.set_difference("known").list.len() > 0
    unknown = renewals.join(known, on=["network", "branch_id"], how="left").filter(
        pl.col("known").is_null() | is_missing
    )
    return [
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
