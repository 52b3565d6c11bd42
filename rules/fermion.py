"""The fermion, {c, c†} = 1. A normal word is c or c†, and different fermions anticommute."""

from rewrite import Algebra, Generator, Rule, anticommutator, diagonal, wild

c = Generator("c", text="{mode}", latex="{mode}")
n = diagonal("n", low=0, high=1)
f = wild.function("f")

rules = Algebra(
    "fermion",
    [
        Rule("number", c.dag() * c, n),
        Rule("anticommutation", c * c.dag(), 1 - n),
        Rule("empty twice", c * c, 0),
        Rule("fill twice", c.dag() * c.dag(), 0),
        Rule("empty", c * f(n), f(1) * c),
        Rule("fill", c.dag() * f(n), f(0) * c.dag()),
        Rule("emptied", f(n) * c, f(0) * c),
        Rule("filled", f(n) * c.dag(), f(1) * c.dag()),
    ],
    generators=[c.dag(), c],
    variables=[n],
    odd=[c],
    holds=[
        (anticommutator(c, c.dag()), 1),
        (c.dag() * c, n),
        (c * c, 0),
        lambda one, other: (anticommutator(one.c, other.c), 0),
    ],
)
