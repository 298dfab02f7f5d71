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
    point: str = columns.point("Checklist point.")
    unit: pl.Int32 = column("Number of the unit.")
    component: str = columns.component("The point's component.")
    is_ageing: bool = column("Whether the point counts towards its component's grade.")


class Findings(_OfPoint):
    """Every grade of 2 or worse that an inspection gave to a point."""

    grade: pl.Int32 = column("The grade.", ge=2)
    seconds: int = column("The work to mend it. Whole seconds add up alike in any order.", ge=0)
    mended_on: date = column("The first recorded work since then that mends it.", nullable=True)
    file: str = columns.file("Input file.")
    sheet: str = columns.sheet("Sheet of a workbook.", nullable=True)
    row_number: pl.Int32 = columns.row_number("Row in the file.")


class Gaps(_OfPoint):
    """The points that a visit says nothing of, though another visit to its station grades them."""

    point_count: int = column("Ageing points of this component that any of those visits grades.")


class UnseenComponents(OfInspection):
    """The components that a visit names, but does not grade as a whole."""

    _internal = True
    _key = (*INSPECTION_KEY, "component")
    component: str = columns.component("The component.")
    coverage: str = column(
        "absent: the station has none. thin: at most half of its points are graded.",
        isin=[ABSENT, THIN],
    )


class Observations(Table):
    """Each component and station at each visit that shows how it ages.

    The columns from seen_state on are null unless the row ends a pair, and they count only the
    points that both visits looked at. Recorded work moves the pair's start to the day of the work.
    """

    _internal = True
    _key = ("component", "station_number", "inspected_on")
    component: str = columns.component_or_station("A component, or station.")
    station_number: pl.Int32 = column("Counts the stations from 0, in an order free of names.")
    inspected_on: date = column("Day of the inspection.")
    utility: str = columns.utility("The utility.")
    station_id: str = columns.station_id("Its identifier of the station.")
    strategy_: str = columns.strategy("As in inspections.", nullable=True)
    station_type: str = columns.station_type("As in inspections.", nullable=True)
    switchgear_insulation: str = columns.switchgear_insulation("As in inspections.", nullable=True)
    transformer_type: str = columns.transformer_type("As in inspections.", nullable=True)
    inspection_cycle: str = column("Its place among a station's several visits.", nullable=True)
    inspection_interval: str = column("The station's median years between visits.", nullable=True)
    age_years: pl.Int32 = column("Age.", nullable=True)
    state: pl.Int32 = column("Grade, or a station's cluster from 1.")
    condition_index: float = column("Condition index.")
    seen_state: pl.Int32 = column("The state at the visit before.", nullable=True)
    seen_index: float = column("The index at that visit.", nullable=True)
    visit_interval_years: float = column("The time since that visit.", nullable=True)
    mended_after_years: float = column("From that visit to work that improved it.", nullable=True)
    to_state: pl.Int32 = column("The state at the pair's end.", nullable=True)
    to_index: float = column("The index at the pair's end.", nullable=True)
    from_state: pl.Int32 = column("The state at the pair's start.", nullable=True)
    from_index: float = column("The index at the pair's start.", nullable=True)
    from_others_index: float = column("The other components' mean index before.", nullable=True)
    from_age_years: pl.Int32 = column("The age at the pair's start.", nullable=True)
    interval_years: float = column("The time since the pair's start.", nullable=True)
