"""The expected effects year by year."""

import numpy as np
import polars as pl

from tasks.arrays import Floats
from tasks.reliability.analytic.expected import Expected, expect
from tasks.reliability.model.model import Model


def effects_by_year(model: Model, first: Expected | None, years: range) -> Floats:
    """By run and year, as the rates may hold several runs over the years, one after the other.

    The network is traced again only when the ties' limits have changed.
    """
    held = model.held(years[0])
    effects, expected = [], first or expect(model.outages, model.incidents, held)
    for ahead, year in enumerate(years):
        before, held = held, model.held(year)
        if not _are_same(before, held):
            expected = expect(model.outages, model.incidents, held)
        row = expected.by_year[min(ahead, len(expected.by_year) - 1) :: len(years)]
        effects.append(row * [1, 1, 1, model.network.growth(ahead)])
    return np.stack(effects, axis=1)


def _are_same(one: pl.DataFrame | None, other: pl.DataFrame | None) -> bool:
    return one is other if one is None or other is None else one.equals(other)
