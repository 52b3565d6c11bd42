"""The boson, [a, a†] = 1. A normal word is a power of a or of a†.

The Fock projector |n⟩⟨n| is the function δ(N − n), so the rules for f(N) cover it.
"""

from rewrite import Algebra, Generator, Rule, commutator, diagonal, wild

a = Generator("a", text="{mode}", latex="{mode}")
N = diagonal("N", low=0)
f = wild.function("f")

rules = Algebra(
    "boson",
    [
        Rule("number", a.dag() * a, N),
        Rule("commutation", a * a.dag(), N + 1),
        Rule("lower", a * f(N), f(N + 1) * a),
        Rule("raise", a.dag() * f(N), f(N - 1) * a.dag()),
    ],
    generators=[a.dag(), a],
    variables=[N],
    holds=[(commutator(a, a.dag()), 1), (a.dag() * a, N), (commutator(N, a), -a)],
)
