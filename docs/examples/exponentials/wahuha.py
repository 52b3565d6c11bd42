"""WAHUHA removes the dipolar coupling of a chain, but for Haeberlen and Waugh's term (1968)."""

import sympy as sp

from rewrite import commutator, family, indices, magnus, pauli, sum_over

d, tau, L = *sp.symbols("d tau", positive=True), sp.Symbol("L", integer=True, positive=True)
q, (i,) = family(pauli, "q"), indices("i", L)
bonds = [d * sum_over(q[i][k] * q[i + 1][k], i) for k in range(3)]
Hx, Hy, Hz = (3 * bond - sum(bonds) for bond in bonds)

average = magnus([(H, tau) for H in (Hz, Hy, Hx, Hx, Hy, Hz)], 3)
print(average)

assert average.term(1) == average.term(2) == 0
assert average.term(3) == tau**2 / 18 * commutator(Hz - Hx, commutator(Hx, Hy))
