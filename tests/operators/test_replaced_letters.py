"""A rule that replaces a letter takes N = a†a along."""

import pytest
import sympy as sp

from rewrite import RewriteError, Rule, boson, fermion, pauli, spin

a, b, g = boson("a"), boson("b"), sp.Symbol("g", positive=True)
N, M, sz = a.dag() * a, b.dag() * b, pauli("q")[2]


def test_the_number_operator_follows_a_letter_that_a_rule_replaces():
    B = g * b + b.dag()
    H = N**2 * sz + (N + M) * a + 3
    expected = (B.dag() * B) ** 2 * sz + (B.dag() * B + M) * B + 3
    assert H.rewrite(Rule("replace", a, B)) == expected
    c, d = fermion("c"), fermion("d")
    assert (c.dag() * c).rewrite(Rule("hole", c, d.dag())) == d * d.dag()
    assert (N + a + a * a).rewrite(Rule("drop", a, 0, whole=True)) == N + a * a
    assert (N + a + a * a).rewrite(Rule("drop", a * a, 0)) == N + a


def test_a_variable_that_cannot_follow_is_an_error():
    Sx, Sy, Sz = spin("s", 1)
    for operator, letter in (1 / (N + 1), a), (Sz + Sx, Sx + sp.I * Sy):
        with pytest.raises(RewriteError, match=r"'replace' replaces a letter.*cannot follow"):
            operator.rewrite(Rule("replace", letter, b))
