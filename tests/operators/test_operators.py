"""Operators: modes, scalars, elements, terms, and what is refused."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from rewrite import (
    Operator,
    RewriteError,
    anticommutator,
    boson,
    commutator,
    fermion,
    pauli,
    projector,
    spin,
    transitions,
)
from tests.models import (
    KERR_RABI,
    R_,
    N,
    Nb,
    R,
    T,
    X,
    a,
    alpha,
    b,
    c,
    d,
    expectation,
    g,
    s,
    sx,
    sy,
    sz,
    w,
    z,
)

n = sp.Symbol("n", integer=True, nonnegative=True)


def test_different_fermions_anticommute_and_all_else_commutes():
    other = transitions("p", 2)
    for x, y in ((c, d), (c, d.dag()), (c.dag(), d.dag())):
        assert anticommutator(x, y) == 0 != commutator(x, y)
    for x, y in (
        (c, a),
        (c.dag(), a),
        (c, sx),
        (s[0, 1], other[0, 1]),
        (s[0, 1], other[1, 0]),
        (a, b.dag()),
    ):
        assert commutator(x, y) == 0


def test_an_operator_does_not_depend_on_how_it_was_written():
    assert a * (a.dag() + a) == a * a.dag() + a * a
    assert hash(a * (a.dag() + a)) == hash(a * a.dag() + a * a)
    assert s[0, 0] + s[1, 1] == sx * sx == 1
    assert sx * sy == sp.I * sz


@pytest.mark.parametrize(
    "two",
    [
        2,
        2.0,
        2 + 0j,
        Fraction(2),
        np.int8(2),
        np.float64(2),
        np.complex128(2),
        sp.Integer(2),
        sp.Float(2),
    ],
)
def test_scalars_work_on_either_side(two):
    assert two * a == a * two == a + a
    assert two + a == a + two == 2 - (-a)
    assert (two - a) + (a - two) == 0
    assert (a / two, two / (N + 1) * (N + 1), a**two) == (a * 0.5, 2, a * a)


def test_fifty_qubits_cost_fifty_terms():
    qubits = [pauli(f"q{k}") for k in range(50)]
    H = sum(k * sz for k, (_, _, sz) in enumerate(qubits))
    assert commutator(H, qubits[7][0]) == 14 * sp.I * qubits[7][1]
    assert len(H.terms("pauli")) == 49
    assert sum(x * x for x, _, _ in qubits) == 50


def test_symbolic_labels():
    assert a.element({"a": n}, {"a": n + 1}) == sp.sqrt(n + 1)
    assert a.element({"a": n}, {"a": n}) == 0
    assert a.element({"a": 2}, {"a": n}).subs(n, 3) == sp.sqrt(3)
    value = expectation(a.dag() * (1 / (N + 1)) * a + 1 / N, a=n)
    assert [value.subs(n, k) for k in range(3)] == [0, 2, R_(3, 2)]
    assert (T**-3 * R).element({"f": n + 3}, {"f": n}) == n


def test_a_fermion_that_the_operator_does_not_touch_gives_its_sign():
    first, middle, last = (fermion(f"sign{k}") for k in (1, 2, 4))
    boson("sign3")
    bra, ket = (
        {"sign1": 1, "sign2": 1, "sign3": 1, "sign4": 0},
        {"sign1": 0, "sign2": 1, "sign3": 1, "sign4": 1},
    )
    assert (first.dag() * last).element(bra, ket) == -1
    other = boson("sign2")
    with pytest.raises(RewriteError, match="whether 'sign2' is a fermion"):
        (first.dag() * last).element(bra, ket)
    for key, sign in ((middle, -1), (other, 1)):
        assert (first.dag() * last).element(
            {"sign1": 1, key: 1, "sign4": 0}, {"sign1": 0, key: 1, "sign4": 1}
        ) == sign
    del other, key
    with pytest.raises(RewriteError, match="whether 'sign2' is a fermion"):
        (first.dag() * last).element(bra, ket)


def test_terms_can_be_walked_and_picked():
    H = KERR_RABI + g * X * sx
    assert H.terms()[a * s[0, 1]] == H.terms("pauli")[a * sx] == g
    assert H.terms()[a * a] == 0
    assert H.terms()[s[1, 1]] == w * N + alpha * N**2 - z / 2


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        (N * Nb, 3),
        (N * Nb * sz, z),
        (N**2, 0),
        (N, w),
        (a * s[0, 1], g * Nb),
        (a * sx, g * Nb),
        (2 * a * sx, g * Nb / 2),
        (s[1, 1] * N * Nb, 3 - z),
    ],
)
def test_the_coefficient_of_a_word(word, expected):
    H = w * N + (3 + z * sz) * N * Nb + g * Nb * X * sx
    assert H.coefficient(word, "pauli" if word in (N * Nb, N) else None) == expected


def test_one_factored_fraction_and_a_series():
    value = Operator(1 / (w - z) - 1 / (w + z))
    assert value.factor() == 2 * z / ((w - z) * (w + z))
    assert (a / (w + alpha * N)).series(alpha, 2) == a * (
        1 / w - alpha * N / w**2 + alpha**2 * N**2 / w**3
    )


def test_substitution_is_simultaneous():
    assert (w * a + z * b).subs({w: z, z: w}) == z * a + w * b


def test_a_numeric_spin_ends():
    Sx, Sy, Sz = spin("s", 1.5)
    up = Sx + sp.I * Sy
    assert up**4 == 0 != up**3
    assert commutator(Sx, Sy) == sp.I * Sz
    np.testing.assert_allclose(Sz.to_matrix({"s": 4}), np.diag([1.5, 0.5, -0.5, -1.5]))


def test_numpy_scalars_and_sympy_matrices_multiply_from_either_side():
    assert np.array(2.0) * a == a * np.array(2) == np.True_ * a + a == sp.Matrix([[2]]) * a == 2 * a
    assert sp.Matrix([[0, 1], [1, 0]]) * a == a * pauli("levels")[0]


def test_parity_is_real():
    assert ((-1) ** N).to_matrix({"a": 3}).tolist() == [[1, 0, 0], [0, -1, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: boson("twice") * fermion("twice"), "'twice' is used for two algebras"),
        (lambda: transitions("q", 3)[0, 1] + sx, "two algebras.*another name"),
        (lambda: s[0, 2], "level 2 is out of range.*0 to 1"),
        (lambda: s[-1, 0], "out of range"),
        (lambda: transitions("r", ["g", "e"])["g", "f"], "'g', 'e'"),
        (lambda: transitions("r", 1), "two or more"),
        (lambda: sp.sqrt(N), r"D.apply\(sp.sqrt\)"),
        (lambda: N.apply(np.sqrt), "Use a SymPy function"),
        (lambda: a.rewrite("normal_order"), "use load_rules"),
        (lambda: projector(a, -1), "out of range"),
        (lambda: expectation(N, a=0.5), "out of range"),
        (lambda: expectation(sz, q=2), "out of range"),
        (lambda: 1 / X, "Cannot divide by a† \\+ a, which is not diagonal"),
        (lambda: a**-1, "not diagonal"),
        (lambda: a / (N - N), "zero"),
        (lambda: a**0.5, "must be diagonal"),
        (lambda: X.apply(sp.sqrt), "must be diagonal"),
        (lambda: expectation(N * sz, a=0), "no label for the mode 'q'"),
        (lambda: N.element({"a": 0, "b": 0}, {"a": 0}), "ket has no label for the mode 'b'"),
        (lambda: N.subs({w: a}), "must be diagonal"),
        (lambda: N.subs({w + z: 1}), "Cannot substitute"),
        (lambda: (1 / (N + w)).coefficient(N), "denominator"),
        (lambda: X.coefficient(X), "is a sum"),
        (lambda: spin("s", 0.3), "must be 1/2, 1"),
        (lambda: boson(3), "cannot name a mode"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_a_sign_that_rests_on_a_name_of_no_mode_is_refused():
    hop, spectator = fermion("k1").dag() * fermion("k3"), {"k2 unknown": 1}
    with pytest.raises(RewriteError, match="given to no mode"):
        hop.element({"k1": 1, "k3": 0} | spectator, {"k1": 0, "k3": 1} | spectator)
