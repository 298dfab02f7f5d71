"""What a label, the text of a cell, means: a grade from "1" to "4", "absent" or "not_assessed"."""

import math
from collections import defaultdict

import polars as pl

from schemas.settings.mapping import Mapping, Point, Scale, fold
from tasks.ingest.reading.values import numbers, truth

UNKNOWN = "unknown"
NOT_ASSESSED = "not_assessed"
_TICKS = {"✓": True, "✔": True, "☑": True, "☒": True, "✗": True, "✘": True, "☐": False, "-": False}


def ticks(labels: pl.Series) -> pl.Series:
    """True for a tick, false for a mark that means none, null for anything else."""
    cells = pl.lit(labels)
    return pl.select(truth(cells).fill_null(cells.replace_strict(_TICKS, default=None))).to_series()


def meanings(labels: pl.Series, scores: pl.Series, point: Point, mapping: Mapping) -> list[str]:
    """What each label means at a point, or UNKNOWN. `scores` has the number that it is, if any.

    A label is looked up by its text, then by its number, and then among the scale's bands.
    """
    if point.ticked:
        by_tick = {True: str(point.ticked), False: blank_meaning(point), None: UNKNOWN}
        return [by_tick[tick] for tick in ticks(labels)]
    scale = mapping.scale_of(point)
    by_text = {fold(label): key for label, key in scale.labels()}
    found = [by_text.get(fold(label), UNKNOWN) for label in labels]
    if UNKNOWN not in found:
        return found
    by_value = _by_value(scale)
    bands = [(*band.ends(), str(band.grade)) for band in scale.bands]
    for index, value in enumerate(scores):
        if found[index] == UNKNOWN and value is not None:
            in_band = (key for least, greatest, key in bands if least <= value <= greatest)
            found[index] = by_value.get(value) or next(in_band, UNKNOWN)
    return found


def are_fractions(scores: pl.Series, scale: Scale) -> bool:
    """Whether scores for bands up to 100 are all like 0.95, as a spreadsheet keeps 95 %."""
    if not any(10 <= end < math.inf for band in scale.bands for end in band.ends()):
        return False
    values = scores.drop_nulls()
    return values.is_between(0, 1).all() and values.is_between(0, 1, closed="none").any()


def blank_meaning(point: Point) -> str:
    """What a blank cell means: what an unticked box does, if the mapping says, or not assessed."""
    return str(point.unticked or NOT_ASSESSED)


def _by_value(scale: Scale) -> dict[float, str]:
    """The meanings of a scale's labels by their numbers, as a spreadsheet writes 2 as 2.0 or 2,0.

    A number that stands for labels of different meanings is UNKNOWN.
    """
    labels = pl.Series([label for label, _ in scale.labels()], dtype=pl.String)
    keys = defaultdict(set)
    values = pl.select(numbers(pl.lit(labels), None)).to_series()
    for value, (_, key) in zip(values, scale.labels(), strict=True):
        keys[value].add(key)
    return {value: each.pop() if len(each) == 1 else UNKNOWN for value, each in keys.items()}
