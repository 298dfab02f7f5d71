"""Prices variants against each other, with the German quality element (Thies 2.4, 4.6.6, 5.3.3)."""

from typing import Any

import polars as pl

from schemas.networks import BASE, NetworkLoads
from schemas.problems import Problem, quoted
from schemas.reference import constants
from schemas.reliability import ReliabilityIndices, SimulatedYears
from schemas.runs import DataIssues
from schemas.settings.variants import QualitySettings
from schemas.variants import NetworkVariants, PricedNetworks, VariantComparisons
from tasks.economics.inputs import PricedNetworkPartition
from tasks.reliability.simulation.spreads import standard_error
from tasks.step import Gives, OrEmpty, Rows, step

Row = dict[str, Any]
_NO_CHANGE_MIN = 1e-9
_FEWEST_YEARS = 100


@step("reliability", each=PricedNetworks)
def compare_variants(
    partition: PricedNetworkPartition,
    variants: Rows[NetworkVariants],
    loads: Rows[NetworkLoads],
    reliability: Rows[ReliabilityIndices],
    simulated: OrEmpty[Rows[SimulatedYears]],
) -> Gives[VariantComparisons, DataIssues]:
    quality = partition.quality
    indices = {(row["variant"], row["method"]): row for row in reliability.collect().to_dicts()}
    method = "crews" if (BASE, "crews") in indices else "analytic"
    customers = loads.select(pl.col("customers").sum()).collect().item()
    planned_weight = constants()["costs"]["planned_weight"]
    rows: dict[str, Row] = {}
    for variant in variants.collect().to_dicts():
        analytic = indices[variant["grid_variant"], "analytic"]
        own = indices.get((variant["variant"], method), analytic)
        rows[variant["variant"]] = variant | {
            "method": method,
            "saidi_min": own["saidi_min"],
            "annual_cost_eur": variant["annuity_eur"] + variant["upkeep_eur"] + variant["crew_eur"],
            "rated_min": (own[quality.measure] or 0)
            + planned_weight * (analytic[f"planned_{quality.measure}"] or 0),
        }
    base = rows[BASE]
    reference_min = base["rated_min"] if quality.reference_min is None else quality.reference_min
    for row in rows.values():
        row["quality_eur"] = quality_bonus(reference_min - row["rated_min"], customers, quality)
    for name, row in rows.items():
        row["net_gain_eur"] = row["quality_eur"] - base["quality_eur"] - row["annual_cost_eur"]
        row["eur_per_saidi_min"] = _per_minute(row, base)
        if customers:
            row["saidi_change_min"] = row["saidi_min"] - base["saidi_min"]
        if customers and method == "crews":
            row["saidi_change_error_min"] = standard_error(
                (_years(simulated, name) - _years(simulated, BASE)).to_numpy()
            )
    _mark_efficient(list(rows.values()))
    message = (
        f"The variants of {quoted(partition.network)} are compared on under {_FEWEST_YEARS} "
        "simulated years, so chance decides their order. Raise [crews] years to some thousands."
    )
    is_noise = method == "crews" and indices[BASE, method]["simulated_years"] < _FEWEST_YEARS
    return {
        VariantComparisons: VariantComparisons.from_rows(rows.values()),
        DataIssues: DataIssues.of([Problem("few_years", message, severity="warning")] * is_noise),
    }


def quality_bonus(minutes_better: float, customers: int, quality: QualitySettings) -> float:
    """Eq. 2.6, within its cap."""
    bonus = minutes_better * customers * quality.eur_per_customer_min
    if quality.revenue_cap_eur is None:
        return bonus
    cap = quality.cap_share * quality.revenue_cap_eur
    return min(max(bonus, -cap), cap)


def _years(simulated: pl.LazyFrame, variant: str) -> pl.Series:
    years = simulated.filter(variant=variant, method="crews")
    return years.sort("year_number").select("saidi_min").collect().to_series()


def _per_minute(row: Row, against: Row) -> float | None:
    saved = (against["saidi_min"] or 0) - (row["saidi_min"] or 0)
    return (
        (row["annual_cost_eur"] - against["annual_cost_eur"]) / saved + 0.0
        if abs(saved) > _NO_CHANGE_MIN
        else None
    )


def _mark_efficient(rows: list[Row]) -> None:
    """Equal variants are efficient together."""

    def place(row: Row) -> tuple[float, float]:
        return round(row["annual_cost_eur"], 2), round(row["saidi_min"] or 0, 9)

    cheaper: Row | None = None
    last: Row | None = None
    for row in sorted(rows, key=place):
        is_better = last is None or place(row)[1] < place(last)[1]
        if is_better:
            cheaper, last = last, row
        row["is_efficient"] = last is not None and place(row) == place(last)
        if row["is_efficient"] and cheaper:
            row["marginal_eur_per_saidi_min"] = _per_minute(row, cheaper)
