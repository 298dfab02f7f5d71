"""Why each line of a plan is there."""

import polars as pl

from schemas.planning import MAINTAIN, OPTIMISED, RENEW
from schemas.reasons import FIGURES, in_words


def with_reasons(
    rows: pl.DataFrame, policy: str, first_year: int, has_target: bool
) -> pl.DataFrame:
    """Give each line the code of the first reason that fits, and that reason's figures.

    The optimised plan's lines also get their driver, and their reason in English.
    """
    is_urgent = pl.col("urgent_on").is_not_null() & (pl.col("year") == first_year)
    is_renewal = pl.col("action") == RENEW
    reasons = {
        "fixed": pl.col("is_fixed"),
        "grade_4": is_urgent & (pl.col("action") == MAINTAIN),
        "overload": pl.col("overload_year").is_not_null(),
        "policy": pl.lit(policy != OPTIMISED),
        "saidi_target": (pl.col("gain") < 0) & has_target,
        "end_of_life": is_renewal & (pl.col("age_years") >= pl.col("life_years")),
        "risk": pl.lit(True),
    }
    code = pl.coalesce(pl.when(fits).then(pl.lit(name)) for name, fits in reasons.items())
    rows = rows.with_columns(
        reason_code=code,
        life_years=pl.when(code == "end_of_life").then("life_years"),
        overload_year=pl.when(code == "overload").then("overload_year"),
        finding_on=pl.when(is_urgent).then("urgent_on"),
        finding_component=pl.when(is_urgent).then("urgent_in"),
    )
    if policy != OPTIMISED:
        return rows
    distinct = rows.select(FIGURES).unique()
    distinct = distinct.with_columns(why=pl.Series(map(in_words, distinct.to_dicts())))
    euros = pl.col("avoided_eur").round().cast(pl.Int64)
    avoids = pl.format("It avoids {} EUR of failures and later work, in today's money.", euros)
    reason = pl.concat_str("why", pl.when(euros > 0).then(avoids), separator=" ", ignore_nulls=True)
    rows = rows.join(distinct, on=FIGURES, nulls_equal=True)
    return rows.with_columns(reason=reason, driver=driver(pl.col("present_eur")))


def driver(present_eur: pl.Expr) -> pl.Expr:
    """What a line's work is done for. A renewal is for age if it avoids less than it costs."""
    is_for_age = (pl.col("action") == RENEW) & (pl.col("avoided_eur") < present_eur)
    return pl.col("reason_code").replace_strict(
        {"fixed": "fixed", "saidi_target": "fixed", "grade_4": "finding", "overload": "capacity"},
        default=pl.when(is_for_age).then(pl.lit("age")).otherwise(pl.lit("risk")),
    )
