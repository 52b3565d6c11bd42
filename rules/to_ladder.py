"""Position and momentum in the ladder operators of an oscillator: x = length · (a + a†)/√2."""

from sympy import I, sqrt

from rewrite import Rule, boson, commutator, load_rules


def examples():
    x, p = load_rules("position").operators("x")
    return [{"x": x, "p": p, "a": boson("a")}]


def rules(x, p, a, length=1):
    hbar = commutator(x, p) / I
    return [
        Rule("position", x, (a + a.dag()) * length / sqrt(2)),
        Rule("momentum", p, (a.dag() - a) * I * hbar / length / sqrt(2)),
    ]
