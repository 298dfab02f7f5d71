"""Why each line of a plan is there."""

import polars as pl

from schemas.planning import MAINTAIN, OPTIMISED, RENEW


def with_reasons(rows: pl.DataFrame, policy: str, ahead: int, has_target: bool) -> pl.DataFrame:
    """Give each line the first reason that fits: its code, and if optimised its text and driver."""
    euros = pl.col("avoided_eur").round().cast(pl.Int64)
    avoids = pl.format("It avoids {} EUR of failures and later work, in today's money.", euros)
    why_it_pays = (
        pl.when(action=MAINTAIN)
        .then(pl.lit("Mending the defects expected by then pays."))
        .otherwise(pl.lit("What it avoids is worth more than the life that it has left."))
    )
    is_urgent = pl.col("urgent_on").is_not_null() & (ahead == 0)
    if "component" in rows.columns:
        is_urgent &= pl.col("component") == pl.col("urgent_in")
    urgent_finding = pl.when(is_urgent).then(
        pl.format("Grade 4 was found at {} on {}.", "urgent_in", "urgent_on")
    )
    reasons = {
        "fixed": (pl.col("is_fixed"), pl.lit("Fixed in planning/.")),
        "grade_4": (is_urgent & (pl.col("action") == MAINTAIN), pl.lit(None)),
        "policy": (pl.lit(policy != OPTIMISED), pl.lit(None)),
        "saidi_target": ((pl.col("gain") < 0) & has_target, pl.lit("The SAIDI target needs it.")),
        "end_of_life": (
            (pl.col("action") == RENEW) & (pl.col("age_years") >= pl.col("life")),
            pl.format("It is {} years old, and its life is {}.", "age_years", "life"),
        ),
        "risk": (pl.lit(True), why_it_pays),
    }
    code = pl.coalesce(pl.when(fits).then(pl.lit(name)) for name, (fits, _) in reasons.items())
    text = pl.coalesce(pl.when(code == name).then(text) for name, (_, text) in reasons.items())
    sentences = urgent_finding, text, pl.when(euros > 0).then(avoids)
    reason = pl.concat_str(sentences, separator=" ", ignore_nulls=True)
    is_for_age = (pl.col("action") == RENEW) & (pl.col("avoided_eur") < pl.col("present_eur"))
    driver = code.replace_strict(
        {"fixed": "fixed", "saidi_target": "fixed", "grade_4": "finding"},
        default=pl.when(is_for_age).then(pl.lit("age")).otherwise(pl.lit("risk")),
    )
    if policy != OPTIMISED:
        return rows.with_columns(reason_code=code, reason=None, driver=None)
    return rows.with_columns(reason_code=code, reason=reason, driver=driver)
