"""What is odd about a utility's inspections, once they are merged."""

import polars as pl

from schemas.fleet import ASSUMED_AGE
from schemas.inspections import INSPECTION_KEY, ComponentAges, Visits
from schemas.records import Register
from schemas.runs import DataIssues
from tasks.ingest.inputs import UtilityPartition
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step

_YEAR = pl.col("inspected_on").dt.year()


@step("ingest", each=UtilityPartition)
def audit_inspections(
    visits: Rows[Visits],
    ages: Rows[ComponentAges],
    register: OrEmpty[Rows[Register]],
    reference_year: ReferenceYear,
) -> Gives[DataIssues]:
    rows = visits.collect()
    is_unknown = pl.col("year_built").is_null()
    no_age = "so this inspection has no age and is left out of the station's ageing line."
    is_too_new = pl.col("age_years").is_null() & ~is_unknown
    return {
        DataIssues: DataIssues.of(
            [],
            _warn(
                rows.filter(is_unknown),
                "unknown_age",
                "station_id",
                pl.lit(
                    f"the build year is unknown, {no_age} Unless another row gives it, the plan "
                    f"assumes an age of {ASSUMED_AGE}."
                ),
            ),
            _warn(
                rows.filter(is_too_new),
                "negative_age",
                "year_built",
                pl.lit(f"the build year is after the inspection, {no_age}"),
            ),
            _warn(
                rows.filter(reference_year < _YEAR),
                "future_date",
                "inspected_on",
                pl.format(
                    f"{{}} is after the reference year, {reference_year}. The row is kept, and "
                    "forecasts start from a station's last date; correct it if it is a slip.",
                    "inspected_on",
                ),
            ),
            _changed_years(rows, ages),
            _lost_zeros(rows),
            _without_master_data(rows, register.select("station_id").collect().to_series()),
        )
    }


def _warn(rows: pl.DataFrame, code: str, value: str, message: pl.Expr) -> pl.DataFrame:
    return rows.select(
        "file",
        "sheet",
        "row_number",
        severity=pl.lit("warning"),
        code=pl.lit(code),
        value=pl.col(value).cast(pl.String),
        message=message,
    )


def _changed_years(visits: pl.DataFrame, ages: pl.LazyFrame) -> pl.DataFrame:
    """`ages` come by component, station and date."""
    asset = pl.col("station_id", "component")
    changes = (
        ages.with_columns(year_built="stated_year")
        .drop_nulls("year_built")
        .with_columns(before=pl.col("year_built").shift(), last_seen=_YEAR.shift())
        .filter(pl.all_horizontal(asset == asset.shift()), pl.col("year_built") != pl.col("before"))
        .group_by(INSPECTION_KEY)
        .agg(pl.col("before", "last_seen").first(), now=pl.col("year_built").first())
        .collect()
    )
    is_plausible = pl.col("now").is_between(pl.col("last_seen"), _YEAR)
    message = pl.format(
        "a build year changes from {} to {}{}. It counts as a replacement, not as a transition.",
        "before",
        "now",
        pl.when(is_plausible)
        .then(pl.lit(""))
        .otherwise(pl.lit(", which is not between the two visits")),
    )
    return _warn(changes.join(visits, on=INSPECTION_KEY), "changed_year", "station_id", message)


def _lost_zeros(visits: pl.DataFrame) -> pl.DataFrame:
    """A spreadsheet turns 0815 into 815, which splits one station's history in two."""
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
    return _warn(stations.join(padded, on="station_id"), "lost_zeros", "station_id", message)


def _without_master_data(visits: pl.DataFrame, known: pl.Series) -> pl.DataFrame:
    station = pl.col("station_id")
    missing = visits.filter(
        ~station.is_in(known.implode()), station.is_first_distinct(), len(known) > 0
    )
    has_twin = station.str.strip_chars_start("0").is_in(known.str.strip_chars_start("0").implode())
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
    return _warn(missing, "no_master_data", "station_id", message)
