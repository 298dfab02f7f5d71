"""Checks the segments and fault histories of cable systems, and completes them.

A cable system is a branch that is made of segments, each with its own type and year.
"""

import polars as pl

from schemas.problems import Problem
from schemas.reference import cables
from schemas.settings.cables import NEW_XLPE, OLD_XLPE, XLPE, CableSettings
from tasks.ingest.network.columns import Tables
from tasks.ingest.reading.typed import TypedTable

# Lengths may differ by the larger of these, as records round them.
_SLACK_SHARE, _SLACK_KM = 0.01, 0.002


def check_cables(tables: Tables, settings: CableSettings) -> None:
    """Check the cable tables, and fill in blank positions and the generation of XLPE."""
    segments, faults, branches = (
        tables[stem] for stem in ("cable_segments", "cable_faults", "branches")
    )
    if segments.rows.is_empty() and faults.rows.is_empty():
        return
    name = pl.col("cable_type").str.to_lowercase()
    is_old = pl.col("year_built") <= cables()["last_old_xlpe_year"]
    by_year = pl.when(is_old).then(pl.lit(OLD_XLPE)).otherwise(pl.lit(NEW_XLPE))
    segments.rows = segments.rows.with_columns(
        cable_type=pl.when(name == XLPE).then(by_year).otherwise(name)
    )
    known = [XLPE, *settings.all_types]
    message = f"{{}} is not one of {', '.join(known)}. Correct it, or add it under [cables.types]."
    segments.check_among("cable_type", pl.Series(known), message)
    segments.check_references("branch_id", branches, "branch_id")
    _check_order(segments)
    _check_lengths(segments, branches)
    _check_faults(faults, segments)
    is_cable = pl.col("branch_id").is_in(segments.rows["branch_id"].implode())
    branches.report(
        is_cable & branches.is_blank("component_type"),
        "blank_cell",
        "component_type",
        "is blank. Its segments give the failure rate only; name a type for the outage time.",
    )
    branches.report(
        is_cable & ~branches.is_blank("station_id"),
        "two_curves",
        "station_id",
        "the branch has cable segments too. Its rate can come from only one of them.",
    )
    if settings.interruption == "paper" and not (loads := tables["loads"]).has("installed_kva"):
        message = 'is missing, but [cables] interruption = "paper" needs it. Add it to all loads.'
        loads.problems.append(
            Problem("blank_cell", message, loads.text.file, None, "installed_kva")
        )


def _check_order(segments: TypedTable) -> None:
    """Check the segments' positions along each cable. Without any, the rows give the order."""
    position = pl.col("position")
    is_blank = position.is_null()
    segments.report(
        segments.is_blank("position") & (~is_blank).any().over("branch_id"),
        "blank_cell",
        "position",
        "is blank. Give it for all segments of a cable, or for none.",
    )
    segments.report(
        ~is_blank & ~pl.struct("branch_id", position).is_first_distinct(),
        "duplicate_identifier",
        "position",
        "this cable has a segment at position {} already.",
    )
    segments.rows = segments.rows.with_columns(
        position.fill_null(pl.int_range(1, pl.len() + 1).over("branch_id"))
    )
    make = pl.struct("cable_type", "year_built")
    differs = (make != make.shift()).over("branch_id", order_by="position")
    segments.report(
        pl.col("is_continuation") & differs.fill_null(True),
        "bad_value",
        "is_continuation",
        "only a segment of the same type and year as the one before it goes on without a joint.",
    )


def _check_lengths(segments: TypedTable, branches: TypedTable) -> None:
    """A cable's segments must add up to the length of its branch."""
    km = pl.col("length_km")
    segments.report(km == 0, "bad_value", "length_km", "a segment needs a length above 0.")
    branch_lengths = branches.rows.select("branch_id", branch_km=km).unique(
        "branch_id", keep="first"
    )
    sums = (
        segments.rows.with_row_index()
        .group_by("branch_id", maintain_order=True)
        .agg(pl.col("index").first(), km.sum(), is_known=km.is_not_null().all())
        .join(branch_lengths, on="branch_id", maintain_order="left")
        .filter("is_known")
    )
    slack = (_SLACK_SHARE * pl.col("branch_km")).clip(_SLACK_KM)
    misfits = sums.filter(((km - pl.col("branch_km")).abs() > slack + 1e-9).fill_null(True))
    for row in misfits.head(200).iter_rows(named=True):
        given = "no length" if row["branch_km"] is None else f"{row['branch_km']:g} km"
        message = (
            f"the segments of this cable add up to {row['length_km']:g} km, but "
            f"{branches.text.file} gives it {given}. Correct one of them."
        )
        cells = segments.text.rows.row(row["index"], named=True)
        segments.problems.append(
            segments.text.problem("lengths_differ", message, cells, "length_km")
        )


def _check_faults(faults: TypedTable, segments: TypedTable) -> None:
    """A fault must lie on a segment that exists, and that had been laid by its year."""
    faults.check_references("branch_id", segments, "branch_id")
    laid = segments.rows.select("branch_id", "position", "year_built")
    oldest = laid.group_by("branch_id").agg(oldest=pl.col("year_built").min())
    rows = faults.rows.join(oldest, on="branch_id", how="left", maintain_order="left").join(
        laid.unique(["branch_id", "position"]).with_columns(is_found=True),
        on=["branch_id", "position"],
        how="left",
        maintain_order="left",
    )
    faults.report(
        pl.lit(
            rows["position"].is_not_null()
            & rows["oldest"].is_not_null()
            & rows["is_found"].is_null()
        ),
        "unknown_reference",
        "position",
        "this cable has no segment at position {}. Correct it, or leave it blank.",
    )
    faults.report(
        pl.lit(rows["year"] < rows["year_built"].fill_null(rows["oldest"])),
        "before_commissioning",
        "year",
        "{} is before the cable was laid. Correct it, or remove a fault of cable that is gone.",
    )
