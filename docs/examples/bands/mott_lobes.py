"""The Mott lobes of the Bose–Hubbard chain at any filling n (Freericks and Monien, 1996)."""

import sympy as sp

from rewrite import boson, dispersion, family, indices, sum_over

t, (n, L) = sp.Symbol("t", positive=True), sp.symbols("n L", integer=True, positive=True)
b, (i,) = family(boson, "b"), indices("i", L)
N, hop = b[i].dag() * b[i], b[i].dag() * b[i + 1]
H0, V = sum_over(N * (N - 1) / 2, i), -t * sum_over(hop + hop.dag(), i)

# A lobe ends where the chemical potential pays for a particle, or for a hole, at k = 0.
upper = dispersion(H0, V, 3, vacuum={b: n}, particle={b: n + 1})(0)
lower = -dispersion(H0, V, 3, vacuum={b: n}, particle={b: n - 1})(0)
print(f"upper edge: {upper}\nlower edge: {lower}")

published = n - 2 * t * (n + 1) + t**2 * n * (5 * n + 4) - 4 * t**2 * n * (n + 1)
assert sp.expand(upper - published).as_poly(t).all_coeffs()[-3:] == [0, 0, 0]
