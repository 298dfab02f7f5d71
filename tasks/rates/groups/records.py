"""The records of a group of assets, and its failure rates in the years to come."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from schemas.assets import OLDEST_AGE
from schemas.reference import DAYS_PER_YEAR, NORMAL_95
from tasks.assets.units import is_there
from tasks.ingest.coverage.periods import Coverage
from tasks.rates.learning.backtest import first_tested_year
from tasks.rates.learning.frailty import Dispersion
from tasks.rates.learning.model import Fit
from tasks.rates.learning.records import Records, with_unplaced
from tasks.rates.units import Units
from tasks.support.arrays import Floats

# Spells are lengthened from one year until there are about so many, and at least two for a unit.
_MOST_SPELLS = 1_000_000
# The model's own names for what it knows of a unit or a spell, which no covariate may take.
_TAKEN = (
    *("unit", "year", "age", "exposure", "assumed", "condition", "count", "size", "year_built"),
    *("log_length", "length", "level", "own_history", "pool", "unplaced", "gone_years"),
    "assumed_rate",
)
_BUILT, _RETIRED = pl.col("commissioned_on"), pl.col("retired_on")


def group_records(
    assets: pl.DataFrame, covariates: pl.DataFrame, failures: pl.DataFrame, observed: Coverage
) -> Records:
    """A unit for each asset, in the register's order. `covariates` are sorted by their key."""
    km = pl.col("length_km")
    units = assets.select(size=km.fill_null(1), year_built=_BUILT.dt.year(), log_length=km.log())
    names = []
    for (name,), rows in covariates.group_by("trait", maintain_order=True):
        values = rows["number"] if rows["number"].count() else rows["word"]
        names.append(f"{name} (trait)" if name in _TAKEN else name)
        units = units.with_columns(values.alias(names[-1]))
    years_each = math.ceil(assets.height * len(observed.years) / _MOST_SPELLS)
    pieces = list(observed.pieces(first_tested_year(observed.years), max(years_each, 1)))
    numbered = assets.select("asset_id", _BUILT, _RETIRED, size=km.fill_null(1)).with_row_index(
        "unit"
    )
    spells = pl.concat(_spells(numbered, piece) for piece in pieces).sort("unit", "year")
    starts = pl.Series([piece.first.year for piece in pieces])
    counted = failures.filter(status="counted")
    counts = (
        counted.with_columns(
            year=starts.gather(starts.search_sorted(counted["failed_on"].dt.year(), "right") - 1)
        )
        .join(numbered.select("asset_id", "unit"), on="asset_id")
        .group_by("unit", "year")
        .len("count")
    )
    spells = spells.join(counts, on=["unit", "year"], how="left", maintain_order="left")
    of_the_gone = failures.filter(
        pl.col("status").is_in(["unknown_asset", "not_in_service"])
    ).select(pool=pl.lit(""), day="failed_on", name="asset_id", weight=1.0)
    spells = spells.with_columns(pl.col("count").fill_null(0), pool=pl.lit(""))
    return Records(units, with_unplaced(spells, of_the_gone, {"": pieces}), tuple(names))


def _spells(assets: pl.DataFrame, piece: Coverage) -> pl.DataFrame:
    """The spell that each asset has in a piece of the observed time, if it was there."""
    years = piece.years_of(_BUILT, _RETIRED)
    start, end = pl.max_horizontal(_BUILT, piece.first), pl.min_horizontal(_RETIRED, piece.last)
    days_at_middle = (start - _BUILT).dt.total_days() + ((end - start).dt.total_days() + 1) / 2
    spells = assets.select(
        "unit",
        year=pl.lit(piece.first.year, pl.Int64),
        age=days_at_middle / DAYS_PER_YEAR,
        exposure=years * pl.col("size"),
    )
    return spells.filter(pl.col("exposure") > 0)


def before_renewal(
    assets: pl.DataFrame, failures: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The register and its failures, up to each asset's `renewed_on`."""
    later = failures.join(assets.select("asset_id", "renewed_on").drop_nulls(), on="asset_id")
    later = later.filter(pl.col("failed_on") > pl.col("renewed_on"))
    return (
        assets.with_columns(retired_on=pl.min_horizontal(_RETIRED, "renewed_on")),
        failures.join(later, on="record", how="anti", maintain_order="left"),
    )


def as_of_today(
    fit: Fit, units: pl.DataFrame, assets: pl.DataFrame
) -> tuple[Fit, pl.DataFrame, pl.DataFrame]:
    """The fit, the units and the register, in which a renewed asset is new and has no history."""
    is_old, history = assets["renewed_on"].is_null().to_numpy(), fit.dispersion
    assets = assets.with_columns(commissioned_on=pl.coalesce("renewed_on", _BUILT))
    return (
        replace(fit, dispersion=Dispersion(history.seen * is_old, history.expected * is_old)),
        units.with_columns(year_built=assets["commissioned_on"].dt.year()),
        assets,
    )


def rated_units(fit: Fit, units: pl.DataFrame, assets: pl.DataFrame, year: int) -> Units:
    """The register's assets with their `factor` and `new_factor` on the fit's curve by age.

    In `year`, or in a later one in which an asset is built, factor × curve is the fit's own rate.
    A new asset has the old one's covariates.
    """
    ages = pl.DataFrame({"age": np.arange(OLDEST_AGE + 1) + 0.5, "unit": 0, "exposure": 1.0})
    curve = fit.expected(units, ages, is_new=True)
    spells = _spells_in(assets.with_row_index("unit"), year)
    first_years = spells.with_columns(age=0.5)
    new_rates = fit.expected(units.with_columns(year_built=year), first_years, is_new=True)
    age = (year - _BUILT.dt.year()).clip(0, OLDEST_AGE)
    rows = assets.with_columns(
        curve=0,
        year_built=_BUILT.dt.year(),
        factor=pl.lit(fit.expected(units, spells)) / pl.lit(curve).gather(age).fill_null(1),
        new_factor=new_rates / curve[0],
    )
    return Units(rows, np.array([curve, np.ones_like(curve)]))


def forecast_rows(fit: Fit, units: pl.DataFrame, rated: Units, year: int) -> pl.DataFrame:
    """One year's rows of `group_failure_forecasts`, for the assets that are there in it."""
    [rates] = rated.rates([year])
    rows = (
        rated.rows.with_row_index("unit").with_columns(rate_per_year=rates).filter(is_there(year))
    )
    own = fit.dispersion.frailty_variances(fit.variance)[rows["unit"].to_numpy()]
    low, high = _interval_factors(fit.log_variances(units, _spells_in(rows, year)), own)
    rate = pl.col("rate_per_year")
    return rows.select(
        "asset_id",
        rate,
        year=year,
        rate_low=rate * low,
        rate_high=rate * high,
        risk_eur_per_year=pl.col("failure_eur") * rate,
    )


def _spells_in(assets: pl.DataFrame, year: int) -> pl.DataFrame:
    """A whole year's spell of each asset, at its age in the middle of it, or of its first."""
    age = (date(year, 7, 1) - _BUILT).dt.total_days() / DAYS_PER_YEAR
    age = pl.when(_BUILT.dt.year() > year).then(0.5).otherwise(age.clip(0))
    return assets.select("unit", age=age, exposure=pl.col("length_km").fill_null(1))


def _interval_factors(log_variances: Floats, frailty_variances: Floats) -> tuple[Floats, Floats]:
    """The ends of a rate's 95 % interval, as factors on it.

    The effects' error is log-normal, and the frailty's is gamma. On the log scale, the distance
    to each end is the root of the sum of the squares of theirs.
    """
    distinct, place = np.unique(np.round(frailty_variances, 4), return_inverse=True)
    shapes = 1 / np.maximum(distinct, 1e-9)
    ends = []
    for share, sign in ((0.025, -1), (0.975, 1)):
        of_own = np.log(np.maximum(gammaincinv(shapes, share) / shapes, 1e-300))[place]
        ends.append(np.exp(sign * np.sqrt(NORMAL_95**2 * log_variances + of_own**2)))
    return ends[0], ends[1]
