"""OpenFermion, by the fastest of its documented routes that were timed.

Nested commutators are taken of Majorana operators, and converted back to the normal order at the
end. That beats both ordering `FermionOperator`s at each step and the Jordan–Wigner route.
"""

from math import perm

import openfermion as of
import sympy as sp

from tests.benchmarks.jobs import Job
from tests.benchmarks.models import HOPPING, HUBBARD_BRA, HUBBARD_KET, REPULSION, SITES, STATE
from tests.oracles.fermions import word


def power(exponent):
    def run():
        result = x = of.BosonOperator("0", 1) + of.BosonOperator("0^", 1)
        for _ in range(exponent - 1):
            result = of.normal_ordered(result * x)
        return result

    def values(result):
        words = (((0, 1),) * p + ((0, 0),) * p for p in range(STATE["a"] + 1))
        return {"diagonal": sum(result.terms[w] * perm(STATE["a"], len(w) // 2) for w in words)}

    return Job(run, values)


def hubbard(depth):
    def run():
        H = of.get_majorana_operator(of.fermi_hubbard(SITES, 1, HOPPING, REPULSION, periodic=False))
        result = of.get_majorana_operator(of.FermionOperator("0^ 0"))
        for _ in range(depth):
            terms = (H * result - result * H).terms
            result = of.MajoranaOperator.from_dict({w: x for w, x in terms.items() if x})
        return of.normal_ordered(of.get_fermion_operator(result))

    def values(result):
        element = sum(
            x * word(*letters)(HUBBARD_KET).get(HUBBARD_BRA, 0)
            for letters, x in result.terms.items()
        )
        # The floats are small dyadic numbers, so they are exact.
        return {"element": sp.Rational(element.real) + sp.I * sp.Rational(element.imag)}

    return Job(run, values)
