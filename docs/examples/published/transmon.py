"""The frequency of a transmon, from the cosine of its junction.

H = 4 E_C n² − E_J cos φ, expanded in ξ = √(2 E_C / E_J), the variance of φ.
"""

import sympy as sp

from rewrite import Operator, boson, effective

EC, xi = sp.symbols("E_C xi", positive=True)
width = sp.Symbol("w", positive=True)  # √ξ
a, EJ = boson("a"), 2 * EC / width**4
phi, n = width * (a + a.dag()), sp.I * (a.dag() - a) / (2 * width)

H = 4 * EC * n**2 + EJ * (1 - phi.apply(sp.cos, small=width, order=12))
levels = effective(H * width**2, order=10, small=width).hamiltonian / (EC * width**2)
frequency = levels.expect({"a": 1}) - levels.expect({"a": 0})
frequency = frequency.subs({width: sp.sqrt(xi)})
print("omega_01 / E_C =", sp.expand(frequency.to_sympy()))

published = 4 / xi - 1 - xi / 4 - 21 * xi**2 / 128 - 19 * xi**3 / 128 - 5319 * xi**4 / 2**15
assert frequency == Operator(published)
