"""A qubit loses its coherence to the photons that measure it, at the rate 8χ²n̄/κ on resonance."""

import sympy as sp

from rewrite import adiabatic_elimination, boson, dissipator, liouvillian, pauli

chi, kappa, epsilon = sp.symbols("chi kappa epsilon", positive=True)
Delta = sp.Symbol("Delta", real=True)
a, (sx, sy, sz) = boson("a"), pauli("q")
N = a.dag() * a

cavity = liouvillian(Delta * N + epsilon * (a + a.dag()), [(kappa, a)])
slow = adiabatic_elimination(cavity, liouvillian(chi * N * sz))
print(slow)

photons = slow.transform(N, order=0).subs(Delta, 0)
assert slow.term(2).subs(Delta, 0) == 8 * chi**2 * photons / kappa * dissipator(sz) / 2
