"""Pymablock, by the fastest of its documented routes that were timed.

The input is the list [H0, V], with g left out of V, and the drive is a `LadderOp`. A qubit is two
blocks, which beats one 2 × 2 matrix, which beats Pauli operators. The matrix is used where it is
right and the blocks are not, because of the fault in `checking.KNOWN_FAULTS`: for the Rabi model at
order 6, and for the unitary.
"""

import numpy as np
import pymablock
import sympy as sp
from pymablock.number_ordered_form import LadderOp, NumberOperator
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

from tests.benchmarks.jobs import Job
from tests.benchmarks.models import GENERIC, MODELS, STATE, levels
from tests.benchmarks.parameters import substitution, symbols

HAMILTONIAN, UNITARY_ADJOINT = 0, 2
"""Places in what `block_diagonalize` returns. Its U† is e^(−S)."""
TWO_BLOCKS = {"subspace_indices": [0, 1]}


def _hamiltonian(model):
    p = symbols(GENERIC)
    ladders = {mode: BosonOp(mode) for mode in model.bosons}
    n = {mode: NumberOperator(a) for mode, a in ladders.items()}
    x = {mode: a + Dagger(a) for mode, a in ladders.items()}
    photons = 0
    if "f" in model.modes:
        f = LadderOp("f")
        x["f"], photons = (f + Dagger(f)) / 2, p["Omega"] * NumberOperator(f)
    if "q" not in model.modes:
        return [model.H0(p, n) + photons, model.V(x)]
    H0 = sp.diag(*(model.H0(p, n | {"q": z}) + photons for z in (1, -1)))
    coupling = model.V(x | {"q": 1})
    return [H0, sp.Matrix([[0, coupling], [coupling, 0]])]


def _element(form, more_quanta):
    """The element of f(N) a^k between `STATE` and k more quanta in a."""
    powers = tuple(more_quanta * (str(x.name) == "a") for x in form.operators)
    diagonal = type(form)(form.operators, {(0,) * len(powers): form.terms[powers]}).as_expr()
    labels = {NumberOperator(x): sp.Integer(STATE[str(x.name)]) for x in form.operators}
    root = sp.sqrt(sp.rf(STATE["a"] + 1, more_quanta))
    return diagonal.xreplace(labels | substitution(GENERIC)) * root


def _job(name, order, output, more_quanta, **layout):
    model, level = MODELS[name], STATE["q"]
    blocks = range(2 if layout else 1)

    def run():
        series = pymablock.block_diagonalize(_hamiltonian(model), **layout)[output]
        return [series[i, i, order] for i in blocks]

    def values(result):
        form = result[level if layout else 0]
        if "q" in model.modes:
            form = form[0, 0] if layout else form[level, level]
        value = _element(form, more_quanta) * GENERIC["g"] ** order
        return {"off-diagonal" if more_quanta else "energy": value}

    return Job(run, values, lambda result: "\n".join(map(str, result)))


def diagonal_term(name, order):
    if "q" in MODELS[name].modes and (name, order) != ("Rabi", 6):
        return _job(name, order, HAMILTONIAN, 0, **TWO_BLOCKS, fully_diagonalize=(0, 1))
    return _job(name, order, HAMILTONIAN, 0)


def unitary(name, order):
    return _job(name, order, UNITARY_ADJOINT, 2)


def matrix(size, order):
    """In floats, where the product is exact."""
    E, g = levels(size)

    def run():
        V = np.array([[g.get((i, j), 0) for j in range(size)] for i in range(size)])
        term = pymablock.block_diagonalize([np.diag(E), V])[HAMILTONIAN][0, 0, order]
        return term.diagonal().real.tolist()

    return Job(run, lambda shifts: dict(enumerate(shifts)))


def two_blocks(name, order):
    return _job(name, order, HAMILTONIAN, 2, **TWO_BLOCKS)
