"""The reliability that a log measures, after IEEE 1366.

SAIFI = Σ customers interrupted / customers served
SAIDI = Σ customers × minutes / customers served
CAIDI = Σ customers × minutes / Σ customers interrupted
ASIDI = Σ kVA × minutes / kVA served
"""

import calendar
from collections.abc import Iterator

import numpy as np
import polars as pl

from schemas.outages import ALL, LOW, NORMAL_DAYS, PLANNED, SCOPES, UNPLANNED
from schemas.problems import Problem, quoted
from schemas.settings.outages import OutageMapping, served_in
from tasks.ingest.coverage.periods import Coverage
from tasks.support.sums import exact_sum

_DEVIATIONS, _EARLIER_YEARS = 2.5, 5
_MINUTES = pl.col("duration_min").fill_null(0)
_IS_UNPLANNED = pl.col("cause") != PLANNED
_IN_SCOPE = {
    ALL: pl.lit(True),
    UNPLANNED: _IS_UNPLANNED,
    NORMAL_DAYS: _IS_UNPLANNED & ~pl.col("is_major"),
}


def observed_years(
    observed: Coverage, log: OutageMapping, registered_kva: float | None
) -> pl.DataFrame:
    """Each year that the log covers, with its days, and the customers and power served."""
    rows = []
    for year in observed.years:
        days = observed.of_year(year).days
        served = (
            served_in(year, log.customers_served),
            served_in(year, log.kva_served) or registered_kva,
        )
        rows.append((year, days, days < 365 + calendar.isleap(year), *served))
    kinds = {"year": pl.Int32, "observed_days": pl.Int64, "is_partial": pl.Boolean}
    schema = kinds | {"customers_served": pl.Float64, "kva_served": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def counted_stages(outages: pl.LazyFrame) -> pl.DataFrame:
    """The stages that are in the indices, with their year and month."""
    needed = ("outage_number", "day", "duration_min", "customers", "kva", "cause", "feeder")
    is_low = (pl.col("voltage_level") == LOW).fill_null(False)
    day = pl.col("day")
    return (
        outages.filter("is_counted")
        .select(*needed, "voltage_level", year=day.dt.year(), month=day.dt.month())
        # ASIDI is of medium voltage, so an outage below that interrupts none of its power.
        .with_columns(kva=pl.when(is_low).then(0.0).otherwise("kva"))
        .collect()
    )


def major_event_days(stages: pl.DataFrame, years: pl.DataFrame) -> pl.DataFrame:
    """The days whose unplanned SAIDI passes their year's threshold.

        threshold = exp(mean + 2.5 × sample deviation of the logarithm of daily SAIDI)

    It rests on up to five earlier years, or without a whole one on the year itself. Days without
    any interruption are left out.
    """
    daily = (
        stages.filter(_IS_UNPLANNED)
        .group_by("day", "year")
        .agg(minutes=exact_sum(pl.col("customers") * _MINUTES))
        .join(years, on="year")
        .with_columns(saidi_min=pl.col("minutes") / pl.col("customers_served"))
        .filter(pl.col("saidi_min") > 0)
        .sort("day")
    )
    whole_years, thresholds = years.filter(~pl.col("is_partial"))["year"], []
    for year in years["year"]:
        has_earlier = _has_earlier(year, whole_years)
        span = (year - _EARLIER_YEARS, year - 1) if has_earlier else (year, year)
        logarithms = np.log(daily.filter(pl.col("year").is_between(*span))["saidi_min"].to_numpy())
        if len(logarithms) > 1:
            threshold = np.exp(logarithms.mean() + _DEVIATIONS * logarithms.std(ddof=1))
            thresholds.append((year, threshold, "earlier_years" if has_earlier else "own_year"))
    schema = {"year": pl.Int32, "threshold_min": pl.Float64, "threshold_from": pl.String}
    by_year = pl.DataFrame(thresholds, schema, orient="row")
    # Days that are all alike have themselves as the threshold, but for rounding.
    return daily.join(by_year, on="year").filter(
        pl.col("saidi_min") > (1 + 1e-9) * pl.col("threshold_min")
    )


def _has_earlier(year: int, whole_years: pl.Series) -> bool:
    return bool(whole_years.is_between(year - _EARLIER_YEARS, year - 1).any())


def indices_by(stages: pl.DataFrame, years: pl.DataFrame, *more: str) -> pl.DataFrame:
    """The indices by year, scope and any further column. `stages` have `is_major`.

    Without a further column every observed year has its rows, also one without an outage.
    """
    customers, has_ended = pl.col("customers"), pl.col("duration_min").is_not_null()
    sums = pl.concat(
        stages.lazy()
        .filter(_IN_SCOPE[scope], *(pl.col(name).is_not_null() for name in more))
        .group_by("year", *more)
        .agg(
            outage_count=pl.col("outage_number").n_unique(),
            open_count=(~has_ended).sum(),
            customers_interrupted=exact_sum(customers),
            restored=exact_sum(customers * has_ended),
            customer_min=exact_sum(customers * _MINUTES),
            kva_min=exact_sum(pl.col("kva").fill_null(0) * _MINUTES),
        )
        .with_columns(scope=pl.lit(scope))
        for scope in SCOPES
    ).collect()
    if not more:
        cells = years.select("year").join(pl.DataFrame({"scope": SCOPES}), how="cross")
        sums = cells.join(sums, on=["year", "scope"], how="left").fill_null(0)
    # A year's ASIDI needs the power of every stage that interrupted anyone.
    lacks_kva = stages.filter(pl.col("kva").is_null(), customers > 0)["year"].unique().implode()
    has_kva = ~pl.col("year").is_in(lacks_kva) & (stages["kva"] > 0).any()
    return sums.join(years, on="year").with_columns(
        saifi=pl.col("customers_interrupted") / pl.col("customers_served"),
        saidi_min=pl.col("customer_min") / pl.col("customers_served"),
        caidi_min=(pl.col("customer_min") / pl.col("restored")).fill_nan(None),
        asidi_min=pl.when(has_kva).then(pl.col("kva_min") / pl.col("kva_served")),
    )


def notes_on(utility: str, stages: pl.DataFrame, by_year: pl.DataFrame) -> Iterator[Problem]:
    """Say which years are partial or set their own threshold, and why ASIDI is lacking."""
    mapping, years = f"outages/{utility}/mapping.toml", by_year.filter(scope=ALL).sort("year")

    def listed(rows: pl.DataFrame) -> str:
        return ", ".join(map(str, rows["year"]))

    if (partial := years.filter("is_partial")).height:
        message = (
            f"The log of {quoted(utility)} covers only a part of {listed(partial)}, and its "
            "indices are not scaled up. If it covers more, set observed_from, observed_until and "
            "gaps."
        )
        yield Problem("partial_year", message, mapping, severity="info")
    whole_years = years.filter(~pl.col("is_partial"))["year"]
    own = years.filter(pl.Series([not _has_earlier(x, whole_years) for x in years["year"]]))
    message = (
        f"No whole earlier year is observed, so the major event days of {listed(own)} are found "
        "from the year's own days."
    )
    yield Problem("own_threshold", message, mapping, severity="info")
    if (stages["kva"] > 0).any() and (
        lacking := years.filter(pl.col("asidi_min").is_null())
    ).height:
        cause = (
            "set kva_served"
            if lacking["kva_served"].has_nulls()
            else "some rows have no power. If they are of low voltage, name voltage_level"
        )
        message = f"No ASIDI for {listed(lacking)}: {cause}."
        yield Problem("no_asidi", message, mapping, severity="warning")
