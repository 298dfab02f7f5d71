"""Accounts for every row of a utility's files, and names those that repeat earlier ones."""

from collections.abc import Sequence

import polars as pl

from tasks.ingest.reading.issues import LISTED_ROWS


def merged_rows(records: pl.LazyFrame, about: Sequence[str]) -> pl.DataFrame:
    """The rows of the files whose every record repeats an earlier one in the columns `about`.

    `records` come in the order of their sources and rows. `is_in_file` says whether the earlier
    record is of the same file.
    """
    # Two 64-bit hashes are as good as the values, and far quicker to compare.
    same = pl.struct(pl.struct(about).hash(seed).alias(str(seed)) for seed in (1, 2))
    rows = records.select(
        "source", "file", "sheet", "row_number", "station_id", same=same
    ).collect()
    is_new = rows["same"].is_first_distinct()
    row = ("source", "sheet", "row_number")
    if is_new.all():
        return rows.clear().with_columns(is_in_file=False)
    rows = rows.with_columns(is_in_file=~pl.col("same").is_first_distinct().over("file"))
    repeats = rows.filter(~is_new).unique(row, keep="first", maintain_order=True)
    return repeats.join(
        rows.filter(is_new), on=row, how="anti", nulls_equal=True, maintain_order="left"
    )


def rows_only_in(records: pl.LazyFrame, others: pl.LazyFrame) -> pl.DataFrame:
    """The rows of the files that gave some of these `records`, and none of the `others`."""
    row = ("source", "sheet", "row_number")
    rows = records.select(row).unique().collect()
    if rows.is_empty():
        return rows
    return rows.join(others.select(row).collect(), on=row, how="anti", nulls_equal=True)


def with_more(counts: pl.LazyFrame, name: str, rows: pl.DataFrame) -> pl.LazyFrame:
    """Add these rows to one of the counts that were taken while each file was read."""
    more = rows.lazy().group_by("source").agg(more=pl.len())
    return (
        counts.join(more, on="source", how="left")
        .with_columns(pl.col(name) + pl.col("more").fill_null(0))
        .drop("more")
    )


def row_totals(counts: pl.LazyFrame, merged: pl.DataFrame) -> pl.LazyFrame:
    """Rows of `input_files`, from what reading counted and the rows that were then merged."""
    counts = with_more(
        counts.with_columns(merged_count=pl.lit(0, pl.Int64)), "merged_count", merged
    )
    others = pl.sum_horizontal("filtered_count", "rejected_count", "merged_count")
    return counts.with_columns(loaded_count=pl.col("row_count") - others)


def repeat_issues(merged: pl.DataFrame, thing: str, outcome: str) -> pl.DataFrame:
    """A warning for each row that repeats one of its own file, and a note for each correction.

    `thing` is what a row is about, and `outcome` says what comes of two in one file.
    """

    def either(in_file: str, across_files: str) -> pl.Expr:
        return pl.when("is_in_file").then(pl.lit(in_file)).otherwise(pl.lit(across_files))

    return merged.filter(pl.int_range(pl.len()).over("source", "is_in_file") < LISTED_ROWS).select(
        "file",
        "sheet",
        "row_number",
        value="station_id",
        severity=either("warning", "info"),
        code=either("duplicate", "correction"),
        message=either(
            f"repeats an earlier row's {thing}. {outcome}",
            f"repeats an earlier file's {thing}. Its values stand, except where blank.",
        ),
    )
