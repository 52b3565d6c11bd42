"""The ground-state energy of the transverse Ising chain, for any length L, to order 10."""

import sympy as sp

from rewrite import effective, family, indices, pauli, sum_over

L = sp.Symbol("L", integer=True, positive=True)
g = sp.Symbol("g", positive=True)
(i,), q = indices("i", L), family(pauli, "q")

H0, V = -sum_over(q[i][2], i), g * sum_over(q[i][0] * q[i + 1][0], i)
frame = effective(H0, V, 10)
energy = frame.hamiltonian.expect({q: 0}) / L
print("H2 =", frame.term(2))
print("E/L =", energy)
assert energy == -1 - g**2 / 4 - g**4 / 64 - g**6 / 256 - 25 * g**8 / 16384 - 49 * g**10 / 65536
