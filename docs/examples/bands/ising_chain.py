"""The band of the Ising chain in a transverse field, against Pfeuty's exact one (1970)."""

import sympy as sp

from rewrite import dispersion, family, indices, pauli, sum_over

g, k, L = *sp.symbols("g k", real=True), sp.Symbol("L", integer=True, positive=True)
q, (i,) = family(pauli, "q"), indices("i", L)
H0, V = -sum_over(q[i][2], i), -g * sum_over(q[i][0] * q[i + 1][0], i)

band = dispersion(H0, V, 10, vacuum={q: 0}, particle={q: 1})
print(band)

# ω = 2 √(1 + g² − 2g cos k) = 2 √(1 − g exp(ik)) √(1 − g exp(−ik))
root = [sp.binomial(sp.S.Half, n) * (-g) ** n for n in range(11)]
exact = sum(2 * root[m] * root[n] * sp.cos((m - n) * k) for m in range(11) for n in range(11 - m))
assert sp.expand(band(k) - exact) == 0
