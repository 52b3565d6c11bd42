"""What a polynomial answers without FLINT's general algorithms, against those."""

import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.substitution import Substitution

x, y, z = sp.symbols("x y z")
MONOMIALS = st.sampled_from([1, x, y, z, x * y, y**2, x * z, y**2 * z, sp.I, sp.exp(x)])
NUMBERS = st.sampled_from([1, -1, 6, sp.Rational(-4, 15), sp.Rational(10, 3)])
SUMS = st.lists(st.tuples(NUMBERS, MONOMIALS), min_size=1, max_size=4).map(
    lambda terms: sp.Add(*(sp.S(c) * m for c, m in terms))
)


@given(SUMS)
def test_factors_are_those_that_flint_finds(expr):
    polynomial = from_sympy(expr).polynomial
    assume(polynomial)
    number, factors = polynomial.factors()
    assert (number, [(f.raw, k) for f, k in factors]) == polynomial.raw.factor()


@given(SUMS, SUMS)
def test_a_lone_atom_is_replaced_as_one_in_a_sum_is(expr, image):
    (atom,) = from_sympy(z).atoms
    replace = Substitution(lambda a: from_sympy(image) if a is atom else None)
    assert replace(from_sympy(expr)) == from_sympy(expr.subs(z, image))
