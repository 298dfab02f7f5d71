"""How often a utility's recorded work mends a finding.

Recorded work is kept out of the pairs, so the fitted rates lack it. A forecast with maintenance as
so far adds it again, as a further rate from each grade back to grade 1.
"""

import polars as pl

from tasks.support.sums import exact_sum

# Years without any work that are added to each count, so that a first repair moves a rate little.
_QUIET_YEARS = 10
_USUAL_INTERVAL_YEARS = 4


def repair_rates(visits: pl.DataFrame) -> pl.DataFrame:
    """The rate of mending, by grade, for each utility whose recorded work has mended any finding.

        rate = findings mended / (years spent in the grade + quiet years)

    Only findings in the years that the list of work covers count. One that was mended stood from
    the visit until the work, and on average for half an interval before the visit found it. Any
    other stood until the next visit, or the end of the list.
    """
    waited, interval = pl.col("mended_after_years"), pl.col("visit_interval_years")
    of_pairs = visits.filter(
        pl.col("seen_state") > 1, interval.is_not_null(), "is_work_known"
    ).select(
        "utility",
        grade="seen_state",
        is_mended=waited.is_not_null(),
        years=(waited + interval / 2).fill_null(interval),
    )
    unseen = interval.fill_null(interval.median()).fill_null(_USUAL_INTERVAL_YEARS) / 2
    of_last_visits = visits.select(
        "utility",
        grade="state",
        is_mended="is_mended_since",
        years=pl.col("followed_years") + unseen * pl.col("is_mended_since"),
    )
    return (
        pl.concat([of_pairs, of_last_visits.drop_nulls()], how="vertical_relaxed")
        .group_by("utility", "grade")
        .agg(
            finding_count=pl.len(),
            mended_count=pl.col("is_mended").sum(),
            years=exact_sum(pl.col("years")),
        )
        .filter(pl.col("mended_count").sum().over("utility") > 0)
        .with_columns(rate_per_year=pl.col("mended_count") / (pl.col("years") + _QUIET_YEARS))
        .sort("utility", "grade")
    )


def by_utility(rates: pl.DataFrame) -> dict[str, list[float]]:
    """The rates from grades 2, 3 and 4, as a `Chain` keeps them."""
    found = {utility: [0.0, 0.0, 0.0] for utility in rates["utility"]}
    for utility, grade, rate in rates.select("utility", "grade", "rate_per_year").rows():
        found[utility][grade - 2] = rate
    return found
