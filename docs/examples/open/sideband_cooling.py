"""Sideband cooling of a mechanical mode b by radiation pressure, and its limit."""

import sympy as sp

from rewrite import adiabatic_elimination, boson, liouvillian

g, kappa, omega = sp.symbols("g kappa omega", positive=True)
Delta = sp.Symbol("Delta", real=True)
a, b = boson("a"), boson("b")

L0 = liouvillian(Delta * a.dag() * a + omega * b.dag() * b, [(kappa, a)])
L = adiabatic_elimination(L0, liouvillian(g * (a + a.dag()) * (b + b.dag()))).term(2)
print(L)

rates = {c: rate.subs(Delta, omega) for rate, c in L.jumps}
phonons = sp.factor(rates[b.dag()] / (rates[b] - rates[b.dag()]))
print("phonons on the red sideband:", phonons)
assert phonons == (kappa / (4 * omega)) ** 2
