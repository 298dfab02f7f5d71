"""Each asset's risk, and the plans."""

from typing import Any

from schemas import columns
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
REASONS = ("fixed", "grade_4", "end_of_life", "risk", "saidi_target", "policy")
DRIVERS = ("finding", "risk", "age", "fixed")
PARAMETERS = ("budget", "interest", "eur_per_kwh", "ageing_slope")
WORK_TABLES = ("plan_work", "plan_component_work", "plan_group_work")
ASSET_NAME = ("asset_kind", "utility", "station_id", "network", "branch_id")


def _saidi(description: str) -> Any:
    return column(
        f"{description}, from the reliability engine, over the networks that have planned assets.",
        "min/year",
        ge=0,
        nullable=True,
    )


class _OfAsset(Table):
    asset_kind: str = column("The kind of asset: station or cable.", isin=["station", "cable"])
    utility: str = columns.utility(
        "The asset's utility; null for a cable whose network names none.", nullable=True
    )
    station_id: str = columns.station_id(
        "The utility's identifier of the station; null for a cable.", nullable=True
    )
    network: str = columns.network("The cable's network; null for a station.", nullable=True)
    branch_id: str = columns.branch_id(
        "The branch that is the cable; null for a station.", nullable=True
    )


class AssetRisks(_OfAsset):
    """Each station's and cable's failure rate times its consequence, in the reference year."""

    _key = ASSET_NAME
    age_years: int = column(
        "The asset's age; for a cable, the mean of its segments by length.", "years", nullable=True
    )
    rate_per_year: float = column("The asset's expected failures.", "1/year", ge=0)
    consequence_eur: float = column(
        "Cost of repair and interruption for a mean failure of the asset.", "€", ge=0
    )
    consequence_from: str = column(
        "Where the size of the interruption comes from: network; register, by the station's "
        "customers and kVA; or paper, for the flat figures of Dalamaras or Bühler.",
        privacy=KEEP,
    )
    risk_eur_per_year: float = column(
        "The asset's risk: rate_per_year times consequence_eur.", "€/year", ge=0
    )
    cluster: str = column(
        "The asset's class of condition: green, yellow or red. A station's goes by its open "
        "findings, or by its forecast if it was never inspected. A cable is yellow from 3 times "
        "the failures of a new one, and red from 10 times.",
        isin=CLUSTERS,
    )
    consequence: str = column(
        "The class of a failure's cost, by [planning] consequence_eur: low, medium or high.",
        isin=CONSEQUENCES,
    )


class RiskMatrix(Table):
    """The assets by condition and consequence."""

    _key = ("asset_kind", "cluster", "consequence")
    asset_kind: str = column("The kind of asset: station or cable.", privacy=KEEP)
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
        "Present value of investment, maintenance and risk, less the credit for added life.", "€"
    )
    investment_eur: float = columns.present_value("renewals")
    maintenance_eur: float = columns.present_value("planned maintenance")
    risk_eur: float = columns.present_value("failures and urgent repairs within the horizon")
    tail_risk_eur: float = columns.present_value(
        "failures and repairs in the tail_years after the horizon, and the maintenance to catch up"
    )
    credit_eur: float = columns.present_value("the years of life that renewals add")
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
    renewal_count: int = column("Number of assets renewed in the year, wholly or in part.", ge=0)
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
        "Number of such assets. A cable counts if any segment is one. Assets of unknown age, "
        "or with a day of retirement, are not counted.",
        ge=0,
    )
    overdue_eur: float = column("Cost of renewing them all, in that year's money.", "€", ge=0)


class _OfPlanYear(_OfPolicy):
    year: int = column("The year of the plan.", refers_to="plan_years")


class PlanBacklog(_Overdue, _OfPlanYear):
    """What has had its life and still stands, after each year's work."""

    _key = ("policy", "year")


class PlanUtilityBacklog(_Overdue, _OfUtilityYear):
    """Each utility's share of plan_backlog: its assets that have had their life and still stand."""

    _key = ("policy", "utility", "year")


class _Line(Table):
    cost_eur: float = column("Expected cost of the work, in the money of its year.", "€", ge=0)
    crew_hours: float = column("Crew hours that the work takes.", "h", ge=0)
    avoided_eur: float = column(
        "Present value of the risk and later work that this work avoids.", "€"
    )
    reason_code: str = column(f"Why the work is planned: {', '.join(REASONS)}.", isin=REASONS)
    reason: str = column(
        "Why the work is planned, in words; only for the policy optimised.", nullable=True
    )
    driver: str = column(
        "What the work is done for: a finding of grade 4; risk that pays for it; age, for a "
        "renewal that its risk does not pay for; or fixed, for the user's rule or SAIDI target. "
        "Only for the policy optimised.",
        isin=DRIVERS,
        nullable=True,
    )


class _OfWork(_OfAsset, _OfPolicy):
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
        "The age of the station, or of the cable's renewed segments.", "years", nullable=True
    )


class PlanWork(_Line, _OfWork):
    """The work that each policy plans on whole stations and on cables. The view work_list has all
    work of the policy optimised."""

    _key = ("policy", "year", *ASSET_NAME)


class _OfRenewal(_OfPolicy):
    year: int = column("The year at whose start the work is done.", refers_to="plan_years")
    action: str = column("The kind of work, which is renew.", isin=ACTIONS)
    age_years: int = column("The age of what is renewed.", "years", nullable=True)


class _OfComponent(_OfRenewal):
    utility: str = columns.utility()
    station_id: str = columns.station_id()
    component: str = columns.component("The component that is renewed.")


class PlanComponentWork(_Line, _OfComponent):
    """The components that each policy renews without the rest of their station."""

    _key = ("policy", "year", "utility", "station_id", "component")


class _OfUnit(_OfRenewal):
    asset_kind: str = column("The kind of asset: group or breaker.", isin=["group", "breaker"])
    asset_group: str = column(
        "The name of the asset's folder under assets/ or breakers/.", privacy=columns.NAME
    )
    asset_id: str = columns.asset_id("The register's identifier of the asset.")
    utility: str = columns.utility("The utility that owns the asset, if named.", nullable=True)


class PlanGroupWork(_Line, _OfUnit):
    """The assets of groups and the breakers that each policy renews."""

    _key = ("policy", "year", "asset_kind", "asset_group", "asset_id")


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


class PlanRules(_OfAsset):
    """The work that the user fixes or forbids."""

    _internal = True
    _key = ("file", "sheet", "row_number")
    year: int = column("The year that the rule is for; null for all.", nullable=True)
    action: str = column("The kind of work: maintain or renew.", isin=ACTIONS)
    asset_kind: str = column("The kind of asset: station, cable, or group for a breaker too.")
    asset_group: str = column("The group or breaker fleet, if it is for one.", nullable=True)
    asset_id: str = column("The asset of a group or fleet.", nullable=True)
    component: str = column("The component to renew alone, if any.", nullable=True)
    rule: str = column("What the rule does with the work: fix or forbid.")
    segments: str = column(
        "Positions of the cable's segments that the rule is for; null for all.", nullable=True
    )
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number()


class SettledRules(PlanRules):
    """The rules for assets that are planned, under the stations' identifiers of today."""
