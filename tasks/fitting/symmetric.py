"""Solves with an information matrix by its Cholesky factor L, where matrix = L × Lᵀ.

That takes a third to a half of the usual time. Where rounding leaves a matrix without such a
factor, the usual way is taken.
"""

import numpy as np
from scipy.linalg import lapack

from tasks.arrays import Floats


def solved(matrix: Floats, vector: Floats) -> Floats:
    """matrix⁻¹ × vector."""
    # LAPACK stores by column, so it takes the transpose without reordering it.
    _, solution, has_failed = lapack.dposv(matrix.T, vector, lower=True)
    return np.asarray(np.linalg.solve(matrix, vector) if has_failed else solution)


def solved_with_variances(matrix: Floats, vector: Floats) -> tuple[Floats, Floats]:
    """matrix⁻¹ × vector, and the diagonal of matrix⁻¹."""
    factor, has_failed = lapack.dpotrf(matrix.T, lower=True)
    if has_failed:
        inverse = np.linalg.inv(matrix)
        return inverse @ vector, np.diag(inverse)
    root = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    return root.T @ (root @ vector), np.einsum("ij,ij->j", root, root)
