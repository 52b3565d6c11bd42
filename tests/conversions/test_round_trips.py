"""SymPy, JSON, pickle and OpenFermion, there and back."""

import pickle

import numpy as np
import openfermion
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy.physics.quantum import AntiCommutator, Commutator, Dagger
from sympy.physics.quantum import Operator as QuantumOperator
from sympy.physics.quantum import pauli as paulis
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp

from rewrite import (
    Operator,
    RewriteError,
    anticommutator,
    boson,
    dumps,
    effective,
    fermion,
    from_openfermion,
    from_sympy,
    load_rules,
    loads,
    pauli,
    projector,
    q_boson,
    spin,
    testing,
    transitions,
)
from tests.models import COUPLING, RABI, N, T, a, b, c, d, g, phi, s, sx, sy, sz, t, w, z

SHIPPED_MODES = st.sampled_from(
    [
        (a, b),
        (c, d, load_rules("majorana")),
        (a, sx, transitions("r", ["g", "e", "f"])),
        (T, spin("s", 1.5), spin("u", sp.Symbol("j", positive=True))),
        (q_boson("p", 0.5), q_boson("k", g)),
        (load_rules("su11", k=z), load_rules("position")),
    ]
)
FACTORS = st.sampled_from(
    [
        1,
        sp.sqrt(2) * sp.cos(w * t + phi),
        sp.Symbol("u").conjugate() / (w - z),
        N.apply(sp.sqrt),
        N.apply(sp.Function("f", real=True)),
        sp.Function("eps")(t).diff(t),
        2**N,
        sp.Dummy("x"),
        (1 / (N - w)).subs(w, 1),
        sp.besselj(0, g),
    ]
)
OPERATORS = st.builds(
    lambda x, A: x * A, FACTORS, SHIPPED_MODES.flatmap(lambda modes: testing.operators(*modes))
)


@pytest.mark.parametrize(
    "there_and_back",
    [
        lambda A: from_sympy(A.to_sympy()),
        lambda A: loads(dumps(A)),
        lambda A: pickle.loads(pickle.dumps(A)),
    ],
    ids=["sympy", "json", "pickle"],
)
@given(OPERATORS)
def test_every_shipped_algebra_comes_back(there_and_back, A):
    assert there_and_back(A) == A


def evaluated(expr):
    is_arithmetic = expr.is_Add or expr.is_Mul or expr.is_Pow
    return expr.func(*map(evaluated, expr.args)) if is_arithmetic else expr


@given(OPERATORS)
def test_what_is_written_without_evaluation_is_what_sympy_would_make(A):
    assert evaluated(A.to_sympy()) == A.to_sympy()


A, C, D = BosonOp("a"), FermionOp("c"), FermionOp("d")


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (Commutator(A, Dagger(A) ** 2), 2 * a.dag()),
        (
            AntiCommutator(C, Dagger(D)) + AntiCommutator(C * A, Dagger(C)),
            anticommutator(c * a, c.dag()),
        ),
        (Dagger(sp.I * A * C), -sp.I * a.dag() * c.dag()),
        (paulis.SigmaX("q") + paulis.SigmaY("q") * paulis.SigmaZ("q"), sx + sy * sz),
        (paulis.SigmaPlus("q") + 2 * paulis.SigmaMinus("q"), s[0, 1] + 2 * s[1, 0]),
        (Dagger(A) * (Dagger(A) * A + 1) ** -1 * A, 1 - projector(a, 0)),
        (A**-1 * Dagger(A) ** -1, 1 / N),
        (
            sp.sqrt(Dagger(A) * A) * sp.exp(g * Dagger(A) * A),
            N.apply(lambda n: sp.sqrt(n) * sp.exp(g * n)),
        ),
        (sp.Function("f")(Dagger(A) * A, g), N.apply(lambda n: sp.Function("f")(n, g))),
    ],
)
def test_sympys_operators_are_read(expr, expected):
    assert from_sympy(expr) == Operator(expr) == expected


def test_a_matrix_of_operators_is_a_finite_mode():
    H0, V = (
        w * Dagger(A) * A * sp.eye(2) + sp.diag(z, -z) / 2,
        g * (A + Dagger(A)) * sp.Matrix([[0, 1], [1, 0]]),
    )
    assert from_sympy(H0 + V, matrix_mode="q") == RABI + COUPLING
    state = {"a": 0, "levels": 1}
    assert effective(H0, V, 2).term(2).element(state, state) == -(g**2) / (w + z)


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (type("Own", (QuantumOperator,), {})("B"), "Cannot read B"),
        (sp.ones(2, 3), "square"),
        (sp.exp(A**2), "diagonal"),
        ("a", "not a SymPy"),
    ],
)
def test_what_has_no_algebra_is_refused(expr, message):
    with pytest.raises(RewriteError, match=message):
        from_sympy(expr)


def symbolic_operators(kind, actions):
    words = st.lists(st.tuples(st.integers(0, 2), st.sampled_from(actions)), max_size=4)
    terms = st.builds(lambda word, x: kind(tuple(word), x), words, st.sampled_from([1, -0.5, 2j]))
    return st.lists(terms, min_size=1, max_size=3).map(lambda x: sum(x, kind()))


@given(
    symbolic_operators(openfermion.FermionOperator, [0, 1])
    | symbolic_operators(openfermion.BosonOperator, [0, 1])
)
def test_ladder_operators_of_openfermion_come_back(theirs):
    ours = from_openfermion(theirs)
    if ours.modes:
        assert openfermion.normal_ordered(ours.to_openfermion()) == openfermion.normal_ordered(
            theirs
        )


@given(
    symbolic_operators(openfermion.QubitOperator, "XYZ")
    | symbolic_operators(openfermion.FermionOperator, [0, 1])
)
def test_matrices_equal_those_of_openfermion(theirs):
    is_qubit = isinstance(theirs, openfermion.QubitOperator)
    modes = [pauli(f"site{k}")[0] if is_qubit else fermion(f"orbital{k}") for k in range(3)]
    names = [mode.modes[0] for mode in modes]
    ours = from_openfermion(theirs, names)
    expected = openfermion.get_sparse_operator(theirs, 3).toarray()
    np.testing.assert_allclose(ours.to_matrix(dict.fromkeys(names, 2)), expected, atol=1e-14)
    assert from_openfermion(ours.to_openfermion(names), names) == ours


@pytest.mark.parametrize(
    ("value", "message"),
    [(a * c, "only fermions"), (1 / (N + 1), "not a polynomial"), (T, "only fermions")],
)
def test_what_openfermion_cannot_hold_is_refused(value, message):
    with pytest.raises(RewriteError, match=message):
        value.to_openfermion()


def test_small_coefficients_survive_in_openfermion():
    assert (1e-12 * boson("a3")).to_openfermion().terms == {((3, 0),): 1e-12}


@pytest.mark.parametrize(
    "function",
    [
        sp.Function("f", real=True),
        lambda n: sp.floor(n / 2),
        lambda n: sp.Min(n, 3),
        lambda n: sp.sign(n - 2),
        lambda n: sp.Mod(n, 3),
        sp.factorial,
        lambda n: abs(n - 2),
        lambda n: sp.Piecewise((n, n < 2), (0, True)),
        lambda n: sp.Function("f")(n).diff(n),
    ],
)
def test_a_function_of_a_number_operator_keeps_its_place_in_sympy(function):
    D = N.apply(function)
    assert from_sympy(a.to_sympy() * D.to_sympy()) == a * D


def test_a_function_that_sympy_has_commuted_is_refused():
    with pytest.raises(RewriteError, match="forgotten its place"):
        from_sympy(a.to_sympy() * sp.Function("f", real=True)(N.to_sympy()))
