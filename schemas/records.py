"""The internal tables between reading a file and merging a utility's files."""

from datetime import date

import polars as pl

from schemas.inspections import STATUSES
from schemas.table import Table, column


class _OfSource(Table):
    _internal = True
    utility: str = column("The utility.")
    source: str = column("A file as one mapping reads it. Later sources correct earlier ones.")


class MasterRecords(_OfSource):
    """What one row says about a station."""

    _key = ("source", "record")
    record: int = column("Position within the source.")
    file: str = column("Input file.")
    sheet: str = column("Sheet of a workbook.", nullable=True)
    row_number: pl.Int32 = column("Row in the file.")
    station_id: str = column("The station.")
    year_built: int = column("Build year of whatever has none of its own.", nullable=True)
    component_years: pl.List = column(
        "Own build years, in the order of components.",
        nullable=True,
        dtype_kwargs={"inner": pl.Int64},
    )
    station_type: str = column("Kind of station.", nullable=True)
    switchgear_insulation: str = column("Insulation of the switchgear.", nullable=True)
    transformer_type: str = column("Kind of transformer.", nullable=True)


class FileRecords(MasterRecords):
    """What one row says about one inspection."""

    inspected_on: date = column("Day of the inspection.")
    strategy_: str = column("Maintenance strategy.", nullable=True, alias="strategy")
    # A few hundred distinct findings stand for millions of cells until they are merged.
    findings: pl.List = column("Codes in file_findings.", dtype_kwargs={"inner": pl.UInt32})
    subject: str = column("The point of a row that has only one.", nullable=True)
    is_row: bool = column("False for a record that stands for the points without a row.")


class FileFindings(_OfSource):
    """The distinct cells of one file."""

    _key = ("source", "code")
    code: int = column("Counts from 0 within the source.")
    point: str = column("Checklist point; null if the cell says nothing about any.", nullable=True)
    unit: pl.Int32 = column("Number of the unit.")
    grade: pl.Int32 = column("Grade.", nullable=True)
    status: str = column("What the cell says.", isin=STATUSES)
    weight: int = column("Of two findings for one point, the weightier stands.")
    raw_value: str = column("The cell; null if blank.", nullable=True)


class FileCounts(_OfSource):
    """What reading did with an export's rows."""

    _key = ("source",)
    file: str = column("Input file.")
    mapping: str = column("Its mapping.")
    role: str = column("inspections or master_data.")
    row_count: int = column("Rows below the header.")
    filtered_count: int = column("Rows that were not wanted.")
    rejected_count: int = column("Rows that could not be used.")


class MasterCounts(FileCounts):
    """What reading did with the rows of master data."""
