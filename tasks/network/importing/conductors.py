"""Lines of one, two or three phases as branches of a balanced network."""

import math

import numpy as np
from numpy.typing import NDArray

from tasks.network.importing.description import Row
from tasks.network.importing.draft import Draft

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
    }


def guessed_kind(name: str, km: float, ohm: complex, nanofarad: float, draft: Draft) -> str:
    """Whether a line is a cable or an overhead line, where the source does not say."""
    if not km or not (nanofarad > 0 or ohm.imag > 0):
        return "line"
    if nanofarad > 0:
        is_cable, sign = nanofarad / km > _CABLE_NF_PER_KM, "capacitance"
    else:
        is_cable, sign = ohm.imag / km < _CABLE_OHM_PER_KM, "reactance"
    draft.assume(f"these are {'cables' if is_cable else 'overhead lines'}, by their {sign}", name)
    return "cable" if is_cable else "overhead_line"
