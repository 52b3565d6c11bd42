"""Three transmons with decimal parameters, whose exact resonances lie at remote occupations."""

from fractions import Fraction
from itertools import combinations

import sympy as sp

from rewrite import boson, effective
from tests.benchmarks.jobs import Job
from tests.benchmarks.models import anharmonic
from tests.oracles import rayleigh_schrodinger as oracle

NUMBERS = {
    "w_a": 4.873, "w_b": 5.127, "w_c": 5.441,
    "alpha_a": -0.214, "alpha_b": -0.227, "alpha_c": -0.198,
    "g_ab": 0.071, "g_ac": 0.013, "g_bc": 0.064,
}  # fmt: skip
SYMBOLS = {name: sp.Symbol(name, real=True) for name in NUMBERS}
VALUES = {SYMBOLS[name]: x for name, x in NUMBERS.items()}
STATE = {"a": 1, "b": 1, "c": 0}


def model(p):
    a = {k: boson(k) for k in "abc"}
    H0 = sum(anharmonic(p[f"w_{k}"], p[f"alpha_{k}"], x.dag() * x) for k, x in a.items())
    X = {k: x + x.dag() for k, x in a.items()}
    return H0, sum(p[f"g_{j}{k}"] * X[j] * X[k] for j, k in combinations("abc", 2))


def transmons(order, *, decimals=False):
    def run():
        return effective(*model(NUMBERS if decimals else SYMBOLS), order).term(order)

    def values(term):
        energy = term.element(STATE, STATE)
        return {"energy": energy if decimals else energy.subs(exact(VALUES))}

    return Job(run, values)


def exact(numbers):
    return {key: Fraction(str(x)) for key, x in numbers.items()}


def level(state, order):
    p = exact(NUMBERS)

    def E0(state):
        return sum(
            anharmonic(p[f"w_{k}"], p[f"alpha_{k}"], n) for k, n in zip("abc", state, strict=True)
        )

    def coupling(j, k):
        g = p[f"g_{'abc'[j]}{'abc'[k]}"]
        return oracle.product(lambda x: {x: g}, oracle.position(j), oracle.position(k))

    V = oracle.total(*(coupling(j, k) for j, k in combinations(range(3), 2)))
    return oracle.energies(E0, V, state, order)[order]


def expected_transmons(order):
    return {"energy": level(tuple(STATE.values()), order)}
