"""What repairs and new cable cost at each site (Bühler, Hallas and Balzer, 3.1.2 and 3.2)."""

import numpy as np
import polars as pl

from schemas.cables import TRAFFIC
from schemas.settings.cables import CableSettings, RepairPrices
from tasks.arrays import Flags, Floats


def measure_eur(sites: pl.DataFrame, repair: RepairPrices, settings: CableSettings) -> Floats:
    """Table 11 for each row's `surface` and `traffic`. Medium traffic lies halfway."""
    digging = settings.digging_eur_per_m

    def dug(eur_per_m: float) -> float:
        return repair.least_eur + (repair.mean_eur - repair.least_eur) * eur_per_m / digging.mean

    by_surface = {
        "minimal": (repair.least_eur,) * 2,
        "exposed": (settings.exposed_eur,) * 2,
        "unsealed": (dug(digging.unsealed),) * 2,
        "sealed": (dug(digging.sealed_low), dug(digging.sealed_high)),
        "inaccessible": (dug(2 * digging.sealed_low), repair.most_eur),
    }
    low, high = (
        sites["surface"].replace_strict(
            {surface: float(ends[end]) for surface, ends in by_surface.items()},
            default=float(repair.mean_eur),
        )
        for end in (0, 1)
    )
    traffic = sites["traffic"].replace_strict(TRAFFIC, [0.0, 0.5, 1.0], default=0.5)
    return (low + traffic * (high - low)).to_numpy()


def laying_eur_per_m(measure: Floats, settings: CableSettings) -> Floats:
    """Eq. 29 to 31, from the cost of a repair of plastic cable at the site."""
    repair = settings.plastic_repair
    effort = np.maximum(measure - repair.least_eur, 0) / (repair.mean_eur - repair.least_eur)
    return settings.digging_eur_per_m.mean * effort + settings.cable_eur_per_m


class SitePrices:
    """For each of the segments."""

    def __init__(self, segments: pl.DataFrame, settings: CableSettings) -> None:
        families = (settings.plastic_repair, settings.paper_repair)
        measures = [measure_eur(segments, each, settings) for each in families]
        self._repairs: Floats = np.array(measures) + [[each.follow_on_eur] for each in families]
        self._exposed = [settings.exposed_eur + each.follow_on_eur for each in families]
        metres = 1000 * segments["length_km"].to_numpy()
        self.renewal_eur = metres * laying_eur_per_m(measures[0], settings)

    def repair_eur(self, is_paper: Flags) -> Floats:
        return np.asarray(np.where(is_paper, self._repairs[1], self._repairs[0]))

    def termination_repair_eur(self, is_paper: Flags) -> Floats:
        """A termination needs no digging."""
        return np.where(is_paper, self._exposed[1], self._exposed[0])

    def joint_repair_eur(self, is_paper: Flags) -> Floats:
        """A joint lies between two sites, and takes their mean."""
        plastic, paper = (self._repairs + np.roll(self._repairs, 1, axis=1)) / 2
        return np.asarray(np.where(is_paper, paper, plastic))
