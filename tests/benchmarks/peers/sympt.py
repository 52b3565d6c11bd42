"""SymPT, by the fastest of its documented routes that were timed.

At order 2 the method "SW" already has the diagonal term, and is faster than "FD". The matrix form
of the result is the cheapest.
"""

from importlib import import_module
from math import perm

import sympt
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

from tests.benchmarks.jobs import Job
from tests.benchmarks.models import GENERIC, MODELS, STATE
from tests.benchmarks.parameters import substitution, symbols

# SymPT would import these on first use.
import_module("multiprocessing.synchronize")
import_module("sympy.tensor.array.expressions")
import_module("sympy.tensor.array.array_derivatives")


def _symbol(name, **assumptions):
    return sympt.RDSymbol(name, order=int(name == "g"), **assumptions)


def _diagonal_at(expression, a, n, degree):
    """The diagonal part of a sum of words up to a†^degree a^degree, with functions of a†a."""
    for k in range(degree, 0, -1):
        expression = expression.subs(Dagger(a) ** k * a**k, perm(n, k))
    return expression.xreplace({a: sp.S.Zero, Dagger(a): sp.S.Zero})


def diagonal_term(name, order):
    model, a = MODELS[name], BosonOp("a")

    def run():
        p, qubit = symbols(GENERIC, _symbol), sympt.RDBasis("q", 2)
        _, sx, _, sz = qubit.basis
        H0 = model.H0(p, {"a": Dagger(a) * a, "q": sz})
        V = p["g"] * model.V({"a": a + Dagger(a), "q": sx, "f": sp.cos(p["Omega"] * sympt.t)})
        frame = sympt.EffectiveFrame(H0, V, subspaces=[qubit], verbose=False)
        frame.solve(max_order=order, method="SW" if order == 2 else "FD")
        frame.get_H("matrix")
        return frame.H_corrections[order]

    def values(matrix):
        entry = _diagonal_at(matrix[STATE["q"], STATE["q"]], a, STATE["a"], order // 2)
        entry = entry.xreplace(substitution(GENERIC, _symbol) | {sympt.hbar: sp.S.One})
        # At order 2 the quasienergy is the time average of the diagonal.
        return {"energy": sp.expand(entry).as_independent(sympt.t, as_Add=True)[0]}

    return Job(run, values)
