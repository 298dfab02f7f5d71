"""What is odd about a utility's inspections, once they are merged."""

import polars as pl

from schemas.fleet import ASSUMED_AGE
from schemas.inspections import INSPECTION_KEY
from tasks.ingest.reading.issues import LISTED_ROWS, row_issues

_VISIT_YEAR = pl.col("inspected_on").dt.year()
_NO_AGE = "so this inspection has no age and is left out of the station's ageing line."


def unknown_ages(visits: pl.DataFrame) -> pl.DataFrame:
    """Warn of each inspection of a station whose build year is unknown."""
    message = (
        f"the build year is unknown, {_NO_AGE} Unless another row gives it, the plan "
        f"assumes an age of {ASSUMED_AGE}."
    )
    unknown = visits.filter(pl.col("year_built").is_null())
    return row_issues(unknown, "unknown_age", "station_id", message)


def negative_ages(visits: pl.DataFrame) -> pl.DataFrame:
    """Warn of each inspection that is dated before its station's build year."""
    too_new = visits.filter(pl.col("age_years").is_null(), pl.col("year_built").is_not_null())
    message = f"the build year is after the inspection, {_NO_AGE}"
    return row_issues(too_new, "negative_age", "year_built", message)


def future_dates(records: pl.DataFrame) -> pl.DataFrame:
    """Warn of each inspection that is dated after `as_of`, at its first row."""
    message = pl.format(
        "{} is after `as_of` or the reference year, so this inspection does not count. Correct the "
        "date if it is a slip.",
        "inspected_on",
    )
    visits = records.unique(INSPECTION_KEY, keep="first", maintain_order=True)
    return row_issues(visits.head(LISTED_ROWS), "future_date", "inspected_on", message)


def changed_years(visits: pl.DataFrame, ages: pl.LazyFrame) -> pl.DataFrame:
    """Warn of each inspection that states another build year than the one before did.

    `ages` come by component, station and date.
    """
    asset = pl.col("station_id", "component")
    changes = (
        ages.with_columns(year_built="stated_year")
        .drop_nulls("year_built")
        .with_columns(before=pl.col("year_built").shift(), last_seen=_VISIT_YEAR.shift())
        .filter(pl.all_horizontal(asset == asset.shift()), pl.col("year_built") != pl.col("before"))
        .group_by(INSPECTION_KEY)
        .agg(pl.col("before", "last_seen").first(), now=pl.col("year_built").first())
        .collect()
    )
    is_plausible = pl.col("now").is_between(pl.col("last_seen"), _VISIT_YEAR)
    message = pl.format(
        "a build year changes from {} to {}{}. It counts as a replacement, not as a transition.",
        "before",
        "now",
        pl.when(is_plausible)
        .then(pl.lit(""))
        .otherwise(pl.lit(", which is not between the two visits")),
    )
    return row_issues(
        changes.join(visits, on=INSPECTION_KEY), "changed_year", "station_id", message
    )


def lost_zeros(visits: pl.DataFrame) -> pl.DataFrame:
    """Warn of two stations whose identifiers differ only by leading zeros.

    A spreadsheet turns 0815 into 815, which splits one station's history in two.
    """
    stations = visits.unique("station_id", keep="first", maintain_order=True)
    padded = stations.filter(pl.col("station_id").str.contains(r"^0+[1-9][0-9]*$")).select(
        padded="station_id", station_id=pl.col("station_id").str.strip_chars_start("0")
    )
    message = pl.format(
        'the stations "{}" and "{}" count as two. If a spreadsheet dropped the zeros, export the '
        "column as text.",
        "station_id",
        "padded",
    )
    return row_issues(stations.join(padded, on="station_id"), "lost_zeros", "station_id", message)


def unregistered_stations(visits: pl.DataFrame, registered: pl.Series) -> pl.DataFrame:
    """Warn of each inspected station that the register lacks, if there is a register."""
    station = pl.col("station_id")
    missing = visits.filter(
        ~station.is_in(registered.implode()), station.is_first_distinct(), len(registered) > 0
    )
    has_twin = station.str.strip_chars_start("0").is_in(
        registered.str.strip_chars_start("0").implode()
    )
    hint = (
        pl.when(has_twin)
        .then(pl.lit(" It is there with other leading zeros."))
        .otherwise(pl.lit(""))
    )
    message = pl.format(
        'the station "{}" is not in the register. It stays in the fleet; if it is gone, give it a '
        "row that retires it.{}",
        station,
        hint,
    )
    return row_issues(missing, "no_master_data", "station_id", message)
