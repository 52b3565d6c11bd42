"""SymPy's free operators, spins, `secondquant`, tensor products and sums; OpenFermion's others."""

import pickle

import numpy as np
import openfermion as of
import pytest
import sympy as sp
from sympy.physics import quantum as qm
from sympy.physics import secondquant as sq
from sympy.physics.quantum import Dagger, TensorProduct, hbar, represent
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp
from sympy.physics.quantum.pauli import SigmaX, SigmaZ
from sympy.physics.quantum.spin import J2, Jminus, Jplus, Jx, Jy, Jz

from rewrite import (
    Operator,
    RewriteError,
    RewriteWarning,
    anticommutator,
    boson,
    commutator,
    dumps,
    effective,
    from_openfermion,
    from_sympy,
    loads,
    pauli,
)
from tests.models import a, g, w

A, H, U = qm.Operator("A"), qm.HermitianOperator("H_1"), qm.UnitaryOperator("U")
S = sp.Symbol("ρ", commutative=False)
i, k = sp.symbols("i k", integer=True)


def test_free_operators_that_are_read_apart_obey_only_their_own_laws():
    letters = [from_sympy(x) for x in (A, H, U, S, qm.Operator("A", 1), qm.HermitianOperator("A"))]
    assert all(bool(commutator(x, y)) == (x is not y) for x in letters for y in letters)
    assert [x.dag() == x for x in letters] == [False, True, False, False, False, True]
    assert letters[2].dag() * letters[2] == 1
    assert from_sympy(qm.Commutator(A, S)) == commutator(letters[0], letters[3])


def test_free_operators_print_and_are_stored():
    expr = g * A * Dagger(S) * H**2 + Dagger(U) * qm.Operator("c", 1)
    read = from_sympy(expr)
    assert read.to_sympy() == expr
    assert loads(dumps(read)) == pickle.loads(pickle.dumps(read)) == read
    assert str(from_sympy(A * Dagger(S) * H)) == "A ρ† H_1"
    assert from_sympy(Dagger(A) * H).latex() == r"A^{\dagger}\, H_{1}"


def test_a_free_operator_may_couple_to_a_mode():
    X = from_sympy(H)
    assert effective(w * a.dag() * a, g * X * (a + a.dag()), 2).term(2) == -(g**2) * X**2 / w


@pytest.mark.parametrize("expr", [Jx * Jy, Jplus * Jz * Jminus, J2, Jy**3])
def test_angular_momenta_have_the_matrices_of_sympy(expr):
    ours = from_sympy(expr).subs({"j_J": 1, hbar: 2}).to_matrix({"J": 3})
    np.testing.assert_allclose(ours, np.array(represent(expr, j=1).subs(hbar, 2), complex))


def test_secondquant_has_bosons_and_fermions():
    b, f = from_sympy(sq.B(0)), from_sympy(sq.F(0))
    assert commutator(b, from_sympy(sq.Bd(0))) == anticommutator(f, from_sympy(sq.Fd(0))) == 1
    assert not commutator(b, f)
    assert not anticommutator(f, from_sympy(sq.Fd(1)))
    assert from_sympy((b * f.dag()).to_sympy()) == b * f.dag()
    assert from_sympy(sq.Commutator(sq.B(0) ** 2, sq.Bd(0) ** 2)) == 4 * b.dag() * b + 2
    hole = sp.Symbol("h", below_fermi=True)
    assert from_sympy(sq.NO(sq.Fd(hole) * sq.F(hole))) == from_sympy(sq.Fd(hole) * sq.F(hole)) - 1
    with pytest.warns(RewriteWarning, match="δ"):
        from_sympy(sq.F(sp.Symbol("p")) * sq.Fd(sp.Symbol("q")))


def test_each_factor_of_a_tensor_product_has_its_own_modes():
    product = TensorProduct(SigmaX() + 2 * SigmaZ(), SigmaZ())
    x, z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
    matrix = from_sympy(product).to_matrix({"qubit_0": 2, "qubit_1": 2})
    np.testing.assert_array_equal(matrix, np.kron(x + 2 * z, z))
    b = BosonOp("b")
    left, right = from_sympy(TensorProduct(Dagger(b) * b, 1)), from_sympy(TensorProduct(1, b))
    assert (left, right) == (boson("b_0").dag() * boson("b_0"), boson("b_1"))


def test_a_finite_sum_runs_over_labels():
    b, z = [boson(str(n)) for n in range(3)], [pauli(str(n))[2] for n in range(3)]
    ring = sp.Sum(i * Dagger(BosonOp(sp.Mod(i + 1, 3))) * BosonOp(i), (i, 0, 2))
    assert from_sympy(ring) == b[2].dag() * b[1] + 2 * b[0].dag() * b[2]
    pairs = sp.Sum(SigmaZ(i) * SigmaZ(k), (k, 0, i - 1), (i, 0, 2))
    assert from_sympy(pairs) == z[0] * z[1] + z[0] * z[2] + z[1] * z[2]
    assert from_sympy(sp.Sum(sq.B(i), (i, 3, 0))) == -from_sympy(sq.B(1) + sq.B(2))
    assert Operator(sp.Sum(g**i * k, (k, 1, i), (i, 0, 2))) == g + 3 * g**2
    assert from_sympy(sp.Sum(A**i, (i, 0, 2))) == from_sympy(1 + A + A**2)


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (sp.Sum(BosonOp(i), (i, 0, sp.oo)), "no fixed number"),
        (TensorProduct(FermionOp("c"), FermionOp("c")), "anticommutes"),
        (sq.NO(sq.F(i) * sq.Fd(i)), "Fermi level"),
        (sp.Dummy("d", commutative=False), "no Dummy"),
    ],
)
def test_what_has_no_one_meaning_is_refused(expr, message):
    with pytest.raises(RewriteError, match=message):
        from_sympy(expr)


def test_openfermion_agrees_on_its_other_operators():
    majoranas = of.MajoranaOperator((0, 1, 3), 0.5) + of.MajoranaOperator((2, 5), 2j)
    for theirs in (majoranas, of.random_interaction_operator(3, real=False, seed=1)):
        expected = of.get_sparse_operator(of.get_fermion_operator(theirs), 3).toarray()
        ours = Operator(theirs).to_matrix({"c0": 2, "c1": 2, "c2": 2})
        np.testing.assert_allclose(ours, expected, atol=1e-12)
    quadratures = of.QuadOperator("p0 q0 p1", 0.5) + of.QuadOperator("q1 q1")
    expected = of.normal_ordered(of.get_boson_operator(quadratures))
    assert from_openfermion(quadratures).to_openfermion() == expected


def test_a_small_integral_is_kept():
    theirs = of.InteractionOperator(0, np.array([[1e-12]]), np.zeros((1, 1, 1, 1)))
    assert from_openfermion(theirs).element({"c0": 1}, {"c0": 1}) == sp.Rational(1, 10**12)
