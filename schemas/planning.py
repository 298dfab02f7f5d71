"""Each asset's risk, and the plans."""

from typing import Any

from schemas import columns
from schemas.inspections import CLUSTERS
from schemas.privacy import KEEP
from schemas.table import Table, column

OPTIMISED, OLDEST_FIRST, WORST_FIRST, RUN_TO_FAILURE = POLICIES = (
    "optimised",
    "oldest_first",
    "worst_first",
    "run_to_failure",
)
MAINTAIN, RENEW = ACTIONS = ("maintain", "renew")
CONSEQUENCES = ("low", "medium", "high")
REASONS = ("fixed", "grade_4", "end_of_life", "risk", "saidi_target", "policy")
PARAMETERS = ("budget", "interest", "eur_per_kwh", "ageing_slope")
ASSET_NAME = ("asset_kind", "utility", "station_id", "network", "branch_id")


def _present(description: str) -> Any:
    return column(f"Present value of {description}.", "€", ge=0)


def _saidi(description: str) -> Any:
    return column(
        f"{description}, from the reliability engine, over the networks that have planned assets.",
        "min/year",
        ge=0,
        nullable=True,
    )


class _OfAsset(Table):
    asset_kind: str = column("station or cable.", isin=["station", "cable"])
    utility: str = columns.utility("A station's utility.", nullable=True)
    station_id: str = columns.station_id("The station.", nullable=True)
    network: str = columns.network("A cable's network.", nullable=True)
    branch_id: str = columns.branch_id("The cable.", nullable=True)


class AssetRisks(_OfAsset):
    """Each station's and cable's failure rate times its consequence, in the reference year."""

    _key = ASSET_NAME
    age_years: int = column("Its age; a cable's mean by length.", "years", nullable=True)
    rate_per_year: float = column("Its failures.", "1/year", ge=0)
    consequence_eur: float = column("Repair and interruption of a mean one.", "€", ge=0)
    consequence_from: str = column(
        "network; register for its customers and kVA; or paper for the flat figures.", privacy=KEEP
    )
    risk_eur_per_year: float = column("Their product.", "€/year", ge=0)
    cluster: str = column(
        "A station's by its open findings, or by its forecast if it was never inspected. A cable "
        "is yellow from 3 times the failures of a new one, and red from 10 times.",
        isin=CLUSTERS,
    )
    consequence: str = column("low, medium or high.", isin=CONSEQUENCES)


class RiskMatrix(Table):
    """The assets by condition and consequence."""

    _key = ("asset_kind", "cluster", "consequence")
    asset_kind: str = column("station or cable.", privacy=KEEP)
    cluster: str = column("As in asset_risks.", isin=CLUSTERS)
    consequence: str = column("low, medium or high.", isin=CONSEQUENCES)
    asset_count: int = column("Assets.", ge=1)
    risk_eur_per_year: float = column("Their risk.", "€/year", ge=0)


class _Totals(Table):
    present_cost_eur: float = column("Investment, maintenance and risk, less the credit.", "€")
    investment_eur: float = _present("renewals")
    maintenance_eur: float = _present("planned maintenance")
    risk_eur: float = _present("failures and urgent repairs within the horizon")
    tail_risk_eur: float = _present("failures and repairs in the years after it")
    credit_eur: float = _present("the years of life that renewals add")
    renewal_count: int = column("Renewals.", ge=0)
    maintenance_count: int = column("Maintenances.", ge=0)
    saidi_min: float = _saidi("The mean over the horizon")


class _OfPolicy(Table):
    policy: str = column(", ".join(POLICIES) + ".", isin=POLICIES, refers_to="plan_summary")


class PlanSummary(_Totals, _OfPolicy):
    """Each policy under the same budget, priced by one evaluator."""

    _key = ("policy",)
    lower_bound_eur: float = column("No plan within the limits costs less.", "€", nullable=True)
    optimality_gap: float = column(
        "The cost above that bound, over the cost; only for optimised.", ge=0, nullable=True
    )
    is_budget_assumed: bool = column("Whether [planning] has no budget_eur.")
    is_proven: bool = column(
        "Whether forecast_basis has every forecast as proven, and most stations were inspected. "
        "If not, the differences between the policies' costs are no saving to count on."
    )


class PlanYears(_OfPolicy):
    """Each policy year by year, in that year's money."""

    _key = ("policy", "year")
    year: int = column("The year.")
    budget_eur: float = column("The budget.", "€", ge=0)
    spend_eur: float = column("Renewals and planned maintenance.", "€", ge=0)
    investment_eur: float = column("Renewals alone.", "€", ge=0)
    risk_eur: float = column("Expected failures and urgent repairs, outside the budget.", "€", ge=0)
    crew_hours: float = column("Hours of planned work.", "h", ge=0)
    renewal_count: int = column("Renewals.", ge=0)
    maintenance_count: int = column("Maintenances.", ge=0)
    failure_count: float = column("Expected failures of the planned assets.", ge=0)
    saidi_min: float = _saidi("SAIDI")


class PlanWork(_OfAsset, _OfPolicy):
    """The work of each policy. The view work_list has that of optimised."""

    _key = ("policy", "year", *ASSET_NAME)
    year: int = column("The year, at whose start it is done.", refers_to="plan_years")
    action: str = column("maintain or renew.", isin=ACTIONS)
    renewed: str = column(
        "For a cable, a digit for each segment: 1 if renewed.", nullable=True, privacy=KEEP
    )
    segments: str = column("The same as their positions.", nullable=True, privacy=KEEP)
    age_years: int = column("The age of the station, or of those segments.", "years", nullable=True)
    cost_eur: float = column("Its expected cost, in that year's money.", "€", ge=0)
    crew_hours: float = column("Its hours of work.", "h", ge=0)
    avoided_eur: float = column("Present value of the risk and later work that it avoids.", "€")
    reason_code: str = column(", ".join(REASONS) + ".", isin=REASONS)
    reason: str = column("The same in words; only for optimised.", nullable=True)


class _OfCase(Table):
    parameter: str = column("What is changed: " + ", ".join(PARAMETERS) + ".", isin=PARAMETERS)
    parameter_value: float = column("Its value; for budget and ageing_slope a factor.", ge=0)


class PlanCases(_Totals, _OfCase):
    """The optimised plan with one assumption changed. Other budgets have no SAIDI target."""

    _key = ("parameter", "parameter_value")
    budget_eur: float = column("The mean yearly budget.", "€", ge=0)
    optimality_gap: float = column(
        "As in plan_summary; null for only what must be done.", ge=0, nullable=True
    )
    kept_share: float = column(
        "Of the assets that the plan renews, those that are renewed here too.", ge=0, nullable=True
    )
    regret_eur: float = column(
        "What keeping to the plan would cost more than this case's; null for budget. Against the "
        "optimum it may be higher by the gap.",
        "€",
        nullable=True,
    )


class PlanRules(_OfAsset):
    """The work that the user fixes or forbids."""

    _internal = True
    _key = ("file", "sheet", "row_number")
    year: int = column("The year; null for all.", nullable=True)
    action: str = column("maintain or renew.", isin=ACTIONS)
    rule: str = column("fix or forbid.")
    segments: str = column("Which of a cable's, by position.", nullable=True)
    file: str = columns.file("Input file.")
    sheet: str = columns.sheet("Sheet.", nullable=True)
    row_number: int = columns.row_number("Row.")


class SettledRules(PlanRules):
    """The rules for assets that are planned, under the stations' identifiers of today."""
