"""The step that gives the expected indices, their weak points and their forecast."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from schemas.reliability import ReliabilityForecasts, ReliabilityIndices
from schemas.settings import ForecastSettings
from tasks.network.network import Floats
from tasks.reliability.indices import CAIDI, keyed, load_tables, network_indices
from tasks.step import Frames, Outputs

if TYPE_CHECKING:
    from tasks.reliability.expected import Expected
    from tasks.reliability.model import Model


def compute_reliability(
    tags: dict[str, str], frames: Frames, reference_year: int, forecast: ForecastSettings
) -> Outputs:
    # Imported here so that a refresh with nothing to do does not wait for Numba.
    from tasks.reliability.expected import expect
    from tasks.reliability.incidents import MAINTENANCE
    from tasks.reliability.model import Model
    from tasks.reliability.weak_points import weak_point_tables

    model = Model.collect(tags, frames)
    network, incidents = model.network, model.incidents
    expected = expect(model.outages, incidents, model.held(reference_year))
    years = forecast.horizon(reference_year)
    by_year = network_indices(network, _forecast(model, expected, years))
    by_year = keyed(by_year, network.key).with_columns(CAIDI, year=np.array(years))
    planned_rates = incidents.rates[:1] * (incidents.mode == MAINTENANCE)
    planned = network_indices(network, planned_rates @ expected.by_incident).row(0, named=True)
    indices = by_year.row(0, named=True) | {
        "method": "analytic",
        "planned_saidi_min": planned["saidi_min"],
        "planned_asidi_min": planned["asidi_min"],
    }
    return {
        ReliabilityIndices: ReliabilityIndices.from_rows([indices]),
        ReliabilityForecasts: by_year,
        **load_tables(network, "analytic", expected.by_load),
        **weak_point_tables(network, incidents, expected),
    }


def _forecast(model: "Model", first: "Expected", years: range) -> Floats:
    """Effects by year. The network is traced again only when the ties' limits have changed."""
    from tasks.reliability.expected import expect

    effects, expected, held = [], first, model.held(years[0])
    for ahead, year in enumerate(years):
        before, held = held, model.held(year)
        if not _are_same(before, held):
            expected = expect(model.outages, model.incidents, held)
        row = expected.by_year[min(ahead, len(expected.by_year) - 1)]
        effects.append(row * [1, 1, 1, model.network.growth(ahead)])
    return np.array(effects)


def _are_same(one: pl.DataFrame | None, other: pl.DataFrame | None) -> bool:
    return one is other if one is None or other is None else one.equals(other)
