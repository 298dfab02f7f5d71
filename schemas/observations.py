"""The internal tables between the inspections and the models."""

from datetime import date

import polars as pl

from schemas import columns
from schemas.inspections import INSPECTION_KEY, OfInspection
from schemas.table import Table, column

ABSENT, THIN = "absent", "thin"


class _OfPoint(OfInspection):
    _internal = True
    _key = (*INSPECTION_KEY, "point", "unit")
    point: str = columns.point()
    unit: pl.Int32 = column(
        "Which unit of the component is meant: 1, or 2 for a second transformer."
    )
    component: str = columns.component("The component that the point belongs to.")
    is_ageing: bool = column("Whether the point counts towards its component's grade.")


class Findings(_OfPoint):
    """Every grade of 2 or worse that an inspection gave to a point."""

    grade: pl.Int32 = column("The finding's grade, 2 to 4.", ge=2)
    seconds: int = column(
        "Work to repair the finding. Whole seconds add up alike in any order.", ge=0
    )
    repaired_on: date = column(
        "Day of the first recorded work after the inspection that repairs the finding.",
        nullable=True,
    )
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: pl.Int32 = columns.row_number()


class Gaps(_OfPoint):
    """The points that a visit says nothing of, though another visit to its station grades them."""

    point_count: int = column(
        "Number of the component's ageing points that any visit to the station grades."
    )


class UnseenComponents(OfInspection):
    """The components that a visit names, but does not grade as a whole."""

    _internal = True
    _key = (*INSPECTION_KEY, "component")
    component: str = columns.component()
    coverage: str = column(
        "Why the component has no grade. absent: the station has none. thin: at most half of "
        "its points are graded.",
        isin=[ABSENT, THIN],
    )


class Observations(Table):
    """Each component and station at each visit that shows how it ages.

    The columns from seen_state on are null unless the row ends a pair, and they count only the
    points that both visits looked at. Recorded work moves the pair's start to the day of the work.
    """

    _internal = True
    _key = ("component", "station_number", "inspected_on")
    component: str = columns.component_or_station()
    station_number: pl.Int32 = column(
        "The station's number from 0, in an order that does not depend on names."
    )
    inspected_on: date = column("Day of the inspection.")
    utility: str = columns.utility()
    station_id: str = columns.station_id()
    strategy_: str = columns.strategy(nullable=True)
    station_type: str = columns.station_type(nullable=True)
    switchgear_insulation: str = columns.switchgear_insulation(nullable=True)
    transformer_type: str = columns.transformer_type(nullable=True)
    manufacturer: str = column("The manufacturer in the register, in lower case.", nullable=True)
    inspection_cycle: str = column(
        "The visit's place among its station's, from 1; null if there is only one.", nullable=True
    )
    inspection_interval: str = column("The station's median years between visits.", nullable=True)
    age_years: pl.Int32 = column("Age of the component or station at the visit.", nullable=True)
    state: pl.Int32 = column("The component's grade, or the station's cluster from 1.")
    condition_index: float = column("Condition index at the visit: 0 is best, 1 worst.")
    retest_state: pl.Int32 = column(
        "The grade that a re-check gave within weeks, if this visit had a finding.",
        nullable=True,
    )
    seen_state: pl.Int32 = column("The grade or cluster at the visit before.", nullable=True)
    seen_index: float = column("The condition index at the visit before.", nullable=True)
    visit_interval_years: float = column("Time since the visit before.", nullable=True)
    repaired_after_years: float = column(
        "Time from the visit before until work that improved the grade.", nullable=True
    )
    is_work_known: bool = column(
        "Whether the list of work covers the time since the visit before; null without a list.",
        nullable=True,
    )
    followed_years: float = column(
        "For a last visit that found a defect, the time until it was repaired or the list of work "
        "ends. Null if that list does not cover the visit.",
        nullable=True,
    )
    is_repaired_since: bool = column("Whether followed_years end with the work.", nullable=True)
    to_state: pl.Int32 = column("The grade or cluster at the pair's end.", nullable=True)
    to_index: float = column("The condition index at the pair's end.", nullable=True)
    from_state: pl.Int32 = column("The grade or cluster at the pair's start.", nullable=True)
    from_index: float = column("The condition index at the pair's start.", nullable=True)
    from_others_index: float = column(
        "Mean condition index of the station's other components at the visit before.", nullable=True
    )
    from_age_years: pl.Int32 = column("The age at the pair's start.", nullable=True)
    interval_years: float = column("The time since the pair's start.", nullable=True)
