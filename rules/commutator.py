"""The commutator and the anticommutator."""

from rewrite import Rule, anticommutator, commutator, wild

x, y = wild.term("x y")

rules = [
    Rule("commutator", commutator(x, y), x * y - y * x),
    Rule("anticommutator", anticommutator(x, y), x * y + y * x),
]
