"""Dense matrices of numbers, against the matrix oracle."""

import pickle
from itertools import combinations, product

import pytest
import sympy as sp
from flint import fmpq, fmpq_mat

from rewrite import (
    LimitError,
    Operator,
    ResonanceError,
    RewriteWarning,
    boson,
    channels,
    effective,
    limits,
    transitions,
)
from tests.oracles import schrieffer_wolff

g = sp.Symbol("g", real=True)
s = transitions("levels", 4)


def dense(size):
    V = sp.Matrix(size, size, lambda i, j: sp.Rational((i + j) % 5 + i * j + 1, 10))
    return Operator(sp.diag(*(k * k + k for k in range(size)))), Operator(V)


@pytest.mark.parametrize("gauge", ["eliminated", "least_action"])
@pytest.mark.parametrize("energies", [(0, 2, 3, 7, 12, 20), (0, 0, 3, 3, 3, 8)])
def test_terms_generator_and_unitary_equal_the_oracle(energies, gauge):
    places = list(product(range(6), repeat=2))
    V = fmpq_mat(6, 6, [fmpq((i + j) % 4 + i * j - 3, 10) for i, j in places])
    one = fmpq_mat(6, 6, [int(i == j) for i, j in places])
    H = [fmpq_mat(6, 6, [energies[i] * (i == j) for i, j in places]), V, *[0 * one] * 3]
    W, S = schrieffer_wolff.solve(
        H, one, lambda i, j: energies[i] != energies[j], gauge == "least_action"
    )

    def operator(matrix):
        return Operator(sp.Matrix(6, 6, [sp.Rational(str(x)) for x in matrix.entries()]))

    decimals = sp.Matrix(6, 6, [int(x.p) / int(x.q) for x in V.entries()])
    frame = pickle.loads(pickle.dumps(effective(sp.diag(*energies), decimals, 4, gauge=gauge)))
    assert frame.terms == list(map(operator, W))
    assert frame.generator(4) == operator(S[4])
    assert frame.unitary(4) == operator(schrieffer_wolff.exponential(S, one, -1)[4])
    moved = schrieffer_wolff.transformed([V, *H[2:], H[2]], S, one)
    assert frame.transform(decimals) == sum(map(operator, moved))
    assert frame.conditions == ()


@pytest.mark.parametrize(
    "second",
    [g * s[0, 0], sp.sqrt(2) * s[1, 1], s[0, 0] / g, s[0, 0] * boson("a").dag() * boson("a")],
)
def test_an_order_that_is_no_matrix_of_numbers_is_solved_in_words(second):
    H0, V = dense(4)
    frame = effective(H0, [V, second], 3)
    assert frame.term(3) == effective(H0, [V, second], 3, method="plain").term(3)


def test_small_symbols_split_a_matrix():
    H0, V = dense(5)
    assert effective(H0 + g * V, order=3, small=g).term(3) == g**3 * effective(H0, V, 3).term(3)


def test_a_matrix_gets_the_warnings_of_any_other_input():
    H0, V = dense(4)
    with pytest.warns(RewriteWarning, match="Hermitian"):
        effective(H0, V + s[0, 1])
    with pytest.warns(RewriteWarning, match="rounded"):
        effective(sp.diag(0.1 + 0.2, 0.3, 1, 2), V)


def test_a_resonance_that_arises_at_the_last_order_is_refused():
    V = sp.Matrix([[0, 0, 1], [0, 0, 2], [1, 2, 0]])
    with pytest.raises(ResonanceError, match="σ01"):
        effective(sp.diag(1, 1, 3), V, 2, eliminate=channels.off_diagonal)


def test_a_product_above_the_limit_is_refused():
    H0, V = dense(8)
    with limits(work=8**3 - 1), pytest.raises(LimitError, match="pairs of entries"):
        effective(H0, V, 3)


def test_a_sympy_matrix_is_the_sum_of_its_entries():
    M = sp.Matrix([[1, 0.25, 0, g], [0, 1, sp.I, 0], [0.0, 0, 1, 1 / g], [2, 0, 0, 1]])
    assert Operator(M) == sum(M[k] * s[k] for k in product(range(4), repeat=2))
    assert Operator(sp.eye(4)).modes == ()
    assert not any(
        Operator(M).element({"levels": j}, {"levels": i}) for i, j in combinations(range(3), 2)
    )
