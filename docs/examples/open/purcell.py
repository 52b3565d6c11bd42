"""The Purcell rate of a qubit in a lossy cavity, and its correction at order 4."""

import sympy as sp

from rewrite import adiabatic_elimination, boson, liouvillian, transitions

g, kappa = sp.symbols("g kappa", positive=True)
Delta = sp.Symbol("Delta", real=True)
a, s = boson("a"), transitions("q", ["g", "e"])

cavity = liouvillian(Delta * a.dag() * a, [(kappa, a)])
exchange = liouvillian(g * (a.dag() * s["g", "e"] + a * s["e", "g"]))
slow = adiabatic_elimination(cavity, exchange, order=4)
print(slow)

R = g**2 / (Delta**2 + kappa**2 / 4)
assert slow.term(2) == liouvillian(-Delta * R * s["e", "e"], [(kappa * R, s["g", "e"])])
