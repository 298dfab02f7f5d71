"""The step that makes the plans."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from schemas import planning as tables
from schemas.cables import CableRisks
from schemas.markov import ForecastBasis
from schemas.models import AgeingModels
from schemas.planning import (
    AssetRisks,
    PlanCases,
    PlanSummary,
    PlanWork,
    PlanYears,
    RiskMatrix,
    SettledRules,
)
from schemas.problems import Problem
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings, PlanningSettings
from schemas.settings.workspace import ForecastSettings
from schemas.table import Table
from tasks.arrays import Floats, Numbers
from tasks.planning.assets.rule_checks import check_rules
from tasks.planning.assets.rules import read_rules
from tasks.planning.inputs import StationTables, SupplyTables
from tasks.planning.solver import usage
from tasks.step import Gives, OrEmpty, Outputs, ReferenceYear, Rows, step

__all__ = ["check_rules", "read_rules"]


if TYPE_CHECKING:
    from tasks.planning.assets.inventory import Priced
    from tasks.planning.solver.limits import Limits

TABLES: tuple[type[Table], ...] = (
    tables.AssetRisks,
    tables.RiskMatrix,
    tables.PlanSummary,
    tables.PlanYears,
    tables.PlanWork,
    tables.PlanCases,
)
# With more, a policy's work is stored year by year, to save memory.
_MANY_ASSETS = 20_000


@step("planning")
def make_plans(
    stations: OrEmpty[StationTables],
    networks: OrEmpty[SupplyTables],
    rules: OrEmpty[Rows[SettledRules]],
    forecast_basis: OrEmpty[Rows[ForecastBasis]],
    ageing_models: OrEmpty[Rows[AgeingModels]],
    cable_risks: OrEmpty[Rows[CableRisks]],
    reference_year: ReferenceYear,
    economics: EconomicSettings,
    planning: PlanningSettings,
    forecast: ForecastSettings,
) -> Gives[AssetRisks, RiskMatrix, PlanSummary, PlanYears, PlanWork, PlanCases, DataIssues]:
    in_service = stations.stations.filter("in_service").select("last_inspected_on").collect()
    if in_service.is_empty() and networks.cabled_networks.collect().is_empty():
        return _no_plan(planning, has_stations=not stations.stations.head(1).collect().is_empty())
    from tasks.planning.assets.inventory import Inventory
    from tasks.planning.results.cases import other_cases
    from tasks.planning.results.risks import risk_tables
    from tasks.planning.results.work import list_work
    from tasks.planning.solver.limits import Limits
    from tasks.planning.solver.policies import simple_plans

    last_forecast_year = forecast.horizon(reference_year)[-1]
    inventory = Inventory(
        stations,
        networks,
        rules,
        reference_year,
        planning,
        last_forecast_year,
        economics,
    )
    priced = inventory.priced(economics)
    limits = Limits(inventory, priced)
    best = limits.best_plan()
    plans = {tables.OPTIMISED: best.choices} | simple_plans(inventory, priced, limits.table)
    if not planning.saidi_target_min:
        # Within the gap a simple policy might be cheaper, and is then the better answer.
        task = limits.task(priced)
        cost, name = min((task.amounts(choices)[0], name) for name, choices in plans.items())
        best = best._replace(choices=plans[name], cost=cost)
        plans[tables.OPTIMISED] = best.choices
    supply, proof = inventory.supply, {"lower_bound_eur": best.bound, "optimality_gap": best.gap}
    is_mostly_inspected = 2 * in_service.to_series().count() >= in_service.height
    proofs = forecast_basis.collect()["is_proven"].to_list()
    is_proven = in_service.is_empty() or (is_mostly_inspected and bool(proofs) and all(proofs))
    rows = [
        {"policy": name, "is_budget_assumed": not planning.budget_eur, "is_proven": is_proven}
        | _totals(priced, choices)
        | (proof if name == tables.OPTIMISED else {})
        for name, choices in plans.items()
    ]
    rates = [supply.rates_of(choices, priced.station_rates) for choices in plans.values()]
    if planning.sensitivities:
        for row, own, found in other_cases(inventory, priced, limits, best, ageing_models):
            rows.append(row | _totals(own, found.choices))
            rates.append(supply.rates_of(found.choices, own.station_rates))
    saidi = supply.saidi(rates)
    del rates
    for row, minutes in zip(rows, saidi.mean(axis=1), strict=True):
        row["saidi_min"] = None if np.isnan(minutes) else minutes
    by_year = [
        _by_year(priced, limits, choices, own).with_columns(
            policy=pl.lit(name), year=np.array(inventory.years)
        )
        for (name, choices), own in zip(plans.items(), saidi, strict=False)
    ]

    def work() -> Iterator[pl.DataFrame]:
        for name in sorted(plans):
            years = list_work(inventory, priced, name, plans[name], limits.escalation)
            yield from years if inventory.assets.height > _MANY_ASSETS else [pl.concat(years)]

    return {
        **risk_tables(inventory, stations.components, cable_risks, economics),
        tables.PlanSummary: tables.PlanSummary.from_rows(rows[: len(plans)]),
        tables.PlanYears: pl.concat(by_year),
        tables.PlanWork: work(),
        tables.PlanCases: tables.PlanCases.from_rows(rows[len(plans) :]),
        DataIssues: DataIssues.of(limits.doubts()),
    }


def _no_plan(planning: PlanningSettings, *, has_stations: bool) -> Outputs:
    message = "There is no plan: it needs stations in service, or cables with segments."
    is_wanted = has_stations or planning.budget_eur or planning.saidi_target_min
    issues = DataIssues.of([Problem("no_model", message, severity="warning")] if is_wanted else [])
    return {table: table.from_rows() for table in TABLES} | {DataIssues: issues}


def _totals(priced: "Priced", choices: Numbers) -> dict[str, Any]:
    used = priced.portfolio.total(choices)
    price = usage.present_price(priced.prices.discount, used.shape[1] - 1)
    present = used * price[usage.SPEND]
    return {
        "present_cost_eur": (used * price).sum(),
        "investment_eur": present[usage.INVESTMENT].sum(),
        "maintenance_eur": (present[usage.SPEND] - present[usage.INVESTMENT]).clip(0).sum(),
        "risk_eur": present[usage.RISK, :-1].sum(),
        "tail_risk_eur": present[usage.RISK, -1],
        "credit_eur": present[usage.CREDIT].sum(),
        "renewal_count": round(used[usage.RENEWALS].sum()),
        "maintenance_count": round(used[usage.MAINTENANCES].sum()),
    }


def _by_year(priced: "Priced", limits: "Limits", choices: Numbers, saidi: Floats) -> pl.DataFrame:
    used = priced.portfolio.total(choices)[:, :-1]
    # To the cent, and downwards where only rounding would pass the budget.
    spend, investment, risk = (
        np.floor(100 * used[each] * limits.escalation + 1e-3) / 100
        for each in (usage.SPEND, usage.INVESTMENT, usage.RISK)
    )
    return pl.DataFrame(
        {
            "budget_eur": limits.budget,
            "spend_eur": spend,
            "investment_eur": investment,
            "risk_eur": risk,
            "crew_hours": used[usage.HOURS],
            "renewal_count": used[usage.RENEWALS].round(),
            "maintenance_count": used[usage.MAINTENANCES].round(),
            "failure_count": used[usage.FAILURES],
            "saidi_min": pl.Series(saidi, nan_to_null=True),
        }
    )
