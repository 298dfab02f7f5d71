"""Tables of laboratory measurements on switchgear and other components."""

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

CATEGORIES = ("contact", "insulation", "mechanics", "other")
# Tests that are put on a scale in per cent, but have no table of grades.
UNGRADED_MEASURES = ("lightning_impulse", "discharge_inception", "contact_resistance_after")


class LabFindings(Table):
    """Every row in lab/, graded where Dalamaras has a table of grades for its test."""

    _key = ("file", "record")
    file: str = columns.file()
    record: int = column("The row's place in its file, from 1 and over all sheets.")
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number()
    specimen_id: str = column("Identifier of the specimen tested.", privacy=columns.NAME)
    year_tested: int = column("Year of the test.", refers_to="lab_specimens")
    test: str = column("Name of the test.", privacy=KEEP)
    phase: str = column("The phase or pole that was tested.", nullable=True, privacy=KEEP)
    raw_value: str = column("The test's result as the file has it.", nullable=True)
    graded_value: float = column(
        "The figure that is graded: a ratio to the reference, per cent or ms. It is also given, "
        "in per cent, for the tests that are only followed over age.",
        nullable=True,
    )
    category: str = column(
        "What the test examines: contact, insulation, mechanics, or other for the lab's own grade.",
        nullable=True,
        isin=CATEGORIES,
    )
    grade: int = column(
        "The result's grade, 1 best to 4 worst; null for a test that has no table of grades.",
        nullable=True,
        in_range=(1, 4),
    )


class LabSpecimens(Table):
    """Each specimen tested, with its worst grade in each category and its lab index."""

    _key = ("specimen_id", "year_tested")
    specimen_id: str = column("Identifier of the specimen tested.", privacy=columns.NAME)
    year_tested: int = column("Year of the test.")
    age_years: int = column("The specimen's age when it was tested.", "years", ge=0)
    contact_grade: int = column("Grade of the switchgear's contact resistance.", nullable=True)
    insulation_grade: int = column("Grade of the switchgear's residual insulation.", nullable=True)
    mechanics_grade: int = column("Grade of the switchgear's switching times.", nullable=True)
    lab_index: float = column(
        "Weighted mean of the graded categories' condition: 0 is best, 1 worst.",
        nullable=True,
        in_range=(0, 1),
    )
    other_grade: int = column("The worst grade that the lab itself gave.", nullable=True)
    component: str = columns.component("The kind of component that the specimen is.")


class _OfMeasure(Table):
    component: str = columns.component("The kind of component that was tested.")
    measure: str = column(
        "A category, whose value is its condition index from 0 to 1; or a test without grades, "
        "whose value is its graded_value in per cent.",
        isin=[*CATEGORIES, *UNGRADED_MEASURES],
    )


class LabByAge(_OfMeasure):
    """The mean of each kind of lab result at each age."""

    _key = ("component", "measure", "age_years")
    age_years: int = column("Age of the specimens when they were tested.", "years", ge=0)
    mean_value: float = column("Mean of the measure over the specimens of this age.")
    specimen_count: int = column("Number of specimens behind the mean.", ge=1)


class LabTrends(_OfMeasure):
    """Unweighted least-squares lines through lab_by_age."""

    _key = ("component", "measure")
    slope_per_year: float = column("Rise of the measure with age.", "1/year")
    slope_low: float = column("Lower end of the slope's 95 % interval.")
    slope_high: float = column("Upper end of the slope's 95 % interval.")
    intercept: float = column("The line's value at age 0.")
    r: float = column(
        "Pearson's correlation of age and mean; null if the mean never varies.", nullable=True
    )
    p_value: float = column(
        "Probability of so steep a line if age had no effect.", nullable=True, ge=0, le=1
    )
    age_count: int = column("Number of ages with data that the line rests on.", ge=3)
