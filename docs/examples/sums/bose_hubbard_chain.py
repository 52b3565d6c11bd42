"""The energy of the Mott insulator with one boson a site, on a chain of any length L."""

import sympy as sp

from rewrite import boson, effective, family, indices, sum_over

L = sp.Symbol("L", integer=True, positive=True)
t, U = sp.symbols("t U", positive=True)
(i,), a = indices("i", L), family(boson, "a")

N = a[i].dag() * a[i]
hop = sum_over(a[i].dag() * a[i + 1], i)
frame = effective(U / 2 * sum_over(N * (N - 1), i), -t * (hop + hop.dag()), 6)
energy = frame.hamiltonian.expect({a: 1}) / L
print("E/L =", energy)
assert energy == -4 * t**2 / U + 4 * t**4 / U**3 + 272 * t**6 / (9 * U**5)
