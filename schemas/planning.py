"""Each asset's risk, and the plans."""

from datetime import date
from typing import Any

from schemas import columns
from schemas.assets import OfAsset, OfGroupMember
from schemas.inspections import CLUSTERS
from schemas.privacy import KEEP
from schemas.table import Table, column

OPTIMISED, OLDEST_FIRST, WORST_FIRST, RUN_TO_FAILURE, BEST_RATIO = POLICIES = (
    "optimised",
    "oldest_first",
    "worst_first",
    "run_to_failure",
    "best_ratio",
)
MAINTAIN, RENEW = ACTIONS = ("maintain", "renew")
CONSEQUENCES = ("low", "medium", "high")
REASONS = ("fixed", "grade_4", "overload", "end_of_life", "risk", "saidi_target", "policy")
DRIVERS = ("finding", "risk", "age", "capacity", "fixed")
PARAMETERS = ("budget", "interest", "eur_per_kwh", "ageing_slope")


def _saidi(description: str) -> Any:
    return column(
        f"{description}, from the reliability engine, over the networks that have planned assets.",
        "min/year",
        ge=0,
        nullable=True,
    )


class _Risk(OfAsset):
    age_years: int = column(
        "The asset's age; for a cable, the mean of its segments by length.", "years", nullable=True
    )
    rate_per_year: float = column(
        "The asset's expected failures; null if its records give no model.",
        "1/year",
        ge=0,
        nullable=True,
    )
    consequence_eur: float = column(
        "Cost of repair and interruption for a mean failure of the asset; null if it has no price.",
        "€",
        ge=0,
        nullable=True,
    )
    consequence_from: str = column(
        "Where the cost of a failure comes from. For the size of the interruption: network; "
        "register, by the station's customers and kVA; or paper, for the flat figures of Dalamaras "
        "or Bühler. Or prices, for the failure_eur of a group or fleet; or interruption, for a "
        "line, whose repair has no price and is left out.",
        privacy=KEEP,
        nullable=True,
    )
    risk_eur_per_year: float = column(
        "The asset's risk: rate_per_year times consequence_eur.", "€/year", ge=0, nullable=True
    )
    cluster: str = column(
        "The asset's class of condition: green, yellow or red. A station's goes by its open "
        "findings, or by its forecast if it was never inspected. Another asset is yellow from 3 "
        "times the failures of a new one, and red from 10 times. A line has none.",
        isin=CLUSTERS,
        nullable=True,
    )
    consequence: str = column(
        "The class of a failure's cost, by [planning] consequence_eur: low, medium or high.",
        isin=CONSEQUENCES,
        nullable=True,
    )


class AssetRisks(OfGroupMember, _Risk):
    """Each asset's failure rate times its consequence, in the reference year. A component counts
    with its station, and a segment with its cable."""

    _key = ("asset_key",)
    asset_key: str = columns.asset_key()


class RiskMatrix(Table):
    """The assets that have both classes, by condition and consequence."""

    _key = ("asset_kind", "cluster", "consequence")
    asset_kind: str = column("The kind of asset, as in the table assets.", privacy=KEEP)
    cluster: str = column("The assets' class of condition: green, yellow or red.", isin=CLUSTERS)
    consequence: str = column(
        "The class of a failure's cost, by [planning] consequence_eur: low, medium or high.",
        isin=CONSEQUENCES,
    )
    asset_count: int = column("Number of assets with this condition and consequence.", ge=1)
    risk_eur_per_year: float = column(
        "Summed risk of the assets with this condition and consequence.", "€/year", ge=0
    )


class _Totals(Table):
    present_cost_eur: float = column(
        "Present value of investment, maintenance and risk, less the residual value of renewals.",
        "€",
    )
    investment_eur: float = columns.present_value("renewals")
    maintenance_eur: float = columns.present_value("planned maintenance")
    risk_eur: float = columns.present_value("failures and urgent repairs within the horizon")
    tail_risk_eur: float = columns.present_value(
        "failures and repairs in the tail_years after the horizon, and the maintenance to catch up"
    )
    credit_eur: float = columns.present_value(
        "the residual value of renewals: the years of life that they add"
    )
    renewal_count: int = column("Number of renewals within the horizon.", ge=0)
    maintenance_count: int = column("Number of maintenances within the horizon.", ge=0)
    saidi_min: float = _saidi("Mean SAIDI over the horizon")


class _OfPolicy(Table):
    policy: str = column(
        f"The rule by which work is chosen: {', '.join(POLICIES)}.",
        isin=POLICIES,
        refers_to="plan_summary",
    )


class PlanSummary(_Totals, _OfPolicy):
    """Each policy under the same budget, priced by one evaluator."""

    _key = ("policy",)
    lower_bound_eur: float = column(
        "Proven bound on the present cost: no plan within the limits costs less.",
        "€",
        nullable=True,
    )
    optimality_gap: float = column(
        "(present_cost_eur - lower_bound_eur) / present_cost_eur; only for the policy optimised.",
        ge=0,
        nullable=True,
    )
    is_budget_assumed: bool = column(
        "Whether gridlife assumed a budget, because none that is set limits some renewals."
    )
    is_proven: bool = column(
        "Whether forecast_basis has every forecast as proven, and most stations were inspected. "
        "If not, the differences between the policies' costs are no saving to count on."
    )


class _YearsAmounts(Table):
    spend_eur: float = column("Spending on renewals and planned maintenance.", "€", ge=0)
    investment_eur: float = column("Spending on renewals alone.", "€", ge=0)
    risk_eur: float = column(
        "Expected cost of failures and urgent repairs, which is outside the budget.", "€", ge=0
    )
    crew_hours: float = column("Hours of planned work.", "h", ge=0)
    renewal_count: int = column("Number of renewals in the year, of assets or of components.", ge=0)
    maintenance_count: int = column("Number of maintenances in the year.", ge=0)
    failure_count: float = column("Expected failures of the planned assets.", ge=0)
    saidi_min: float = _saidi("The year's SAIDI")


class _OfYear(_OfPolicy):
    year: int = column("The year of the plan.")
    budget_eur: float = column(
        "The year's budget: the most that all budgets together allow. Maintenance that none limits "
        "counts with what it takes.",
        "€",
        ge=0,
    )


class PlanYears(_YearsAmounts, _OfYear):
    """Each policy year by year, in that year's money."""

    _key = ("policy", "year")
    shortfall_eur: float = column(
        "Spending beyond the budget, on work that must be done.", "€", ge=0
    )
    shortfall_hours: float = column("Hours of such work beyond crew_hours.", "h", ge=0)
    shortfall_saidi_min: float = column("SAIDI beyond its target.", "min/year", ge=0)


class _OfUtilityYear(_OfPolicy):
    utility: str = columns.utility("The utility; null for assets that name none.", nullable=True)
    year: int = column("The year of the plan.", refers_to="plan_years")


class PlanUtilityYears(_YearsAmounts, _OfUtilityYear):
    """Each utility's share of plan_years. Its SAIDI is that of the networks that name it."""

    _key = ("policy", "utility", "year")


class PlanLimits(_OfPolicy):
    """Each budget, limit on hours and SAIDI target, and what each policy takes of it."""

    _key = ("policy", "applies_to", "utility", "setting", "year")
    applies_to: str = column(
        "Whose assets the limit is for: all, one utility's, or the others, which have no table "
        "under [planning.utilities].",
        isin=["all", "utility", "others"],
    )
    utility: str = columns.utility("The utility, if the limit is for one.", nullable=True)
    setting: str = column("The limit's key under [planning], which gives its unit.", privacy=KEEP)
    year: int = column("The year of the plan.", refers_to="plan_years")
    allowed: float = column("The limit. Money is in that year's prices.", ge=0)
    used: float = column("What the policy takes of the limit, or its SAIDI.", ge=0)
    is_assumed: bool = column("Whether gridlife assumed this budget.")


class PlanRanges(Table):
    """How a year of the optimised plan may turn out, by the models' uncertainty and by chance."""

    _key = ("year", "measure")
    year: int = column("The year of the plan.")
    measure: str = column(
        "The column of plan_years that the range is of: risk_eur, failure_count or saidi_min.",
        isin=["risk_eur", "failure_count", "saidi_min"],
    )
    p10: float = column("One year in ten comes out lower than this.", ge=0)
    p50: float = column("The median. It lies below the mean, as large faults are rare.", ge=0)
    p90: float = column("One year in ten comes out higher than this.", ge=0)


class _Overdue(Table):
    overdue_count: int = column(
        "Number of such assets. A cable counts if any segment is one, and a station if any piece "
        "is. Assets of unknown age, or with a day of retirement, are not counted.",
        ge=0,
    )
    overdue_eur: float = column("Cost of renewing them all, in that year's money.", "€", ge=0)


class _OfPlanYear(_OfPolicy):
    year: int = column("The year of the plan.", refers_to="plan_years")


class PlanBacklog(_Overdue, _OfPlanYear):
    """What is past its service life, or overloaded, and still stands after each year's work."""

    _key = ("policy", "year")


class PlanUtilityBacklog(_Overdue, _OfUtilityYear):
    """Each utility's share of plan_backlog: its assets that are past their service life."""

    _key = ("policy", "utility", "year")


class _Line(Table):
    cost_eur: float = column("Expected cost of the work, in the money of its year.", "€", ge=0)
    crew_hours: float = column("Crew hours that the work takes.", "h", ge=0)
    avoided_eur: float = column(
        "Present value of the risk and later work that this work avoids.", "€"
    )
    reason_code: str = column(f"Why the work is planned: {', '.join(REASONS)}.", isin=REASONS)
    reason: str = column(
        "Why the work is planned, in English; only for the policy optimised.", nullable=True
    )
    driver: str = column(
        "What the work is done for: a finding of grade 4; risk that pays for it; age, for a "
        "renewal that its risk does not pay for; capacity, for a transformer's overload; or fixed, "
        "for the user's rule or SAIDI target. Only for the policy optimised.",
        isin=DRIVERS,
        nullable=True,
    )


class _OfWork(OfAsset, _OfPolicy):
    asset_kind: str = column(
        "The kind of asset: station, cable, group or breaker. A component's work is its station's.",
        privacy=KEEP,
    )
    year: int = column("The year at whose start the work is done.", refers_to="plan_years")
    action: str = column("The kind of work: maintain or renew.", isin=ACTIONS)
    renewed: str = column(
        "For a cable, a digit for each segment in order: 1 if it is renewed.",
        nullable=True,
        privacy=KEEP,
    )
    segments: str = column(
        "For a cable, the positions of the segments that are renewed.", nullable=True, privacy=KEEP
    )
    age_years: int = column(
        "The age of what is worked on; for a cable, that of its renewed segments.",
        "years",
        nullable=True,
    )


class _OfComponent(Table):
    component: str = columns.component(
        "The component that is renewed alone; null for work on a whole asset.", nullable=True
    )


class PlanWork(OfGroupMember, _OfComponent, _Line, _OfWork):
    """The work that each policy plans, on assets of every kind. The view work_list has that of the
    policy optimised."""

    _key = ("policy", "year", "asset_key", "action")
    asset_key: str = columns.asset_key(
        "The key of the asset that is worked on, or of the component that is renewed alone."
    )
    life_years: int = column(
        "The asset's service life, if the reason is end_of_life.", "years", nullable=True
    )
    finding_on: date = column(
        "Day of the open finding of grade 4 that the work clears, if any.", nullable=True
    )
    finding_component: str = columns.component(
        "The component with the finding of grade 4 that the work clears, if any.", nullable=True
    )
    unit: int = column(
        "Which unit of the component is renewed alone: 1, or 2 for a second transformer.",
        nullable=True,
    )
    rating_kva: float = column(
        "The rating of the new transformer; for a whole station, of all its new ones together.",
        "kVA",
        nullable=True,
        ge=0,
    )
    overload_year: int = column(
        "The year from which the old transformer is overloaded, if the reason is overload.",
        nullable=True,
    )


class _OfCase(Table):
    parameter: str = column(
        f"The assumption that is changed: {', '.join(PARAMETERS)}.", isin=PARAMETERS
    )
    parameter_value: float = column(
        "The changed assumption's value; for budget and ageing_slope, a factor.", ge=0
    )


class PlanCases(_Totals, _OfCase):
    """The optimised plan with one assumption changed. Other budgets have no SAIDI target."""

    _key = ("parameter", "parameter_value")
    budget_eur: float = column("The case's mean yearly budget.", "€", ge=0)
    optimality_gap: float = column(
        "How far the present cost may lie above the optimum, as a share of the cost; null for "
        "the case that does only what must be done.",
        ge=0,
        nullable=True,
    )
    kept_share: float = column(
        "Share of the assets renewed by the optimised plan that this case renews too.",
        ge=0,
        nullable=True,
    )
    regret_eur: float = column(
        "How much more the optimised plan would cost in this case than the case's own plan; "
        "null for budget. Against the optimum it may be higher by the gap.",
        "€",
        nullable=True,
    )


class _OfAgeChoice(Table):
    has_age_renewals: bool = column("True for the optimised plan, false for that without them.")
    cash_spent_eur: float = column("Spending over the plan's years, each in its money.", "€", ge=0)
    cash_risk_eur: float = column("Risk over the plan's years, each in its money.", "€", ge=0)
    failure_count: float = column("Expected failures over the plan's years.", ge=0)


class PlanAgeRenewals(_Totals, _OfAgeChoice):
    """What the renewals for age cost and buy: the optimised plan, beside one within the same limits
    that has only the work which pays by what it avoids."""

    _key = ("has_age_renewals",)


class RivalChoices(Table):
    """Each rival policy's plan, as the solver has it."""

    _internal = True
    _key = ("policy",)
    policy: str = column("The policy.")
    choices: list[int] = column("A choice for each asset of the inventory.")


class OptimisedSolution(Table):
    """The optimised plan as the solver has it, in one row. Arrays are flattened."""

    _internal = True
    _key = ("cost",)
    cost: float = column("The plan's present cost.")
    miss: float = column("The penalty for the targets that it misses.")
    bound: float = column("The bound on the cost of any plan.")
    choices: list[int] = column("A choice for each asset of the inventory.")
    caps: list[float] = column("The caps that it was found within.")
    duals: list[float] = column("The caps' dual values.")


class PlanRules(Table):
    """The work that the user fixes or forbids."""

    _internal = True
    _key = ("file", "sheet", "row_number")
    year: int = column("The year that the rule is for; null for all.", nullable=True)
    action: str = column("The kind of work: maintain or renew.", isin=ACTIONS)
    utility: str = columns.utility("The station's utility, if it is for one.", nullable=True)
    station_id: str = columns.station_id(nullable=True)
    network: str = columns.network("The cable's network, if it is for one.", nullable=True)
    branch_id: str = columns.branch_id(nullable=True)
    asset_group: str = column("The group or breaker fleet, if it is for one.", nullable=True)
    asset_id: str = column("The asset of a group or fleet.", nullable=True)
    component: str = column("The component to renew alone, if any.", nullable=True)
    unit: int = column("The component's unit; null for all.", nullable=True)
    rule: str = column("What the rule does with the work: fix or forbid.")
    segments: str = column(
        "Positions of the cable's segments that the rule is for; null for all.", nullable=True
    )
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number()


class SettledRules(PlanRules):
    """The rules for assets that are planned, under the stations' identifiers of today."""
