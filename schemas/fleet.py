"""The fleet as it is today: its stations, the work done on them, and what is still open."""

from datetime import date

import polars as pl

from schemas import columns
from schemas.inspections import CLUSTERS, WORST_GRADE
from schemas.privacy import KEEP
from schemas.table import Table, column

STATION_KEY = ("utility", "station_id")
REPAIR, MAINTAIN, RENEW = WORK_ACTIONS = ("repair", "maintain", "renew")
IN_SERVICE, RETIRED, LEFT_OUT, NOT_BUILT = STATUSES = (
    "in_service",
    "retired",
    "left_out",
    "not_built",
)
INSPECTION, WORK, REPLACEMENT, AGE = STARTS = ("inspection", "work", "replacement", "age")
# The age of a station without a build year.
ASSUMED_AGE = 30


class _OfStation(Table):
    _yields_name = True
    utility: str = columns.utility("The utility: the name of its folder under inspections/.")
    station_id: str = columns.station_id("The utility's identifier of the station today.")


class _FromRow(Table):
    file: str = columns.file("Input file, relative to the workspace.")
    sheet: str = columns.sheet("Sheet, if the file is a workbook.", nullable=True)
    row_number: pl.Int32 = columns.row_number("Row, as a spreadsheet numbers it.")


class _Described(_OfStation):
    strategy_: str = columns.strategy("time_based or condition_based.", nullable=True)
    station_type: str = columns.station_type(
        "Kind of station, in the utility's words.", nullable=True
    )
    switchgear_insulation: str = columns.switchgear_insulation(
        "Insulation of the switchgear.", nullable=True
    )
    transformer_type: str = columns.transformer_type("Kind of transformer.", nullable=True)


class _InFleet(_OfStation):
    in_service: bool = column("Whether it is in today's fleet. All of those are planned.")
    status: str = column(
        "in_service, or why it is not planned: retired, left_out by the register's `keep`, or "
        "not_built by the reference year.",
        isin=STATUSES,
    )
    year_built: int = column(
        f"Build year of today's switchgear. Null if unknown; its age then counts as {ASSUMED_AGE}.",
        nullable=True,
    )
    last_inspected_on: date = column(
        "Its last inspection; null if it has had none.", nullable=True, refers_to="inspections"
    )
    last_work_on: date = column("Its last recorded work; null if it has had none.", nullable=True)
    is_long_unseen: bool = column(
        "Whether it is in service and was inspected, but has had no visit, work or rebuild for "
        "three inspection cycles."
    )
    is_registered: bool = column("False if only the inspections name it.")
    retired_on: date = column("Day of its removal by the register, past or planned.", nullable=True)
    name: str = column("Its name in the register.", nullable=True)
    manufacturer: str = column("Its manufacturer in the register.", nullable=True)
    customers: int = column("The customers that it supplies.", nullable=True, ge=0)
    installed_kva: float = column("The rating of its transformers.", "kVA", nullable=True, ge=0)
    x: float = columns.x("Its easting or longitude, as the register has it.", nullable=True)
    y: float = columns.y("Its northing or latitude, as the register has it.", nullable=True)


class FleetStations(_FromRow, _Described, _InFleet):
    """Every station of the registers and the inspections, with its row in the register or else in
    its last inspection."""

    _key = STATION_KEY


class _Finding(_OfStation):
    point: str = columns.point("Checklist point, as component.point.")
    unit: pl.Int32 = column("1, or 2 for a second transformer.")
    component: str = columns.component("The component that the point belongs to.")
    grade: pl.Int32 = column(
        "2 mend at the next maintenance, 3 within a year, 4 at once.", in_range=(2, WORST_GRADE)
    )
    found_on: date = column("The last inspection that graded this point.", refers_to="inspections")
    mending_min: float = column("The work to mend it, by the checklist.", "min", ge=0)


class OpenFindings(_FromRow, _Finding):
    """The defects at stations in service that have been neither graded again nor mended."""

    _key = (*STATION_KEY, "point", "unit")


class LatestCondition(_OfStation):
    """Each inspected station in service as it is known today: by its open findings."""

    _key = STATION_KEY
    # The first release had a view of this name.
    _yields_name = False
    inspected_on: date = column("Its last graded inspection.", refers_to="inspections")
    station_type: str = columns.station_type(
        "Kind of station, in the utility's words.", nullable=True
    )
    age_years: int = column(
        "Its age at that inspection, or in the reference year if it was rebuilt since.",
        "years",
        nullable=True,
        ge=0,
    )
    condition_index: float = column(
        "Weighted mean over its inspected components: 0 is best, 1 worst.", ge=0, le=1
    )
    cluster: str = column(
        "green below an index of 0.10, yellow up to 0.15, red above.", isin=CLUSTERS
    )
    worst_grade: pl.Int32 = column("The worst grade of its components, 1 to 4.")
    worst_components: str = column(
        "The components that have that grade; null if it is 1.", nullable=True, privacy=KEEP
    )


class ComponentYears(_OfStation):
    """The age of each component of each station, as it stands today."""

    _internal = True
    _key = (*STATION_KEY, "component")
    component: str = columns.component("The component.")
    year_built: int = column("Its build year.", nullable=True)
    stated_year: int = column("The same, had no renewal been recorded.", nullable=True)
    renewed_on: date = column("Its last recorded renewal.", nullable=True)
    replaced_on: date = column("Inspections up to this day saw its predecessor.", nullable=True)


class ComponentStates(_Described):
    """Where the forecast of each component of each station in service starts."""

    _internal = True
    _key = ("component", *STATION_KEY)
    component: str = columns.component("The component.")
    year_built: int = column("Its build year.", nullable=True)
    grade: pl.Int32 = column("Its grade by the open findings; null if never seen.", nullable=True)
    known_on: date = column("The day on which it had that grade.", nullable=True)
    starts_from: str = column("What that grade is known from.", isin=STARTS)
    last_inspected_on: date = column("The last inspection that graded it.", nullable=True)
    others_index: float = column("Mean index of the station's other components.", nullable=True)
    routine_grade: pl.Int32 = column(
        "Its grade by the last round or its replacement.", nullable=True
    )
    routine_on: date = column("The day on which it had that grade.", nullable=True)
    routine_others_index: float = column("others_index by those grades.", nullable=True)


class WorkDone(_FromRow, _OfStation):
    """Repairs, maintenance and renewals that were carried out at stations."""

    _key = ("file", "sheet", "row_number")
    done_on: date = column("Day of the work.")
    action: str = column("repair, maintain or renew.", isin=WORK_ACTIONS)
    component: str = columns.component(
        "The component worked on; null for the whole station.", nullable=True
    )
    point: str = columns.point("The checklist point mended; null for all.", nullable=True)
    unit: pl.Int32 = column("1 or 2 for one of two transformers; null for both.", nullable=True)
    cost_eur: float = column("What the work cost, as the file has it.", "€", nullable=True)


class CableRenewals(_FromRow):
    """The renewals of cables among the work done."""

    _internal = True
    _key = ("file", "sheet", "row_number")
    network: str = columns.network("The cable's network.")
    branch_id: str = columns.branch_id("The cable.")
    positions: pl.List = column(
        "The renewed segments; null for all.", nullable=True, dtype_kwargs={"inner": pl.Int64}
    )
    year: int = column("Year of the work.")
