"""The dynamical Lie algebra of an open Ising chain of n qubits.

Two global controls reach u(n), of dimension n². One for each term reaches so(2n), the quadratic
forms in 2n Majorana operators.
"""

from itertools import pairwise

from rewrite import commutator, lie_closure, pauli

n = 5
x, _, z = zip(*(pauli(f"q{k}") for k in range(n)), strict=True)
bonds = [left * right for left, right in pairwise(z)]

controls = [sum(x), sum(bonds)]
g = lie_closure(controls)
centre = g.kernel(lambda A: [commutator(A, B) for B in controls])
print(f"global controls: dimension {len(g)}, with a centre of dimension {len(centre)}")
assert (len(g), len(centre)) == (n**2, 1)

g = lie_closure([*x, *bonds])
print(f"local controls: dimension {len(g)}")
assert len(g) == n * (2 * n - 1)
