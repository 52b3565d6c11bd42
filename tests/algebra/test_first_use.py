"""Slips in a user's rules that come to light without check_rules."""

import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    RewriteError,
    RewriteWarning,
    Rule,
    check_rules,
    diagonal,
    load_rules,
    normalize,
    wild,
)

x, y, z = map(Generator, "xyz")
N, f, (m, n) = diagonal("N", low=0), wild.function("f"), wild.integer("m n")
L = Generator("L", (sp.S.Integers,))


def absorbing():
    return Algebra("absorbing", [Rule("one", x * y, x), Rule("two", y * x, y)], generators=[x, y])


JACOBI = [Rule("yx", y * x, x * y + z), Rule("zx", z * x, x * z + x), Rule("zy", z * y, y * z)]
CUBIC = Rule("bracket", L[m] * L[n], L[n] * L[m] + (m - n) ** 3 * L[m + n], when=lambda m, n: m > n)
SHIFTS = [
    Rule("number", y * x, N),
    Rule("x", x * f(N), f(N + 1) * x),
    Rule("y", y * f(N), f(N - 2) * y),
]


@pytest.mark.parametrize(
    ("algebra", "overlap"),
    [
        (absorbing(), "x y x to x² by 'one', but to x by 'two'"),
        (Algebra("no Jacobi", JACOBI, generators=[x, y, z]), "z y x"),
        (Algebra("cubic", [CUBIC], generators=[L]), "by 'bracket'"),
        (Algebra("shifts", SHIFTS, generators=[y, x], variables=[N]), "by 'number'"),
    ],
)
def test_rules_that_were_never_checked_warn_once_with_an_overlap(algebra, overlap):
    with pytest.warns(RewriteWarning, match=overlap):
        algebra.operators("u")
    algebra.operators("v")


def test_rules_that_were_checked_do_not_warn():
    algebra = absorbing()
    assert not check_rules(algebra)
    algebra.operators("u")


@pytest.mark.parametrize(
    "call", [lambda J: J[1] * J[0], lambda J: normalize(J[1].tree() * J[0].tree())]
)
def test_a_function_that_returns_operators_is_refused_by_the_name_of_its_rule(call):
    J = Generator("J", (2,))
    sort = Rule("sort", J[m] * J[n], lambda m, n: 2 * J[n] * J[m], when=lambda m, n: m > n)
    algebra = Algebra("rebound", [sort], generators=[J])
    (J,) = algebra.operators("j")
    with pytest.raises(RewriteError, match=r"rule 'sort' returns .* operators of a mode"):
        call(J)


@pytest.mark.parametrize("index", [sp.Symbol("m"), sp.Symbol("m", integer=True) + 1])
def test_a_symbol_as_an_index_is_named_as_the_cause(index):
    for family in (
        L,
        load_rules("virasoro").operators("L")[0],
        load_rules("dirac").operators("g")[0],
    ):
        with pytest.raises(RewriteError, match="is a symbol, but a letter needs a number"):
            family[index]
