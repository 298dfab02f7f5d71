"""A load flow in which generators hold their nodes' voltages, which power-grid-model 1.12 lacks.

It is Newton's method in polar form. Voltages are per unit, and powers and admittances in MVA.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from tasks.support.arrays import Flags, Floats, Numbers

Phasors = NDArray[np.complex128]

_MOST_STEPS, _TOLERANCE = 20, 1e-8


@dataclass(frozen=True)
class Branches:
    """Each is an ideal transformer with a complex `ratio` at its start, followed by a π section."""

    start: Numbers
    end: Numbers
    series: Phasors
    shunt: Phasors
    ratio: Phasors

    @cached_property
    def admittances(self) -> Phasors:
        """The current into each end per volt at each end, as a 2 by 2 matrix for each branch."""
        at_own_end = self.series + self.shunt / 2
        return np.array(
            [
                [at_own_end / abs(self.ratio) ** 2, -self.series / self.ratio.conj()],
                [-self.series / self.ratio, at_own_end],
            ]
        )

    def currents(self, voltage: Phasors) -> Phasors:
        """Two rows: the current into each branch at its start, and at its end."""
        at_ends = np.nan_to_num(voltage)[np.array([self.start, self.end])]
        return np.asarray((self.admittances * at_ends).sum(axis=1))

    def by_node(self, values: Phasors | Floats, node_count: int) -> sparse.csr_array:
        """Sums a 2 by 2 matrix for each branch into one matrix over the nodes."""
        rows = np.concatenate([self.start, self.start, self.end, self.end])
        columns = np.concatenate([self.start, self.end, self.start, self.end])
        return sparse.csr_array((values.ravel(), (rows, columns)), shape=(node_count, node_count))


def solve_voltages(
    branches: Branches, demand: Phasors, held_pu: Floats, held_angle: Floats
) -> Phasors | None:
    """Each node's voltage, with NaN where no source reaches it. None if no solution is found.

    A node draws demand[0] + demand[1] × U + demand[2] × U². Sources have a `held_pu` and a
    `held_angle`, generators that hold the voltage only the first, and other nodes NaN in both.
    """
    count, is_source = len(held_pu), ~np.isnan(held_angle)
    joined = branches.by_node(np.ones(branches.admittances.shape), count)
    island = connected_components(joined, directed=False)[1]
    is_fed = np.isin(island, island[is_source])
    finds_angle, finds_magnitude = is_fed & ~is_source, is_fed & np.isnan(held_pu)
    unknown = np.flatnonzero(np.concatenate([finds_angle, finds_magnitude]))
    admittance = branches.by_node(branches.admittances, count)
    try:
        # The start is the DC load flow's angles, and the voltages that the taps give unloaded.
        stiffness: Floats = np.abs(branches.series)
        susceptance = np.where(branches.series.imag > 0, -stiffness, stiffness)
        shift, drawn = np.angle(branches.ratio), demand.real.sum(axis=0)
        angle = _linear(branches, susceptance, shift, drawn, held_angle, finds_angle)
        taps = np.log(abs(branches.ratio))
        magnitude = np.exp(
            _linear(branches, stiffness, taps, np.zeros(count), np.log(held_pu), finds_magnitude)
        )
        for _ in range(_MOST_STEPS):
            mismatch, jacobian = _linearised(admittance, demand, magnitude, angle)
            step = np.zeros(2 * count)
            step[unknown] = splu(jacobian[unknown][:, unknown].tocsc()).solve(mismatch[unknown])
            angle, magnitude = angle - step[:count], magnitude - step[count:]
            if not (np.isfinite(step).all() and magnitude.min() > 0):
                return None
            if abs(step).max() < _TOLERANCE:
                return np.where(is_fed, magnitude * np.exp(1j * angle), np.nan)
    except RuntimeError:
        # SciPy's word for a singular matrix.
        return None
    return None


def _linear(
    branches: Branches, weight: Floats, offset: Floats, drawn: Floats, held: Floats, is_free: Flags
) -> Floats:
    """The values x at which the flows weight × (x[start] - x[end] - offset) meet what is drawn."""
    count, values, free = len(held), np.nan_to_num(held), np.flatnonzero(is_free)
    matrix = branches.by_node(np.array([[weight, -weight], [-weight, weight]]), count)
    pushed = np.bincount(branches.start, weight * offset, count)
    pushed -= np.bincount(branches.end, weight * offset, count)
    rest = pushed - drawn - matrix @ values
    values[free] = splu(matrix[free][:, free].tocsc()).solve(rest[free])
    return values


def _linearised(
    admittance: sparse.csr_array, demand: Phasors, magnitude: Floats, angle: Floats
) -> tuple[Floats, sparse.csr_array]:
    """The active, then the reactive mismatches, and their derivatives by angle, then magnitude."""
    diagonal, voltage = sparse.diags_array, magnitude * np.exp(1j * angle)
    terms = diagonal(voltage) @ (admittance @ diagonal(voltage)).conj()
    sent = terms.sum(axis=1)
    as_power, as_current, as_impedance = demand
    mismatch = sent + as_power + as_current * magnitude + as_impedance * magnitude**2
    by_angle = 1j * (diagonal(sent) - terms)
    by_magnitude = terms @ diagonal(1 / magnitude) + diagonal(
        sent / magnitude + as_current + 2 * as_impedance * magnitude
    )
    blocks = [[by_angle.real, by_magnitude.real], [by_angle.imag, by_magnitude.imag]]
    return np.concatenate([mismatch.real, mismatch.imag]), sparse.block_array(blocks, format="csr")
