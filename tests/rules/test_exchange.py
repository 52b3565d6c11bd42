"""Exchange factors between modes, against clock matrices and Jordan–Wigner strings."""

import pickle
from functools import reduce
from itertools import product

import numpy as np
import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    Operator,
    RewriteError,
    Rule,
    anticommutator,
    boson,
    check_rules,
    commutator,
    diagonalize,
    dumps,
    effective,
    fermion,
    load_rules,
    loads,
    normalize,
    projector,
)
from rewrite.testing import Laws
from tests.models import ROOT

theta, t, U = sp.symbols("theta t U", positive=True)
q = sp.Symbol("q")
x = Generator("x")
Z3, HUBBARD = load_rules("parafermion", n=3), load_rules("hubbard_x")
SPINS = ("up", "down")
T_J = load_rules("hubbard_x", levels=("0", *SPINS))


def anyon(factor):
    plain = load_rules("boson")
    return plain.extend(name="anyon", grades={plain.generators[1]: 1}, exchange=factor)


ANYON, PLANE = anyon(sp.exp(sp.I * theta)), Algebra("p", generators=[x], grades={x: 1}, exchange=q)


class TestParafermionsBesideFermions(Laws):
    modes, examples = (Z3, load_rules("fermion"), Z3, Z3), 5


class TestHubbardOperators(Laws):
    modes, examples = (T_J, load_rules("fermion"), T_J), 5


class TestAnyons(Laws):
    modes, examples = (ANYON, ANYON, ANYON), 5


class TestQuantumSpace(Laws):
    modes, examples = (PLANE, PLANE, PLANE), 5


def clock_chain(n, sites):
    """u_j = Z† ⊗ … ⊗ Z† ⊗ X ⊗ 1 ⊗ …, with Z X = ω X Z."""
    X, Z = np.roll(np.eye(n), 1, axis=0), np.diag(np.exp(2j * np.pi * np.arange(n) / n))
    return [
        reduce(np.kron, [Z.conj()] * j + [X] + [np.eye(n)] * (sites - j - 1)) for j in range(sites)
    ]


@pytest.mark.parametrize("n", [2, 3, 5])
def test_parafermions_are_strings_of_clock_matrices(n):
    names = [f"z{n}{k}" for k in "abc"]
    u, v, w = (load_rules("parafermion", n=n).operators(name).u for name in names)
    A, B, C = clock_chain(n, 3)
    assert np.allclose(A @ B, np.exp(2j * np.pi / n) * B @ A)
    assert u * v == sp.exp(2 * sp.pi * sp.I / n) * v * u
    dims = dict.fromkeys(names, n)
    assert np.allclose(w.to_matrix(dims), C)
    operator = (w * u.dag() + 2 * v * u + w) ** 2 * (w * v * u).dag()
    matrix = np.linalg.matrix_power(C @ A.conj().T + 2 * B @ A + C, 2) @ (C @ B @ A).conj().T
    assert np.allclose(operator.to_matrix(dims), matrix)
    states = [dict(zip(names, k, strict=True)) for k in product(range(n), repeat=3)]
    for i, j in np.argwhere(abs(matrix) > 1e-9)[::7][:12]:
        assert complex(operator.element(states[i], states[j])) == pytest.approx(matrix[i, j])


def test_a_stated_order_of_anyons_is_another_basis_for_the_same_relations():
    u, v, w = (Z3.operators(name).u for name in ("za", "zb", "zc"))
    dims, order = {"za": 3, "zb": 3, "zc": 3}, ["zc", "za", "zb"]
    A, B, C, ABC = (y.to_matrix(dims, fermion_order=order) for y in (u, v, w, u * v**2 * w))
    assert np.allclose(ABC, A @ B @ B @ C)
    assert np.allclose(A @ C, np.exp(2j * np.pi / 3) * C @ A)
    assert (C @ A @ B)[13, 0] == pytest.approx(1)


def test_a_partial_element_of_anyons_is_a_block_of_the_matrix():
    u, v, w = (Z3.operators(name).u for name in ("za", "zb", "zc"))
    operator, dims = u * v * w**2 + v * w + u * v + v, {"zb": 3, "za": 3, "zc": 3}
    whole = operator.to_matrix(dims, fermion_order=list(dims))
    block = operator.partial_element({"zb": 2}, {"zb": 1}).to_matrix({"za": 3, "zc": 3})
    assert np.allclose(block, whole[18:, 9:18])


def test_the_quantum_plane_has_gaussian_binomials():
    (a,), (b,) = PLANE.operators("a"), PLANE.operators("b")
    assert a * b == q * b * a
    assert (a + b) ** 3 == a**3 + (1 + q + q**2) * (b * a**2 + b**2 * a) + b**3
    assert Operator(normalize(b.tree() ** 2 * a.tree() ** 3)) == a**3 * b**2 / q**6


def test_an_adjoint_has_the_opposite_grade():
    a, b = ANYON.operators("ya").a, ANYON.operators("yb").a
    assert a * b.dag() == sp.exp(-sp.I * theta) * b.dag() * a
    n = sp.Symbol("n", integer=True, positive=True)
    assert b.element({"ya": n, "yb": 0}, {"ya": n, "yb": 1}) == sp.exp(sp.I * theta) ** n


def test_a_neutral_pair_fails_to_commute_only_with_what_lies_between():
    u, v, w = (Z3.operators(name).u for name in ("za", "zb", "zc"))
    assert commutator(u.dag() * v, w) == 0
    assert commutator(u.dag() * w, v) == u.dag() * w * v - v * u.dag() * w != 0


def test_odd_is_the_factor_minus_one_and_other_factors_commute_with_it():
    majorana = load_rules("majorana")
    graded = majorana.extend(odd=[], grades={majorana.generators[0]: 1}, exchange=-1)
    assert majorana.exchange == graded.exchange == -1
    assert anticommutator(graded.operators("g").gamma, fermion("c")) == 0
    u = Z3.operators("za").u
    assert u * fermion("c") == fermion("c") * u


def test_a_family_takes_its_grades_from_its_indices():
    J = Generator("J", (range(-2, 3),))
    algebra = Algebra("currents", generators=[J], grades={J: lambda m: m}, exchange=q)
    (a,), (b,) = algebra.operators("a"), algebra.operators("b")
    assert a[2] * b[-1] == b[-1] * a[2] / q**2


def test_the_series_for_parafermions_has_the_eigenvalues_of_the_clock_matrices():
    names = ("za", "zb", "zc")
    (u, Qu), (v, Qv), (w, Qw) = map(Z3.operators, names)
    H0, V = Qu + sp.Rational(17, 5) * Qv + 11 * Qw, u.dag() * v + v.dag() * w + w.dag() * u
    dims, g = dict.fromkeys(names, 3), 0.002
    A, B, C = clock_chain(3, 3)
    hops = A.conj().T @ B + B.conj().T @ C + C.conj().T @ A
    exact = np.linalg.eigvalsh(H0.to_matrix(dims) + g * (hops + hops.conj().T))
    frame = effective(H0, V + V.dag(), 3)
    series = sum(g**k * frame.term(k).to_matrix(dims) for k in range(4))
    assert np.allclose(np.linalg.eigvalsh(series), exact, rtol=0, atol=g**3 / 100)
    P = projector(u, 1) * projector(v, 2)
    assert effective(H0, V + V.dag(), 3, within=P).term(3) == P * frame.term(3) * P


def electron(X, spin):
    other, sign = ("down", 1) if spin == "up" else ("up", -1)
    return X["0", spin] + sign * X[other, "double"]


def test_hubbard_operators_have_the_matrices_of_fermions():
    sites = [HUBBARD.operators(name).X for name in ("h1", "h2")]
    # With the down fermion first in dims, the rows are 0, up, down, double.
    dims = dict.fromkeys(["f1down", "f1up", "f2down", "f2up"], 2)
    order = ["f1up", "f1down", "f2up", "f2down"]
    for (k, X), spin in product(enumerate(sites, 1), SPINS):
        expected = fermion(f"f{k}{spin}").to_matrix(dims, fermion_order=order)
        assert np.array_equal(electron(X, spin).to_matrix({"h1": 4, "h2": 4}), expected)
    assert sites[1]["up", "0"].element({"h1": "down", "h2": "up"}, {"h1": "down", "h2": "0"}) == -1
    assert sites[1]["up", "0"].element({"h1": 3, "h2": "up"}, {"h1": 3, "h2": "0"}) == 1


def test_the_t_J_model_from_hubbard_operators_is_that_from_fermions():
    def derived(c):
        n = [[y.dag() * y for y in site] for site in c]
        hops = sum(c[k][s].dag() * c[k + 1][s] for k in range(2) for s in range(2))
        P = reduce(Operator.__mul__, (1 - up * down for up, down in n))
        H0, V = U * sum(up * down for up, down in n), -t * (hops + hops.dag())
        whole = P * effective(H0, V, 2).hamiltonian * P
        assert effective(H0, V, 2, within=P).hamiltonian == whole
        return whole.subs({t: 1, U: 4})

    X = [HUBBARD.operators(f"h{k}").X for k in (1, 2, 3)]
    from_X = derived([[electron(site, s) for s in SPINS] for site in X])
    from_c = derived([[fermion(f"f{k}{s}") for s in SPINS] for k in (1, 2, 3)])
    dims = {f"f{k}{s}": 2 for k in (1, 2, 3) for s in SPINS[::-1]}
    order = [f"f{k}{s}" for k in (1, 2, 3) for s in SPINS]
    assert np.allclose(
        from_X.to_matrix({"h1": 4, "h2": 4, "h3": 4}), from_c.to_matrix(dims, fermion_order=order)
    )
    # J (S·S − n n/4) with J = 4t²/U exchanges two spins with the amplitude J/2.
    bra, ket = ({"h1": a, "h2": b, "h3": "up"} for a, b in (SPINS, SPINS[::-1]))
    assert from_X.element(bra, ket) == sp.Rational(1, 2)


def test_graded_operators_store_and_pickle():
    u, v = (load_rules("parafermion", n=5).operators(name).u for name in ("z5a", "z5b"))
    X = HUBBARD.operators("h1").X
    A = v * u.dag() + X["up", "0"] * fermion("c") * boson("a")
    for copy in (loads(dumps(A)), pickle.loads(pickle.dumps(A))):
        assert copy == A
        assert copy * u == A * u


@pytest.mark.parametrize(
    ("name", "old", "new", "law", "word"),
    [
        ("parafermion", "pi * I / n", "pi * I / (n + 1)", "letters", "u²"),
        ("parafermion", "u ** (n - 1))", "u)", "letters", "u†"),
        ("hubbard_x", "(X[i, j], X[j, i])", "(X[i, j],)", "letters", None),
    ],
)
def test_a_broken_copy_fails_with_the_smallest_word(name, old, new, law, word, tmp_path):
    source = (ROOT / "rules" / f"{name}.py").read_text(encoding="utf-8")
    parameters = {"levels": ("0", *SPINS)} if name == "hubbard_x" else {}
    assert check_rules(name, **parameters).ok
    (path := tmp_path / "broken.py").write_text(source.replace(old, new), encoding="utf-8")
    failure = next(x for x in check_rules(path, **parameters).findings if x.status == "failed")
    assert failure.law == law
    assert str(failure.word) == word if word else len(failure.word.args) <= 2


@pytest.mark.parametrize("factor", [2, theta])
def test_a_factor_that_is_no_phase_does_not_fit_an_adjoint(factor):
    with pytest.raises(RewriteError, match=f"factor {factor} does not fit the adjoint .*†"):
        anyon(factor)


def test_a_complex_symbol_serves_products_but_no_adjoint():
    algebra = anyon(q)
    a, b = algebra.operators("ya").a, algebra.operators("yb").a
    assert a * b.dag() == b.dag() * a / q
    assert "does not fit the adjoint" in str(check_rules(algebra))
    with pytest.raises(RewriteError, match="factor q does not fit the adjoint"):
        (a * b).dag()


def test_a_rule_that_changes_the_grade_is_refused_where_it_is_used():
    rules = [Rule("Hermitian", x.dag(), x), Rule("square", x * x, 1)]
    (a,) = Algebra("wrong", rules, generators=[x], grades={x: 1}, exchange=sp.I).operators("a")
    with pytest.raises(RewriteError, match="factor I does not fit the adjoint of x"):
        a.dag()
    with pytest.raises(RewriteError, match="factor I does not fit x"):
        a * a


@pytest.mark.parametrize(
    ("declarations", "message"),
    [
        ({"grades": {x: 1}}, "needs the factor"),
        ({"exchange": q}, "would be ignored"),
        ({"grades": {x: 1}, "exchange": 0}, "not zero"),
        ({"grades": {x: 1}, "exchange": "q"}, "constant"),
        ({"grades": {x: 0.5}, "exchange": q}, "grade of x must be an integer"),
        ({"grades": [x], "exchange": q}, "dictionary"),
        ({"grades": {Generator("y"): 1}, "exchange": q}, "y in grades="),
        ({"grades": {x: 1, x.dag(): 1}, "exchange": sp.I}, "opposite grade"),
        ({"odd": [x], "exchange": q}, "odd= is the case"),
    ],
)
def test_a_declaration_that_cannot_hold_is_refused(declarations, message):
    with pytest.raises(RewriteError, match=message):
        Algebra("wrong", generators=[x], **declarations)


def test_a_substitution_must_keep_the_exchange_factors():
    (a,), (b,), (c,) = map(PLANE.operators, "abc")
    assert (b * a).subs({a: 2 * a, b: c}) == 2 * c * a
    with pytest.raises(RewriteError, match=r"breaks the relation x_a x_b − \(q\) x_b x_a"):
        (a * b).subs({a: b, b: a})


def test_values_reach_the_factor_of_a_rule_file_but_cannot_make_two_equal(tmp_path):
    (path := tmp_path / "anyon.py").write_text(
        "from sympy import I, exp\n"
        "from rewrite import load_rules\n"
        "def rules(theta):\n"
        "    boson = load_rules('boson')\n"
        "    return boson.extend(grades={boson.generators[1]: 1}, exchange=exp(I * theta))\n"
    )
    a, b = (load_rules(path, theta=theta).operators(name).a for name in ("ya", "yb"))
    A = pickle.loads(pickle.dumps(b * a)).subs({theta: sp.pi / 2})
    assert A.to_matrix({"ya": 2, "yb": 2})[0, 3] == 1
    assert A.dag().to_matrix({"ya": 2, "yb": 2})[3, 0] == 1
    with pytest.raises(RewriteError, match="were taken to commute"):
        (a * fermion("c")).subs({theta: sp.pi})


def test_diagonalize_keeps_the_exchange_factors():
    (u, Qu), (v, _), (w, Qw) = map(Z3.operators, ("za", "zb", "zc"))
    one, two, three = (HUBBARD.operators(f"h{k}").X for k in (1, 2, 3))
    hop = one["double", "up"] * three["0", "down"]
    models = [
        (0.3 * Qu + 1.7 * Qw, u.dag() * w, v, dict.fromkeys(("za", "zb", "zc"), 3)),
        (3 * one[3, 3], 2 * hop, two["0", "up"], dict.fromkeys(("h1", "h2", "h3"), 4)),
    ]
    for H0, V, between, dims in models:
        H = H0 + V + V.dag()
        frame = diagonalize(H)
        energies = frame.hamiltonian.to_matrix(dims).diagonal()
        assert np.allclose(np.sort(energies.real), np.linalg.eigvalsh(H.to_matrix(dims)))
        A, B, AB = (frame.transform(y).to_matrix(dims) for y in (between, H, between * H))
        assert np.allclose(B, np.diag(energies))
        assert np.allclose(A @ B, AB)
