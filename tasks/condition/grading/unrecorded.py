"""Allows for the repairs of the years that a list of work does not cover.

The covered years show how the utility repairs its findings. It will have done so before,
unrecorded, and those repairs must not pass for healing. A pair that starts with a defect in such a
year is one of two kinds: repaired after the visit, and so like a pair from grade 1, or left alone.
So of the pairs from grade g to j, as many are taken to start in grade 1 as are of the first kind:

    repaired = share of grade g that is repaired × pairs from g × share of pairs from 1 that end in
    j
"""

import polars as pl

from schemas.inspections import INSPECTION_KEY
from schemas.reference import DAYS_PER_YEAR
from tasks.ingest.coverage.periods import with_covered_until

# A finding shows whether such findings are repaired only if the list goes on for so long after it.
_SHORTEST_FOLLOW_UP_YEARS = 0.5
_WAS_REPAIRED = pl.col("from_state") < pl.col("seen_state")


def with_work_coverage(
    rows: pl.DataFrame, coverage: pl.DataFrame, findings: pl.LazyFrame
) -> pl.DataFrame:
    """Add to a component's visits what the list of work covers, and its likely repairs.

    `rows` are by station and date. `findings` are that component's, with the day of their repair.
    """
    if coverage.is_empty():
        unknown = pl.lit(None, pl.Boolean)
        return rows.with_columns(
            is_work_known=unknown,
            followed_years=pl.lit(None, pl.Float64),
            is_repaired_since=unknown,
        )
    has_list = pl.col("utility").is_in(coverage["utility"].implode())
    is_covered = (pl.col("covered_until") >= pl.col("inspected_on")).fill_null(False)
    # Findings from before the list are known too where it has the repair of most of their like.
    alike = "utility", "seen_state", pl.col("seen_on").dt.year()
    is_covered |= _WAS_REPAIRED.fill_null(False).mean().over(alike) > 0.5
    rows = with_covered_until(rows, "seen_on", coverage).with_columns(
        is_work_known=pl.when(has_list).then(is_covered)
    )
    rows = _with_last_findings(rows.drop("covered_until"), coverage, findings)
    return _with_likely_repairs(rows)


def _with_last_findings(
    rows: pl.DataFrame, coverage: pl.DataFrame, findings: pl.LazyFrame
) -> pl.DataFrame:
    """Add to each last visit with a defect what the list of work says of the time since.

    A list of only the last few years covers no whole pair, but shows how these are repaired.
    """
    is_last = pl.col("station_number").is_last_distinct() & (pl.col("state") > 1)
    last = rows.filter(is_last).select(*INSPECTION_KEY, grade="state")
    last = with_covered_until(last, "inspected_on", coverage).drop_nulls()
    day, until, repaired_on = map(pl.col, ("inspected_on", "covered_until", "repaired_on"))
    repairs = (
        findings.join(last.lazy(), on=[*INSPECTION_KEY, "grade"])
        .group_by(INSPECTION_KEY)
        .agg(pl.when(~repaired_on.has_nulls()).then(repaired_on.max()))
    )
    followed = last.join(repairs.collect(), on=INSPECTION_KEY).select(
        *INSPECTION_KEY,
        followed_years=(pl.min_horizontal(repaired_on, until) - day).dt.total_days()
        / DAYS_PER_YEAR,
        is_repaired_since=(repaired_on <= until).fill_null(False),
        is_telling=(until - day).dt.total_days() >= _SHORTEST_FOLLOW_UP_YEARS * DAYS_PER_YEAR,
    )
    return rows.join(followed, on=INSPECTION_KEY, how="left", maintain_order="left")


def _with_likely_repairs(rows: pl.DataFrame) -> pl.DataFrame:
    """Let as many pairs start in grade 1 as were repaired unrecorded, evenly over the stations."""
    start = pl.col("from_state")
    outcomes = (
        rows.filter("is_work_known").select(
            "utility", from_state="seen_state", repaired_share=_WAS_REPAIRED
        ),
        rows.filter("is_telling").select(
            "utility", from_state="state", repaired_share="is_repaired_since"
        ),
    )
    shares = (
        pl.concat(outcomes, how="vertical_relaxed")
        .group_by("utility", "from_state")
        .agg(pl.col("repaired_share").mean())
    )
    # A grade that the covered years lack is repaired as often as the next lesser one.
    shares = (
        rows.select("utility", "from_state")
        .filter(start > 1)
        .unique()
        .join(shares, on=["utility", "from_state"], how="left")
        .sort("utility", "from_state")
        .with_columns(pl.col("repaired_share").forward_fill().over("utility"))
    )
    of_sound = (
        rows.filter(start == 1)
        .group_by("utility", "to_state")
        .len("sound")
        .with_columns(pl.col("sound") / pl.col("sound").sum().over("utility"))
    )
    is_open = (~pl.col("is_work_known") & (start > 1) & ~_WAS_REPAIRED).fill_null(False)
    kind = "utility", "from_state", "to_state"
    repaired = pl.col("repaired_share") * is_open.sum().over(kind[:2]) * pl.col("sound")
    left = 1 - (repaired / is_open.sum().over(kind)).fill_nan(0).fill_null(0).clip(0, 1)
    # By chance more are left than were left alone, and those would look like healing.
    surplus = pl.col("left").filter(is_open).mean().over(kind[:2]) / (1 - pl.col("repaired_share"))
    share = 1 - pl.col("left") / surplus.fill_nan(1).fill_null(1).clip(1).round(9)
    number = is_open.cum_sum().over(kind)
    is_marked = (number * share).round() > ((number - 1.0) * share).round()
    return (
        rows.join(shares, on=["utility", "from_state"], how="left", maintain_order="left")
        .join(of_sound, on=["utility", "to_state"], how="left", maintain_order="left")
        .with_columns(left=left)
        .with_columns(
            pl.when(is_open & is_marked)
            .then(sound)
            .otherwise(name)
            .cast(rows.schema[name])
            .alias(name)
            for name, sound in (("from_state", 1), ("from_index", 0))
        )
    )
