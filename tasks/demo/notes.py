"""What a synthetic utility's inspectors note beside the grades: remarks, and the peak load.

Each station's true peak grows at a constant rate of its own, and is read with a small error.
"""

import numpy as np
import polars as pl

from tasks.support.arrays import Flags, Floats, Numbers

NOTE_HEADERS = {"remark": "Bemerkung", "peak_percent": "Schleppzeiger %"}
_LOAD_SEED, _NOTE_SEED = 30, 2
# The share of stations with a maximum-demand indicator, and the relative error of its readings.
_METERED_SHARE, _READING_ERROR = 0.7, 0.03
_REMARK_SHARE = 0.03
# None of them speaks of a defect, so none contradicts a grade.
_REMARKS = (
    "Graffiti an der Tür",
    "Schlüssel beim Hausmeister",
    "Zufahrt zugeparkt",
    "Hund auf dem Grundstück",
    "Neue Ladesäulen in der Straße",
)


def true_loads(count: int) -> tuple[Floats, Floats]:
    """By station, the last year's peak as a share of the rating, and its yearly growth."""
    random = np.random.default_rng(_LOAD_SEED)
    return random.lognormal(np.log(0.5), 0.26, count), random.normal(0.015, 0.012, count)


def notes(stations: Numbers, years_ago: Numbers, has_transformer: Flags) -> pl.DataFrame:
    """A row of `NOTE_HEADERS` for each visit. `has_transformer` goes by station."""
    random, visits = np.random.default_rng(_NOTE_SEED), len(stations)
    share, growth = true_loads(len(has_transformer))
    is_metered = has_transformer & (random.random(len(share)) < _METERED_SHARE)
    peak = share[stations] / (1 + growth[stations]) ** years_ago
    percent = (100 * peak * random.lognormal(0, _READING_ERROR, visits)).round().astype(int)
    remarks = pl.Series(random.choice(_REMARKS, visits))
    return pl.select(
        remark=pl.when(pl.Series(random.random(visits) < _REMARK_SHARE)).then(remarks),
        peak_percent=pl.when(pl.Series(is_metered[stations])).then(pl.Series(percent)),
    ).rename(NOTE_HEADERS)
