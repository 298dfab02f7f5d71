"""Prices variants against each other, with the German quality element (Thies 2.4, 4.6.6, 5.3.3).

The *quality element* is the regulator's bonus or penalty for the minutes of interruption by which
an operator stays below or above a reference. The minutes that count for it are the *rated* ones.
"""

from typing import Any

import polars as pl

from schemas.grid.networks import BASE
from schemas.problems import Problem, quoted
from schemas.reference import constants
from schemas.settings.variants import QualitySettings
from tasks.supply.reliability.simulation.spreads import standard_error

Row = dict[str, Any]
_NO_CHANGE_MIN = 1e-9
_FEWEST_YEARS = 100


def variant_row(
    variant: Row, indices: dict[tuple[str, str], Row], method: str, quality: QualitySettings
) -> Row:
    """Add a variant's annual cost and minutes to its row. `indices` go by variant and method.

    rated minutes = unplanned minutes + weight × planned minutes
    """
    analytic = indices[variant["grid_variant"], "analytic"]
    by_method = indices.get((variant["variant"], method), analytic)
    unplanned_min = by_method[quality.measure] or 0
    planned_min = analytic[f"planned_{quality.measure}"] or 0
    return variant | {
        "method": method,
        "saidi_min": by_method["saidi_min"],
        "annual_cost_eur": variant["annuity_eur"] + variant["upkeep_eur"] + variant["crew_eur"],
        "rated_min": unplanned_min + constants()["costs"]["planned_weight"] * planned_min,
    }


def add_gains(rows: dict[str, Row], customers: int, quality: QualitySettings) -> None:
    """Add each variant's bonus, its net gain, and its cost for a minute saved against the base."""
    base = rows[BASE]
    reference_min = base["rated_min"] if quality.reference_min is None else quality.reference_min
    for row in rows.values():
        row["quality_eur"] = quality.bonus_eur(reference_min - row["rated_min"], customers)
    for row in rows.values():
        row["net_gain_eur"] = row["quality_eur"] - base["quality_eur"] - row["annual_cost_eur"]
        row["eur_per_saidi_min"] = _eur_per_minute_saved(row, base)


def add_saidi_changes(rows: dict[str, Row], simulated: pl.LazyFrame | None) -> None:
    """Add each variant's change of SAIDI against the base, and if simulated its standard error."""
    for name, row in rows.items():
        row["saidi_change_min"] = row["saidi_min"] - rows[BASE]["saidi_min"]
        if simulated is not None:
            changes = _saidi_by_year(simulated, name) - _saidi_by_year(simulated, BASE)
            row["saidi_change_error_min"] = standard_error(changes.to_numpy())


def few_years_warning(network: str, base_indices: Row) -> list[Problem]:
    """Warn if the variants are compared on too short a simulation."""
    if base_indices["method"] != "crews" or base_indices["simulated_years"] >= _FEWEST_YEARS:
        return []
    message = (
        f"The variants of {quoted(network)} are compared on under {_FEWEST_YEARS} "
        "simulated years, so chance decides their order. Raise [crews] years to some thousands."
    )
    return [Problem("few_years", message, severity="warning")]


def _saidi_by_year(simulated: pl.LazyFrame, variant: str) -> pl.Series:
    years = simulated.filter(variant=variant, method="crews")
    return years.sort("year_number").select("saidi_min").collect().to_series()


def _eur_per_minute_saved(row: Row, against: Row) -> float | None:
    """What one variant costs more than another, for each minute of SAIDI that it saves."""
    saved_min = (against["saidi_min"] or 0) - (row["saidi_min"] or 0)
    if abs(saved_min) > _NO_CHANGE_MIN:
        # Adding zero turns a negative zero into a plain one.
        return float((row["annual_cost_eur"] - against["annual_cost_eur"]) / saved_min + 0.0)
    return None


def mark_efficient(rows: list[Row]) -> None:
    """Mark the variants that no other beats in cost and SAIDI. Equal ones are efficient together.

    Each also gets its marginal cost, against the next cheaper efficient variant. One that
    cannot be staffed is left out, unless none can.
    """

    def saidi(row: Row) -> float:
        return float(round(row["saidi_min"] or 0, 9))

    def cost_and_saidi(row: Row) -> tuple[float, float]:
        return round(row["annual_cost_eur"], 2), saidi(row)

    cheaper: Row | None = None
    best: Row | None = None
    for row in rows:
        row["is_efficient"] = False
    for row in sorted([x for x in rows if x["is_staffable"]] or rows, key=cost_and_saidi):
        if best is None or saidi(row) < saidi(best):
            cheaper, best = best, row
        row["is_efficient"] = cost_and_saidi(row) == cost_and_saidi(best)
        if row["is_efficient"] and cheaper:
            row["marginal_eur_per_saidi_min"] = _eur_per_minute_saved(row, cheaper)
