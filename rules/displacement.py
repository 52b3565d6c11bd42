"""A boson with E[x, y] = exp(x a† − y a). A normal word is a†ᵐ aⁿ, and then one E.

The displacement D[α] is E[α, α*]. The exponentials of a plain `boson` follow these rules too.
There is no diagonal variable, as a function of N cannot pass an E.
"""

from sympy import S, conjugate, exp

from rewrite import Algebra, Generator, Rule, commutator, wild

a = Generator("a", text="{mode}", latex="{mode}")
D = Generator("D", (S.Complexes,), text="D_{mode}({indices})", latex="D_{{mode}}({indices})")
E = Generator("E", (S.Complexes, S.Complexes))
x, y, u, v = wild.coefficient("x y u v")

rules = Algebra(
    "displacement",
    [
        Rule("commutation", a * a.dag(), a.dag() * a + 1),
        Rule("displacement", D[x], E[x, x.apply(conjugate)]),
        Rule("stay", E[0, 0], 1),
        Rule("compose", E[x, y] * E[u, v], ((x * v - y * u) / 2).apply(exp) * E[x + u, y + v]),
        Rule("adjoint", E[x, y].dag(), E[-y.apply(conjugate), -x.apply(conjugate)]),
        Rule("lower", E[x, y] * a, (a - x) * E[x, y]),
        Rule("raise", E[x, y] * a.dag(), (a.dag() - y) * E[x, y]),
    ],
    generators=[a.dag(), a, E],
    operators={"a": a, "D": D, "E": E},
    holds=[(commutator(a, a.dag()), 1), (D[x].dag() * a * D[x], a + x), (D[x] * D[x].dag(), 1)],
    dimension=S.Infinity,
)
