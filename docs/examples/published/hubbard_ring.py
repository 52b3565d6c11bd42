"""Heisenberg and ring exchange from the Hubbard model on four sites, with one electron on each."""

from math import prod

import sympy as sp

from rewrite import effective, fermion

t, U = sp.symbols("t U", positive=True)
c = [(fermion(f"c{i}u"), fermion(f"c{i}d")) for i in range(4)]
n = [(up.dag() * up, down.dag() * down) for up, down in c]
hop = sum(c[i][s].dag() * c[i - 1][s] for i in range(4) for s in (0, 1))
P = prod((up - down) ** 2 for up, down in n)
frame = effective(U * sum(up * down for up, down in n), -t * (hop + hop.dag()), 4, within=P)

plus, Sz = [up.dag() * down for up, down in c], [(up - down) / 2 for up, down in n]
S = [((x + x.dag()) / 2, (x - x.dag()) / (2 * sp.I), z) for x, z in zip(plus, Sz, strict=True)]
dot = [[sum(x * y for x, y in zip(Si, Sj, strict=True)) for Sj in S] for Si in S]
B, D = sum(dot[i][i - 1] for i in range(4)), dot[0][2] + dot[1][3]
R = dot[0][1] * dot[2][3] + dot[0][3] * dot[1][2] - dot[0][2] * dot[1][3]
H2, H4 = (frame.term(j).decompose([1, B, D, R], within=P) for j in (2, 4))
print(f"The coefficients of 1, B, D and R\norder 2: {H2}\norder 4: {H4}")
assert [x * U / t**2 for x in H2] == [-4, 4, 0, 0]
assert [x * U**3 / t**4 for x in H4] == [13, -20, 4, 80]
