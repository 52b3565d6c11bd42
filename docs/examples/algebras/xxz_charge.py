"""The next local charge of the XXZ chain, on a ring of any length: its energy current."""

import sympy as sp

from rewrite import commutator, family, indices, pauli, span, sum_over

Delta, L = sp.Symbol("Delta", real=True), sp.Symbol("L", integer=True, positive=True)
(i,), s = indices("i", L), family(pauli, "s")


def bond(i):
    return s[i][0] * s[i + 1][0] + s[i][1] * s[i + 1][1] + Delta * s[i][2] * s[i + 1][2]


H = sum_over(bond(i), i)
densities = (x * y * z for x in s[i] for y in [1, *s[i + 1]] for z in [1, *s[i + 2]])
charges = span(sum_over(x, i) for x in densities).kernel(lambda Q: commutator(H, Q))
print(*charges, f"The conditions are {charges.conditions}", sep="\n")

current = sum_over(commutator(bond(i), bond(i + 1)), i)
assert charges == span([sum_over(s[i][2], i), H, current])
