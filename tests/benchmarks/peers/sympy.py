"""SymPy's own normal ordering. Ordering after each factor beats ordering the expanded power."""

from math import perm

import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.operatorordering import normal_ordered_form

from tests.benchmarks.jobs import Job
from tests.benchmarks.models import STATE


def power(exponent):
    a = BosonOp("a")

    def run():
        result = x = a + Dagger(a)
        for _ in range(exponent - 1):
            result = normal_ordered_form(sp.expand(result * x), recursive_limit=100)
        return result

    def values(result):
        terms, n = result.as_coefficients_dict(), STATE["a"]
        return {"diagonal": sum(terms[Dagger(a) ** p * a**p] * perm(n, p) for p in range(n + 1))}

    return Job(run, values)
