"""Derivation rules, against SymPy's derivatives of a wave function."""

import pickle

import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    Operator,
    RewriteError,
    Rule,
    channels,
    check_rules,
    commutator,
    diagonal,
    dumps,
    effective,
    high_frequency,
    load_rules,
    loads,
    normalize,
    pauli,
    wild,
)
from rewrite.testing import Laws
from tests.models import ROOT

g, hbar, Omega, Delta = sp.symbols("g hbar Omega Delta", positive=True)
t = sp.Symbol("t", real=True)
V, W, psi = sp.Function("V", real=True), sp.Function("W"), sp.Function("psi")
SCHROEDINGER = load_rules("schroedinger")
(x, p), (y, py) = SCHROEDINGER.operators("x"), SCHROEDINGER.operators("y")
X, Y = x.to_sympy(commuting=True), y.to_sympy(commuting=True)
sx, sy, sz = pauli("q")
dV = Operator(V(X).diff(X))


class TestTwoDimensionsAndAQubit(Laws):
    modes, examples = (x, y, sx), 6


def on(operator, wave):
    """The action on a wave function, with p = −i ∂."""
    total = 0
    for word, value in operator.terms().items():
        m, n = next((m, n) for m in range(7) for n in range(7) if word == p**m * py**n)
        total += value.to_sympy(commuting=True) * (-sp.I) ** (m + n) * wave.diff(X, m, Y, n)
    return total


@pytest.mark.parametrize(
    "f", [V(X), W(X - Y), W(X, Y), sp.cos(X * Y), 1 / (1 + X**2), sp.sqrt(X) * V(g * X)]
)
def test_a_product_acts_as_its_factors_do_in_turn(f):
    A, B = p**2 * py + x * p, f * py + Operator(f) * p * y
    assert Operator(on(A * B, psi(X, Y))) == Operator(on(A, on(B, psi(X, Y))))
    assert Operator(normalize(A.tree() * B.tree())) == A * B
    assert (A * B).dag() == B.dag() * A.dag()
    assert commutator(A, B) == A * B - B * A


@pytest.mark.parametrize("f", [abs(X), sp.cbrt(X), sp.sqrt(X - g), sp.log(X), sp.tan(X), g**X])
def test_functions_with_a_relation_obey_leibniz_s_rule(f):
    F = Operator(f)
    assert ((p**2 * F) * F) * F == p**2 * F**3
    assert (p**2 * F).dag() == F.dag() * p**2


def test_planck_s_constant_is_a_parameter():
    q, k = load_rules("schroedinger", hbar=hbar).operators("q")
    assert commutator(k, q.apply(sp.sin)) == -sp.I * hbar * q.apply(sp.cos)


def test_kapitza_s_potential():
    frame = high_frequency(p**2 / 2 + x.apply(V) * sp.cos(Omega * t), 2, time=t)
    assert frame.terms == [p**2 / 2, 0, dV**2 / (4 * Omega**2)]
    assert str(frame.term(2)) == "V'(x)**2/(4*Omega**2)"
    assert frame.term(2).subs({V: sp.cos}) == x.apply(sp.sin) ** 2 / (4 * Omega**2)


def test_the_ponderomotive_potential_in_two_dimensions():
    H = (p**2 + py**2) / 2 + Operator(V(X, Y)) * sp.cos(Omega * t)
    force = V(X, Y).diff(X) ** 2 + V(X, Y).diff(Y) ** 2
    assert high_frequency(H, 2, time=t).term(2) == force / (4 * Omega**2)


@pytest.mark.parametrize("within", [None, {"q": 1}])
def test_a_coupling_that_depends_on_position_gives_the_born_huang_potential(within):
    # The mixing angle is V/Δ, and the potential is half the square of its gradient.
    frame = effective(Delta * sz / 2, x.apply(V) * sx + p**2 / 2, 3, within=within)
    P = (1 - sz) / 2 if within else 1
    assert frame.term(2) == P * sz * x.apply(V) ** 2 / Delta
    assert frame.term(3) == P * dV**2 / (2 * Delta**2)


@pytest.mark.parametrize("eliminate", [channels.nonresonant, channels.between((1 + sz) / 2)])
def test_a_gap_that_depends_on_position_is_block_diagonalised(eliminate):
    H0, H1 = x.apply(V) * sz, sx + p**2 / 2
    frame = effective(H0, H1, 3, eliminate=eliminate)
    assert frame.terms[1:3] == [p**2 / 2, sz / (2 * x.apply(V))]
    S = sum(g**n * frame.generator(n) for n in (1, 2, 3))
    assert S.dag() == -S
    total = nested = H0 + g * H1
    for k in (1, 2, 3):
        total += (nested := commutator(nested, S).series(g, 3) / k)
    assert total == sum(g**n * term for n, term in enumerate(frame.terms))
    assert commutator(total, sz) == 0


def test_a_scheme_that_needs_a_frequency_of_p_is_refused():
    with pytest.raises(RewriteError, match=r"channels\.nonresonant"):
        effective(x.apply(V) * sz, sx * p, eliminate=channels.off_diagonal)


def test_series_and_substitutions_commute_with_the_derivative():
    for argument in (g * x, g + x):
        f = argument.apply(W)
        assert (p * f).series(g, 2) == p * f.series(g, 2)
    assert p * (p * x.apply(V)).subs({x: x + g}) == p**2 * (x + g).apply(V)


def test_derivatives_print_with_primes_and_do_not_reach_the_momentum():
    assert str(SCHROEDINGER["derivation"]) == "derivation: p f(x) → f(x) p - I f'(x)"
    assert str(commutator(p, commutator(p, (x - y).apply(V)))) == "-V''(x - y)"
    assert (dV**2).latex() == r"V'{\left(x \right)}^{2}"
    assert (Operator(V(X, Y).diff(X)) * p).latex() == r"\left(\partial_{x} V\right)\, p_{x}"


def test_functions_and_their_derivatives_store_and_pickle():
    A = p**2 * py * (x - y).apply(V) * Operator(W(X, Y))
    for copy in (loads(dumps(A)), pickle.loads(pickle.dumps(A))):
        assert copy == A
        assert p * copy == p * A


z, D, f = diagonal("z", step=None), Generator("D"), wild.function("f")


def algebra_with(rhs, variable=z):
    return Algebra("own", [Rule("D", D * f(variable), rhs)], generators=[D], variables=[variable])


def test_users_write_derivations_of_their_own():
    euler = algebra_with(f(z) * D + z * f(z).diff(z))
    jackson = algebra_with(f(g * z) * D + (f(g * z) - f(z)) / ((g - 1) * z))
    for algebra, leading, lower in ((euler, 1, 3), (jackson, g**3, 1 + g + g**2)):
        assert check_rules(algebra).proved
        own = algebra.operators("m")
        power = 3 if algebra is euler else 2
        assert own.D * own.z**3 == leading * own.z**3 * own.D + lower * own.z**power


@pytest.mark.parametrize(
    ("old", "new", "law", "word"),
    [
        ("f(x).diff(x))", "f(x).diff(x).diff(x))", "variables", "p f(x)*g(x)"),
        ("I * hbar * f", "hbar * f", "adjoint", "(p f(x))†"),
    ],
)
def test_a_broken_copy_fails_with_the_smallest_word(old, new, law, word, tmp_path):
    source = (ROOT / "rules" / "schroedinger.py").read_text(encoding="utf-8")
    (path := tmp_path / "broken.py").write_text(source.replace(old, new), encoding="utf-8")
    failure = next(x for x in check_rules(path).findings if x.status == "failed")
    assert (failure.law, str(failure.word)) == (law, word)


def test_what_is_no_derivation_is_refused():
    N = diagonal("N", low=0)
    for rhs, variable in ((f(N) * D + f(N).diff(N), N), (f(z) * D + 1, z)):
        with pytest.raises(RewriteError, match="step=None"):
            algebra_with(rhs, variable)
    with pytest.raises(RewriteError, match="no derivative by N"):
        (N**2).diff(N)
