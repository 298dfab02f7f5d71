"""How heavily the stations' transformers are loaded, and when they will be overloaded."""

from schemas import columns
from schemas.fleet import STATION_KEY
from schemas.table import Table, column

# No peak can be a larger share of the rating: a transformer's fuses or its heat would end it.
MOST_PEAK_SHARE = 2.5
GROWTH_SOURCES = ("register", "readings", "setting", "network", "none")


class _Loading(Table):
    utility: str = columns.utility()
    station_id: str = columns.station_id("The utility's identifier of the station today.")
    peak_share: float = column(
        "The highest load in the reference year, as a share of the transformer's rating.", ge=0
    )
    growth_per_year: float = column("The yearly growth of the highest load: 0.02 is 2 %.", gt=-1)
    overload_year: int = column(
        "The first year in which the load passes [loading] highest_share of the rating, and not "
        "before the reference year. Null if none does within 100 years.",
        nullable=True,
    )


class StationLoading(_Loading):
    """The stations in service whose peak load is known, each by its most loaded transformer."""

    _key = STATION_KEY
    growth_from: str = column(
        "Where growth_per_year comes from: the register's load_growth, the station's readings, the "
        "setting [loading] growth_per_year, its network, or none.",
        isin=GROWTH_SOURCES,
    )
    read_in: int = column("The year of the latest reading of the peak load.")


class TransformerLoading(_Loading):
    """Each transformer whose peak load is known."""

    _internal = True
    _key = (*STATION_KEY, "unit")
    unit: int = column("Which of the station's transformers it is.")
