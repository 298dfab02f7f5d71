"""The German quality element, from the measured interruptions (Thies, 2.4).

    bonus = Σ over voltage levels of (reference − mean of three years) × customers × price

Medium voltage is rated by ASIDI and low voltage by SAIDI, each against its own reference. Only what
arises in the utility's own network counts, without force majeure, and planned work at half.
"""

from statistics import fmean
from typing import Any

import polars as pl

from schemas.outages import FORCE_MAJEURE, HIGH, LOW, PLANNED, UPSTREAM
from schemas.problems import Problem
from schemas.reference import constants
from schemas.settings.outages import OutageMapping
from tasks.support.sums import exact_sum

_RATED_YEARS = 3
_ASIDI, _SAIDI = "asidi_min", "saidi_min"


def quality_element(
    utility: str, stages: pl.DataFrame, years: pl.DataFrame, log: OutageMapping
) -> tuple[list[dict[str, Any]], list[Problem]]:
    """The rows of `measured_quality`, or why there are none.

    Without ASIDI, SAIDI is held against its own mean, but never against a reference for ASIDI.
    """
    terms, whole = log.quality, years.filter(~pl.col("is_partial"))
    stages = stages.filter(pl.col("voltage_level").ne_missing(HIGH))
    is_low = pl.col("voltage_level").eq_missing(LOW)
    has_levels = stages["voltage_level"].count() > 0
    low, others = stages.filter(is_low), stages.filter(~is_low)
    measure: str = terms.measure
    rated = low if has_levels and measure == _SAIDI else others
    minutes = _rated_minutes(rated, whole, measure)
    if minutes is None and terms.reference_min is not None:
        message = (
            "No quality element: reference_min under [quality] is one of ASIDI, which needs "
            "kva_served and the kva of every outage at medium voltage. Name kva or voltage_level "
            'under [columns], or set measure = "saidi_min" if the reference is one of SAIDI.'
        )
        file = f"outages/{utility}/mapping.toml"
        return [], [Problem("no_quality_element", message, file, severity="warning")]
    if minutes is None:
        measure, minutes = _SAIDI, _rated_minutes(rated, whole, _SAIDI)
    levels = {"": (minutes or {}, terms.reference_min)}
    if terms.measure == _ASIDI and (
        low.height or (has_levels and terms.low_reference_min is not None)
    ):
        levels["low_"] = _rated_minutes(low, whole, _SAIDI) or {}, terms.low_reference_min
    rows = []
    for together in _years_rated_together(whole["year"].to_list()):
        row: dict[str, Any] = {
            "year": together[-1],
            "year_count": len(together),
            "measure": measure,
        }
        row["reference_from"] = "own_mean" if terms.reference_min is None else "mapping"
        better = 0.0
        for prefix, (by_year, given) in levels.items():
            mean = fmean(by_year[year] for year in together)
            reference = fmean(by_year.values()) if given is None else given
            row |= {f"{prefix}rated_min": mean, f"{prefix}reference_min": reference}
            better += reference - mean
        customers = whole.filter(year=together[-1])["customers_served"].item()
        rows.append(row | {"quality_eur": terms.bonus_eur(better, customers)})
    return rows, []


def _rated_minutes(
    stages: pl.DataFrame, years: pl.DataFrame, measure: str
) -> dict[int, float] | None:
    """Each year's index as the regulator weighs it. None if a power that it needs is unknown."""
    size, served = ("kva", "kva_served") if measure == _ASIDI else ("customers", "customers_served")
    weights = {PLANNED: constants()["costs"]["planned_weight"], UPSTREAM: 0.0, FORCE_MAJEURE: 0.0}
    weight = pl.col("cause").replace_strict(weights, default=1.0)
    rated = stages.filter(weight > 0, pl.col("customers") + pl.col(size).fill_null(0) > 0)
    rated = rated.join(years, on="year")
    if rated[size].has_nulls() or years[served].has_nulls():
        return None
    minutes = weight * pl.col(size) * pl.col("duration_min").fill_null(0)
    sums = dict(rated.group_by("year").agg(exact_sum(minutes)).rows())
    return {year: sums.get(year, 0) / total for year, total in years.select("year", served).rows()}


def _years_rated_together(whole_years: list[int]) -> list[list[int]]:
    """Every three years in a row, or without any, those of the last three that the log has."""
    runs = [[x for x in whole_years if 0 <= last - x < _RATED_YEARS] for last in whole_years]
    return [run for run in runs if len(run) == _RATED_YEARS] or runs[-1:]
