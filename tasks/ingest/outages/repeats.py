"""Finds the rows of a log that another stands for: pasted twice, exported again or corrected."""

import polars as pl

from schemas.outages import PLACES

# Identifiers are used again, often each year. Rows further apart than this are of two outages.
LONGEST_GAP = pl.duration(days=14)
_START, _DAY = pl.col("started_at"), pl.col("started_at").dt.date().alias("day")
_END = (_START + pl.duration(minutes=pl.col("duration_min").round())).alias("ended_at")
# What a later row must share with the one that it stands for, from the surest match to the least.
_SAME = ("started_at", "duration_min", "customers", *PLACES)
_CORRECTED = (
    ("started_at", "duration_min", "customers"),
    ("started_at", "duration_min", *PLACES),
    ("started_at", "customers", *PLACES),
    ("started_at", *PLACES),
    (_END, "customers", *PLACES),
    (_DAY, "duration_min", "customers", *PLACES),
)
Key = tuple[str | pl.Expr, ...]


def has_times_of_day(stages: pl.DataFrame) -> bool:
    """Whether two rows with the same start began together, and not merely on one day."""
    return stages["started_at"].dt.time().n_unique() > 1 or stages["started_at"].n_unique() < 3


def without_repeats(stages: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Part the stages into those that stand, and the repeats, which say if they are `is_in_file`.

    Within a file, a row is a repeat only if all its cells agree with an earlier one's, mapped or
    not: a storm gives many that look alike. Across files, the later one's rows stand.
    """
    stages = stages.with_row_index("row")
    is_pasted = ~stages["fingerprint"].is_first_distinct()
    if is_pasted.any():
        is_pasted = ~stages.select(
            pl.struct("source", "fingerprint").is_first_distinct()
        ).to_series()
    files = stages.filter(~is_pasted).partition_by("source")
    spans = [(x["started_at"].min(), x["started_at"].max()) for x in files]
    replaced = [stages["row"].filter(is_pasted)]
    for number, earlier in enumerate(files):
        for later, (first, last) in zip(files[number + 1 :], spans[number + 1 :], strict=True):
            near = earlier.filter(_START.is_between(first - LONGEST_GAP, last + LONGEST_GAP))
            if near.height:
                replaced.append(_replaced(near, later))
    is_repeat = stages["row"].is_in(pl.concat(replaced).implode())
    repeats = stages.with_columns(is_in_file=is_pasted).filter(is_repeat)
    return stages.filter(~is_repeat).drop("row"), repeats


def _replaced(earlier: pl.DataFrame, later: pl.DataFrame) -> pl.Series:
    """The `row` of each earlier stage that the later file has again, or corrects.

    Files of two regions or two months may share a minute, or an identifier. So a row counts as
    corrected only where the files are exports of the same outages.
    """
    overlap = _are_of_the_same_outages(earlier, later)
    by_name = _replaced_by_name(earlier, later, overlap)
    # A row without an identifier may have got one since, or the other way round.
    left = earlier.filter(~pl.col("row").is_in(by_name.implode()))
    later = later.filter(
        ~pl.col("outage_id").is_in(earlier["outage_id"].implode()).fill_null(False)
    )
    if not later["outage_id"].has_nulls():
        left = left.filter(pl.col("outage_id").is_null())
    found = [by_name]
    keys = _CORRECTED if has_times_of_day(later) else _CORRECTED[:3]
    for key in (_SAME, *(keys if overlap else ())):
        pairs = _paired(left, later, key)
        found.append(pairs["row"])
        left = left.join(pairs, on="row", how="anti", maintain_order="left")
        later = later.join(
            pairs, left_on="row", right_on="row_right", how="anti", maintain_order="left"
        )
    still_open = left.filter(pl.col("duration_min").is_null())
    return pl.concat([*found, _paired(still_open, later, _CORRECTED[2])["row"]])


def _are_of_the_same_outages(earlier: pl.DataFrame, later: pl.DataFrame) -> bool:
    """Whether, in the time that both files have, most of one's rows are like rows of the other."""
    first = max(x.select(_DAY.min()).item() for x in (earlier, later))
    last = min(x.select(_DAY.max()).item() for x in (earlier, later))
    earlier, later = (x.filter(_DAY.is_between(first, last)) for x in (earlier, later))
    keys: list[Key] = [("started_at", "duration_min", "customers")]
    if has_times_of_day(later):
        keys = [("started_at",), (_END, "customers")]
    alike = pl.concat(_paired(earlier, later, key)["row"] for key in keys).n_unique()
    return 2 * alike >= min(earlier.height, later.height) > 0


def _replaced_by_name(earlier: pl.DataFrame, later: pl.DataFrame, overlap: bool) -> pl.Series:
    """The earlier stages of the outages that the later file has under the same identifier.

    A stage from before the later file's first day stays, as its outage may go on there.
    """
    pairs = earlier.drop_nulls("outage_id").join(later, on="outage_id")
    later_start = pl.col("started_at_right")
    is_same = (later_start == _START) | (
        (later_start.dt.date() == _DAY) & (pl.col("customers") == pl.col("customers_right"))
    )
    if overlap:
        is_same |= ((later_start - _START).abs() <= LONGEST_GAP) & (
            later.select(_DAY.min()).item() <= _DAY
        )
    return pairs.filter(is_same)["row"].unique()


def _paired(earlier: pl.DataFrame, later: pl.DataFrame, key: Key) -> pl.DataFrame:
    """Pair the rows that agree in the key: the first with the first, the second with the second."""
    sides = [
        rows.select("row", key=pl.struct(key).hash()).with_columns(
            number=pl.int_range(pl.len()).over("key")
        )
        for rows in (earlier, later)
    ]
    return sides[0].join(sides[1], on=["key", "number"]).select("row", "row_right")
