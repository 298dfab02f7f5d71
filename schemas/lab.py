"""Tables of laboratory measurements on switchgear."""

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

CATEGORIES = ("contact", "insulation", "mechanics")


class LabFindings(Table):
    """Every row in lab/, graded where the paper has a table for its test."""

    _key = ("file", "record")
    file: str = columns.file("Input file, relative to the workspace.")
    record: int = column("Counts the file's rows from 1, over all sheets.")
    sheet: str = columns.sheet("Sheet, if the file is a workbook.", nullable=True)
    row_number: int = columns.row_number("Row, as a spreadsheet numbers it.")
    specimen_id: str = column("The switchgear tested.", privacy=columns.NAME)
    year_tested: int = column("Year of the test.", refers_to="lab_specimens")
    test: str = column("Name of the test.", privacy=KEEP)
    phase: str = column("Phase or pole.", nullable=True, privacy=KEEP)
    raw_value: str = column("The result as written.", nullable=True)
    graded_value: float = column(
        "What the table grades: a ratio to the reference, per cent or ms.", nullable=True
    )
    category: str = column("contact, insulation or mechanics.", nullable=True, isin=CATEGORIES)
    grade: int = column("1 to 4; null for other tests.", nullable=True, in_range=(1, 4))


class LabSpecimens(Table):
    """Each switchgear tested, with its worst grade in each category and its lab index."""

    _key = ("specimen_id", "year_tested")
    specimen_id: str = column("The switchgear tested.", privacy=columns.NAME)
    year_tested: int = column("Year of the test.")
    age_years: int = column("Its age then.", "years", ge=0)
    contact_grade: int = column("Grade of its contact resistance.", nullable=True)
    insulation_grade: int = column("Grade of its residual insulation.", nullable=True)
    mechanics_grade: int = column("Grade of its switching times.", nullable=True)
    lab_index: float = column(
        "Weighted mean over the graded categories: 0 is best, 1 worst.",
        nullable=True,
        in_range=(0, 1),
    )
