"""The internal tables between reading a file and merging a utility's files."""

from datetime import date
from typing import ClassVar

import polars as pl

from schemas import columns
from schemas.inspections import STATUSES
from schemas.table import Table, column


class _OfSource(Table):
    _internal = True
    utility: str = columns.utility()
    source: str = column("A file as one mapping reads it. Later sources correct earlier ones.")


class _OfRow(_OfSource):
    _key: ClassVar[tuple[str, ...]] = ("source", "record")
    record: int = column("The row's place within its source.")
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: pl.Int32 = columns.row_number()


class _AboutStation(_OfRow):
    station_id: str = columns.station_id("The station, as the file spells it.")
    year_built: int = column(
        "Build year of each component that has none of its own.", nullable=True
    )
    component_years: pl.List = column(
        "The components' own build years, in the order of the table components.",
        nullable=True,
        dtype_kwargs={"inner": pl.Int64},
    )
    station_type: str = columns.station_type(nullable=True)
    switchgear_insulation: str = columns.switchgear_insulation(nullable=True)
    transformer_type: str = columns.transformer_type(nullable=True)
    strategy_: str = columns.strategy(nullable=True)


class _Registered(_AboutStation):
    is_kept: bool = column("Whether the register's `keep` lets the station in.")
    is_retired: bool = column(
        "Whether the station's status says that it is retired; null without a status.",
        nullable=True,
    )
    retired_on: date = column("Day of the station's removal, past or planned.", nullable=True)
    name: str = column("The station's name.", nullable=True)
    manufacturer: str = column("The station's manufacturer.", nullable=True)
    customers: int = column("Number of customers that the station supplies.", nullable=True, ge=0)
    installed_kva: float = column("Rating of the station's transformers.", nullable=True, ge=0)
    load_growth: float = column("The yearly growth of the station's peak load.", nullable=True)
    x: float = columns.x(nullable=True)
    y: float = columns.y(nullable=True)


class MasterRecords(_Registered):
    """What one row of a register says about a station."""

    former_id: str = column("The identifier that the station had before.", nullable=True)


class Register(_Registered):
    """Each station of a utility's registers once, under today's identifier."""

    _key = ("utility", "station_id")


class EquipmentRecords(_OfRow):
    """What one row of a list of equipment says about a piece."""

    station_id: str = columns.station_id("The station, as the file spells it.")
    component: str = columns.component()
    unit: pl.Int32 = column("The piece's place among its kind; null if not mapped.", nullable=True)
    year_built: int = column("The piece's build year.", nullable=True)
    manufacturer: str = column("The piece's manufacturer.", nullable=True)
    insulation: str = column("A switchgear's insulation, or a transformer's type.", nullable=True)
    rating_kva: float = column("A transformer's rating.", nullable=True, ge=0)
    peak_kva: float = column("A transformer's highest load.", nullable=True, ge=0)
    strategy_: str = columns.strategy(nullable=True)


class Equipment(EquipmentRecords):
    """Each listed piece of a utility once, at its station of today, and with its unit."""

    _key = ("utility", "station_id", "component", "unit")


class WorkRecords(_OfRow):
    """What one row says about work done, at a station or on a cable."""

    station_id: str = columns.station_id("The station, as the file spells it.", nullable=True)
    named_utility: str = column("The utility, if the row names one.", nullable=True)
    done_on: date = column("Day of the work.")
    action: str = column("The kind of work: repair, maintain or renew.")
    component: str = columns.component(
        "The component worked on; null for the whole station.", nullable=True
    )
    point: str = columns.point("The checklist point repaired; null for all.", nullable=True)
    unit: pl.Int32 = column("The unit worked on; null for all.", nullable=True)
    cost_eur: float = column("What the work cost.", nullable=True)
    rating_kva: float = column("The rating of a new transformer.", nullable=True)
    network: str = columns.network("The cable's network; null for a station.", nullable=True)
    branch_id: str = columns.branch_id(
        "The branch that is the cable; null for a station.", nullable=True
    )
    segments: str = column(
        "Positions of the cable's renewed segments; null for all.", nullable=True
    )
    asset_group: str = column("The group or breaker fleet, if it is for one.", nullable=True)
    asset_id: str = columns.asset_id("The asset of a group or fleet.", nullable=True)


class FileRecords(_AboutStation):
    """What one row says about one inspection."""

    inspected_on: date = column("Day of the inspection.")
    # A few hundred distinct findings stand for millions of cells until they are merged.
    findings: pl.List = column(
        "The row's findings, as their codes in file_findings.", dtype_kwargs={"inner": pl.UInt32}
    )
    subject: str = column("The point of a row that has only one.", nullable=True)
    remark: str = column("The inspector's remark.", nullable=True)
    remark_point: str = column("The point in the remark's row, as written.", nullable=True)
    peak_share: float = column("The reading of the peak load, over the rating.", nullable=True)
    is_row: bool = column(
        "Whether the record is a row of the file; false if it stands for the points without a row."
    )


class FutureRecords(_OfRow):
    """The records of inspections that are dated after `as_of`."""

    inspected_on: date = column("Day of the inspection.")


class FileFindings(_OfSource):
    """The distinct cells of one file."""

    _key = ("source", "code")
    code: int = column("The finding's number within its source, from 0.")
    point: str = columns.point(
        "The checklist point; null if the cell says nothing about any.", nullable=True
    )
    unit: pl.Int32 = column(
        "Which unit of the component is meant: 1, or 2 for a second transformer."
    )
    grade: pl.Int32 = column("The grade that the cell gives, 1 to 4.", nullable=True)
    status: str = column(
        "What the cell says of the point: graded, absent or not_assessed.", isin=STATUSES
    )
    weight: int = column(
        "The finding's precedence: where two are about one point, the weightier stands."
    )
    raw_value: str = column("The cell as the utility wrote it; null if blank.", nullable=True)


class FileCounts(_OfSource):
    """What reading did with an export's rows."""

    _key = ("source",)
    file: str = columns.file()
    mapping: str = column("The mapping file that the input file was read with.")
    role: str = column("What the file was read as: inspections, or a section of the mapping.")
    row_count: int = column("Rows below the header.")
    filtered_count: int = column("Rows that were not wanted.")
    rejected_count: int = column("Rows that could not be used.")


class MasterCounts(FileCounts):
    """What reading did with the rows of master data."""


class EquipmentCounts(FileCounts):
    """What reading did with the rows of equipment."""


class WorkCounts(FileCounts):
    """What reading did with the rows of work done."""


class FurtherUnits(Table):
    """The units after the first that inspections have found, as a second transformer is."""

    _internal = True
    _key = ("utility", "station_id", "component", "unit")
    utility: str = columns.utility()
    station_id: str = columns.station_id()
    component: str = columns.component()
    unit: pl.Int32 = column("The unit's place among its kind.", ge=2)
    is_gone: bool = column("Whether a visit has found it absent since it was last graded.")


class WorkGaps(_OfSource):
    """The time that a mapping says its work done lacks. A row without days says there is none."""

    first_day: date = column("The gap's first day.", nullable=True)
    last_day: date = column("The gap's last day.", nullable=True)
    _key = ("source", "first_day", "last_day")


class StationNames(Table):
    """Every identifier that a register or an inspection uses, and the station that it means."""

    _internal = True
    _key = ("utility", "spelling")
    utility: str = columns.utility()
    spelling: str = column("A station's identifier as some file has it.")
    file: str = column("The first file that has this spelling.")
    station_id: str = columns.station_id(
        "Today's identifier of the station that the spelling means."
    )
