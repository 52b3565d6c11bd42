"""The solution of [H0, S] = P + i ∂S/∂t for a sum of harmonics, without a homogeneous part."""

from rewrite import Rule, Solve, terms, transition_frequency, wild

H0, x, y = wild.term("H0 x y")
t = wild.term("t", terms.Time)
p = wild.coefficient("p")
w = wild.word("w")


def divide(H0, p, w, t):
    omega = transition_frequency(H0, w)
    return sum(-harmonic / (omega - nu) * w for nu, harmonic in t.harmonics(p))


rules = [
    Rule("periodic linearity", Solve(H0, x + y, t), Solve(H0, x, t) + Solve(H0, y, t)),
    Rule("periodic divide", Solve(H0, p * w, t), divide),
]
