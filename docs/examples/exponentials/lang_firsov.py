"""Holstein's small polaron: the Lang–Firsov transformation, and its band narrowing."""

import sympy as sp

from rewrite import boson, displacement, fermion, thermal, transform

w, lam, t, nbar = sp.symbols("omega lambda t nbar", positive=True)
c, b = [fermion(f"c{i}") for i in range(2)], [boson(f"b{i}") for i in range(2)]
n, N = [x.dag() * x for x in c], [x.dag() * x for x in b]

local = sum(w * N[i] + lam * w * n[i] * (b[i] + b[i].dag()) for i in range(2))
hop = c[0].dag() * c[1]
S = sum(lam * n[i] * (b[i] - b[i].dag()) for i in range(2))
H = transform(local - t * (hop + hop.dag()), S)
print("H =", H)

dressed = hop * displacement(b[0], lam) * displacement(b[1], -lam)
assert w * sum(N) - lam**2 * w * sum(n) - t * (dressed + dressed.dag()) == H

hopping = H.expect({x: thermal(nbar) for x in b}).coefficient(hop)
print("The hopping at a temperature:", hopping)
assert hopping == -t * sp.exp(-(lam**2) * (2 * nbar + 1))  # Holstein, 1959
