"""A synthetic utility's list of equipment, as SAP exports it: a row for each piece.

Most stations have one transformer, which is as old as they are. Makes are drawn at random, and
have no effect on grades or failures.
"""

import numpy as np
import polars as pl

from tasks.support.arrays import Numbers

EQUIPMENT_MAPPING = r"""
[equipment]
files = "synthetic_equipments.csv"
encoding = "cp1252"

[equipment.columns]
station_id = { column = "Techn. Platz", pattern = 'ON-(\d+)' }
component = "Objektart"
unit = { column = "Techn. Platz", pattern = '-TR(\d)' }
year_built = "Baujahr"
manufacturer = "Hersteller"
rating_kva = "Nennleistung kVA"

[equipment.components]
switchgear = ["MS-Schaltanlage"]
transformer = ["Transformator"]
lv_board = ["NS-Verteilung"]
"""
# Each place's suffix, its kind of piece, and its number if it is a transformer's.
_PLACES = (
    ("MSA", "MS-Schaltanlage", 0),
    ("TR1", "Transformator", 1),
    ("TR2", "Transformator", 2),
    ("NSV", "NS-Verteilung", 0),
)
_MAKES = ("Synthetisch A", "Synthetisch B")
_FIRST_NUMBER = 10_000_001


def equipment_list(
    register: pl.DataFrame, counts: Numbers, delays: Numbers, random: np.random.Generator
) -> pl.DataFrame:
    """The pieces of the register's stations, with its years and ratings.

    By station, `counts` has the number of transformers, and `delays` how many years after the
    station they were built.
    """
    station, unit = pl.col("Station") - 1, pl.col("unit")
    places = pl.DataFrame(_PLACES, ["suffix", "Objektart", "unit"], orient="row")
    pieces = (
        register.join(places, how="cross")
        .filter(unit <= pl.lit(pl.Series(counts)).gather(station))
        .sort("Station", "suffix")
    )
    return pieces.select(
        (pl.int_range(pl.len()) + _FIRST_NUMBER).alias("Equipment"),
        pl.format("SYN-ON-{}-{}", "Station", "suffix").alias("Techn. Platz"),
        "Objektart",
        pl.Series("Hersteller", random.choice(_MAKES, pieces.height)),
        pl.col("Baujahr") + (unit > 0) * pl.lit(pl.Series(delays)).gather(station),
        pl.when(unit > 0).then("Leistung kVA").alias("Nennleistung kVA"),
    )
