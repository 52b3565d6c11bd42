"""The coefficient of a†³a³ for an oscillator with cubic and quartic terms, at order 4.

H = ω a†a + (g3/3) X³ + (g4/4) X⁴,    X = a + a†
"""

import sympy as sp

from rewrite import boson, effective

w = sp.Symbol("omega", positive=True)
g3, g4 = sp.symbols("g_3 g_4", real=True)
a = boson("a")
X = a + a.dag()

frame = effective(w * a.dag() * a, [g3 * X**3 / 3, g4 * X**4 / 4], order=4)
kerr = frame.term(4).coefficient(a.dag() ** 3 * a**3, "normal")

assert kerr == -(3760 * g3**4 - 5400 * g3**2 * g4 * w + 459 * g4**2 * w**2) / (108 * w**3)
print(sp.latex(kerr.factor()))
