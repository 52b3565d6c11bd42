"""The triplons of the Heisenberg ladder (Reigrotzki, Tsunetsugu and Rice 1994)."""

import sympy as sp

from rewrite import diagonalize, dispersion, family, indices, pauli, sum_over

x, L = sp.Symbol("x", positive=True), sp.Symbol("L", integer=True, positive=True)
(i,), upper, lower = indices("i", L), family(pauli, "u"), family(pauli, "v")


def exchange(s, t):
    return sum_over(sum(p * q for p, q in zip(s, t, strict=True)) / 4, i)


rungs = diagonalize(exchange(upper[i], lower[i]))
V = rungs.transform(x * (exchange(upper[i], upper[i + 1]) + exchange(lower[i], lower[i + 1])))
singlet, triplet = {upper: 0, lower: 1}, {upper: 0, lower: 0}
band = dispersion(rungs.hamiltonian, V, 4, vacuum=singlet, particle=triplet)
print("energy per rung:", band.ground)
print("gap:", band(sp.pi))

assert band.ground == -sp.Rational(3, 4) - 3 * x**2 / 8 - 3 * x**3 / 16 + 3 * x**4 / 128
assert band(sp.pi) == 1 - x + x**2 / 2 + x**3 / 4 - x**4 / 8
