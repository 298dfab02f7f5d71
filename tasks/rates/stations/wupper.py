"""The Wupper rule: a failure rate is in proportion to the condition index (Dalamaras, 5.1.2).

    rate = k × max(index + hidden ageing × age, floor)

k makes the mean over a reference group the fleet's known rate (Eq. 5.1 to 5.4). That group is the
ages 0 to 60 for rates by age, and today's stations for rates by condition. The floor is ours: a
fitted line can start below zero, and a rate must not.

Hidden ageing is the slope that lab results add to an ageing line (4.7). No inspection sees it, so
no maintenance undoes it. Rates by age have it in their line already.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from tasks.support.arrays import Floats, Numbers

_OLDEST_AGE = 100


class WupperRule(NamedTuple):
    """The rule as fitted to one reference group.

    `mean_index` is that group's mean, with each index held at the floor or above.
    """

    mean_rate: float
    floor: float
    mean_index: float
    hidden_per_year: float = 0.0

    @classmethod
    def fit(
        cls, indices: Floats, mean_rate: float, floor_share: float, mean: Callable[[Floats], float]
    ) -> Self:
        """The rule that gives these indices the mean rate. The floor is a share of their mean."""
        floor = floor_share * mean(indices)
        return cls(mean_rate, floor, mean(np.maximum(indices, floor)))

    def with_hidden(self, indices: Floats, ages: Numbers) -> Floats:
        """The indices that inspections see, plus the hidden ageing of these ages."""
        return np.asarray(indices + self.hidden_per_year * np.clip(ages, 0, _OLDEST_AGE))

    def rates(self, indices: Floats) -> Floats:
        """The failure rates at these condition indices: k × max(index, floor)."""
        return self.line(np.maximum(indices, self.floor))

    def line(self, indices: Floats) -> Floats:
        """k × index. A flawless group gives no k, and then every index has the mean rate."""
        if not self.mean_index:
            return np.full(np.shape(indices), self.mean_rate)
        return np.asarray(self.mean_rate / self.mean_index * indices)
