"""A boson with its displacements D[α] = exp(α a† − α* a). A normal word is a†ᵐ aⁿ, and then one D.

There is no diagonal variable, as a function of N cannot pass a displacement.
"""

from sympy import Expr, S, conjugate, exp, expand

from rewrite import Algebra, Generator, Rule, commutator, wild

a = Generator("a", text="{mode}", latex="{mode}")
D = Generator("D", (S.Complexes,), text="D_{mode}({indices})", latex="D_{{mode}}({indices})")
x, y = wild.coefficient("x y")


def compose(x: Expr, y: Expr):
    return exp(expand(x * conjugate(y) - conjugate(x) * y) / 2) * D[x + y]


rules = Algebra(
    "displacement",
    [
        Rule("commutation", a * a.dag(), a.dag() * a + 1),
        Rule("stay", D[0], 1),
        Rule("compose", D[x] * D[y], compose),
        Rule("adjoint", D[x].dag(), D[-x]),
        Rule("lower", D[x] * a, (a - x) * D[x]),
        Rule("raise", D[x] * a.dag(), (a.dag() - x.apply(conjugate)) * D[x]),
    ],
    generators=[a.dag(), a, D],
    holds=[(commutator(a, a.dag()), 1), (D[x].dag() * a * D[x], a + x), (D[x] * D[x].dag(), 1)],
    dimension=S.Infinity,
)
