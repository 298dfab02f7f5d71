"""Puts today's identifier of a station in place of the one that a file uses."""

import polars as pl


def without_zeros(identifiers: pl.Expr) -> pl.Expr:
    """Identifiers without their leading zeros: 0815 becomes 815, and 000 becomes 0."""
    return identifiers.str.replace(r"^0+(.)", "${1}")


def renamed(records: pl.LazyFrame, names: pl.LazyFrame) -> pl.LazyFrame:
    """Put today's identifier in `station_id`, in one utility's records.

    `names` are that utility's `StationNames`, and must have every spelling in the records.
    """
    changed = names.filter(pl.col("spelling") != pl.col("station_id")).collect()
    if changed.is_empty():
        return records
    return records.with_columns(
        pl.col("station_id").replace(changed["spelling"], changed["station_id"])
    )


def with_todays_id(rows: pl.DataFrame, names: pl.LazyFrame) -> pl.DataFrame:
    """Add `todays_id` to rows that name a utility and a station. It is null for an unknown one.

    A spelling that no register or inspection uses still counts, if only leading zeros set it
    apart from those of one station.
    """
    exact = names.select("utility", station_id="spelling", todays_id="station_id")
    stem = without_zeros(pl.col("station_id")).alias("stem")
    by_stem = (
        exact.select("utility", stem, of_stem="todays_id")
        .unique()
        .filter(pl.len().over("utility", "stem") == 1)
    )
    return (
        rows.lazy()
        .with_columns(stem)
        .join(exact, on=["utility", "station_id"], how="left", maintain_order="left")
        .join(by_stem, on=["utility", "stem"], how="left", maintain_order="left")
        .with_columns(pl.col("todays_id").fill_null(pl.col("of_stem")))
        .drop("stem", "of_stem")
        .collect()
    )


def spellings_of(utility: str, names: pl.LazyFrame) -> pl.DataFrame:
    """Each `name` that a utility's registers and inspections use, with its `file`."""
    return names.filter(utility=utility).select("file", name="spelling").collect()
