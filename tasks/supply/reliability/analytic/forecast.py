"""The expected effects year by year."""

import numpy as np
import polars as pl

from tasks.supply.reliability.analytic.expected import Expected, expect
from tasks.supply.reliability.effects import KWH
from tasks.supply.reliability.model.incidents import MAINTENANCE
from tasks.supply.reliability.model.indices import CAIDI, network_indices
from tasks.supply.reliability.model.model import Model
from tasks.support.arrays import Floats


def effects_by_year(model: Model, first: Expected | None, years: range) -> Floats:
    """The expected effects by run and year, with the energy growing as the load does.

    The model's rates may hold several runs over the years, one after the other. `first` is the
    first year's result, if that is at hand. The network is traced again only when the ties' limits
    have changed.
    """
    held = model.held(years[0])
    effects, expected = [], first or expect(model.outages, model.incidents, held)
    for ahead, year in enumerate(years):
        before, held = held, model.held(year)
        if not _are_same(before, held):
            expected = expect(model.outages, model.incidents, held)
        # Without ageing, one row of rates stands for all years.
        first_row = min(ahead, len(expected.by_year) - 1)
        by_run = expected.by_year[first_row :: len(years)].copy()
        by_run[:, KWH] *= model.network.growth(ahead)
        effects.append(by_run)
    return np.stack(effects, axis=1)


def indices_by_year(model: Model, first: Expected, years: range) -> pl.DataFrame:
    """The network's indices in each year, for a model with one run of rates."""
    [effects] = effects_by_year(model, first, years)
    return network_indices(model.network, effects).with_columns(CAIDI, year=np.array(years))


def planned_indices(model: Model, first: Expected) -> dict[str, float | None]:
    """The first year's SAIDI and ASIDI from maintenance, which the other indices leave out."""
    rates = np.where(model.incidents.mode == MAINTENANCE, model.incidents.rates[:1], 0.0)
    planned = network_indices(model.network, rates @ first.by_incident).row(0, named=True)
    return {"planned_saidi_min": planned["saidi_min"], "planned_asidi_min": planned["asidi_min"]}


def _are_same(one: pl.DataFrame | None, other: pl.DataFrame | None) -> bool:
    return one is other if one is None or other is None else one.equals(other)
