"""A reader gives what the other library means by a node, or refuses the node by name."""

import inspect
import pkgutil
import warnings
from contextlib import suppress
from importlib import import_module

import numpy as np
import openfermion as of
import pytest
import qutip
import sympy as sp
from sympy.physics import paulialgebra
from sympy.physics import quantum as qm
from sympy.physics import secondquant as sq
from sympy.physics.paulialgebra import Pauli
from sympy.physics.quantum import Dagger, cg, gate, hbar, represent, spin
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp
from sympy.physics.quantum.pauli import SigmaMinus, SigmaPlus, SigmaX, SigmaY, SigmaZ
from sympy.utilities.lambdify import implemented_function

from rewrite import (
    Operator,
    RewriteError,
    RewriteWarning,
    boson,
    dumps,
    family,
    fermion,
    from_sympy,
    indices,
    loads,
    pauli,
    sum_over,
)
from tests.models import N, a, t

A, J = BosonOp("a"), sp.IndexedBase("J")
x, u, p, q = sp.Symbol("x", real=True), *sp.symbols("u p q")
L, (k, m) = sp.Symbol("L", integer=True, positive=True), sp.symbols("k m", integer=True)
(i,), (sx, sy, sz) = indices("i", L), pauli("qubit")
X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
LOWER = np.diag(np.sqrt([1, 2]), 1)


def classes():
    modules = [sq, paulialgebra]
    modules += [import_module(f"{qm.__name__}.{x.name}") for x in pkgutil.iter_modules(qm.__path__)]
    found = {kind for x in modules for kind in vars(x).values() if inspect.isclass(kind)}
    ours = (kind for kind in found if kind.__module__ in {x.__name__ for x in modules})
    return sorted((kind for kind in ours if issubclass(kind, sp.Basic)), key=path_of)


def path_of(kind):
    return f"{kind.__module__.rpartition('.')[2]}.{kind.__name__}"


def spin_matrix(expr):
    return np.array(represent(expr, j=1).subs(hbar, 1), complex)


HALF = sp.S.Half
KNOWN = {
    "boson.BosonOp": (BosonOp("a"), LOWER),
    "fermion.FermionOp": (FermionOp("f"), LOWER[:2, :2]),
    "secondquant.AnnihilateBoson": (sq.B(0), LOWER),
    "secondquant.CreateBoson": (sq.Bd(0), LOWER.T),
    "secondquant.AnnihilateFermion": (sq.F(0), LOWER[:2, :2]),
    "secondquant.CreateFermion": (sq.Fd(0), LOWER[:2, :2].T),
    "secondquant.Dagger": (sq.Dagger(A), LOWER.T),
    "secondquant.Commutator": (sq.Commutator(sq.B(0) ** 2, sq.Bd(0) ** 2), np.diag([2, 6, 10])),
    "secondquant.NO": (
        sq.NO(sq.Fd(h := sp.Symbol("h", below_fermi=True)) * sq.F(h)),
        np.diag([-1, 0]),
    ),
    "paulialgebra.Pauli": (Pauli(1) + 2 * Pauli(2) + 3 * Pauli(3), X + 2 * Y + 3 * Z),
    "dagger.Dagger": (Dagger(SigmaPlus(), evaluate=False), (X - 1j * Y) / 2),
    "commutator.Commutator": (qm.Commutator(SigmaX(), SigmaY()), 2j * Z),
    "anticommutator.AntiCommutator": (qm.AntiCommutator(SigmaX(), SigmaPlus()), np.eye(2)),
    "tensorproduct.TensorProduct": (qm.TensorProduct(SigmaX(), SigmaY()), np.kron(X, Y)),
    "constants.HBar": (hbar, 1),
    "cg.CG": (cg.CG(1, 0, 1, 0, 2, 0), np.sqrt(2 / 3)),
    "cg.Wigner3j": (cg.Wigner3j(1, 0, 1, 0, 0, 0), -np.sqrt(1 / 3)),
    "cg.Wigner6j": (cg.Wigner6j(1, 1, 1, 1, 1, 1), 1 / 6),
    "cg.Wigner9j": (cg.Wigner9j(1, 1, 0, 1, 1, 0, 0, 0, 0), 1 / 3),
    "spin.WignerD": (spin.WignerD(HALF, HALF, HALF, 0, 1, 0), np.cos(0.5)),
    "innerproduct.InnerProduct": (qm.InnerProduct(spin.JzBra(1, 1), spin.JzKet(1, 1)), 1),
    **{
        f"pauli.{kind.__name__}": (kind(), np.array(represent(kind()), complex))
        for kind in (SigmaX, SigmaY, SigmaZ, SigmaPlus, SigmaMinus)
    },
    **{
        f"spin.{type(x).__name__}": (x, spin_matrix(x))
        for x in (spin.Jx, spin.Jy, spin.Jz, spin.Jplus, spin.Jminus, spin.J2)
    },
}
WITHOUT_A_MATRIX = {
    "operator.Operator": lambda x: x.dag() != x and x.dag() * x != 1,
    "operator.HermitianOperator": lambda x: x.dag() == x != x * x,
    "operator.UnitaryOperator": lambda x: x.dag() * x == 1 != x,
    "operator.IdentityOperator": lambda x: x == 1,
    "secondquant.AntiSymmetricTensor": lambda x: not x.modes and x != 0,
}
SPACE, ONE = qm.ComplexSpace(2), sp.S.One
ARGUMENTS = [
    (ONE,), (), (0, 1), (1, 1), ((0,), 1), ([1],), (qm.Ket(0), qm.Bra(0)), ([qm.Ket(0), 1],),
    (sp.Function("f")(x).diff(x), sp.Function("f")(x)), ("t", (p,), (q,)), (0, gate.X(1)),
    ((0,), sp.eye(2)), (1, abs), (abs,), (SPACE, qm.FockSpace()), (SPACE, p), (sp.Interval(0, 1),),
    (1, 1, 3), (1, 0, (HALF, HALF)), (A,), (gate.X(0),),
]  # fmt: skip


def instance_of(kind):
    for arguments in ARGUMENTS:
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            if type(value := kind(*arguments)) is kind and str(value) and sp.Tuple(value).atoms():
                return value
    return None


@pytest.mark.parametrize("kind", classes(), ids=path_of)
def test_each_class_of_sympys_physics_is_read_as_its_matrix_says_or_is_refused(kind):
    if path_of(kind) in KNOWN:
        expr, matrix = KNOWN[path_of(kind)]
        assert expr.has(kind)
        read = from_sympy(expr)
        read = read.subs({"j_J": 1, hbar: 1}) if read.free_symbols else read
        matrix = matrix if read.modes else np.ravel(matrix)[0]
        size = 2 if read.modes[1:] else len(np.atleast_2d(matrix))
        np.testing.assert_allclose(
            read.to_matrix(dict.fromkeys(read.modes, size)), matrix, atol=1e-14
        )
    elif path_of(kind) in WITHOUT_A_MATRIX:
        assert WITHOUT_A_MATRIX[path_of(kind)](from_sympy(instance_of(kind)))
    elif path_of(kind) == "secondquant.InnerProduct":  # It evaluates as it is made.
        assert from_sympy(kind(sq.BBra([1]), sq.BKet([1]))) == 1
    elif path_of(kind) == "shor.CMod":
        with pytest.raises(NotImplementedError):  # It cannot be made.
            kind(1, 1, 3)
    else:
        with pytest.raises(RewriteError, match=kind.__name__):
            from_sympy(instance_of(kind))


b, c, s = family(boson, "b"), family(fermion, "f"), family(pauli, "q")
TOTAL = sp.Sum(J[m], (m, 0, L - 1))
TELESCOPE = sp.Sum(J[k + 1] - J[k], (k, 0, L - 1))


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (Pauli(1) * x * Pauli(2, "tau"), x * pauli("sigma")[0] * pauli("tau")[1]),
        (sp.exp(sp.I * sp.pi * Pauli(3) / 2), sp.I * pauli("sigma")[2]),
        (sp.transpose(SigmaY()), -sy),
        (sp.transpose(A**2 * SigmaPlus()), a.dag() ** 2 * (sx - sp.I * sy) / 2),
        (sp.transpose(spin.Jplus), from_sympy(spin.Jminus)),
        (Dagger(sp.cos(x * Dagger(A) * A)), (x * N).apply(sp.cos)),
        (Dagger(sp.sinh(u * A * Dagger(A))), (u.conjugate() * (N + 1)).apply(sp.sinh)),
        (Dagger(sp.sin(x * SigmaY())), sp.sin(x) * sy),
        (sp.Sum(sq.Bd(k) * sq.B(k), (k, 0, L - 1)), sum_over(b[i].dag() * b[i], i)),
        (sp.Sum(sq.Fd(k + 1) * sq.F(k), (k, 0, L - 1)), sum_over(c[i + 1].dag() * c[i], i)),
        (sq.B(0) * sp.Sum(sq.Bd(k), (k, 0, L - 1)), 1 + sum_over(b[i].dag(), i) * b[0]),
        (SigmaX(0) * sp.Sum(SigmaZ(k), (k, 0, L - 1)), s[0][0] * sum_over(s[i][2], i)),
        (TELESCOPE * A, Operator(TELESCOPE) * a),
        (sp.Sum(J[k + 1] * A - J[k] * A, (k, 0, L - 1)), Operator(TELESCOPE) * a),
        (sp.Sum(SigmaZ(k), (k, 0, L - 1)) / TOTAL, sum_over(s[i][2], i) / TOTAL),
        (sp.Sum(J[k] + SigmaX(k), (k, 0, L - 1)) - TOTAL, sum_over(s[i][0], i)),
        (sp.Matrix([[TELESCOPE]]), Operator(TELESCOPE)),
        (
            sp.Sum(qm.Operator("S", k), (k, 0, 1)),
            from_sympy(qm.Operator("S", 0) + qm.Operator("S", 1)),
        ),
        (sq.F(p) * sq.Fd(q) + sq.Fd(q) * sq.F(p), Operator(sp.KroneckerDelta(p, q))),
        (sq.B(p + 1) * sq.Bd(q) - sq.Bd(q) * sq.B(p + 1), Operator(sp.KroneckerDelta(p + 1, q))),
        (sq.B(p) * sq.Bd(2) - sq.Bd(2) * sq.B(p), Operator(sp.KroneckerDelta(p, 2))),
    ],
    ids=lambda value: str(value) if isinstance(value, sp.Basic) else "",
)
def test_a_node_has_the_meaning_that_sympy_gives_it(expr, expected):
    assert from_sympy(expr) == expected


def test_the_pauli_algebra_has_its_relations():
    assert from_sympy(Pauli(1)) ** 2 == 1
    assert from_sympy(Pauli(1)) * from_sympy(Pauli(2)) == sp.I * from_sympy(Pauli(3))


def test_a_scalar_sum_is_on_no_ring():
    assert from_sympy(TELESCOPE * A).subs({L: 3}) == (J[3] - J[0]) * a
    assert from_sympy(sp.Sum(J[k] * A, (k, 1, L))).subs({L: 2}) == (J[1] + J[2]) * a
    with pytest.warns(RewriteWarning, match="read modulo L"):
        from_sympy(sp.Sum(J[k + 1] * SigmaZ(k), (k, 0, L - 1)))
    bond = sp.Sum(J[sp.Mod(k + 1, L)] * SigmaZ(k), (k, 0, L - 1))
    assert from_sympy(bond) == sum_over(J[i + 1] * s[i][2], i)


def test_sums_over_indices_that_print_alike_are_different():
    one, other = sp.Dummy("k", integer=True), sp.Dummy("k", integer=True)
    pairs = sp.Sum(SigmaZ(one) * SigmaZ(other), (one, 0, L - 1), (other, 0, L - 1))
    assert from_sympy(pairs) == sum_over(s[i][2], i) ** 2


def test_orbitals_that_may_coincide_have_their_delta():
    one, other = sp.Dummy("p"), sp.Dummy("p")
    delta = from_sympy(sq.F(one) * sq.Fd(other) + sq.Fd(other) * sq.F(one))
    assert [delta.subs({one: 1, other: n}) for n in (1, 2)] == [1, 0]
    with pytest.warns(RewriteWarning, match="free indices"):
        product = from_sympy(sq.F(p) * sq.Fd(q))
    assert product.subs({"p": 1, "q": 1}) == c[1] * c[1].dag()
    assert product.subs({"p": 1, "q": 2}) == c[1] * c[2].dag()


@pytest.mark.parametrize(
    "operator",
    [
        s[L - 1][0],
        b[L - 2].dag() * b[0],
        c[L - 1, "up"] * c[0, "up"].dag(),
        b[i + 1] + b[L - 1],
        (b[2 * i] + s[-i][0]).subs({L: 6}),
        b[i].dag() * b[i] * b[L - 2],
        s[3 - i][2] * s[i][0] * from_sympy(qm.Operator("S")),
    ],
    ids=str,
)
def test_a_member_comes_back(operator):
    assert from_sympy(operator.to_sympy()) == operator


def test_a_fixed_member_that_came_back_is_stored():
    member = from_sympy((c[0, "up"] + b[i]).to_sympy()).expect({b: 0})
    assert loads(dumps(member)) == c[0, "up"]


def test_a_fixed_label_beside_a_sum_is_a_member():
    label = sp.IndexedBase("b")
    total = sp.Sum(BosonOp(label[0, k]), (k, 0, L - 1))
    creator = Dagger(BosonOp(label[0, 1]))
    assert from_sympy(total * creator - creator * total) == 1


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (qm.Operator("S", t) ** 2, "cannot depend on t"),
        (qm.HermitianOperator("S", sp.Symbol("t")), "cannot depend on t"),
        (qm.Operator("S", 2 * x), "cannot depend on x"),
        (sp.Sum(qm.Operator("S", k), (k, 0, L - 1)), "cannot depend on k"),
        (sp.transpose(qm.Operator("S")), "a transpose"),
        (sp.transpose(Pauli(2)), "depends on a basis"),
        (sp.conjugate(SigmaY()), "depends on a basis"),
        (sp.Symbol("K", commutative=False, antihermitian=True), "antihermitian"),
        (sp.Wild("K", commutative=False), "a Wild"),
        (sp.Integral(x * A, (x, 0, 1)), "a Integral"),
        (sp.Piecewise((A, x > 0), (0, True)), "a Piecewise"),
        (of.InteractionRDM(np.eye(1), np.zeros((1,) * 4)), "InteractionRDM"),
        (qutip.QobjEvo([qutip.sigmax()]), "QobjEvo"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_known_is_refused_by_name(expr, message):
    with pytest.raises(RewriteError, match=message):
        from_sympy(expr)


def test_a_word_in_the_name_of_a_free_operator_is_warned_of():
    with pytest.warns(RewriteWarning, match="cannot depend on up"):
        assert str(from_sympy(qm.Operator("c", "up"))) == "c,up"


def test_the_conjugate_of_a_product_is_not_read_in_the_wrong_order():
    with warnings.catch_warnings(action="ignore"), pytest.raises(RewriteError, match="reversed"):
        from_sympy(sp.conjugate(Dagger(A) * A))


@pytest.mark.parametrize("layout", ["dense", "csr", "dia"])
def test_qutips_tiny_entries_are_kept(layout):
    with qutip.CoreOptions(auto_tidyup=False):
        qobj = qutip.Qobj(1e-24 * Y).to(layout)
    assert Operator(qobj) == Operator(1e-24 * Y) != 0


@pytest.mark.parametrize("envelope", [sp.cos(t), 1 + t**2, 1 / (2 + t)])
def test_a_drive_in_tiny_units_is_kept_in_qutip(envelope):
    H = (1e-24 * (sz + envelope * sx)).to_qutip({"qubit": 2}, time=t)
    np.testing.assert_allclose(H(0.5).full(), 1e-24 * (Z + float(envelope.subs(t, 0.5)) * X))


@pytest.mark.parametrize(
    ("envelope", "time", "value"),
    [
        (sp.sin(t) / t, 0, 1),
        ((t * sp.cos(t) - sp.sin(t)) / t**3, 0, -1 / 3),
        (sp.sin(t) / t, 2, np.sin(2) / 2),
        (sp.jn(1, t), 2, np.sin(2) / 4 - np.cos(2) / 2),
        (implemented_function("ramp", np.tanh)(t), 0.5, np.tanh(0.5)),
    ],
)
def test_an_envelope_has_its_value_in_qutip(envelope, time, value):
    H = (envelope * sx).to_qutip({"qubit": 2}, time=t)
    np.testing.assert_allclose(H(time).full(), value * X)


def test_a_pole_of_an_envelope_is_named():
    H = (sx / (t - 1)).to_qutip({"qubit": 2}, time=t)
    with pytest.raises(RewriteError, match="no value at t = 1"):
        H(1)


@pytest.mark.parametrize("function", [np.imag, np.real, np.transpose, np.iscomplex, np.trace])
def test_numpy_does_not_take_an_operator_for_a_real_number(function):
    with pytest.raises(RewriteError, match=function.__name__):
        function(1j * N)


def test_numpy_moves_and_multiplies_operators_as_entries():
    assert Operator(np.kron(X, a)) == Operator(np.where(X, a, 0)) == Operator(X) * a
    assert np.dot(a, a.dag()) == np.full(2, N + 1)[0]
    with pytest.raises(RewriteError, match="kron"):
        np.kron(sx, sz)
