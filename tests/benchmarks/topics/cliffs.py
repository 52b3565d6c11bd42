"""Many harmonics, and lattices of anharmonic sites, whose resonances cross."""

from fractions import Fraction
from itertools import pairwise

import sympy as sp

import rewrite
from tests.benchmarks.jobs import Job
from tests.benchmarks.models import GENERIC, STATE, anharmonic
from tests.benchmarks.parameters import substitution, symbols
from tests.benchmarks.topics import effective_terms as product  # noqa: F401 (tests use it)
from tests.oracles import rayleigh_schrodinger as oracle

t = sp.Symbol("t", real=True)
U, J = sp.symbols("U J", positive=True)
FILLING, REPULSION = 2, Fraction(7, 3)


def _amplitudes(count):
    return {f"c_{k}": Fraction(1, k) for k in range(1, count + 1)}


def harmonics(modes, count):
    """On the qubit each amplitude is a symbol, and on the Rabi coupling a number."""
    numbers = GENERIC | _amplitudes(count)

    def run():
        p, (sx, _, sz), a = symbols(numbers), rewrite.pauli("q"), rewrite.boson("a")
        H0, V = p["z"] / 2 * sz, p["g"] * sx
        amplitudes = [p[name] for name in _amplitudes(count)]
        if "a" in modes:
            H0, V = H0 + p["w_a"] * a.dag() * a, V * (a + a.dag())
            amplitudes = map(sp.Rational, _amplitudes(count).values())
        drive = sum(c * sp.cos(k * p["Omega"] * t) for k, c in enumerate(amplitudes, 1))
        return rewrite.effective(H0, drive * V, 4, time=t).term(4)

    state = {mode: STATE[mode] for mode in modes}
    return Job(run, lambda term: {"energy": term.subs(substitution(numbers)).element(state, state)})


def expected_harmonics(modes, count):
    p = GENERIC

    def E0(state):
        q, f, a = state
        return p["z"] / 2 * (1 - 2 * q) + p["Omega"] * f + p["w_a"] * a

    def drive(state):
        steps = (sign * k for k in range(1, count + 1) for sign in (-1, 1))
        return {oracle.moved(state, 1, k): Fraction(1, 2 * abs(k)) for k in steps}

    V = oracle.product(oracle.flip(0), drive, *[oracle.position(2)] * ("a" in modes))
    return {"energy": oracle.energies(E0, V, (STATE["q"], 0, STATE["a"]), 4)[4] * p["g"] ** 4}


def ring_term(sites, order):
    a = [rewrite.boson(f"a{i}") for i in range(sites)]
    H0 = sum(U / 2 * x.dag() ** 2 * x**2 for x in a)
    hopping = sum(a[i - 1].dag() * x for i, x in enumerate(a))
    return rewrite.effective(H0, -J * (hopping + hopping.dag()), order).term(order)


def ring(sites, order):
    """The Mott state is not degenerate, and lies on many of its resonances."""
    state = {f"a{i}": FILLING for i in range(sites)}

    numbers = {U: sp.Rational(REPULSION), J: 1}
    return Job(
        lambda: ring_term(sites, order),
        lambda term: {"energy": term.element(state, state).subs(numbers)},
    )


def expected_ring(sites, order):
    def E0(state):
        return REPULSION / 2 * sum(n * (n - 1) for n in state)

    bonds = [((i + step) % sites, i) for i in range(sites) for step in (-1, 1)]
    V = oracle.total(*(oracle.product(oracle.raise_(i), oracle.lower(j)) for i, j in bonds))
    return {"energy": oracle.energies(E0, V, (FILLING,) * sites, order)[order] * (-1) ** order}


def _chain_numbers(length):
    """As in `GENERIC`, each frequency has a prime denominator of its own."""
    frequencies = {f"w_{i}": 5 + i + Fraction(1, sp.prime(10 + i)) for i in range(length)}
    return frequencies | {"alpha": GENERIC["alpha_a"], "g": GENERIC["g"]}


def chain(length, order):
    numbers, state = _chain_numbers(length), {f"a{i}": (2 + i) % 4 for i in range(length)}

    def run():
        p, a = symbols(numbers), list(map(rewrite.boson, state))
        H0 = sum(anharmonic(p[f"w_{i}"], p["alpha"], x.dag() * x) for i, x in enumerate(a))
        hopping = sum(x.dag() * y for x, y in pairwise(a))
        return rewrite.effective(H0, p["g"] * (hopping + hopping.dag()), order).term(order)

    return Job(run, lambda term: {"energy": term.subs(substitution(numbers)).element(state, state)})


def expected_chain(length, order):
    p, state = _chain_numbers(length), tuple((2 + i) % 4 for i in range(length))

    def E0(state):
        return sum(anharmonic(p[f"w_{i}"], p["alpha"], n) for i, n in enumerate(state))

    bonds = [pair for i in range(length - 1) for pair in ((i, i + 1), (i + 1, i))]
    V = oracle.total(*(oracle.product(oracle.raise_(i), oracle.lower(j)) for i, j in bonds))
    return {"energy": oracle.energies(E0, V, state, order)[order] * p["g"] ** order}
