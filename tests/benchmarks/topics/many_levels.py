"""An atom of many levels beside a resonator, and dense matrices of decimals."""

from fractions import Fraction

import sympy as sp

from rewrite import boson, effective, transitions
from tests.benchmarks.jobs import Job
from tests.benchmarks.models import levels
from tests.oracles.rayleigh_schrodinger import energies, position, product

RESONATOR = 7.1234


def _exact(decimal):
    return Fraction(repr(float(decimal)))


def _hopping(g):
    """The couplings as an operator of the oracle, on the first label of a state."""
    rows = {}
    for (i, j), x in g.items():
        rows.setdefault(j, {})[i] = _exact(x)
    return lambda state: {(i, *state[1:]): x for i, x in rows[state[0]].items()}


def atom(size):
    E, g = levels(size)

    def run():
        s, a = transitions("q", size), boson("a")
        H0 = RESONATOR * a.dag() * a + sum(x * s[i, i] for i, x in enumerate(E))
        V = sum(x * s[k] for k, x in g.items()) * (a + a.dag())
        return effective(H0, V, 2).term(2)

    return Job(run, lambda x: {i: x.element(*[{"q": i, "a": 1}] * 2) for i in range(size)})


def expected_atom(size):
    E, g = levels(size)
    V = product(_hopping(g), position(1))

    def energy(state):
        return _exact(E[state[0]]) + _exact(RESONATOR) * state[1]

    return {str(i): energies(energy, V, (i, 1), 2)[2] for i in range(size)}


def matrix(size, order):
    """From SymPy matrices of floats, whose conversion counts."""
    E, g = levels(size)

    def run():
        V = sp.Matrix(size, size, lambda i, j: g.get((i, j), 0))
        return effective(sp.diag(*E), V, order).term(order)

    return Job(run, lambda x: {i: x.element(*[{"levels": i}] * 2) for i in range(size)})


def expected_matrix(size, order):
    E, g = levels(size)
    E, V = list(map(_exact, E)), _hopping(g)
    return {str(i): energies(lambda x: E[x[0]], V, (i,), order)[order] for i in range(size)}
