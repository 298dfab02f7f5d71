"""The inspectors' remarks: each row's own, and all of one inspection as one text."""

import polars as pl

from schemas.inspections import INSPECTION_KEY
from schemas.settings.mapping import Columns
from tasks.ingest.reading.values import cells_of, is_dash


def row_remarks(columns: Columns) -> list[pl.Expr]:
    """Each row's `remark`, and the `remark_point` that its row is about."""
    cells = cells_of(columns.remark)
    remark = pl.when(~is_dash(cells)).then(cells) if columns.remark else cells
    point = cells_of(columns.remark and columns.point)
    return [remark.alias("remark"), pl.when(remark.is_not_null()).then(point).alias("remark_point")]


def merge_remarks(records: pl.LazyFrame) -> pl.LazyFrame:
    """Each inspection's `remark`: the distinct ones of the last file that has any, in row order.

    Where there are several, each is led by the points that it was written at.
    """
    remark, points = pl.col("remark"), pl.col("remark_point").list.join(", ")
    needs_points = (pl.len().over(INSPECTION_KEY) > 1) & ~remark.str.contains(points, literal=True)
    return (
        records.select(*INSPECTION_KEY, "source", "record", "remark", "remark_point")
        .drop_nulls("remark")
        .filter(pl.col("source") == pl.col("source").max().over(INSPECTION_KEY))
        .sort("record")
        .group_by(*INSPECTION_KEY, "remark", maintain_order=True)
        .agg(pl.col("remark_point").drop_nulls().unique(maintain_order=True))
        .with_columns(remark=pl.when(needs_points).then(points + ": " + remark).otherwise(remark))
        .group_by(INSPECTION_KEY)
        .agg(remark.str.join("; "))
    )
