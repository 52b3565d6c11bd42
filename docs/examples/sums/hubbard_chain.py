"""The Heisenberg couplings of the half-filled Hubbard chain of any length, through order 4."""

import sympy as sp

from rewrite import effective, family, fermion, indices, product_over, sum_over

L = sp.Symbol("L", integer=True, positive=True)
t, U = sp.symbols("t U", positive=True)
(i,), c, spins = indices("i", L), family(fermion, "c"), ("up", "down")
up, down = (c[i, s].dag() * c[i, s] for s in spins)
hop = sum_over(sum(c[i, s].dag() * c[i + 1, s] for s in spins), i)
P = product_over((up - down) ** 2, i)  # One electron on each site.
H = effective(U * sum_over(up * down, i), -t * (hop + hop.dag()), 4, within=P).hamiltonian

flip, Sz = c[i, "up"].dag() * c[i, "down"], (up - down) / 2
half = [flip * flip.dag().subs({i: i + r}) + Sz * Sz.subs({i: i + r}) for r in (1, 2)]
bonds = [sum_over(x + x.dag(), i) / 2 for x in half]  # Σ S_i·S_(i+1) and Σ S_i·S_(i+2)
constant, J1, J2 = H.decompose([1, *bonds], within=P)
print("J1 =", J1, "and J2 =", J2)
assert sp.expand(J1) == 4 * t**2 / U - 16 * t**4 / U**3  # Takahashi 1977
assert (sp.expand(constant / L), J2) == (-(t**2) / U + 3 * t**4 / U**3, 4 * t**4 / U**3)
