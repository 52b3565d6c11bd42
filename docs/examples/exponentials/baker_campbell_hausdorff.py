"""log(eˣeʸ), and Zassenhaus's exp(x + y) = eˣ eʸ exp(C₂) exp(C₃) ⋯, as commutators."""

import sympy as sp

from rewrite import Algebra, Generator, commutator

t = sp.Symbol("t", positive=True)
x, y = Algebra("free", generators=[Generator(s, text=s, latex=s) for s in "xy"]).operators("m")
to = {"small": t, "order": 4}
xy = commutator(x, y)

Z = ((t * x).apply(sp.exp, **to) * (t * y).apply(sp.exp, **to)).apply(sp.log, **to)
print(Z.text("commutators"))
third, fourth = commutator(x - y, xy) / 12, -commutator(y, commutator(x, xy)) / 24
assert t * (x + y) + t**2 * xy / 2 + t**3 * third + t**4 * fourth == Z

rest, C = (t * (x + y)).apply(sp.exp, **to), [t * x, t * y]
for n in range(4):
    rest = ((-C[n]).apply(sp.exp, **to) * rest).series(**to)
    C += [rest.series(t, n + 1) - 1] if n else []
print(*(term.text("commutators") for term in C[2:]), sep="\n")
assert C[2:4] == [-(t**2) * xy / 2, t**3 * commutator(x + 2 * y, xy) / 6]
