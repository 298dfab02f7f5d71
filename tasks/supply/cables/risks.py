"""What the faults of segments and joints cost (Bühler, Hallas and Balzer, Eq. 1 to 3).

Each segment is either KEPT or RENEWED. It carries the joint before it, which also depends on the
choice for the previous segment. So an array *by choices* ends in two axes: the previous segment's
choice, and its own.
"""

from itertools import product

import numpy as np
import polars as pl

from tasks.rates.cables.systems import DELAYED, TRIPPING, CableSystems
from tasks.supply.cables.prices import SitePrices
from tasks.support.arrays import Floats, Numbers

KEPT, RENEWED = range(2)
# Whether the previous segment is renewed and whether this one is, in the order of those two axes.
CHOICES = tuple(product((False, True), repeat=2))
# The rows of amounts: the two kinds of fault, and then the cost of their repairs.
FAULTS, REPAIR_EUR = slice(0, 2), 2


class CableCosts:
    """The faults, repairs and investments of each segment, kept or renewed.

    *Amounts* have three rows, each for a year: faults that trip, delayed faults, and euros of
    repairs.
    """

    def __init__(self, systems: CableSystems) -> None:
        self.systems, self._prices = systems, SitePrices(systems.segments, systems.settings)

    def of_segments(self, ages: Numbers | int, *, is_new: bool) -> Floats:
        """The amounts of each segment at these ages, with its terminations."""
        systems, is_paper = self.systems, self.systems.is_paper(is_new)
        rates, ends = systems.segment_rates(ages, is_new), systems.termination_rates(is_new)
        repairs = rates.sum(axis=0) * self._prices.repair_eur(is_paper)
        repairs += ends.sum(axis=0) * self._prices.termination_repair_eur(is_paper)
        return np.vstack([rates + ends, repairs])

    def of_joints(self, was_new: bool, is_new: bool) -> Floats:
        """The amounts of the joint before each segment, and 0 where there is none."""
        exists, is_paper = self.systems.joints(was_new, is_new)
        rates = exists * self.systems.joint_rates(is_paper, was_new or is_new)
        return np.vstack([rates, rates.sum(axis=0) * self._prices.joint_repair_eur(is_paper)])

    def amounts(self, year: int) -> Floats:
        """The amounts in `year`, by segment and choices, if renewal is in that year."""
        of_segments = (
            self.of_segments(year - self.systems.year_built, is_new=False),
            self.of_segments(0, is_new=True),
        )
        by_choices = [
            of_segments[is_new] + self.of_joints(was_new, is_new) for was_new, is_new in CHOICES
        ]
        return np.stack(by_choices, axis=-1).reshape(3, -1, 2, 2)

    def investments(self) -> Floats:
        """The cost of renewal to the cent, by segment and choices.

        A renewed segment costs its laying, and each edge between kept and renewed cable a joint.
        """
        joint_eur = self.systems.settings.joint_eur * ~self.systems.is_first
        by_choices = [
            is_new * self._prices.renewal_eur + (was_new != is_new) * joint_eur
            for was_new, is_new in CHOICES
        ]
        return np.stack(by_choices, axis=-1).reshape(-1, 2, 2).round(2)


def segment_risks(systems: CableSystems, amounts: Floats, interruption_eur: Floats) -> Floats:
    """The yearly risk by segment and choices: repairs + Σ rate × cost of an interruption.

    `interruption_eur` goes by kind of fault and cable.
    """
    by_segment = interruption_eur[:, systems.cable]
    return np.asarray(amounts[REPAIR_EUR] + np.einsum("as,asij->sij", by_segment, amounts[FAULTS]))


def risk_rows(
    systems: CableSystems, amounts: Floats, investments: Floats, interruption_eur: Floats
) -> pl.DataFrame:
    """Rows of `cable_risks`: each cable as it lies today, and the cost of renewing all of it."""
    tripping, delayed, repairs = systems.total(amounts[:, :, KEPT, KEPT])
    interruptions = interruption_eur[TRIPPING] * tripping + interruption_eur[DELAYED] * delayed
    is_paper = systems.is_paper()
    has_transition_joint = systems.has_joint & (is_paper != np.roll(is_paper, 1))
    return pl.DataFrame(
        {
            "branch_id": systems.names,
            "length_km": systems.total(systems.km),
            "segment_count": np.bincount(systems.cable),
            "joint_count": systems.total(systems.has_joint),
            "transition_count": systems.total(has_transition_joint),
            "susceptibility": np.maximum.reduceat(systems.susceptibility, systems.first),
            "tripping_rate_per_year": tripping,
            "delayed_rate_per_year": delayed,
            "tripping_eur": interruption_eur[TRIPPING],
            "delayed_eur": interruption_eur[DELAYED],
            "repair_eur_per_year": repairs,
            "interruption_eur_per_year": interruptions,
            "risk_eur_per_year": repairs + interruptions,
            "renewal_eur": systems.total(investments[:, RENEWED, RENEWED]),
        }
    )
