import numpy as np
import pytest
from pytest import approx

from tasks.fitting.symmetric import solved, solved_with_variances


@pytest.mark.parametrize("lowest", [0.01, -2], ids=["with a Cholesky factor", "without"])
def test_a_matrix_of_known_eigenvalues_is_inverted(lowest):
    random = np.random.default_rng(0)
    axes, values = np.linalg.qr(random.normal(size=(9, 9)))[0], np.linspace(lowest, 50, 9)
    matrix, inverse = (axes * each @ axes.T for each in (values, 1 / values))
    before, vector = matrix.copy(), random.normal(size=9)
    solution, variances = solved_with_variances(matrix, vector)
    assert solution == approx(inverse @ vector) == solved(matrix, vector)
    assert variances == approx(np.diag(inverse))
    assert (matrix == before).all()
