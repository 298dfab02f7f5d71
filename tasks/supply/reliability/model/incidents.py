"""Everything that can happen to a network, as arrays.

An incident is one way in which one asset fails: the asset and a failure mode. It has one or more
parts, each of which takes out what lies around one vertex, in the stages of
`tasks.ingest.network.layout`. A line's fault has one part; if its breaker also fails to open, the
breaker's outage adds more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from schemas.reference import constants
from schemas.settings.networks import FAILURE_MODES
from tasks.ingest.network.layout import SWITCHED
from tasks.support.arrays import Floats, Numbers

(
    INDEPENDENT,
    MANUAL,
    EARTH_FAULT,
    MULTIPLE_EARTH_FAULT,
    COMMON_MODE,
    PROTECTION_FAILURE,
    BREAKER_FAILURE,
    UNWANTED_TRIPPING,
    OVERLAP,
    DURING_MAINTENANCE,
    MAINTENANCE,
) = range(len(FAILURE_MODES) + 1)
# The modes that an asset's delayed rate covers: its fault does not trip at first.
DELAYED = (MANUAL, EARTH_FAULT, MULTIPLE_EARTH_FAULT)
# What ends a part. The control room's switching takes a fixed time, with or without crews.
BY_REPAIR, BY_GENERATOR, BY_ISOLATION, BY_SWITCHING = range(4)
# Only a longer interruption counts. The margin is for the rounding of sums of hours.
UNCOUNTED_H: float = constants()["reliability"]["longest_uncounted_min"] / 60 + 1e-9
HOURS_A_YEAR = 8760.0


class IncidentParts(NamedTuple):
    """Parts of incidents as arrays, with an entry for each part along the last axis."""

    vertex: Numbers
    # A row for each stage: the hours from the fault to its end. The last is 0 for no part.
    until_h: Floats
    ends_by: Numbers
    # The asset that it is about, and how long that is broken; 0 if it needs no repair.
    asset: Numbers
    outage_h: Floats

    def take(self, chosen: Numbers) -> "IncidentParts":
        return IncidentParts._make(array[..., chosen] for array in self)


@dataclass(frozen=True)
class ModeIncidents:
    """Incidents of one failure mode.

    `rates` has a row for each year. `parts` has the first part of every incident, then the second,
    and so on.
    """

    mode: int
    asset: Numbers
    rates: Floats
    parts: list[IncidentParts]

    def take(self, chosen: Numbers) -> Self:
        parts = [part.take(chosen) for part in self.parts]
        return replace(self, asset=self.asset[chosen], rates=self.rates[:, chosen], parts=parts)


class EarthAreas(NamedTuple):
    """Which assets can be the second of a multiple earth fault, by galvanic area.

    A galvanic area is what conductors join without a transformer. An earth fault raises the voltage
    in all of it, and each other asset there then breaks down with its `probability`.

    The incidents of that mode come last, from `first[0]`, and `first` has the start of each area's.
    `probability` has a value for each of them. Their rate is that of being the first fault.
    """

    first: Numbers
    probability: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(1, np.intp), np.zeros(0))


@dataclass(frozen=True)
class Incidents:
    """All incidents of a network. `rates` has a row for each year, in faults a year.

    An incident's `parts` run from its `first_part` to the next incident's. The first of them is the
    faulted asset itself.
    """

    mode: Numbers
    asset: Numbers
    rates: Floats
    first_part: Numbers
    parts: IncidentParts
    earth_areas: EarthAreas

    @classmethod
    def from_modes(cls, modes: list[ModeIncidents], earth_areas: EarthAreas) -> Self:
        """Join the incidents of several modes. Multiple earth faults must come last."""
        packed = [_packed(group.parts) for group in modes]
        counts = np.concatenate([[0], *(count for count, _ in packed)])
        columns = zip(*(part for _, part in packed), strict=True)
        first_multiple_earth_fault = len(counts) - 1 - len(earth_areas.probability)
        return cls(
            mode=np.repeat([group.mode for group in modes], [len(group.asset) for group in modes]),
            asset=np.concatenate([group.asset for group in modes]),
            rates=np.concatenate([group.rates for group in modes], axis=1),
            first_part=np.cumsum(counts),
            parts=IncidentParts(*map(_joined, columns)),
            earth_areas=earth_areas._replace(first=earth_areas.first + first_multiple_earth_fault),
        )

    def __len__(self) -> int:
        return len(self.mode)

    def rates_as_first_or_second(self) -> Floats:
        """`rates`, counting also the multiple earth faults in which an asset is the second."""
        rates, (first, probability) = self.rates.copy(), self.earth_areas
        for start, end in pairwise(first):
            own_probability = probability[start - first[0] : end - first[0]]
            others_probability = own_probability.sum() - own_probability
            rate_per_probability = self.rates[:, start:end] / np.where(
                others_probability > 0, others_probability, np.inf
            )
            rates[:, start:end] += own_probability * np.maximum(
                rate_per_probability.sum(axis=1, keepdims=True) - rate_per_probability, 0
            )
        return rates


def _packed(parts: list[IncidentParts]) -> tuple[Numbers, IncidentParts]:
    """How many parts each incident has, and all of them in one run."""
    if len(parts) == 1:
        return np.ones(len(parts[0].vertex), np.intp), parts[0]
    stacked = IncidentParts(*(np.stack(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
    exists = stacked.until_h[SWITCHED] > 0
    exists[:, 0] = True
    return exists.sum(axis=1), IncidentParts._make(arrays[..., exists] for arrays in stacked)


def _joined(arrays: Sequence[Any]) -> Any:
    return np.concatenate(arrays, axis=-1) if len(arrays) > 1 else arrays[0]
