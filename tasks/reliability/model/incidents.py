"""Everything that can happen to a network, as arrays.

An incident is one way in which one asset fails. It has parts, each of which takes out what lies
around one vertex, in the stages of `tasks.network.layout`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from schemas.reference import constants
from schemas.settings.networks import FAILURE_MODES
from tasks.arrays import Floats, Numbers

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
DELAYED = (MANUAL, EARTH_FAULT, MULTIPLE_EARTH_FAULT)
# What ends a part. The control room's switching takes a fixed time, with or without crews.
BY_REPAIR, BY_GENERATOR, BY_ISOLATION, BY_SWITCHING = range(4)
# With room for the rounding of sums of hours.
UNCOUNTED_H: float = constants()["reliability"]["longest_uncounted_min"] / 60 + 1e-9
HOURS_A_YEAR = 8760.0


class Part(NamedTuple):
    """One part of each of many incidents."""

    vertex: Numbers
    # A row for each stage: the hours from the fault to its end. The last is 0 for no part.
    until_h: Floats
    ends_by: Numbers
    # The asset that it is about, and how long that is broken; 0 if it needs no repair.
    asset: Numbers
    outage_h: Floats

    def take(self, chosen: Numbers) -> "Part":
        return Part._make(each[..., chosen] for each in self)


@dataclass(frozen=True)
class Batch:
    """Incidents of one mode. `rates` has a row for each year."""

    mode: int
    asset: Numbers
    rates: Floats
    parts: list[Part]

    def take(self, chosen: Numbers) -> Self:
        parts = [part.take(chosen) for part in self.parts]
        return replace(self, asset=self.asset[chosen], rates=self.rates[:, chosen], parts=parts)


class EarthAreas(NamedTuple):
    """Who can be the second of a multiple earth fault.

    The incidents of that mode come last, from `first[0]`, and `first` has the start of each
    galvanic area's. `chance` has a value for each of them. Their rate is that of being the first.
    """

    first: Numbers
    chance: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(1, np.intp), np.zeros(0))


@dataclass(frozen=True)
class Incidents:
    """The first part of an incident is the faulted asset itself."""

    mode: Numbers
    asset: Numbers
    rates: Floats
    first_part: Numbers
    parts: Part
    earth_areas: EarthAreas

    @classmethod
    def of(cls, batches: list[Batch], earth_areas: EarthAreas) -> Self:
        packed = [_packed(batch.parts) for batch in batches]
        counts = np.concatenate([[0], *(count for count, _ in packed)])
        columns = zip(*(part for _, part in packed), strict=True)
        return cls(
            mode=np.repeat([x.mode for x in batches], [len(x.asset) for x in batches]),
            asset=np.concatenate([batch.asset for batch in batches]),
            rates=np.concatenate([batch.rates for batch in batches], axis=1),
            first_part=np.cumsum(counts),
            parts=Part(*map(_joined, columns)),
            earth_areas=earth_areas._replace(
                first=earth_areas.first + (len(counts) - 1 - len(earth_areas.chance))
            ),
        )

    def __len__(self) -> int:
        return len(self.mode)

    def rates_as_first_or_second(self) -> Floats:
        """`rates`, counting also the multiple earth faults in which an asset is the second."""
        rates, (first, chance) = self.rates.copy(), self.earth_areas
        for start, end in pairwise(first):
            own = chance[start - first[0] : end - first[0]]
            others = own.sum() - own
            calls = self.rates[:, start:end] / np.where(others > 0, others, np.inf)
            rates[:, start:end] += own * np.maximum(calls.sum(axis=1, keepdims=True) - calls, 0)
        return rates


def _packed(parts: list[Part]) -> tuple[Numbers, Part]:
    """How many parts each incident has, and all of them in one run."""
    if len(parts) == 1:
        return np.ones(len(parts[0].vertex), np.intp), parts[0]
    stacked = Part(*(np.stack(each, axis=-1) for each in zip(*parts, strict=True)))
    exists = stacked.until_h[-1] > 0
    exists[:, 0] = True
    return exists.sum(axis=1), Part._make(each[..., exists] for each in stacked)


def _joined(arrays: Sequence[Any]) -> Any:
    return np.concatenate(arrays, axis=-1) if arrays[1:] else arrays[0]
