"""The Kondo coupling J S·c†_k σ c_p, from an Anderson impurity in a band of any size."""

import sympy as sp

from rewrite import channels, effective, family, fermion, indices, sum_over

k, p = indices("k p", sp.Symbol("L", integer=True, positive=True))
eps, V = sp.Function("epsilon", real=True), sp.Function("V", real=True)
e_d, U = sp.symbols("epsilon_d U", real=True)
c, d = family(fermion, "c"), {s: fermion(f"d_{s}") for s in ("up", "down")}
n = {s: d[s].dag() * d[s] for s in d}

band = sum_over(sum(eps(k) * c[k, s].dag() * c[k, s] for s in d), k)
hop = sum_over(sum(V(k) * c[k, s].dag() * d[s] for s in d), k)
H0 = band + e_d * sum(n.values()) + U * n["up"] * n["down"]
H2 = effective(H0, hop + hop.dag(), 2, eliminate=channels.like(hop)).term(2)

J = H2.coefficient(d["up"].dag() * d["down"] * c[k, "down"].dag() * c[p, "up"])
print("J(k, p) =", J)
denominators = sum(1 / (e - e_d) + 1 / (U + e_d - e) for e in (eps(k), eps(p)))
assert not J - V(k) * V(p) / 2 * denominators
