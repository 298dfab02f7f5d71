"""The steps that read the user's rules, assess the risks, and make the plans."""

import polars as pl

from schemas.assets import Assets
from schemas.fleet import FleetStations, OpenFindings
from schemas.models import AgeingModels
from schemas.planning import (
    OPTIMISED,
    AssetRisks,
    OptimisedSolution,
    PlanAgeRenewals,
    PlanBacklog,
    PlanCases,
    PlanLimits,
    PlanRanges,
    PlanRules,
    PlanSummary,
    PlanUtilityBacklog,
    PlanUtilityYears,
    PlanWork,
    PlanYears,
    RiskMatrix,
    RivalChoices,
    SettledRules,
)
from schemas.problems import Problem, suggestion
from schemas.records import StationNames
from schemas.runs import DataIssues
from schemas.settings.economics import (
    EconomicSettings,
    PlanLimitSettings,
    RiskSettings,
    SearchSettings,
    SensitivitySettings,
    WorkSettings,
)
from tasks.ingest.reading.typed import stop_on_errors
from tasks.planning.inputs import EvidenceTables, PlanInputs
from tasks.planning.results.no_plan import no_plan, no_rows
from tasks.planning.rules.read import read_rule_table, rule_sources
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, Seed, step
from tasks.support.files import InputFile


@step("ingest", each=rule_sources)
def read_rules(files: list[InputFile]) -> Gives[PlanRules, DataIssues]:
    """Read one table of the work that the user fixes or forbids, each rule with its row."""
    table = read_rule_table(files[0])
    stop_on_errors(table.problems)
    is_station, is_cable = ~table.is_blank("station_id"), ~table.is_blank("branch_id")
    rows = table.rows.hstack(table.text.rows.select(table.text.place())).with_columns(
        pl.when(is_station).then("utility"),
        pl.when(is_cable).then("network"),
        pl.when(~is_station & ~is_cable).then("asset_group"),
    )
    return {PlanRules: rows, DataIssues: DataIssues.of(table.problems)}


@step("ingest")
def check_rules(
    given: Rows[PlanRules],
    names: OrEmpty[Rows[StationNames]],
    fleet: OrEmpty[Rows[FleetStations]],
    open_findings: OrEmpty[Rows[OpenFindings]],
    assets: OrEmpty[Rows[Assets]],
    reference_year: ReferenceYear,
    planning: WorkSettings,
    prices: EconomicSettings,
) -> Gives[SettledRules, DataIssues]:
    """Give each rule its station of today, and refuse those that no plan could keep.

    Forbidding work on a station that is out of service has no effect, and neither has work that
    was fixed for a year gone by. Fixing work on it within the plan is an error.
    """
    from tasks.planning.pieces import station_pieces
    from tasks.planning.rules import checks as rule_checks

    years = range(reference_year, reference_year + planning.years)
    rules = rule_checks.with_todays_stations(given, names, fleet)
    problems = rule_checks.out_of_service_problems(rules.drop_nulls("status"), years)
    settled = rules.filter(pl.col("status").is_null())
    pieces = station_pieces(assets, fleet, prices, reference_year)
    named = rule_checks.assets_to_plan(assets, fleet, open_findings, pieces)
    problems += rule_checks.permit_problems(named, settled, years)
    stop_on_errors(problems)
    return {SettledRules: settled, DataIssues: DataIssues.of(problems)}


@step("ingest")
def check_component_settings(
    assets: OrEmpty[Rows[Assets]], prices: EconomicSettings
) -> Gives[DataIssues]:
    """Warn of a price or a life that is set for a component which no station has."""
    known = assets.select(pl.col("component").drop_nulls().unique().sort()).collect().to_series()
    problems = [
        Problem(
            "not_planned",
            f"[economics.{key}] {name} has no effect, as no station has such a component."
            + suggestion(name, known),
            "gridlife.toml",
            severity="warning",
        )
        for key in ("renewal_eur", "component_life_years")
        for name in sorted(set(getattr(prices, key)) - set(known))
    ]
    return {DataIssues: DataIssues.of(problems)}


@step("planning")
def assess_risks(inputs: PlanInputs, settings: RiskSettings) -> Gives[AssetRisks, RiskMatrix]:
    """Give every asset without a parent its failure rate and its risk in the reference year.

    risk = failure rate × (repair + harm + lost kWh × their price), at the rates that the plan uses
    """
    if not inputs.has_assets:
        return no_rows(assess_risks.gives)

    from tasks.planning.inventory import Inventory
    from tasks.planning.results.risks import risk_tables

    by_kind = (kind.risks() for kind in Inventory.of(inputs).rated)
    return risk_tables(inputs.assets, by_kind, inputs.reference_year, settings.consequence_eur)


@step("planning")
def plan_rivals(
    inputs: PlanInputs, settings: PlanLimitSettings
) -> Gives[
    RivalChoices,
    PlanSummary,
    PlanYears,
    PlanUtilityYears,
    PlanLimits,
    PlanBacklog,
    PlanUtilityBacklog,
    PlanWork,
    DataIssues,
]:
    """Plan by each of the simple policies that the optimised plan is held against."""
    if not inputs.has_assets:
        return no_plan(plan_rivals.gives, inputs, settings)

    from tasks.planning.inventory import Inventory
    from tasks.planning.limits import Limits
    from tasks.planning.results.solutions import choice_rows
    from tasks.planning.results.totals import policy_tables
    from tasks.planning.rivals import rival_plans

    if not (inventory := Inventory.of(inputs)).kinds:
        return no_plan(plan_rivals.gives, inputs, settings)
    limits = Limits(inventory, settings)
    plans = rival_plans(inventory, limits.priced, limits.problem().caps)
    minutes = inventory.customer_minutes(limits.priced.portfolio, *plans.values())
    return {RivalChoices: choice_rows(plans), **policy_tables(limits, plans, minutes)}


@step("planning")
def make_plan(
    inputs: PlanInputs,
    rivals: Rows[RivalChoices],
    evidence: OrEmpty[EvidenceTables],
    settings: PlanLimitSettings,
    search: SearchSettings,
    seed: Seed,
) -> Gives[
    OptimisedSolution,
    PlanSummary,
    PlanYears,
    PlanUtilityYears,
    PlanLimits,
    PlanBacklog,
    PlanUtilityBacklog,
    PlanWork,
    PlanRanges,
    PlanAgeRenewals,
    DataIssues,
]:
    """Choose what to maintain and renew in each year.

    The plan takes one choice for each asset. Over all assets and the years t = 0 … T − 1, it

        minimises   Σ dᵗ × (spend(t) + risk(t) − residual value(t))  +  dᵀ × tail risk
        subject to  spend(t) × (1 + escalation)ᵗ ≤ budget(t)
                    crew hours(t) ≤ their limit, and SAIDI(t) ≤ its target, where these are set
                    the same for investment or maintenance alone, and for one utility
                    the user's rules, and work in the first year on each finding of grade 4
                    the renewal of each overloaded transformer by the year that has room for it

    Amounts are in today's prices, and d = (1 + escalation) / (1 + interest).

    spend            the cost of maintenance and renewal
    risk             Σ failure rate × (repair + harm + lost kWh × price), plus repairs of grade 4
    residual value   the share of a renewal's cost that buys years of life beyond the old asset's
    tail risk        the risk of the `tail_years` from T on, and the maintenance to catch up on
    """
    if (rival_rows := rivals.collect()).is_empty():
        return no_rows(make_plan.gives)

    from tasks.planning.inventory import Inventory
    from tasks.planning.limits import Limits
    from tasks.planning.optimised import optimised_plan
    from tasks.planning.results.budget_notes import budget_notes
    from tasks.planning.results.ranges import range_rows
    from tasks.planning.results.solutions import solution_row, stored_plans
    from tasks.planning.results.totals import age_renewal_rows, policy_tables

    limits = Limits(inventory := Inventory.of(inputs), settings)
    best, paying = optimised_plan(limits, search, stored_plans(rival_rows))
    minutes = inventory.customer_minutes(limits.priced.portfolio, best.choices, paying.choices)
    return {
        OptimisedSolution: solution_row(best, limits),
        **policy_tables(limits, {OPTIMISED: best.choices}, minutes[:1], best),
        PlanAgeRenewals: age_renewal_rows(limits, best.choices, paying.choices, minutes),
        PlanRanges: range_rows(inventory, limits.priced, best.choices, minutes[0], evidence, seed),
        DataIssues: DataIssues.of([*limits.shortfalls, *budget_notes(limits)]),
    }


@step("planning")
def vary_plan(
    inputs: PlanInputs,
    solution: Rows[OptimisedSolution],
    ageing_models: OrEmpty[Rows[AgeingModels]],
    settings: PlanLimitSettings,
    search: SensitivitySettings,
) -> Gives[PlanCases]:
    """Plan again with other budgets, prices and ageing, to show how sensitive the plan is."""
    if not search.sensitivities or (row := solution.collect()).is_empty():
        return no_rows(vary_plan.gives)

    from tasks.planning.inventory import Inventory
    from tasks.planning.limits import Limits
    from tasks.planning.results.solutions import restored_solution
    from tasks.planning.sensitivities import case_rows

    limits = Limits(Inventory.of(inputs), settings)
    return {PlanCases: case_rows(limits, restored_solution(row, limits), search.gap, ageing_models)}
