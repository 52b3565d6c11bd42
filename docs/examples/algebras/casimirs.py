"""The centre of U(gl₃) is the polynomials in Gelfand's three Casimirs, tr E, tr E² and tr E³."""

from itertools import product

from rewrite import Algebra, Generator, Rule, commutator, delta, monomials, span, wild

e, (i, j, k, m) = Generator("E", (3, 3)), wild.integer("i j k m")
swapped = e[k, m] * e[i, j] + delta(j, k) * e[i, m] - delta(m, i) * e[k, j]
bracket = Rule("bracket", e[i, j] * e[k, m], swapped, when=lambda i, j, k, m: (i, j) > (k, m))
(E,) = Algebra("gl3", [bracket], generators=[e]).operators("g")

centre = monomials(E, 4).kernel(lambda x: [commutator(y, x) for y in E])
print(f"{len(centre)} central elements up to degree 4. The first are:", *centre[:3], sep="\n")

C1 = sum(E[a, a] for a in range(3))
C2 = sum(E[a, b] * E[b, a] for a, b in product(range(3), repeat=2))
C3 = sum(E[a, b] * E[b, c] * E[c, a] for a, b, c in product(range(3), repeat=3))
powers = [(a, b, c) for a, b, c in product(range(5), repeat=3) if a + 2 * b + 3 * c <= 4]
assert centre == span(C1**a * C2**b * C3**c for a, b, c in powers)
