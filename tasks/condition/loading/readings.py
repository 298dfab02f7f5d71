"""What the peak readings of the inspections show: each station's trend, and each unit's level.

A reading is a share of the rating that stood then. So readings are compared only within a *spell*:
the time between two renewals of a transformer.
"""

import polars as pl

from schemas.fleet import RENEW, STATION_KEY, TRANSFORMER
from schemas.settings.loading import MOST_GROWTH

# Readings show a trend from this sum of squared years on: two that are two years apart have it.
_LEAST_SPREAD = 2
# Assumed: the relative error of a reading, until a station with three of them shows it.
_USUAL_ERROR = 0.02
# Assumed: the stations' true growth differs by at least this much.
_LEAST_DEVIATION = 0.01
_DAY, _YEAR = pl.col("inspected_on"), pl.col("inspected_on").dt.year()


def with_put_in(units: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """Add `put_in_on`: readings up to that day are of the transformer's predecessor.

    Without a recorded day, it is the end of its build year, if any reading is of an earlier year.
    """
    first = readings.group_by(STATION_KEY).agg(first_year=_YEAR.min())
    built, renewed_on = pl.col("year_built"), pl.col("renewed_on")
    return units.join(first, on=STATION_KEY, how="left").with_columns(
        put_in_on=pl.when(renewed_on.dt.year() >= built)
        .then(renewed_on)
        .when(pl.col("first_year") < built)
        .then(pl.date(built, 12, 31))
    )


def trends(readings: pl.DataFrame, units: pl.DataFrame, work: pl.LazyFrame) -> pl.DataFrame:
    """The yearly growth of each station whose readings show one, as `trend`.

    The slope of log(reading) on the year is fitted within spells, by least squares. Few and rough
    readings give wild slopes, so each is shrunk towards the mean (empirical Bayes):

        slope = mean + (own − mean) × τ² / (τ² + σ² / Σ (year − spell's mean year)²)

    σ² is the variance of a reading about its line, and τ² that of the true slopes.
    """
    is_of_transformer = pl.col("component").fill_null(TRANSFORMER) == TRANSFORMER
    renewals = pl.concat(
        [
            work.filter(is_of_transformer, action=RENEW).select(*STATION_KEY, "done_on").collect(),
            units.select(*STATION_KEY, done_on="put_in_on").drop_nulls(),
        ]
    )
    spell = [*STATION_KEY, "done_on"]
    x, y = (each - each.mean().over(spell) for each in (_YEAR, pl.col("peak_share").log()))
    sums = (
        readings.sort(_DAY)
        .join_asof(
            renewals.sort("done_on"),
            left_on="inspected_on",
            right_on="done_on",
            by=STATION_KEY,
            allow_exact_matches=False,
            check_sortedness=False,
        )
        .with_columns(x=x, y=y)
        .group_by(STATION_KEY)
        .agg(
            xx=(pl.col("x") ** 2).sum(),
            xy=(pl.col("x") * pl.col("y")).sum(),
            yy=(pl.col("y") ** 2).sum(),
            freedom=pl.len().cast(pl.Int64) - pl.col("done_on").n_unique() - 1,
        )
        .filter(pl.col("xx") >= _LEAST_SPREAD)
        .sort(STATION_KEY)
    )
    if sums.is_empty():
        return sums.select(*STATION_KEY, trend="xx")
    xx, xy, yy, freedom = (sums[name].to_numpy() for name in ("xx", "xy", "yy", "freedom"))
    own = xy / xx
    residual = max((yy - own * xy).sum(), 0)
    errors = (residual / freedom.sum() if freedom.sum() else _USUAL_ERROR**2) / xx
    spread = max(own.var() - errors.mean(), _LEAST_DEVIATION**2)
    mean = (own / (spread + errors)).sum() / (1 / (spread + errors)).sum()
    slope = pl.lit(pl.Series(mean + (own - mean) * spread / (spread + errors)))
    trend = (slope.exp() - 1).clip(-MOST_GROWTH, MOST_GROWTH).round(6)
    return sums.select(*STATION_KEY, trend=trend)


def levels(readings: pl.DataFrame, units: pl.DataFrame, year: int, highest: float) -> pl.DataFrame:
    """Each transformer's `peak_share` in a year, from the readings since it was put in.

    Under its own trend, that is where the line through them stands, and else the last one, grown.
    An overload that was read is never smoothed away. A predecessor's readings count, converted,
    only if there is no later one and both ratings are known.
    """
    unit = [*STATION_KEY, "unit"]
    is_own = (pl.col("put_in_on") < _DAY).fill_null(True)
    factor = pl.when(is_own).then(1).otherwise(pl.col("earlier_kva") / pl.col("rating_kva"))
    read = pl.col("peak_share")
    grown = read * (1 + pl.col("growth_per_year")) ** (year - _YEAR)
    on_line = pl.when(is_own.all(), pl.col("growth_from").first() == "readings")
    level = on_line.then(grown.log().mean().exp()).otherwise(grown.last())
    least = pl.when(read.last() > highest).then(pl.min_horizontal(read.last(), grown.last()))
    return (
        units.join(readings, on=STATION_KEY)
        .filter(is_own | ~is_own.any().over(unit))
        .with_columns(read * factor)
        .drop_nulls("peak_share")
        .sort(_DAY)
        .group_by(unit)
        .agg(peak_share=pl.max_horizontal(level, least), read_in=_YEAR.max())
    )
