"""The shipped rule sets that are not algebras."""

from math import factorial

import sympy as sp
from hypothesis import given

from rewrite import Operator, explain, load_rules, testing
from tests.models import COUPLING, RABI, N, Omega, X, a, alpha, b, c, d, g, hc, s, sx, sz, t, w


def test_the_rotating_wave_approximation_gives_jaynes_cummings():
    rules = load_rules("rotating_wave", G=N + sz / 2)
    assert (RABI + COUPLING).rewrite(rules) == RABI + g * hc(a * s[0, 1])


def test_the_rotating_wave_approximation_of_a_drive():
    rules = load_rules("rotating_wave", G=Omega * N, time=t)
    assert (w * N + 2 * sp.cos(Omega * t) * X).rewrite(rules) == w * N + hc(
        sp.exp(sp.I * Omega * t) * a
    )


def test_truncation_by_order():
    rules = load_rules("truncate_order", small={g: 1, alpha: 2}, order=2)
    assert ((1 + g * a + alpha * sx) ** 2).rewrite(
        rules
    ) == 1 + 2 * g * a + g**2 * a**2 + 2 * alpha * sx


def test_truncation_by_degree():
    assert (X**4 * sx).rewrite(load_rules("truncate_degree", degree=2)) == (
        3 + 6 * hc(a**2) + 12 * N
    ) * sx


def test_the_textbook_normal_order_of_a_power_follows_wicks_theorem():
    lower, n = a.tree(), 7
    expected = {
        factorial(n)
        // (2**k * factorial(k) * factorial(p) * factorial(n - 2 * k - p))
        * lower.dag() ** p
        * lower ** (n - 2 * k - p)
        for k in range(n // 2 + 1)
        for p in range(n - 2 * k + 1)
    }
    assert set(load_rules("normal_order").normalize(X**n).args) == expected


@given(testing.operators(a, b, c, d, sx))
def test_normal_ordering_keeps_the_operator(A):
    assert Operator(load_rules("normal_order").normalize(A)) == A


def test_position_and_momentum_convert_to_ladder_operators():
    hbar, mass = sp.symbols("hbar m", positive=True)
    x, p = load_rules("position", hbar=hbar).operators("x")
    rules = load_rules("to_ladder", x=x, p=p, a=a, length=sp.sqrt(hbar / (mass * w)))
    assert (p**2 / (2 * mass) + mass * w**2 * x**2 / 2).rewrite(rules) == hbar * w * (
        N + sp.Rational(1, 2)
    )


def test_su11_has_its_commutators_and_casimir():
    k = sp.Symbol("k", positive=True)
    up, down, K0 = load_rules("su11", k=k).operators("m")
    assert (down * up - up * down, K0 * up - up * K0) == (2 * K0, up)
    assert K0**2 - (up * down + down * up) / 2 == k * (k - 1)


def test_explain_names_each_rule():
    derivation = explain(d.tree() * c.tree() * c.tree().dag())
    assert [step.rule.name for step in derivation] == ["anticommutation (c)", "empty (d)"]
    assert Operator(derivation.result) == d * c * c.dag()
    assert r"\mathrm{by\ empty\ (d)}" in derivation._repr_latex_()
