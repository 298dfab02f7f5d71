"""From the times that a log shows to each stage's local start and real duration."""

import polars as pl

from tasks.ingest.reading.times import as_duration

_HOUR, _DAY = pl.duration(hours=1), pl.duration(days=1)


def start_and_minutes(start: pl.DataFrame, end: pl.DataFrame, zone: str | None) -> pl.DataFrame:
    """Each row's local `started_at`, and the real `minutes` until its end.

    Both frames are as `moments_in` gives them. An end that has only a time is the next such time.
    When the clocks go back, a time that occurs twice is taken as the first, unless an end would
    then come before its start.
    """
    same_day = pl.col("start").dt.truncate("1d") + as_duration(pl.col("seconds"))
    next_such = pl.when(same_day < pl.col("start")).then(same_day + _DAY).otherwise(same_day)
    rows = start.select(start="at", start_offset="offset_min").hstack(end)
    if end["seconds"].count():
        rows = rows.with_columns(pl.col("at").fill_null(next_such))
    rows = rows.with_columns(
        began=_in_utc(rows, "start", "start_offset", zone),
        ended=_in_utc(rows, "at", "offset_min", zone),
    )
    began, ended = pl.col("began"), pl.col("ended")
    if zone and (rows["ended"] < rows["began"]).any():
        second_time = _in_utc(rows, "at", "offset_min", zone, "latest")
        ended = pl.when(ended < began).then(second_time).otherwise(ended)
    local = pl.col("start")
    if zone and rows["start_offset"].count():
        local = (
            began.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None)
        )
    return rows.select(started_at=local, minutes=(ended - began).dt.total_microseconds() / 6e7)


def _in_utc(
    rows: pl.DataFrame, moment: str, offset: str, zone: str | None, twice: str = "earliest"
) -> pl.Expr:
    """A column's moments in UTC: by their own offsets, or else as local times in the zone."""
    at = pl.col(moment)

    def as_local(times: pl.Expr) -> pl.Expr:
        zoned = times.dt.replace_time_zone(zone, ambiguous=pl.lit(twice), non_existent="null")
        return zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None)

    utc = rows.select(as_local(at)).to_series() if zone else rows[moment]
    result = pl.lit(utc)
    if utc.null_count() > rows[moment].null_count():
        # A time that the clocks skipped was read off one that had not been put forward yet.
        result = result.fill_null(as_local(at - _HOUR) + _HOUR)
    if rows[offset].count():
        result = (at - pl.duration(minutes=offset)).fill_null(result)
    return result
