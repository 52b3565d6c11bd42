"""L atoms in a bad cavity decay together, through the jump Σ σ."""

import sympy as sp

import rewrite as rw

g, kappa = sp.symbols("g kappa", positive=True)
L = sp.Symbol("L", integer=True, positive=True)
(i,) = rw.indices("i", L)
a, s = rw.boson("a"), rw.family(rw.transitions, "s", ["g", "e"])
J = rw.sum_over(s[i]["g", "e"], i)

exchange = rw.liouvillian(g * (a.dag() * J + a * J.dag()))
slow = rw.adiabatic_elimination(kappa * rw.dissipator(a), exchange).term(2)
print(slow)

assert slow == 4 * g**2 / kappa * rw.dissipator(J)
assert slow.dag()(rw.sum_over(s[i]["e", "e"], i)) == -4 * g**2 / kappa * J.dag() * J
