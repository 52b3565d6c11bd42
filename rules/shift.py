"""The unitary shift on the integers, T |r⟩ = |r − 1⟩. A normal word is a power of T or of T†."""

from rewrite import Algebra, Generator, Rule, commutator, diagonal, wild

T = Generator("T")
R = diagonal("R")
f = wild.function("f")

rules = Algebra(
    "shift",
    [
        Rule("down up", T * T.dag(), 1),
        Rule("up down", T.dag() * T, 1),
        Rule("down", T * f(R), f(R + 1) * T),
        Rule("up", T.dag() * f(R), f(R - 1) * T.dag()),
    ],
    generators=[T.dag(), T],
    variables=[R],
    holds=[(T.dag() * T, 1), (T * T.dag(), 1), (commutator(R, T), -T)],
)
