"""Chooses, for each point of each inspection, the one entry of the code books that stands.

The choice is made on integers; text is attached to the winners, one piece of the table at a time.
An entry's rank is its position when all are sorted by point, unit and precedence. Its slot is the
number of its point and unit. Of a visit's entries in one slot, the highest rank wins.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.inspections import INSPECTION_KEY, STATUSES

_INSPECTIONS_PER_PIECE = 25_000


def merge_points(records: pl.LazyFrame, findings: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The rows of `PointGrades`, in pieces. `findings` are the code books of all sources.

    No piece spans two years, so a new year's file leaves the earlier years' Parquet files shared.
    """
    ranked = _by_precedence(findings)
    # A source's codes start at its offset in one array that gives every code its rank.
    offsets = ranked.group_by("source").agg(size=pl.col("code").max() + 1)
    offsets = offsets.select("source", offset=pl.col("size").cum_sum() - pl.col("size"))
    places = ranked.join(offsets, on="source", maintain_order="left")
    positions = (places["offset"] + places["code"]).to_numpy()
    rank_at = np.zeros(positions.max(initial=0) + 1, np.uint32)
    rank_at[positions] = np.arange(ranked.height)

    rows = (
        records.select(
            *INSPECTION_KEY, "source", "record", "file", "sheet", "row_number", "findings"
        )
        .join(offsets.lazy(), on="source")
        .with_columns(year=pl.col("inspected_on").dt.year())
        # Of equal entries the last in this order wins, which is the first in its file.
        .sort("year", "station_id", "inspected_on", -pl.col("record"))
        .with_columns(visit=pl.struct("station_id", "inspected_on").rle_id().cast(pl.Int64))
        .collect()
    )
    piece = (pl.col("visit") - pl.col("visit").min().over("year")) // _INSPECTIONS_PER_PIECE
    start = 0
    for length in rows.select(pl.struct("year", piece).rle().struct.field("len")).to_series():
        yield _winners(rows.slice(start, length), ranked, rank_at)
        start += length


def _by_precedence(findings: pl.DataFrame) -> pl.DataFrame:
    """Sort the entries so that each one's position is its rank, and number their slots.

    Within a slot the higher precedence wins, then the later file, then the worse grade.
    """
    return findings.sort(
        "point",
        "unit",
        "weight",
        "source",
        pl.col("status").cast(pl.Enum(reversed(STATUSES))),
        "grade",
        "raw_value",
        "code",
    ).with_columns(slot=pl.struct("point", "unit").rle_id())


def _winners(records: pl.DataFrame, ranked: pl.DataFrame, rank_at: np.ndarray) -> pl.DataFrame:
    """The winning entry for each visit and slot of these records, with the row that it is from.

    `rank_at` gives an entry's rank by its source's offset plus its code.
    """
    lengths = records["findings"].list.len().to_numpy()
    record = np.repeat(np.arange(records.height, dtype=np.uint32), lengths)
    codes = records["findings"].explode(empty_as_null=False).to_numpy()
    rank = rank_at.take(np.repeat(records["offset"].to_numpy(), lengths) + codes)
    if records["visit"].is_duplicated().any() or not _has_slots_in_order(record, rank, ranked):
        # Scaled, so that visit + rank is one number that sorts by visit and then by rank.
        visit = records["visit"].to_numpy().take(record) * ranked.height
        order = np.argsort(visit + rank, kind="stable")
        visit_and_slot = (visit + ranked["slot"].to_numpy().take(rank)).take(order)
        is_last_of_slot = np.diff(visit_and_slot, append=-1) != 0
        winners = order[is_last_of_slot]
        record, rank = record.take(winners), rank.take(winners)
    if ranked["point"].has_nulls():
        says_something = ranked["point"].is_not_null().to_numpy().take(rank)
        record, rank = record[says_something], rank[says_something]
    where = records.select(*INSPECTION_KEY, "file", "sheet", "row_number")
    what = ranked.select("point", "unit", "grade", "status", "raw_value")
    return pl.select(*_repeated(where, record), *_repeated(what, rank))


def _repeated(frame: pl.DataFrame, rows: np.ndarray) -> Iterator[pl.Expr]:
    """The frame's columns at these rows. One with a single value is repeated, not gathered."""
    positions = pl.Series(rows)
    for column in frame:
        if column.eq_missing(column[0]).all():
            yield pl.repeat(column[0], len(rows), dtype=column.dtype).alias(column.name)
        else:
            yield pl.lit(column).gather(positions)


def _has_slots_in_order(record: np.ndarray, rank: np.ndarray, ranked: pl.DataFrame) -> bool:
    """Whether each record has its points once and in order, which is usual and spares a sort."""
    slot = ranked["slot"].to_numpy().take(rank)
    return bool(((slot[1:] > slot[:-1]) | (record[1:] != record[:-1])).all())
