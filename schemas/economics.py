"""The work that findings take, and the cost of strategies (Dalamaras 5.2)."""

from datetime import date
from typing import Any

from schemas import columns
from schemas.inspections import INSPECTION_KEY
from schemas.table import Table, column

COMPARISONS = ("ageing_model", "service_life", "maintenance", "investment_cap")
UP_FRONT, END_OF_LIFE = CONVENTIONS = ("up_front", "end_of_life")


def _present(description: str) -> Any:
    return column(f"Present value of {description}.", "€", ge=0)


class FindingMinutes(Table):
    """The work to mend what each inspection found at each component."""

    _key = (*INSPECTION_KEY, "component")
    utility: str = columns.utility("The utility.")
    station_id: str = columns.station_id("The station.")
    inspected_on: date = column("Day of the inspection.", refers_to="inspections")
    component: str = columns.component("The component.")
    worst_grade: int = column("The worst finding, at any of its points.", ge=2, le=4)
    minutes: float = column("The sum over its findings, by point and grade.", "min", ge=0)


class StrategyCosts(Table):
    """What one station costs under each strategy. Compare annuities where lives differ."""

    _key = ("comparison", "strategy", "life_years", "convention")
    comparison: str = column(
        "ageing_model, service_life, maintenance, or investment_cap for the overdue stations.",
        isin=COMPARISONS,
    )
    strategy_: str = columns.strategy(
        "wupper or bathtub; standard; none, time_based or condition_based; uncapped or capped."
    )
    life_years: int = column("The life; for investment_cap the years compared.", "years", ge=1)
    convention: str = column(
        "up_front: the station is paid for when built. end_of_life: as in the paper, its "
        "successor is, at today's price.",
        isin=CONVENTIONS,
    )
    investment_eur: float = _present("the investment")
    inspection_eur: float = _present("inspections")
    maintenance_eur: float = _present("maintenance")
    repair_eur: float = _present("repairs after failures")
    interruption_eur: float = _present("interruptions")
    present_cost_eur: float = _present("all five")
    investment_annuity_eur: float = column("The investment as an annuity.", "€/year", ge=0)
    annuity_eur: float = column("All five as an annuity.", "€/year", ge=0)
    station_count: int = column("The stations that it is about.", ge=1)
