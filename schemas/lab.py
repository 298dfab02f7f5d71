"""Tables of laboratory measurements on switchgear."""

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

CATEGORIES = ("contact", "insulation", "mechanics")


class LabFindings(Table):
    """Every row in lab/, graded where Dalamaras has a table of grades for its test."""

    _key = ("file", "record")
    file: str = columns.file()
    record: int = column("The row's place in its file, from 1 and over all sheets.")
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number()
    specimen_id: str = column("Identifier of the switchgear tested.", privacy=columns.NAME)
    year_tested: int = column("Year of the test.", refers_to="lab_specimens")
    test: str = column("Name of the test.", privacy=KEEP)
    phase: str = column("The phase or pole that was tested.", nullable=True, privacy=KEEP)
    raw_value: str = column("The test's result as the file has it.", nullable=True)
    graded_value: float = column(
        "The figure that is graded: a ratio to the reference, per cent or ms.", nullable=True
    )
    category: str = column(
        "What the test examines: contact, insulation or mechanics.", nullable=True, isin=CATEGORIES
    )
    grade: int = column(
        "The result's grade, 1 best to 4 worst; null for a test that has no table of grades.",
        nullable=True,
        in_range=(1, 4),
    )


class LabSpecimens(Table):
    """Each switchgear tested, with its worst grade in each category and its lab index."""

    _key = ("specimen_id", "year_tested")
    specimen_id: str = column("Identifier of the switchgear tested.", privacy=columns.NAME)
    year_tested: int = column("Year of the test.")
    age_years: int = column("The switchgear's age when it was tested.", "years", ge=0)
    contact_grade: int = column("Grade of the switchgear's contact resistance.", nullable=True)
    insulation_grade: int = column("Grade of the switchgear's residual insulation.", nullable=True)
    mechanics_grade: int = column("Grade of the switchgear's switching times.", nullable=True)
    lab_index: float = column(
        "Weighted mean of the graded categories' condition: 0 is best, 1 worst.",
        nullable=True,
        in_range=(0, 1),
    )
