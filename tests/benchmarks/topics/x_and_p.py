"""The quartic oscillator in x and p, whose H0 is not diagonal."""

from fractions import Fraction

import sympy as sp

from rewrite import boson, effective, load_rules
from tests.benchmarks.jobs import Job
from tests.oracles import rayleigh_schrodinger as oracle

g = sp.Symbol("g", positive=True)
STATE = {"a": 2}


def quartic(order):
    a, (x, p) = boson("a"), load_rules("position").operators("x")

    def run():
        return effective((x**2 + p**2) / 2, g * x**4, order).term(order)

    def values(term):
        in_ladders = term.rewrite(load_rules("to_ladder", x=x, p=p, a=a))
        return {"energy": in_ladders.element(STATE, STATE).subs({g: 1})}

    return Job(run, values)


def expected_quartic(order):
    V = oracle.product(lambda state: {state: Fraction(1, 4)}, *[oracle.position(0)] * 4)
    return {"energy": oracle.energies(sum, V, tuple(STATE.values()), order)[order]}
