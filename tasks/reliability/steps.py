"""The step that gives the expected indices, their weak points and their forecast."""

import numpy as np

from schemas.reliability import ReliabilityForecasts, ReliabilityIndices
from schemas.settings.workspace import ForecastSettings
from tasks.reliability.model.indices import CAIDI, load_tables, network_indices
from tasks.step import Frames, Outputs, keyed


def compute_reliability(
    tags: dict[str, str], frames: Frames, reference_year: int, forecast: ForecastSettings
) -> Outputs:
    # Imported here so that a refresh with nothing to do does not wait for Numba.
    from tasks.reliability.analytic.expected import expect
    from tasks.reliability.analytic.forecast import effects_by_year
    from tasks.reliability.analytic.weak_points import weak_point_tables
    from tasks.reliability.model.incidents import MAINTENANCE
    from tasks.reliability.model.model import Model

    model = Model.collect(tags, frames)
    network, incidents = model.network, model.incidents
    expected = expect(model.outages, incidents, model.held(reference_year))
    years = forecast.horizon(reference_year)
    by_year = network_indices(network, effects_by_year(model, expected, years)[0])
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
