"""The attraction within a Cooper pair, from Fröhlich's electrons and phonons."""

import sympy as sp

from rewrite import boson, channels, effective, family, fermion, indices, sum_over

k, q = indices("k q", sp.Symbol("L", integer=True, positive=True))
eps, w = sp.Function("epsilon", real=True), sp.Function("omega", positive=True)
M, spins = sp.Symbol("M", real=True), ("up", "down")
c, b = family(fermion, "c"), family(boson, "b")

electrons = sum_over(sum(eps(k) * c[k, s].dag() * c[k, s] for s in spins), k)
phonons = sum_over(w(q) * b[q].dag() * b[q], q)
V = M * sum_over(sum(c[k + q, s].dag() * c[k, s] for s in spins) * (b[q] + b[-q].dag()), k, q)
H2 = effective(electrons + phonons, V, 2, eliminate=channels.like(V)).term(2)

pair = c[k + q, "up"].dag() * c[-k - q, "down"].dag() * c[-k, "down"] * c[k, "up"]
even = {eps(-k): eps(k), eps(-k - q): eps(k + q), w(-q): w(q)}
attraction = H2.coefficient(pair).subs(even)
print("V(k, q) =", attraction.factor())
assert attraction == 2 * M**2 * w(q) / ((eps(k) - eps(k + q)) ** 2 - w(q) ** 2)
