"""What the faults of segments and joints cost (Bühler, Hallas and Balzer, Eq. 1 to 3)."""

from itertools import product

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.cables.prices import SitePrices
from tasks.cables.systems import CableSystems, fitting_rates

CHOICES = tuple(product((False, True), repeat=2))


class CableCosts:
    """Amounts have three rows: faults that trip, delayed faults, and euros of repairs, a year."""

    def __init__(self, systems: CableSystems) -> None:
        self.systems, self._prices = systems, SitePrices(systems.segments, systems.settings)

    def of_segments(self, ages: Numbers | int, *, is_new: bool) -> Floats:
        """With the terminations."""
        systems, is_paper = self.systems, self.systems.is_paper(is_new)
        rates, ends = systems.segment_rates(ages, is_new), systems.termination_rates(is_new)
        repairs = rates.sum(axis=0) * self._prices.repair_eur(is_paper)
        repairs += ends.sum(axis=0) * self._prices.termination_repair_eur(is_paper)
        return np.vstack([rates + ends, repairs])

    def of_joints(self, was_new: bool, is_new: bool) -> Floats:
        exists, is_paper = self.systems.joints(was_new, is_new)
        rates = exists * fitting_rates(is_paper, of_joint=True)
        return np.vstack([rates, rates.sum(axis=0) * self._prices.joint_repair_eur(is_paper)])

    def amounts(self, year: int) -> Floats:
        """By amount, segment, the choice for the one before and its own; renewal is in `year`."""
        own = (
            self.of_segments(year - self.systems.year_built, is_new=False),
            self.of_segments(0, is_new=True),
        )
        each = [own[is_new] + self.of_joints(was_new, is_new) for was_new, is_new in CHOICES]
        return np.stack(each, axis=-1).reshape(3, -1, 2, 2)

    def investments(self) -> Floats:
        """By segment, the choice for the one before and its own, to the cent."""
        joint_eur = self.systems.settings.joint_eur * ~self.systems.is_first
        each = [
            is_new * self._prices.renewal_eur + (was_new != is_new) * joint_eur
            for was_new, is_new in CHOICES
        ]
        return np.stack(each, axis=-1).reshape(-1, 2, 2).round(2)
