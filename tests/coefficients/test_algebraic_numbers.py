"""Algebraic numbers obey their equations, in whatever way SymPy names them."""

import pickle

import numpy as np
import pytest
import sympy as sp

from rewrite import Operator, RewriteError, dumps, loads
from tests.models import N, a, g, t

PLASTIC = [sp.CRootOf(t**3 - t - 1, k) for k in range(3)]
PHI, T = sp.GoldenRatio, sp.TribonacciConstant


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (PHI**2, PHI + 1),
        (PHI, (1 + sp.sqrt(5)) / 2),
        (PHI, 2 * sp.cos(sp.pi / 5)),
        (T**3, T**2 + T + 1),
        (PLASTIC[1] ** 3, PLASTIC[1] + 1),
        (PLASTIC[1] + PLASTIC[2], -PLASTIC[0]),
        (abs(PLASTIC[1]) ** 2, 1 / PLASTIC[0]),
        (sp.CRootOf(t**3 - 16, 0), 2 * sp.cbrt(2)),
        (sp.CRootOf(t**2 - 2, 0), -sp.sqrt(2)),
        (sp.CRootOf(t**3 + t**2 - 2 * t - 1, 2), 2 * sp.cos(2 * sp.pi / 7)),
        (sp.AlgebraicNumber(1 + sp.sqrt(2)), sp.sqrt(3 + 2 * sp.sqrt(2))),
    ],
)
def test_equal_numbers_are_equal_and_no_denominator(left, right):
    x, y = Operator(left), Operator(right)
    assert complex(x) == pytest.approx(complex(y))
    assert x == y
    assert hash(x) == hash(y)
    assert x != y + sp.Rational(1, 10**200)
    assert pickle.loads(pickle.dumps(x)) == y
    assert left.has(T) or loads(dumps(x)) == y
    with pytest.raises(RewriteError, match="zero"):
        a / (x - y)


@pytest.mark.parametrize("polynomial", [t**3 - t - 1, 2 * t**5 - 3 * t + 7, t**4 + t**2 + 5])
def test_each_root_is_the_one_that_sympy_means(polynomial):
    roots = [sp.CRootOf(polynomial, k) for k in range(sp.degree(polynomial))]
    exact = np.roots(np.array(sp.Poly(polynomial).all_coeffs(), float))
    for root in roots:
        value = exact[abs(exact - complex(root.eval_rational(n=2))).argmin()]
        quotient = a / (root + 1)
        assert complex(quotient.coefficient(a)) == pytest.approx(1 / (value + 1))
        assert quotient * (root + 1) == a
        assert complex(Operator(root).dag()) == pytest.approx(value.conjugate())


def test_the_symbol_of_the_polynomial_is_no_parameter():
    root = PLASTIC[0]
    assert (t * root * a).subs({t: 2}) == 2 * root * a == (2 * g * a).subs({g: root})
    assert (N - root) / (N - root) == 1
