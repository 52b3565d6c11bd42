"""Features that are used together, against matrices."""

import numpy as np
import pytest

from rewrite import effective

TILTED = np.array([[0, 1, 0.5j], [1, 0, 2], [-0.5j, 2, 0.3]])


@pytest.mark.parametrize("order", [3, 4, 5])
def test_high_orders_of_a_matrix_that_is_not_diagonal(order):
    V = np.diag([0, 0.01, 0.03])
    H = effective(TILTED, V, order).hamiltonian.to_matrix({"levels": 3})
    assert abs(np.linalg.eigvalsh(H) - np.linalg.eigvalsh(TILTED + V)).max() < 0.02 ** (order + 1)
    assert abs(H @ TILTED - TILTED @ H).max() < 1e-12
