"""The energy of the Bose–Hubbard chain with one boson on each site, through order 8.

No path of order 8 winds round a ring of nine sites, so the result is that of the infinite chain.
"""

import sympy as sp

from rewrite import boson, effective

t, L = sp.Symbol("t", positive=True), 9
a = [boson(f"a{i}") for i in range(L)]
H0 = sum(x.dag() ** 2 * x**2 for x in a) / 2
hop = sum(a[i].dag() * a[i - 1] for i in range(L))
mott = dict.fromkeys(a, 1)
energy = effective(H0, -t * (hop + hop.dag()), 8, within=mott).hamiltonian.expect(mott) / L

print("E/L =", energy)
assert energy == -4 * t**2 + 4 * t**4 + 272 * t**6 / 9 - 5068 * t**8 / 81
