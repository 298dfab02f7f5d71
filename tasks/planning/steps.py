"""The steps that read the user's rules for the plan, check them, and make the plans."""

import polars as pl

from schemas.fleet import FleetStations, OpenFindings
from schemas.grid.cables import CableRisks, NetworkCableSegments
from schemas.grid.networks import Networks
from schemas.groups import GroupRenewals
from schemas.markov import ForecastBasis
from schemas.models import AgeingModels
from schemas.planning import (
    OPTIMISED,
    AssetRisks,
    PlanAgeRenewals,
    PlanBacklog,
    PlanCases,
    PlanComponentWork,
    PlanGroupWork,
    PlanLimits,
    PlanRanges,
    PlanRules,
    PlanSummary,
    PlanUtilityBacklog,
    PlanUtilityYears,
    PlanWork,
    PlanYears,
    RiskMatrix,
    SettledRules,
)
from schemas.records import StationNames
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings, PlanningSettings
from schemas.settings.workspace import ForecastSettings
from tasks.ingest.reading.typed import stop_on_errors
from tasks.planning.inputs import (
    EvidenceTables,
    RegisterTables,
    StationTables,
    SupplyTables,
    UnitTables,
)
from tasks.planning.kinds.rules import read_rule_table, rule_sources
from tasks.planning.owners import named_owners, owner_problems
from tasks.planning.preconditions import are_forecasts_proven, has_assets_to_plan, no_plan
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
        asset_kind=pl.when(is_station)
        .then(pl.lit("station"))
        .when(is_cable)
        .then(pl.lit("cable"))
        .otherwise(pl.lit("group")),
    )
    return {PlanRules: rows, DataIssues: DataIssues.of(table.problems)}


@step("ingest")
def check_rules(
    given: Rows[PlanRules],
    names: OrEmpty[Rows[StationNames]],
    fleet: OrEmpty[Rows[FleetStations]],
    open_findings: OrEmpty[Rows[OpenFindings]],
    segments: OrEmpty[Rows[NetworkCableSegments]],
    registers: OrEmpty[RegisterTables],
    reference_year: ReferenceYear,
    planning: PlanningSettings,
    prices: EconomicSettings,
) -> Gives[SettledRules, DataIssues]:
    """Give each rule its station of today, and refuse those that no plan could keep.

    Forbidding work on a station that is out of service has no effect, and neither has work that
    was fixed for a year gone by. Fixing work on it within the plan is an error.
    """
    from tasks.planning.kinds import rule_checks

    years = range(reference_year, reference_year + planning.years)
    rules = rule_checks.with_todays_stations(given, names, fleet)
    problems = rule_checks.out_of_service_problems(rules.drop_nulls("status"), years)
    settled = rules.filter(pl.col("status").is_null())
    assets = rule_checks.assets_to_plan(fleet, open_findings, segments, registers.units())
    problems += rule_checks.permit_problems(assets, settled, years, sorted(prices.renewal_eur))
    stop_on_errors(problems)
    return {SettledRules: settled, DataIssues: DataIssues.of(problems)}


@step("ingest")
def check_owners(
    fleet: OrEmpty[Rows[FleetStations]],
    networks: OrEmpty[Rows[Networks]],
    registers: OrEmpty[RegisterTables],
    planning: PlanningSettings,
) -> Gives[DataIssues]:
    """Refuse limits for a utility that owns nothing, and doubt an owner that nothing else names."""
    of_stations = fleet.select(pl.col("utility").unique().sort()).collect().to_series().to_list()
    problems = list(
        owner_problems(of_stations, named_owners(networks, registers), sorted(planning.utilities))
    )
    stop_on_errors(problems)
    return {DataIssues: DataIssues.of(problems)}


@step("ingest")
def check_group_renewals(
    renewals: Rows[GroupRenewals], registers: OrEmpty[RegisterTables]
) -> Gives[DataIssues]:
    """Warn of work done on an asset that no group and no breaker fleet has."""
    unknown = renewals.join(registers.units(), on=["asset_group", "asset_id"], how="anti")
    message = pl.format(
        '"{}" has no asset "{}", so this work does not count.', "asset_group", "value"
    )
    rows = unknown.rename({"asset_id": "value"}).select(
        "file",
        "sheet",
        "row_number",
        "value",
        severity=pl.lit("warning"),
        code=pl.lit("unknown_asset"),
        message=message,
    )
    return {DataIssues: DataIssues.of([], rows.collect())}


@step("planning")
def make_plans(
    stations: OrEmpty[StationTables],
    networks: OrEmpty[SupplyTables],
    units: OrEmpty[UnitTables],
    evidence: OrEmpty[EvidenceTables],
    rules: OrEmpty[Rows[SettledRules]],
    forecast_basis: OrEmpty[Rows[ForecastBasis]],
    ageing_models: OrEmpty[Rows[AgeingModels]],
    cable_risks: OrEmpty[Rows[CableRisks]],
    reference_year: ReferenceYear,
    economics: EconomicSettings,
    planning: PlanningSettings,
    forecast: ForecastSettings,
    seed: Seed,
) -> Gives[
    AssetRisks,
    RiskMatrix,
    PlanSummary,
    PlanYears,
    PlanUtilityYears,
    PlanLimits,
    PlanBacklog,
    PlanUtilityBacklog,
    PlanWork,
    PlanComponentWork,
    PlanGroupWork,
    PlanCases,
    PlanRanges,
    PlanAgeRenewals,
    DataIssues,
]:
    """Choose what to maintain and renew in each year, and price the simple policies beside it.

    The plan takes one choice for each asset. Over all assets and the years t = 0 … T − 1, it

        minimises   Σ dᵗ × (spend(t) + risk(t) − credit(t))  +  dᵀ × tail risk
        subject to  spend(t) × (1 + escalation)ᵗ ≤ budget(t)
                    crew hours(t) ≤ their limit, and SAIDI(t) ≤ its target, where these are set
                    the same for investment or maintenance alone, and for one utility
                    the user's rules, and work in the first year on each finding of grade 4

    Amounts are in today's prices, and d = (1 + escalation) / (1 + interest).

    spend      the cost of maintenance and renewal
    risk       Σ failure rate × (repair + harm + lost kWh × price), plus the mending of grade 4
    credit     the share of a renewal's cost that buys years of life beyond the old asset's
    tail risk  the risk of the `tail_years` from T on, and the maintenance to catch up on
    """
    if not has_assets_to_plan(stations, networks, units):
        return no_plan(make_plans.gives, stations, planning)

    from tasks.planning.kinds.inventory import Inventory
    from tasks.planning.results.backlog import backlog_tables
    from tasks.planning.results.budget_notes import budget_notes
    from tasks.planning.results.cases import other_cases
    from tasks.planning.results.ranges import range_rows
    from tasks.planning.results.risks import risk_tables
    from tasks.planning.results.totals import policy_rows, total_tables
    from tasks.planning.results.work import work_tables
    from tasks.planning.solver.limits import Limits
    from tasks.planning.solver.policies import cheapest_plan, simple_plans

    last_forecast_year = forecast.horizon(reference_year)[-1]
    inventory = Inventory(
        stations, networks, units, rules, reference_year, planning, last_forecast_year, economics
    )
    priced = inventory.priced(economics)
    limits = Limits(inventory, priced)

    (best, without_age), problem = limits.best_plan(), limits.problem(priced)
    simple = simple_plans(inventory, priced, problem.limits)
    if not limits.has_target:  # which the simple policies ignore
        best = cheapest_plan(problem, best, simple)
    plans = {OPTIMISED: best.choices} | simple

    is_proven = are_forecasts_proven(stations, forecast_basis)
    summary = policy_rows(priced, plans, best, limits, is_proven=is_proven)
    cases = (
        other_cases(inventory, priced, limits, best, ageing_models)
        if planning.sensitivities
        else ()
    )
    totals, minutes = total_tables(
        inventory, priced, limits, plans, summary, cases, without_age.choices
    )
    return {
        **totals,
        **risk_tables(inventory, stations.components, cable_risks, economics),
        **work_tables(inventory, priced, plans, has_target=limits.has_target),
        PlanRanges: range_rows(inventory, priced, best.choices, minutes, evidence, seed),
        **backlog_tables(inventory, economics, plans, priced.escalation),
        DataIssues: DataIssues.of([*limits.shortfalls, *budget_notes(inventory, priced, limits)]),
    }
