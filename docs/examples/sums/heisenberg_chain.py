"""The Heisenberg chain from the half-filled Hubbard chain of any length, at order 4."""

import sympy as sp

from rewrite import effective, family, fermion, indices, sum_over

L = sp.Symbol("L", integer=True, positive=True)
t, U = sp.symbols("t U", positive=True)
(i,), c, spins = indices("i", L), family(fermion, "c"), ("up", "down")
up, down = (c[i, s].dag() * c[i, s] for s in spins)
hop = sum_over(sum(c[i, s].dag() * c[i + 1, s] for s in spins), i)
H0, V = U * sum_over(up * down, i), -t * (hop + hop.dag())
H4 = effective(H0, V, 4).term(4)

flip, Sz = c[i, "up"].dag() * c[i, "down"], (up - down) / 2
half = [flip * flip.dag().subs({i: i + r}) + Sz * Sz.subs({i: i + r}) for r in (1, 2)]
bonds = [sum_over(x + x.dag(), i) / 2 for x in half]  # Σ S_i·S_(i+1) and Σ S_i·S_(i+2)
H0, V, H4, *bonds = (x.subs({L: 5}).doit() for x in (H0, V, H4, *bonds))
P = sp.prod(4 * Sz.subs({i: k}).doit() ** 2 for k in range(5))  # One electron on each site.
couplings = H4.decompose([1, *bonds], within=P)
print("constant, J1, J2 =", couplings)
assert couplings == [15 * t**4 / U**3, -16 * t**4 / U**3, 4 * t**4 / U**3]
assert effective(H0, V, 4, within=P).term(4).decompose([1, *bonds], within=P) == couplings
