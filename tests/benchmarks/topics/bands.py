"""The band of the Ising model on the square lattice."""

from concurrent.futures import ProcessPoolExecutor
from time import perf_counter, process_time

import sympy as sp

import rewrite
from tests.benchmarks.jobs import Job

g, L = sp.Symbol("g", positive=True), sp.Symbol("L", integer=True, positive=True)


def _square():
    q, (i, j) = rewrite.family(rewrite.pauli, "q"), rewrite.indices("i j", L)
    V = -g * rewrite.sum_over(q[i, j][0] * (q[i + 1, j][0] + q[i, j + 1][0]), i, j)
    return q, -rewrite.sum_over(q[i, j][2], i, j), V


def band(order, workers=None):
    """With `workers`, which may be 0, the time is that of the clock on the wall."""

    def run():
        q, H0, V = _square()
        executor = ProcessPoolExecutor(workers) if workers else None
        return rewrite.dispersion(H0, V, order, vacuum={q: 0}, particle={q: 1}, executor=executor)

    def values(band):
        return {"energy": band.ground.coeff(g, 6), "gap": band(0, 0).coeff(g, 6)}

    return Job(run, values, clock=process_time if workers is None else perf_counter)


def expected_band(_order):
    """He, Hamer and Oitmaa (1990)."""
    return {"energy": sp.Rational(-147, 128), "gap": sp.Rational(-2625, 128)}


def energy():
    """Order 6, through `effective`."""

    def run():
        q, H0, V = _square()
        return rewrite.effective(H0, V, 6).term(6).expect({q: 0})

    return Job(run, lambda x: {"energy": x.subs(g, 1).to_sympy() / L**2})


def expected_energy():
    return {"energy": expected_band(6)["energy"]}
