"""A cat qubit: pairs of photons leave through a driven, lossy buffer b."""

import sympy as sp

from rewrite import adiabatic_elimination, boson, coherent, dissipator, liouvillian

g, kappa, alpha = sp.symbols("g kappa alpha", positive=True)
a, b = boson("a"), boson("b")

V = g * a**2 * b.dag() - g * alpha**2 * b.dag()
L = adiabatic_elimination(kappa * dissipator(b), liouvillian(V + V.dag())).term(2)
print(L)

assert 4 * g**2 / kappa * dissipator(a**2 - alpha**2) == L
assert L.dag()(a.dag() * a).expect({a: coherent(-alpha)}) == 0
