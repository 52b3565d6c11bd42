"""Features that are used together, against matrices."""

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

from rewrite import effective, load_rules

TILTED = np.array([[0, 1, 0.5j], [1, 0, 2], [-0.5j, 2, 0.3]])


@pytest.mark.parametrize("order", [3, 4, 5])
def test_high_orders_of_a_matrix_that_is_not_diagonal(order):
    V = np.diag([0, 0.01, 0.03])
    H = effective(TILTED, V, order).hamiltonian.to_matrix({"levels": 3})
    assert abs(np.linalg.eigvalsh(H) - np.linalg.eigvalsh(TILTED + V)).max() < 0.02 ** (order + 1)
    assert abs(H @ TILTED - TILTED @ H).max() < 1e-12


def test_a_function_of_parafermions_with_complex_cubic_roots():
    u, v = (load_rules("parafermion").operators(name).u for name in "uv")
    dims = {"u": 3, "v": 3}
    assert np.allclose((u + v).apply(sp.exp).to_matrix(dims), expm((u + v).to_matrix(dims)))
