"""NumPy's, SciPy's and QuTiP's matrices are operators."""

import operator

import numpy as np
import pytest
import qutip
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from rewrite import Operator, RewriteError, commutator, effective, from_sympy, pauli
from tests.models import a, g

M = np.array([[1, 0.5j, 0], [2, 0, -0.1], [0, 3, 4]])
EXACT = Operator(sp.Matrix([[1, sp.I / 2, 0], [2, 0, -sp.Rational(1, 10)], [0, 3, 4]]))
KINDS = [np.array, np.complex64, sparse.csr_matrix, sparse.csr_array, sparse.coo_array, qutip.Qobj]


@pytest.mark.parametrize("kind", KINDS)
def test_a_matrix_is_an_operator_on_either_side(kind):
    other = a + g * EXACT.dag()
    assert Operator(kind(M)) == EXACT
    assert from_sympy(kind(M), matrix_mode="f").modes == ("f",)
    assert commutator(kind(M), other) == commutator(EXACT, other)
    for combine in (operator.add, operator.sub, operator.mul, operator.matmul):
        assert combine(kind(M), other) == combine(EXACT, other)
        assert combine(other, kind(M)) == combine(other, EXACT)


@pytest.mark.parametrize("kind", KINDS)
def test_effective_takes_matrices(kind):
    frame = effective(kind(np.diag([0.0, 2, 5])), kind(np.ones((3, 3)) - np.eye(3)), 2)
    assert frame.term(2).element({"levels": 0}, {"levels": 0}) == -sp.Rational(7, 10)


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(st.integers(1, 3), min_size=2, max_size=3), st.integers(0, 100))
def test_a_qobj_has_a_mode_for_each_factor(sizes, seed):
    size = int(np.prod(sizes))
    entries = np.random.default_rng(seed).integers(-1, 2, (2, size, size))
    matrix = entries[0] + 0.5j * entries[1]
    dims = {f"levels{k}": n for k, n in enumerate(sizes) if n > 1}
    read = Operator(qutip.Qobj(matrix, dims=[sizes, sizes]))
    np.testing.assert_allclose(read.to_matrix(dims), matrix)


def test_an_identity_factor_is_left_out():
    string = qutip.tensor(qutip.sigmay(), qutip.qeye(50), qutip.sigmaz())
    assert from_sympy(string, matrix_mode=["p", "r", "q"]) == pauli("p")[1] * pauli("q")[2]


def test_entries_may_be_symbols_operators_or_repeated():
    x, _, z = pauli("levels")
    assert Operator(np.array([[g, a], [a, -g]], dtype=object)) == g * z + a * x
    assert Operator(sparse.coo_array(([1, 2, 3], ([0, 0, 1], [1, 1, 0])))) == 3 * x
    assert np.array(2.0) * a == 2 * a


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((2, 3)), "2 × 3 .* square"),
        (sparse.eye(3, 2), "3 × 2 .* square"),
        (np.ones(3), r"shape \(3,\).*np.diag"),
        (np.array([[0, np.nan], [1, 0]]), r"\[0, 1\].*nan is not a finite"),
        (sparse.csr_array([[0, 1], [np.inf, 0]]), r"\[1, 0\].*inf is not a finite"),
        (np.array([["a", "b"], ["c", "d"]]), "Give a number"),
        (qutip.basis(2, 0), "'ket'"),
        (qutip.spre(qutip.sigmax()), "'super'"),
    ],
)
def test_what_is_no_square_matrix_of_numbers_is_refused(matrix, message):
    with pytest.raises(RewriteError, match=message):
        a * matrix
