"""`decompose` solves the linear system that the matrices give."""

from math import prod

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Operator,
    RewriteError,
    boson,
    effective,
    fermion,
    load_rules,
    pauli,
    projector,
    q_boson,
    spin,
    testing,
    transitions,
)

a, b, c, d = boson("a"), boson("b"), fermion("c"), fermion("d")
N, M, nc, nd = (x.dag() * x for x in (a, b, c, d))
(sx, sy, sz), (rx, ry, rz), (Sx, Sy, Sz) = pauli("q"), pauli("r"), spin("s", 1)
p, _ = q_boson("p", sp.Rational(1, 2))
t, U, J = sp.symbols("t U J", positive=True)
SINGLET = (1 - sx * rx - sy * ry - sz * rz) / 4
CASES = {
    "boson": ((a, sx), projector(a, 0) + projector(a, 2), {"a": 3, "q": 2}),
    "free boson": ((a, sx), (1 + sz) / 2, {"a": 9, "q": 2}),
    "no projector": ((a,), Operator(1), {"a": 12}),
    "infinite": ((a,), 1 - projector(a, 1), {"a": 12}),
    "fermions": ((c, d, fermion("e")), (nc - nd) ** 2, {"c": 2, "d": 2, "e": 2}),
    "spin": ((Sx, c), Sz**2, {"s": 3, "c": 2}),
    "triplet": ((sx, rx), 1 - SINGLET, {"q": 2, "r": 2}),
    "q-boson": ((p, sx), projector(p, 1) + projector(p, 2), {"p": 3, "q": 2}),
}


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=15)
@given(data=st.data())
def test_coefficients_and_refusals_are_those_of_the_matrices(case, data):
    modes, P, dims = CASES[case]
    operators = testing.operators(*modes, symbolic=False, max_terms=2, max_length=2)
    Bs = data.draw(st.lists(operators, min_size=1, max_size=3))
    weights = data.draw(st.tuples(*[st.integers(-3, 3)] * len(Bs)))
    A = sum(x * B for x, B in zip(weights, Bs, strict=True))
    A += data.draw(st.sampled_from([0, 1 - P, 1])) * data.draw(operators)
    projector_ = P.to_matrix(dims)
    *columns, target = ((projector_ @ x.to_matrix(dims) @ projector_).ravel() for x in (*Bs, A))
    if np.linalg.matrix_rank(columns, 1e-9) < len(Bs):
        with pytest.raises(RewriteError, match="linearly dependent"):
            A.decompose(Bs, within=P)
    elif np.linalg.matrix_rank([*columns, target], 1e-9) > len(Bs):
        with pytest.raises(RewriteError, match="remainder"):
            A.decompose(Bs, within=P)
    else:
        found = np.array(A.decompose(Bs, within=P), dtype=complex)
        np.testing.assert_allclose(found @ np.array(columns), target, atol=1e-9)


def test_the_exchange_of_a_hubbard_dimer():
    up, down = ([fermion(f"{spin_}{i}") for i in range(2)] for spin_ in "ud")
    nu, nd_ = ([x.dag() * x for x in y] for y in (up, down))
    hop = up[0].dag() * up[1] + down[0].dag() * down[1]
    H2 = effective(U * (nu[0] * nd_[0] + nu[1] * nd_[1]), -t * (hop + hop.dag()), 2).term(2)
    flip = up[0].dag() * down[0] * down[1].dag() * up[1]
    dot = (flip + flip.dag()) / 2 + (nu[0] - nd_[0]) * (nu[1] - nd_[1]) / 4
    P = (nu[0] - nd_[0]) ** 2 * (nu[1] - nd_[1]) ** 2
    assert H2.decompose([1, dot], within=P) == [-(t**2) / U, 4 * t**2 / U]


def test_pauli_strings_within_the_512_states_of_nine_dimers():
    x, y, z = zip(*(pauli(f"k{i}") for i in range(18)), strict=True)
    P = prod((1 + z[i] * z[i + 9]) / 2 for i in range(9))
    flips = x[0] * x[9] * y[1] * y[10] * z[2]
    same = y[0] * y[9] * x[1] * x[10] * z[11]
    A = 3 + J * same + t * z[3] * z[12] + x[4] + U * prod(z[:9])
    assert A.decompose([1, flips, prod(z[9:])], within=P) == [3 + t, J, U]
    with pytest.raises(RewriteError, match=r"remainder, whose element between .* is -?J"):
        A.decompose([1, prod(z[9:])], within=P)


def test_an_operator_that_is_given_state_by_state():
    s = [transitions(f"t{i}", 3) for i in range(5)]
    P = prod(x[0, 0] + x[2, 2] for x in s)
    flip = s[0][0, 2] + s[0][2, 0]
    A = prod(x[0, 0] + x[1, 1] + x[2, 2] * J for x in s[1:3]) * P * flip
    Bs = [flip, flip * (s[1][2, 2] + s[2][2, 2]), flip * s[1][2, 2] * s[2][2, 2]]
    assert A.decompose(Bs, within=P) == [1, J - 1, (J - 1) ** 2]


def test_functions_of_the_occupations_and_remote_states():
    A = (N + 2 * J) / (N + J) + t * projector(a, 5000)
    assert A.decompose([1, 1 / (N + J), projector(a, 5000)]) == [1, J, t]


def test_an_algebra_without_states():
    x, p_ = load_rules("position").operators("x")
    assert (p_ * x * J).decompose([1, x * p_ + p_ * x]) == [-sp.I * J / 2, J / 2]


def test_within_a_state():
    assert (J * N * sz + a + t).decompose([1, sz], within={"a": 2}) == [t, 2 * J]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: (sz + 2 * sx).decompose([sz]), "remainder, 2 σx_q"),
        (lambda: (N + t * sx).decompose([1], within=projector(a, 1)), "remainder, .*t.*σx_q"),
        (lambda: sz.decompose([1, sz, 1 + sz]), r"B\[2\] .* equals \(1\)·B\[0\] \+ \(1\)·B\[1\]"),
        (lambda: N.decompose([N, N**2], within=projector(a, 1)), "dependent within the subspace"),
        (lambda: N.decompose([N], within=N), "within=N_a is not a projector"),
        (lambda: sz.decompose([sz], within=sz), "is not a projector"),
        (lambda: sz.decompose([sz], within=(1 + sz + sx + sp.I * sy) / 2), "is not a projector"),
        (lambda: sz.decompose([sz], within=0), "is not a projector"),
        (lambda: sz.decompose([sz], within={"cavity": 0}), "no mode 'cavity'"),
        (lambda: sz.decompose(sz), "takes a list"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(RewriteError, match=message):
        call()
