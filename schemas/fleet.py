"""The fleet as it is today: its stations, the work done on them, and what is still open."""

from datetime import date

import polars as pl

from schemas.table import Table, column

STATION_KEY = ("utility", "station_id")
REPAIR, MAINTAIN, RENEW = WORK_ACTIONS = ("repair", "maintain", "renew")


class _OfStation(Table):
    _yields_name = True
    utility: str = column("The utility: the name of its folder under inspections/.")
    station_id: str = column("The utility's identifier of the station today.")


class _FromRow(Table):
    file: str = column("Input file, relative to the workspace.")
    sheet: str = column("Sheet, if the file is a workbook.", nullable=True)
    row_number: pl.Int32 = column("Row, as a spreadsheet numbers it.")


class WorkDone(_FromRow, _OfStation):
    """Repairs, maintenance and renewals that were carried out at stations."""

    _key = ("file", "sheet", "row_number")
    done_on: date = column("Day of the work.")
    action: str = column("repair, maintain or renew.", isin=WORK_ACTIONS)
    component: str = column("The component worked on; null for the whole station.", nullable=True)
    point: str = column("The checklist point mended; null for all.", nullable=True)
    unit: pl.Int32 = column("1 or 2 for one of two transformers; null for both.", nullable=True)
    cost_eur: float = column("What the work cost, as the file has it.", "€", nullable=True)


class CableRenewals(_FromRow):
    """The renewals of cables among the work done."""

    _internal = True
    _key = ("file", "sheet", "row_number")
    network: str = column("The cable's network.")
    branch_id: str = column("The cable.")
    positions: pl.List = column(
        "The renewed segments; null for all.", nullable=True, dtype_kwargs={"inner": pl.Int64}
    )
    year: int = column("Year of the work.")
