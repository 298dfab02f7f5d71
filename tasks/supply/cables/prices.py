"""What repairs and new cable cost at each site (Bühler, Hallas and Balzer, 3.1.2 and 3.2)."""

import numpy as np
import polars as pl

from schemas.grid.cables import TRAFFIC
from schemas.settings.cables import CableSettings, RepairPrices
from tasks.support.arrays import Flags, Floats

_PLASTIC, _PAPER = range(2)


def repair_work_eur(sites: pl.DataFrame, repair: RepairPrices, settings: CableSettings) -> Floats:
    """The cost of repairing one fault at each site, by `surface` and `traffic` (Bühler, Table 11).

        cost = least + (mean − least) × the site's price of digging / the mean price of digging

    That holds where a trench is dug. Medium traffic lies halfway between low and high.
    """
    digging = settings.digging_eur_per_m

    def dug(eur_per_m: float) -> float:
        return repair.least_eur + (repair.mean_eur - repair.least_eur) * eur_per_m / digging.mean

    # In low traffic, and in high.
    by_surface = {
        "minimal": (repair.least_eur, repair.least_eur),
        "exposed": (settings.exposed_eur, settings.exposed_eur),
        "unsealed": (dug(digging.unsealed), dug(digging.unsealed)),
        "sealed": (dug(digging.sealed_low), dug(digging.sealed_high)),
        "inaccessible": (dug(2 * digging.sealed_low), repair.most_eur),
    }

    def at_sites(prices: dict[str, float]) -> pl.Series:
        return sites["surface"].replace_strict(prices, default=float(repair.mean_eur))

    low = at_sites({surface: float(quiet) for surface, (quiet, _) in by_surface.items()})
    high = at_sites({surface: float(busy) for surface, (_, busy) in by_surface.items()})
    traffic = sites["traffic"].replace_strict(TRAFFIC, [0.0, 0.5, 1.0], default=0.5)
    return (low + traffic * (high - low)).to_numpy()


def laying_eur_per_m(work_eur: Floats, settings: CableSettings) -> Floats:
    """The cost of laying a metre of new cable at each site (Bühler, Eq. 29 to 31).

        cost = mean price of digging × (work − least) / (mean − least) + price of the cable

    `work_eur` is what a repair of plastic cable costs there, which tells how hard it is to dig.
    """
    repair = settings.plastic_repair
    effort = np.maximum(work_eur - repair.least_eur, 0) / (repair.mean_eur - repair.least_eur)
    return settings.digging_eur_per_m.mean * effort + settings.cable_eur_per_m


class SitePrices:
    """What a fault costs to repair at each segment, and what renewing it costs (`renewal_eur`).

    A repair includes the follow-on damage to other equipment.
    """

    def __init__(self, segments: pl.DataFrame, settings: CableSettings) -> None:
        families = (settings.plastic_repair, settings.paper_repair)
        work_eur = [repair_work_eur(segments, family, settings) for family in families]
        self._repairs: Floats = np.array(work_eur) + [[family.follow_on_eur] for family in families]
        self._exposed = [settings.exposed_eur + family.follow_on_eur for family in families]
        metres = 1000 * segments["length_km"].to_numpy()
        self.renewal_eur = metres * laying_eur_per_m(work_eur[_PLASTIC], settings)

    def repair_eur(self, is_paper: Flags) -> Floats:
        """The cost of a fault in the segment itself."""
        return np.asarray(np.where(is_paper, self._repairs[_PAPER], self._repairs[_PLASTIC]))

    def termination_repair_eur(self, is_paper: Flags) -> Floats:
        """The cost of a fault in a termination, which needs no digging."""
        return np.where(is_paper, self._exposed[_PAPER], self._exposed[_PLASTIC])

    def joint_repair_eur(self, is_paper: Flags) -> Floats:
        """The cost of a fault in the joint before each segment: the mean of its two sites."""
        plastic, paper = (self._repairs + np.roll(self._repairs, 1, axis=1)) / 2
        return np.asarray(np.where(is_paper, paper, plastic))
