"""How the condition changes between inspection cycles, age aside (Dalamaras, Eq. 3.7)."""

import polars as pl

from tasks.condition.ageing.lines import LAST_FITTED_AGE

# A line through fewer of the ages 0 to 60 says little of their mean.
_FEWEST_AGES = 20


def cycle_rises(models: pl.LazyFrame) -> pl.DataFrame:
    """The rows of `cycle_rises`, from the ageing lines of the first, second, … visits.

    A line's mean over the fitted ages is its value at their middle. The rises between the cycles
    add up to the last mean less the first, which gives their mean.
    """
    cycle, mean = pl.col("inspection_cycle"), pl.col("mean_index")
    return (
        models.filter(
            pl.col("age_count") >= _FEWEST_AGES, group_by="inspection_cycle", form="linear"
        )
        .collect()
        .select(
            "component",
            inspection_cycle=pl.col("group_value").cast(pl.Int64),
            mean_index=pl.col("intercept") + pl.col("slope_per_year") * LAST_FITTED_AGE / 2,
        )
        .sort("component", cycle)
        .with_columns(
            rise=(mean.diff() / cycle.diff()).over("component"),
            mean_rise=((mean - mean.first()) / (cycle - cycle.first()))
            .fill_nan(None)
            .over("component"),
        )
    )
