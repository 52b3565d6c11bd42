"""The exact values of each work, from basis states alone."""

from fractions import Fraction
from math import comb

import sympy as sp

from tests.benchmarks import lattices
from tests.benchmarks.models import MODELS, NUMBERS, STATE, anharmonic
from tests.oracles import rayleigh_schrodinger as oracle
from tests.oracles.fermions import word


def _diagonal(value):
    return lambda state: {state: value(state)}


def diagonal_term(name, order, numbers="generic", factor="1"):
    model, p = MODELS[name], NUMBERS[numbers]

    def E0(state):
        n = dict(zip(model.modes, state, strict=True))
        return model.H0(p, n | {"q": 1 - 2 * n.get("q", 0)}) + p["Omega"] * n.get("f", 0)

    kinds = {"q": oracle.flip, "f": oracle.cosine}
    x = {mode: kinds.get(mode, oracle.position)(i) for i, mode in enumerate(model.modes)}
    V = oracle.total(*(oracle.product(*map(x.get, modes)) for modes in model.couplings))
    energy = oracle.energies(E0, V, tuple(map(STATE.get, model.modes)), order)[order]
    # A phase of a is a change of gauge, so only the modulus of the factor enters a level.
    return {"energy": energy * (p["g"] * (sp.sqrt(2) if factor == "sqrt(2)" else 1)) ** order}


unitary = two_blocks = diagonal_term


def chain(length, order):
    p = lattices.chain_numbers(length)

    def E0(state):
        return sum(anharmonic(p[f"w_{i}"], p["alpha"], n) for i, n in enumerate(state) if n)

    bonds = [pair for i in range(length - 1) for pair in ((i, i + 1), (i + 1, i))]
    V = oracle.total(*(oracle.product(oracle.raise_(i), oracle.lower(j)) for i, j in bonds))
    energy = oracle.energies(E0, V, lattices.chain_state(length), order)[order]
    return {"energy": energy * p["g"] ** order}


def power(exponent):
    state = (STATE["a"],)
    return {"diagonal": oracle.product(*[oracle.position(0)] * exponent)(state)[state]}


def hubbard(depth):
    bonds = [pair for i in range(lattices.ORBITALS - 2) for pair in ((i, i + 2), (i + 2, i))]
    hopping = oracle.total(*(word((i, 1), (j, 0)) for i, j in bonds))
    H = oracle.total(
        oracle.product(_diagonal(lambda _: -lattices.HOPPING), hopping),
        _diagonal(lambda n: lattices.REPULSION * sum(map(min, n[::2], n[1::2]))),
    )
    element = Fraction(0)
    for k in range(depth + 1):
        term = oracle.product(*[H] * (depth - k), word((0, 1), (0, 0)), *[H] * k)
        element += (-1) ** k * comb(depth, k) * term(lattices.HUBBARD_KET)[lattices.HUBBARD_BRA]
    return {"element": element}


def long_sum(number):
    return {"terms": number, "last": number}


def startup():
    state = (STATE["a"],)
    return {"diagonal": oracle.product(oracle.lower(0), oracle.raise_(0))(state)[state]}
