"""The fleet as it is today: its stations, the work done on them, and what is still open."""

from datetime import date

import polars as pl

from schemas import columns
from schemas.inspections import CLUSTERS, WORST_GRADE
from schemas.privacy import KEEP
from schemas.table import Table, column

STATION_KEY = ("utility", "station_id")
# The components that are more than a name on the checklist.
BUILDING, SWITCHGEAR, TRANSFORMER = "building", "switchgear", "transformer"
REPAIR, MAINTAIN, RENEW = WORK_ACTIONS = ("repair", "maintain", "renew")
IN_SERVICE, RETIRED, LEFT_OUT, NOT_BUILT = STATUSES = (
    "in_service",
    "retired",
    "left_out",
    "not_built",
)
INSPECTION, WORK, REPLACEMENT, AGE = STARTS = ("inspection", "work", "replacement", "age")
# The age that a station is taken to have if its build year is unknown.
ASSUMED_AGE = 30


class _OfStation(Table):
    utility: str = columns.utility()
    station_id: str = columns.station_id("The utility's identifier of the station today.")


class _FromRow(Table):
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: pl.Int32 = columns.row_number()


class _WithStationTraits(_OfStation):
    strategy_: str = columns.strategy(nullable=True)
    station_type: str = columns.station_type(nullable=True)
    switchgear_insulation: str = columns.switchgear_insulation(nullable=True)
    transformer_type: str = columns.transformer_type(nullable=True)


class _InFleet(_OfStation):
    in_service: bool = column(
        "Whether the station is in today's fleet. Every station that is, is planned."
    )
    status: str = column(
        "The station's state: in_service, or why it is not planned: retired, left_out by the "
        "register's `keep`, or not_built by as_of.",
        isin=STATUSES,
    )
    year_built: int = column(
        f"Build year of today's switchgear. Null if unknown; its age then counts as {ASSUMED_AGE}.",
        nullable=True,
    )
    last_inspected_on: date = column(
        "Day of the station's last inspection; null if it has had none.",
        nullable=True,
        refers_to="inspections",
    )
    last_work_on: date = column(
        "Day of the last recorded work at the station; null if it has had none.", nullable=True
    )
    is_long_unseen: bool = column(
        "Whether the station is in service and was inspected, but has had no visit, work or "
        "rebuild for three inspection cycles."
    )
    is_registered: bool = column(
        "Whether a register has the station; false if only the inspections name it."
    )
    retired_on: date = column(
        "Day of the station's removal by the register, past or planned.", nullable=True
    )
    name: str = column("The station's name in the register.", nullable=True)
    manufacturer: str = column("The station's manufacturer in the register.", nullable=True)
    customers: int = column("Number of customers that the station supplies.", nullable=True, ge=0)
    installed_kva: float = column(
        "Rating of the station's transformers.", "kVA", nullable=True, ge=0
    )
    x: float = columns.x(
        "The station's easting or longitude, as the register has it.", nullable=True
    )
    y: float = columns.y(
        "The station's northing or latitude, as the register has it.", nullable=True
    )


class FleetStations(_FromRow, _WithStationTraits, _InFleet):
    """Every station of the registers and the inspections, with its row in the register or else in
    its last inspection."""

    _key = STATION_KEY


class _Finding(_OfStation):
    point: str = columns.point()
    unit: pl.Int32 = column(
        "Which unit of the component was graded: 1, or 2 for a second transformer."
    )
    component: str = columns.component("The component that the point belongs to.")
    grade: pl.Int32 = column(
        "The finding's grade: 2 repair at the next maintenance, 3 within a year, 4 at once.",
        in_range=(2, WORST_GRADE),
    )
    found_on: date = column(
        "Day of the last inspection that graded this point.", refers_to="inspections"
    )
    mending_min: float = column("Work to repair the finding, by the checklist.", "min", ge=0)


class OpenFindings(_FromRow, _Finding):
    """The defects at stations in service that have been neither graded again nor repaired."""

    _key = (*STATION_KEY, "point", "unit")


class LatestCondition(_OfStation):
    """Each inspected station in service as it is known today: by its open findings."""

    _key = STATION_KEY
    inspected_on: date = column(
        "Day of the station's last graded inspection.", refers_to="inspections"
    )
    station_type: str = columns.station_type(nullable=True)
    age_years: int = column(
        "The station's age at its last graded inspection, or in the reference year if it was "
        "rebuilt since.",
        "years",
        nullable=True,
        ge=0,
    )
    condition_index: float = column(
        "Weighted mean of the inspected components' condition: 0 is best, 1 worst.", ge=0, le=1
    )
    cluster: str = column(
        "The station's class of condition: green below an index of 0.10, yellow up to 0.15, red "
        "above.",
        isin=CLUSTERS,
    )
    worst_grade: pl.Int32 = column("The worst grade of the station's components, 1 to 4.")
    worst_components: str = column(
        "The components that have the station's worst grade; null if that is 1.",
        nullable=True,
        privacy=KEEP,
    )


class ComponentYears(_OfStation):
    """The age of each component of each station, as it stands today."""

    _internal = True
    _key = (*STATION_KEY, "component")
    component: str = columns.component()
    year_built: int = column("The build year of the component's oldest unit.", nullable=True)
    manufacturer: str = column("The oldest unit's manufacturer, in lower case.", nullable=True)
    is_listed: bool = column(
        "Whether the register or the equipment say that the station has one; null if they do not "
        "tell.",
        nullable=True,
    )
    stated_year: int = column(
        "The component's build year, had no renewal been recorded.", nullable=True
    )
    renewed_on: date = column("Day of the component's last recorded renewal.", nullable=True)
    replaced_on: date = column(
        "Inspections up to this day saw the component's predecessor.", nullable=True
    )


class ComponentUnits(_OfStation):
    """Each unit of each component that a station may have, as it stands today."""

    _internal = True
    _key = (*STATION_KEY, "component", "unit")
    component: str = columns.component()
    unit: pl.Int32 = column("The unit's place among its kind: 2 for a second transformer.")
    year_built: int = column("The unit's build year.", nullable=True)
    renewed_on: date = column("Day of the unit's last recorded renewal.", nullable=True)
    manufacturer: str = column("The unit's manufacturer.", nullable=True)
    rating_kva: float = column("A transformer's rating.", nullable=True)
    earlier_kva: float = column(
        "The unit's rating before work done gave it another.", nullable=True
    )
    peak_kva: float = column("A transformer's highest load, by the equipment.", nullable=True)


class UnitCounts(_OfStation):
    """The components of which a station has no unit, or several."""

    _internal = True
    _key = (*STATION_KEY, "component")
    component: str = columns.component()
    unit_count: int = column("How many units the station has.", ge=0)


class ComponentStates(_WithStationTraits):
    """Where the forecast of each component of each station in service starts."""

    _internal = True
    _key = ("component", *STATION_KEY)
    component: str = columns.component()
    manufacturer: str = column("The manufacturer in the register, in lower case.", nullable=True)
    year_built: int = column("The component's build year.", nullable=True)
    grade: pl.Int32 = column(
        "The component's grade by its open findings; null if it was never seen.", nullable=True
    )
    known_on: date = column(
        "The day on which the component was known to have `grade`.", nullable=True
    )
    covered_until: date = column(
        "The day up to which all work since known_on is on record, if any is.", nullable=True
    )
    starts_from: str = column(
        "What the component's grade is known from: inspection, work, replacement or age.",
        isin=STARTS,
    )
    last_inspected_on: date = column(
        "Day of the last inspection that graded the component.", nullable=True
    )
    others_index: float = column(
        "Mean condition index of the station's other components.", nullable=True
    )
    routine_grade: pl.Int32 = column(
        "The component's grade by the last routine round or its replacement.", nullable=True
    )
    routine_on: date = column("The day on which the component had routine_grade.", nullable=True)
    routine_others_index: float = column(
        "Mean condition index of the station's other components, by their routine_grade.",
        nullable=True,
    )


class WorkDone(_FromRow, _OfStation):
    """Repairs, maintenance and renewals that were carried out at stations."""

    _key = ("file", "sheet", "row_number")
    done_on: date = column("Day of the work.")
    action: str = column("The kind of work: repair, maintain or renew.", isin=WORK_ACTIONS)
    component: str = columns.component(
        "The component worked on; null for the whole station.", nullable=True
    )
    point: str = columns.point("The checklist point repaired; null for all.", nullable=True)
    unit: pl.Int32 = column(
        "The unit worked on: 1 or 2 for one of two transformers; null for all.", nullable=True
    )
    cost_eur: float = column("What the work cost, as the file has it.", "€", nullable=True)
    rating_kva: float = column("The rating of a new transformer.", "kVA", nullable=True, ge=0)


class CableRenewals(_FromRow):
    """The renewals of cables among the work done."""

    _internal = True
    _key = ("file", "sheet", "row_number")
    network: str = columns.network("The renewed cable's network.")
    branch_id: str = columns.branch_id("The branch that is the renewed cable.")
    positions: pl.List = column(
        "Positions of the renewed segments; null for all.",
        nullable=True,
        dtype_kwargs={"inner": pl.Int64},
    )
    year: int = column("Year of the work.")
