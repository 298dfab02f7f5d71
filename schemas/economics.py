"""The work that findings take, and the cost of strategies (Dalamaras 5.2)."""

from datetime import date

from schemas import columns
from schemas.inspections import INSPECTION_KEY
from schemas.table import Table, column

COMPARISONS = ("ageing_model", "service_life", "maintenance", "investment_cap")
UP_FRONT, END_OF_LIFE = CONVENTIONS = ("up_front", "end_of_life")


class FindingMinutes(Table):
    """The work to repair what each inspection found at each component."""

    _key = (*INSPECTION_KEY, "component")
    utility: str = columns.utility()
    station_id: str = columns.station_id()
    inspected_on: date = column("Day of the inspection.", refers_to="inspections")
    component: str = columns.component()
    worst_grade: int = column(
        "The grade of the worst finding at any of the component's points.", ge=2, le=4
    )
    minutes: float = column(
        "Work to repair all of the component's findings, by their points and grades.", "min", ge=0
    )


class StrategyCosts(Table):
    """What one station costs under each strategy, with Dalamaras's lives or those that you set.
    Compare annuities where lives differ."""

    _key = ("comparison", "strategy", "life_years", "convention")
    comparison: str = column(
        "What is compared: ageing_model, service_life, maintenance, or investment_cap for the "
        "overdue stations.",
        isin=COMPARISONS,
    )
    strategy_: str = columns.strategy(
        "The case within the comparison: wupper or bathtub for ageing_model; standard for "
        "service_life and maintenance; none, time_based or condition_based for maintenance; "
        "uncapped or capped for investment_cap."
    )
    life_years: int = column(
        "The station's life; for investment_cap, the years compared.", "years", ge=1
    )
    convention: str = column(
        "When the investment is paid. up_front: when the station is built. end_of_life: its "
        "successor is paid for at today's price, as in Dalamaras.",
        isin=CONVENTIONS,
    )
    investment_eur: float = columns.present_value("the investment")
    inspection_eur: float = columns.present_value("inspections")
    maintenance_eur: float = columns.present_value("maintenance")
    repair_eur: float = columns.present_value("repairs after failures")
    interruption_eur: float = columns.present_value("interruptions")
    present_cost_eur: float = columns.present_value(
        "investment, inspections, maintenance, repairs and interruptions"
    )
    investment_annuity_eur: float = column(
        "The investment, as an equal amount in each year.", "€/year", ge=0
    )
    annuity_eur: float = column(
        "The whole present cost, as an equal amount in each year.", "€/year", ge=0
    )
    station_count: int = column("Number of stations that the comparison is about.", ge=1)


class FittedStrategyCosts(StrategyCosts):
    """The comparison maintenance of strategy_costs, with the lives of fitted_lives in place of
    assumed ones. A strategy is listed only if your data gives it a life of its own."""
