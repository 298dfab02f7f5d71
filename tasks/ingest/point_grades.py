"""Chooses one finding for each point of each inspection.

The choice is made on integers; text is attached to the winners, one piece of the table at a time.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.inspections import INSPECTION_KEY, STATUSES

_INSPECTIONS_PER_PIECE = 25_000


def merge_points(records: pl.DataFrame, findings: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Pieces by year, so that a new year's file leaves the earlier years' Parquet files shared."""
    ranked = _by_precedence(findings)
    # A source's codes start at its offset in one array that gives every code its rank.
    offsets = ranked.group_by("source").agg(size=pl.col("code").max() + 1)
    offsets = offsets.select("source", offset=pl.col("size").cum_sum() - pl.col("size"))
    places = ranked.join(offsets, on="source", maintain_order="left")
    positions = (places["offset"] + places["code"]).to_numpy()
    rank_at = np.zeros(positions.max(initial=0) + 1, np.int64)
    rank_at[positions] = np.arange(ranked.height)

    records = records.join(offsets, on="source").with_columns(year=pl.col("inspected_on").dt.year())
    # Of equal findings the last in this order wins, which is the first in its file.
    records = records.sort("year", *INSPECTION_KEY, -pl.col("record")).with_columns(
        visit=pl.struct(INSPECTION_KEY).rle_id().cast(pl.Int64)
    )
    piece = (pl.col("visit") - pl.col("visit").min().over("year")) // _INSPECTIONS_PER_PIECE
    start = 0
    for length in records.select(pl.struct("year", piece).rle().struct.field("len")).to_series():
        yield _winners(records.slice(start, length), ranked, rank_at)
        start += length


def _by_precedence(findings: pl.DataFrame) -> pl.DataFrame:
    """Within a point: a blank loses to anything, then the later file wins, then the worse grade."""
    return findings.sort(
        "point",
        "unit",
        pl.col("raw_value").is_not_null(),
        "source",
        pl.col("status").cast(pl.Enum(reversed(STATUSES))),
        "grade",
        "raw_value",
        "code",
    ).with_columns(slot=pl.struct("point", "unit").rle_id())


def _winners(records: pl.DataFrame, ranked: pl.DataFrame, rank_at: np.ndarray) -> pl.DataFrame:
    record = np.repeat(np.arange(records.height), records["findings"].list.len().to_numpy())
    codes = records["findings"].explode(empty_as_null=False).to_numpy()
    rank = rank_at[records["offset"].to_numpy()[record] + codes]
    visit = records["visit"].to_numpy()[record]
    order = np.argsort(visit * ranked.height + rank, kind="stable")
    cell = (visit * ranked.height + ranked["slot"].to_numpy()[rank])[order]
    winners = order[np.append(cell[1:] != cell[:-1], True)] if len(order) else order
    where = records.select(*INSPECTION_KEY, "file", "sheet", "row_number")
    what = ranked.select("point", "unit", "grade", "status", "raw_value")
    return where[record[winners]].hstack(what[rank[winners]])
