"""Tables of the checklist, the inspections and their grades."""

from datetime import date

import polars as pl

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

INSPECTION_KEY = ("utility", "station_id", "inspected_on")
STATION = "station"
CLUSTERS = ("green", "yellow", "red")
STATUSES = ("graded", "absent", "not_assessed")
WORST_GRADE = 4
FULL, PARTIAL, RECHECK, UNGRADED = VISIT_KINDS = ("full", "partial", "recheck", "ungraded")


class Components(Table):
    """The components of a station, with their weights."""

    _key = ("component",)
    component: str = columns.component("Name of the component.")
    label_de: str = column("The component's German name.", nullable=True, privacy=KEEP)
    label_en: str = column("The component's English name.", nullable=True, privacy=KEEP)
    weight: float = column("The component's weight in a station's condition index.", ge=0)
    failure_rate_per_year: float = column(
        "The fleet's mean failure rate of one such component.", "1/year", ge=0, nullable=True
    )
    sets_station_age: bool = column("Whether a station is as old as this component.")


class ChecklistPoints(Table):
    """The common checklist that every utility's columns are mapped onto."""

    _key = ("point",)
    point: str = columns.point("Name of the point, as component.point.")
    component: str = columns.component("The component that the point belongs to.")
    label_de: str = column("The point's German wording.", nullable=True, privacy=KEEP)
    label_en: str = column("The point's English wording.", nullable=True, privacy=KEEP)
    is_ageing: bool = column(
        "Whether the point shows ageing, and so counts towards its component's grade."
    )
    grade_2_min: float = column("Work to repair a grade 2 finding.", "min", ge=0, nullable=True)
    grade_3_min: float = column("Work to repair a grade 3 finding.", "min", ge=0, nullable=True)
    grade_4_min: float = column("Work to repair a grade 4 finding.", "min", ge=0, nullable=True)


class ComparedWeights(Table):
    """The components' weights, from each utility's pairwise comparisons of them. Their mean is in
    the table components."""

    _key = ("utility", "component")
    utility: str = columns.utility("The utility: the name of its file in checklist/comparisons/.")
    component: str = columns.component()
    weight: float = column(
        "The component's share of the points that the utility's comparisons give.", gt=0, le=1
    )


class InputFiles(Table):
    """What became of every row of every export. The four counts add up to row_count."""

    _key = ("file", "mapping", "role")
    utility: str = columns.utility("The utility: its folder under inspections/ or outages/.")
    file: str = columns.file()
    mapping: str = column("The mapping file that the input file was read with.")
    role: str = column(
        "What the file was read as: inspections, master_data, equipment, work_done or outages.",
        isin=["inspections", "master_data", "equipment", "work_done", "outages"],
    )
    row_count: int = column("Rows below the header that are not empty.", ge=0)
    loaded_count: int = column("Rows that gave something new.", ge=0)
    merged_count: int = column("Rows that repeat or correct earlier ones.", ge=0)
    filtered_count: int = column(
        "Rows that were passed over: totals, rows left out by `keep`, rows with no year, and "
        "work that is not done yet.",
        ge=0,
    )
    rejected_count: int = column("Rows that could not be used; see data_issues.", ge=0)


class OfInspection(Table):
    utility: str = columns.utility()
    station_id: str = columns.station_id()
    inspected_on: date = column("Day of the inspection.", refers_to="inspections")


class _WithStationTraits(OfInspection):
    strategy_: str = columns.strategy(nullable=True)
    station_type: str = columns.station_type(nullable=True)
    switchgear_insulation: str = columns.switchgear_insulation(nullable=True)
    transformer_type: str = columns.transformer_type(nullable=True)


class Visits(_WithStationTraits):
    """Inspections, merged over files, before they are graded."""

    _internal = True
    _key = INSPECTION_KEY
    year_built: int = column("Build year of the station.", nullable=True)
    age_years: int = column("Age of the station.", nullable=True, ge=0)
    is_predecessor: bool = column(
        "Whether the register or work done shows that the station was replaced since."
    )
    remark: str = column("The inspector's remarks.", nullable=True)
    peak_share: float = column("The highest load read, over the rating.", nullable=True, ge=0)
    file: str = columns.file("The last input file that has the inspection.")
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number("The inspection's first row in its input file.")


class ComponentAges(OfInspection):
    """Build year and age of each component at each inspection."""

    _internal = True
    _key = (*INSPECTION_KEY, "component")
    component: str = columns.component()
    year_built: int = column("The component's build year.", nullable=True)
    age_years: int = column("The component's age at the inspection.", nullable=True, ge=0)
    is_predecessor: bool = column(
        "Whether the register or work done shows that the component was replaced since."
    )
    stated_year: int = column(
        "The component's build year, had no renewal been recorded.", nullable=True
    )
    latest_year: int = column(
        "The later of stated_year and the register's build year.", nullable=True
    )


class PointGrades(OfInspection):
    """Each checklist point of each inspection, on the common scale, with the cell it came from."""

    _key = (*INSPECTION_KEY, "point", "unit")
    point: str = columns.point()
    unit: pl.Int32 = column(
        "Which unit of the component was graded: 1, or 2 for a second transformer."
    )
    grade: pl.Int32 = column(
        "The point's grade: 1 no defect, 2 repair at the next maintenance, 3 within a year, 4 at "
        "once. Null if absent or not assessed.",
        nullable=True,
        in_range=(1, WORST_GRADE),
    )
    status: str = column(
        "What the inspection says of the point: graded, absent or not_assessed.", isin=STATUSES
    )
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: pl.Int32 = columns.row_number()
    raw_value: str = column("The cell as the utility wrote it; null if blank.", nullable=True)


class ComponentGrades(OfInspection):
    """Each graded component of each inspection."""

    _key = (*INSPECTION_KEY, "component")
    component: str = columns.component("The graded component; never station.", ne=STATION)
    grade: pl.Int32 = column(
        "The worst grade of the component's ageing points, 1 to 4.", ge=1, le=WORST_GRADE
    )
    condition_index: float = column(
        "The component's condition, (grade - 1) / 3: 0 is best, 1 worst.", ge=0, le=1
    )
    year_built: int = column("The component's build year; null if unknown.", nullable=True)
    age_years: int = column(
        "The component's age at the inspection; null if unknown or negative.",
        "years",
        nullable=True,
        ge=0,
    )
    is_predecessor: bool = column(
        "Whether the register or work done shows that the component was replaced since."
    )


class Inspections(_WithStationTraits):
    """One visit to one station, with the condition of the station as a whole."""

    _key = INSPECTION_KEY
    year_built: int = column(
        "Build year of the station's switchgear; null if unknown.", nullable=True
    )
    age_years: int = column(
        "The station's age at the inspection; null if unknown or negative.",
        "years",
        nullable=True,
        ge=0,
    )
    is_predecessor: bool = column(
        "Whether the register or work done shows that the station was replaced since."
    )
    condition_index: float = column(
        "Weighted mean of the graded components' condition: 0 is best, 1 worst. Null if none is "
        "graded.",
        nullable=True,
        ge=0,
        le=1,
    )
    cluster: str = column(
        "The station's class of condition: green below an index of 0.10, yellow up to 0.15, red "
        "above.",
        nullable=True,
        isin=CLUSTERS,
    )
    remark: str = column("The inspector's remarks, as they were written.", nullable=True)
    peak_share: float = column(
        "The transformers' highest load as read at the visit, as a share of their rating.",
        nullable=True,
        ge=0,
    )


class InspectionKinds(OfInspection):
    """Whether each visit shows how its station ages. All count for today's condition."""

    _key = INSPECTION_KEY
    kind: str = column(
        "The kind of visit: full; partial if it leaves out over a fifth of the station's "
        "points; recheck if it comes soon after a finding; ungraded if it says nothing.",
        isin=VISIT_KINDS,
    )
    is_modelled: bool = column(
        "Whether the models use the visit: a full one, or a partial one to a station that has "
        "no full one."
    )
