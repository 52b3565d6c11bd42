"""The solution of [H0, S] = P for a static P: each word is divided by its transition frequency."""

from rewrite import Rule, Solve, transition_frequency, wild

H0, x, y = wild.term("H0 x y")
p = wild.coefficient("p")
w = wild.word("w")


def divide(H0, p, w):
    return -p / transition_frequency(H0, w) * w


rules = [
    Rule("linearity", Solve(H0, x + y), Solve(H0, x) + Solve(H0, y)),
    Rule("divide", Solve(H0, p * w), divide),
]
