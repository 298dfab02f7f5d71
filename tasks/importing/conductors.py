"""Lines of one, two or three phases as branches of a balanced network."""

import math

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tasks.importing.account import ASSUMED
from tasks.importing.description import Description, Row

# An overhead line has about 10 nF and 0.35 Ω of reactance for each km, a cable over 150 and 0.12.
_CABLE_NF_PER_KM, _CABLE_OHM_PER_KM = 50, 0.2


def balanced(matrix: NDArray[np.complex128]) -> complex:
    """What a phase sees of a matrix of impedances or admittances, under balanced currents.

    The other phases' currents add up to minus its own with three phases, and to half of that with
    two. So it is the mean of the diagonal, less that share of the mean of the rest.
    """
    phases = len(matrix)
    own = complex(np.trace(matrix)) / phases
    if phases == 1:
        return own
    mutual = (complex(matrix.sum()) - own * phases) / (phases * (phases - 1))
    return own - mutual * (1 if phases >= 3 else 0.5)


def line_columns(ohm: complex, nanofarad: float, amperes: float | None, phases: int = 3) -> Row:
    """The electrical columns of a line, from the figures of one of its phases.

    With n phases, the same power needs 3 / n times the current. So the three-phase line with the
    same voltage drop and loading has 3 / n of the impedance, and n / 3 of the rating.
    """
    share = min(phases, 3) / 3
    return {
        "r_ohm": ohm.real / share,
        "x_ohm": ohm.imag / share,
        "capacitance_nf": max(nanofarad, 0) * share or None,
        "rating_a": amperes * share if amperes and math.isfinite(amperes) else None,
        "phases": phases,
    }


def guess_line_kinds(network: Description) -> pl.Series:
    """Tell cables from overhead lines by their conductors' figures. Gives all branches' kinds."""
    if not network.branches["phases"].count() or "capacitance_nf" not in network.branches.columns:
        return network.branches["kind"]
    share, km = pl.col("phases").clip(1, 3) / 3, pl.col("length_km")
    nanofarad, ohm = pl.col("capacitance_nf").cast(pl.Float64) / share, pl.col("x_ohm") * share
    for sign, figure, is_cable in (
        ("capacitance", nanofarad, nanofarad / km > _CABLE_NF_PER_KM),
        ("reactance", ohm, ohm / km < _CABLE_OHM_PER_KM),
    ):
        for kind, noun, fits in (
            ("cable", "cables", is_cable),
            ("overhead_line", "overhead lines", ~is_cable),
        ):
            is_kind = (pl.col("kind") == "line") & (km > 0) & (figure > 0) & fits
            names = network.branches.filter(is_kind)["branch_id"]
            network.account.note_each(ASSUMED, f"these are {noun}, by their {sign}", names)
            network.branches = network.branches.with_columns(
                kind=pl.when(is_kind).then(pl.lit(kind)).otherwise("kind")
            )
    return network.branches["kind"]
