"""Dense matrices of numbers, against the Lie series in words and the matrix oracle."""

import pickle
from itertools import combinations, product

import pytest
import sympy as sp
from flint import fmpq, fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st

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
from rewrite.perturbation.series.lie_series import LieSeries
from rewrite.perturbation.series.matrix_series import MatrixSeries
from tests.oracles import schrieffer_wolff

g = sp.Symbol("g", real=True)
s = transitions("levels", 4)
ENTRIES = st.sampled_from([0, 1, -2, sp.Rational(1, 3), sp.I, 1 - 2 * sp.I])
MATRICES = st.lists(ENTRIES, min_size=16, max_size=16).map(lambda x: sp.Matrix(4, 4, x))
SCHEMES = [
    channels.nonresonant,
    channels.off_diagonal,
    channels.between(s[0, 0] + s[1, 1]),
    channels.between(s[0, 0], s[3, 3]),
    channels.like(s[0, 2] + s[1, 3]),
    channels.nonresonant & ~channels.like(s[0, 1]),
    channels.where(lambda c: abs(c.omega) > 2),
]


def dense(size):
    V = sp.Matrix(size, size, lambda i, j: sp.Rational((i + j) % 5 + i * j + 1, 10))
    return Operator(sp.diag(*(k * k + k for k in range(size)))), Operator(V)


def outcome(series, order):
    try:
        return [(series.W(n), series.S(n)) for n in range(1, order + 1)]
    except ResonanceError:
        return "resonant"


@settings(max_examples=20)
@given(
    st.sampled_from([(0, 1, 5, 11), (2, 2, 7, 3), (1, 1, 4, 4), (0, 3, 3, 3)]),
    MATRICES,
    MATRICES,
    st.sampled_from(SCHEMES),
    st.sampled_from(["eliminated", "least_action"]),
    st.sampled_from([1, g]),
    st.booleans(),
)
def test_the_series_in_matrices_equals_the_lie_series(
    energies, A, B, scheme, gauge, scale, is_hermitian
):
    V = [scale * (A + A.H + 5 * sp.ones(4)), scale**2 * (B + B.H if is_hermitian else B)]
    frame = effective(sp.diag(*energies), V, 0, eliminate=scheme, gauge=gauge)
    problem = frame._transformation.problem
    matrices = MatrixSeries.of(problem)
    assert matrices.applies(4)
    expected = outcome(LieSeries(problem), 4)
    assert outcome(matrices, 4) == expected
    assert expected == "resonant" or matrices.W(4, last=True) == expected[3][0]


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
    assert frame.term(3) == LieSeries(frame._transformation.problem).W(3)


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


def test_ctrl_c_keeps_the_finished_orders(monkeypatch):
    H0, V = dense(5)
    wave = MatrixSeries._wave

    def interrupted(self, n):
        if n == 2:
            monkeypatch.undo()
            raise KeyboardInterrupt
        return wave(self, n)

    monkeypatch.setattr(MatrixSeries, "_wave", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        effective(H0, V, 4)
    assert caught.value.frame.terms == effective(H0, V, 2).terms


def test_a_sympy_matrix_is_the_sum_of_its_entries():
    M = sp.Matrix([[1, 0.25, 0, g], [0, 1, sp.I, 0], [0.0, 0, 1, 1 / g], [2, 0, 0, 1]])
    assert Operator(M) == sum(M[k] * s[k] for k in product(range(4), repeat=2))
    assert Operator(sp.eye(4)).modes == ()
    assert not any(
        Operator(M).element({"levels": j}, {"levels": i}) for i, j in combinations(range(3), 2)
    )
