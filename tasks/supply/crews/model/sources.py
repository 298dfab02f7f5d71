"""The streams from which faults are drawn: one for each asset and cause.

A stream's key comes from the asset's name. So variants get the same faults wherever their
assets are the same, and a lower rate only takes some away.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasks.supply.reliability.model import incidents as modes
from tasks.supply.reliability.model.model import Model
from tasks.supply.reliability.simulation.random_kernel import key_of
from tasks.support.arrays import Floats, Numbers

_TRIPPING = (
    modes.INDEPENDENT,
    modes.PROTECTION_FAILURE,
    modes.BREAKER_FAILURE,
    modes.UNWANTED_TRIPPING,
)


class Sources(NamedTuple):
    """The sources of faults, a row for each. A source is an asset with one cause."""

    key: NDArray[np.uint64]
    # The mean number of faults in one draw, and the probability of none.
    mean: Floats
    quiet: Floats
    # Each source's run of incidents, with the running sum of their shares.
    first_choice: Numbers
    incident: Numbers
    cumulative_share: Floats


def everyday_sources(model: Model, twin: Numbers, seed: int) -> Sources:
    """The sources of one year's faults. An earth fault is drawn as standing, and may spread."""
    incidents = model.incidents
    rates = incidents.rates[0] + np.where(twin >= 0, incidents.rates[0, twin], 0)
    return _sources(model, rates * (incidents.mode != modes.MULTIPLE_EARTH_FAULT), seed, "everyday")


def storm_sources(model: Model, seed: int) -> Sources:
    """The sources of one storm's faults. They trip, and meet the same mishaps as others."""
    incidents = model.incidents
    rates = incidents.rates[0] * np.isin(incidents.mode, _TRIPPING)
    means = model.network.figure("storm_faults", "storm_faults_per_km")
    totals = np.bincount(incidents.asset, rates)[incidents.asset]
    shares = rates / np.where(totals > 0, totals, 1)
    return _sources(
        model, shares * means[np.minimum(incidents.asset, len(means) - 1)], seed, "storm"
    )


def _sources(model: Model, rates: Floats, seed: int, weather: str) -> Sources:
    """Group the incidents by asset and cause, each with its share of its source's rate."""
    incidents = model.incidents
    cause = np.where(np.isin(incidents.mode, _TRIPPING), modes.INDEPENDENT, incidents.mode)
    chosen = np.flatnonzero(rates)
    chosen = chosen[np.lexsort((cause[chosen], incidents.asset[chosen]))]
    labels = np.column_stack([incidents.asset[chosen], cause[chosen]])
    distinct, starts, source = np.unique(labels, axis=0, return_index=True, return_inverse=True)
    means = np.bincount(source, rates[chosen]).astype(float)
    running = np.cumsum(rates[chosen] / means[source]) - source
    names = model.network.asset_names[distinct[:, 0]].rows()
    keys = [
        key_of(seed, model.network.name, weather, *name, int(x))
        for name, x in zip(names, distinct[:, 1], strict=True)
    ]
    return Sources(
        np.array(keys, np.uint64),
        means,
        np.exp(-means),
        np.append(starts, len(chosen)),
        chosen,
        running,
    )
