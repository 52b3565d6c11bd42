"""A process that derives one small model after another must not grow."""

import sympy as sp

from rewrite import boson, effective, pauli
from tests.benchmarks.jobs import Job


def _numbers(k):
    return 1 + sp.Rational(k, 1009), sp.Rational(k + 3, 17), sp.Rational(1, k + 2)


def _shift(kind, k):
    """The Rabi model's ground state at order 2, with new symbols and modes or with new numbers."""
    suffix = k if kind == "names" else ""
    symbols = sp.symbols(f"w{suffix} z{suffix} g{suffix}", positive=True)
    w, z, g = symbols if kind == "names" else _numbers(k)
    a, (sx, _, sz) = boson(f"a{suffix}"), pauli(f"q{suffix}")
    N, ground = a.dag() * a, {f"a{suffix}": 0, f"q{suffix}": 1}
    frame = effective(w * N + z / 2 * sz + g * N * (N - 1), g * (a + a.dag()) * sx, 2)
    return frame.term(2).element(ground, ground).subs(zip(symbols, _numbers(k), strict=True))


def derivations(kind, count):
    def run():
        return [1 / _shift(kind, k) for k in range(count)]

    return Job(run, lambda inverses: {"sum": sum(inverses)})


def expected_derivations(_kind, count):
    return {"sum": sum(-(w + z) / g**2 for w, z, g in map(_numbers, range(count)))}
