"""The normal form of the quartic oscillator, in position and momentum, as a function of H0."""

import sympy as sp

from rewrite import effective, load_rules

g = sp.Symbol("g", positive=True)
x, p = load_rules("position").operators("x")
H0 = (x**2 + p**2) / 2

frame = effective(H0, g * x**4, order=2)
for order in (1, 2):
    weights = frame.term(order).decompose([H0**k for k in range(order + 2)])
    print(f"H{order} =", sum(c * sp.Symbol("H0") ** k for k, c in enumerate(weights)))

assert frame.term(1) == g * (3 * H0**2 / 2 + sp.Rational(3, 8))
assert frame.term(2) == -(g**2) * (17 * H0**3 / 4 + 67 * H0 / 16)
