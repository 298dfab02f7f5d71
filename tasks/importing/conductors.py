"""Lines of one, two or three phases as branches of a balanced network, and their kinds."""

import math

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tasks.importing.account import ASSUMED, WARNINGS
from tasks.importing.description import LINE_KINDS, Description, Row
from tasks.ingest.network.plausibility.lengths import figures, phase_shares

# An overhead line has about 10 nF and 0.35 Ω of reactance for each km, a cable over 150 and 0.12.
_CABLE_NF_PER_KM, _CABLE_OHM_PER_KM = 50, 0.2
# Where the length is unknown, only the ratio of the two tells.
_CABLE_NF_PER_OHM = _CABLE_NF_PER_KM / _CABLE_OHM_PER_KM
# The ohms for each km from which an unknown length is worked out: an overhead line's reactance, a
# cable's, or a thin wire's resistance if that gives more.
_OVERHEAD_REACTANCE, _CABLE_REACTANCE, _HIGH_RESISTANCE = 0.4, 0.12, 2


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


def estimate_unknown_lengths(network: Description) -> None:
    """Give a line without a length one from its impedance, and a kind if it has none.

    length = a conductor's reactance / that of a km of its kind of line
    """
    branches, kind, stated = network.branches, pl.col("kind"), pl.col("length_km")
    is_unknown = branches.select(kind.is_in(LINE_KINDS) & stated.is_null()).to_series()
    if not is_unknown.any():
        return
    r, x, nanofarad = (
        abs(np.nan_to_num(figures(branches, name))) for name in ("r_ohm", "x_ohm", "capacitance_nf")
    )
    share = phase_shares(branches)
    by_figures = np.where(nanofarad > _CABLE_NF_PER_OHM * x * share**2, "cable", "overhead_line")
    kinds = pl.when(is_unknown & (kind == "line")).then(pl.Series(by_figures)).otherwise(kind)
    branches = branches.with_columns(kind=kinds)
    usual = np.where(branches["kind"] == "cable", _CABLE_REACTANCE, _OVERHEAD_REACTANCE)
    km = pl.Series(share * np.maximum(x / usual, r / _HIGH_RESISTANCE))
    network.branches = branches.with_columns(
        length_km=pl.when(is_unknown).then(km).otherwise(stated)
    )
    network.account.note_each(
        WARNINGS,
        "the length of these lines is unknown: the source has none, or one far too short for "
        f"their impedance. They are assumed to have a km for each {_OVERHEAD_REACTANCE} Ω of "
        f"reactance, or {_CABLE_REACTANCE} Ω if they are cables, as stated or by their "
        "capacitance. Failure rates go by length, so give length_km",
        branches["branch_id"].filter(is_unknown),
    )
