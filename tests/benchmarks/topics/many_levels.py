"""An atom of many levels beside a resonator, and dense matrices of decimals."""

from fractions import Fraction
from random import Random

import numpy as np
import sympy as sp

from rewrite import boson, effective, transitions
from tests.benchmarks.jobs import Case, Job, preload
from tests.benchmarks.rows import PEERS, Comparison, Target
from tests.oracles.rayleigh_schrodinger import energies, position, product

RESONATOR = 7.1234
DIGITS = 9
"""Those to which an exact shift is compared with one in floating point."""


def _exact(decimal):
    return Fraction(repr(float(decimal)))


def _levels(size, reach):
    """Energies, and the couplings between levels that are at most `reach` apart."""
    random = Random(size)
    E = [round(5.1 * i + 0.011 * i * i + random.random(), 3) for i in range(size)]
    g = {}
    for i in range(size):
        for j in range(i + 1, min(size, i + reach + 1)):
            g[i, j] = g[j, i] = round(random.uniform(0.01, 0.2), 3)
    return E, g


def _hopping(g):
    """The couplings as an operator of the oracle, on the first label of a state."""
    rows = {}
    for (i, j), x in g.items():
        rows.setdefault(j, {})[i] = _exact(x)
    return lambda state: {(i, *state[1:]): x for i, x in rows[state[0]].items()}


def atom(size, reach):
    """Order 2 on each level with one photon. Building H0 and V counts, and so does reading."""
    E, g = _levels(size, reach)

    def run():
        s, a = transitions("q", size), boson("a")
        H0 = RESONATOR * a.dag() * a + sum(x * s[i, i] for i, x in enumerate(E))
        V = sum(x * s[k] for k, x in g.items()) * (a + a.dag())
        second = effective(H0, V, 2).term(2)
        return {str(i): second.element(*[{"q": i, "a": 1}] * 2) for i in range(size)}

    return Job(run, dict)


def expected_atom(size, reach):
    E, g = _levels(size, reach)
    V = product(_hopping(g), position(1))

    def energy(state):
        return _exact(E[state[0]]) + _exact(RESONATOR) * state[1]

    return {str(i): energies(energy, V, (i, 1), 2)[2] for i in range(size)}


def _rounded(shifts):
    return {f"{i}, rounded": round(float(x) * 10**DIGITS) for i, x in enumerate(shifts)}


def _shifts(size, reach, order):
    E, g = _levels(size, reach)
    V = _hopping(g)
    return [energies(lambda x: _exact(E[x[0]]), V, (i,), order)[order] for i in range(size)]


def matrix(size, reach, order):
    """From SymPy matrices of floats. Their conversion counts, and so does reading the diagonal."""
    preload("rewrite.conversions.from_sympy")
    E, g = _levels(size, reach)
    diagonal = {(i, i): x for i, x in enumerate(E)}
    H0, V = (sp.Matrix(sp.SparseMatrix(size, size, x)) for x in (diagonal, g))

    def run():
        term = effective(H0, V, order).term(order)
        return [term.element({"levels": i}, {"levels": i}) for i in range(size)]

    return Job(run, lambda x: {str(i): shift for i, shift in enumerate(x)} | _rounded(x))


def pymablock_matrix(size, reach, order):
    from pymablock import block_diagonalize  # noqa: PLC0415 (a peer need not be installed)

    E, g = _levels(size, reach)
    H = [np.diag(E), np.array([[g.get((i, j), 0) for j in range(size)] for i in range(size)])]
    return Job(lambda: block_diagonalize(H)[0][0, 0, order], lambda x: _rounded(x.diagonal().real))


def expected_matrix(size, reach, order):
    shifts = _shifts(size, reach, order)
    return {str(i): shift for i, shift in enumerate(shifts)} | _rounded(shifts)


def _case(work, *problem):
    return Case("product", f"many_levels.{work}", problem)


def _rows():
    small, large = _case("atom", 14, 14), _case("atom", 40, 40)
    work = "many levels: dense atom and resonator"
    yield Comparison(f"{work}, 14 levels", small, PEERS["release"], small.on("release"), Target(20))
    yield Comparison(
        f"{work}, 40 levels", large, "14 levels", small, Target(at_most=round((40 / 14) ** 3, 1))
    )
    for name, work, *order in ("atom and resonator", "atom"), ("SymPy matrix", "matrix", 2):
        long, short = (_case(work, size, 1, *order) for size in (1000, 100))
        title = f"many levels: {name} with neighbour couplings, 1,000 levels"
        yield Comparison(title, long, "100 levels", short, Target(at_most=15))
    for size, order in (16, 2), (37, 3):
        case = _case("matrix", size, size, order)
        title = f"many levels: dense {size} × {size} decimals, order {order}"
        yield Comparison(title, case, "Pymablock, floats", case.on("pymablock"), Target(at_most=25))


ROWS = list(_rows())
