"""The dimensions of a Hecke algebra and of a Sklyanin algebra, from their relations alone."""

import sympy as sp

from rewrite import Generator, complete

q, a, b = sp.symbols("q a b")

# Hecke's algebra of the permutations of 5 things has a word for each, as long as its inversions.
T = Generator("T", (4,))
relations = [(T[i] ** 2, (q - 1) * T[i] + q) for i in range(4)]
relations += [(T[i] * T[i + 1] * T[i], T[i + 1] * T[i] * T[i + 1]) for i in range(3)]
relations += [(T[i] * T[j], T[j] * T[i]) for j in range(4) for i in range(j - 1)]
hecke = complete(relations, [T])
print("Hecke:", hecke.dimension(), hecke.dimensions(10))
assert hecke.dimension() == sp.factorial(5)

# Sklyanin's needs new rules at every degree, but grows as the polynomials in 3 variables do.
x, y, z = map(Generator, "xyz")
cyclic = [u * v + a * v * u + b * w**2 for u, v, w in [(x, y, z), (y, z, x), (z, x, y)]]
sklyanin = complete(cyclic, [x, y, z], degree=4)
print("Sklyanin:", sklyanin.dimensions(4), "unless one of these is 0:", sklyanin.conditions)
assert sklyanin.dimensions(4) == [sp.binomial(d + 2, 2) for d in range(5)]
