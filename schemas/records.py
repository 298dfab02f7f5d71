"""The internal tables between reading a file and merging a utility's files."""

from datetime import date

import polars as pl

from schemas import columns
from schemas.inspections import STATUSES
from schemas.table import Table, column


class _OfSource(Table):
    _internal = True
    utility: str = columns.utility("The utility.")
    source: str = column("A file as one mapping reads it. Later sources correct earlier ones.")


class _OfRow(_OfSource):
    _key = ("source", "record")
    record: int = column("Position within the source.")
    file: str = columns.file("Input file.")
    sheet: str = columns.sheet("Sheet of a workbook.", nullable=True)
    row_number: pl.Int32 = columns.row_number("Row in the file.")


class _AboutStation(_OfRow):
    station_id: str = columns.station_id("The station, as the file spells it.")
    year_built: int = column("Build year of whatever has none of its own.", nullable=True)
    component_years: pl.List = column(
        "Own build years, in the order of components.",
        nullable=True,
        dtype_kwargs={"inner": pl.Int64},
    )
    station_type: str = columns.station_type("Kind of station.", nullable=True)
    switchgear_insulation: str = columns.switchgear_insulation(
        "Insulation of the switchgear.", nullable=True
    )
    transformer_type: str = columns.transformer_type("Kind of transformer.", nullable=True)
    strategy_: str = columns.strategy("Maintenance strategy.", nullable=True)


class _Registered(_AboutStation):
    is_kept: bool = column("False if `keep` leaves it out.")
    is_retired: bool = column("Whether its status says so; null without one.", nullable=True)
    retired_on: date = column("Day of its removal, past or planned.", nullable=True)
    name: str = column("Its name.", nullable=True)
    manufacturer: str = column("Its manufacturer.", nullable=True)
    customers: int = column("The customers that it supplies.", nullable=True, ge=0)
    installed_kva: float = column("Its transformers' rating.", nullable=True, ge=0)
    x: float = columns.x("Easting or longitude.", nullable=True)
    y: float = columns.y("Northing or latitude.", nullable=True)


class MasterRecords(_Registered):
    """What one row of a register says about a station."""

    former_id: str = column("The identifier that it had before.", nullable=True)


class Register(_Registered):
    """Each station of a utility's registers once, under today's identifier."""

    _key = ("utility", "station_id")


class WorkRecords(_OfRow):
    """What one row says about work done, at a station or on a cable."""

    station_id: str = columns.station_id("The station, as the file spells it.", nullable=True)
    named_utility: str = column("The utility, if the row names one.", nullable=True)
    done_on: date = column("Day of the work.")
    action: str = column("repair, maintain or renew.")
    component: str = columns.component("The component; null for the whole station.", nullable=True)
    point: str = columns.point("The point; null for all of them.", nullable=True)
    unit: pl.Int32 = column("The unit; null for all of them.", nullable=True)
    cost_eur: float = column("What it cost.", nullable=True)
    network: str = columns.network("A cable's network.", nullable=True)
    branch_id: str = columns.branch_id("The cable.", nullable=True)
    segments: str = column("Positions of its renewed segments; null for all.", nullable=True)


class FileRecords(_AboutStation):
    """What one row says about one inspection."""

    inspected_on: date = column("Day of the inspection.")
    # A few hundred distinct findings stand for millions of cells until they are merged.
    findings: pl.List = column("Codes in file_findings.", dtype_kwargs={"inner": pl.UInt32})
    subject: str = column("The point of a row that has only one.", nullable=True)
    is_row: bool = column("False for a record that stands for the points without a row.")


class FileFindings(_OfSource):
    """The distinct cells of one file."""

    _key = ("source", "code")
    code: int = column("Counts from 0 within the source.")
    point: str = columns.point(
        "Checklist point; null if the cell says nothing about any.", nullable=True
    )
    unit: pl.Int32 = column("Number of the unit.")
    grade: pl.Int32 = column("Grade.", nullable=True)
    status: str = column("What the cell says.", isin=STATUSES)
    weight: int = column("Of two findings for one point, the weightier stands.")
    raw_value: str = column("The cell; null if blank.", nullable=True)


class FileCounts(_OfSource):
    """What reading did with an export's rows."""

    _key = ("source",)
    file: str = columns.file("Input file.")
    mapping: str = column("Its mapping.")
    role: str = column("inspections, master_data or work_done.")
    row_count: int = column("Rows below the header.")
    filtered_count: int = column("Rows that were not wanted.")
    rejected_count: int = column("Rows that could not be used.")


class MasterCounts(FileCounts):
    """What reading did with the rows of master data."""


class WorkCounts(FileCounts):
    """What reading did with the rows of work done."""


class StationNames(Table):
    """Every identifier that a register or an inspection uses, and the station that it means."""

    _internal = True
    _key = ("utility", "spelling")
    utility: str = columns.utility("The utility.")
    spelling: str = column("An identifier as some file has it.")
    station_id: str = columns.station_id("Today's identifier of that station.")
