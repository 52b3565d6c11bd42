"""Neighbours of the paper's models: a user's generator, many harmonics, a ring, one fraction."""

import shutil
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import sympy as sp

import rewrite
from tests.benchmarks import expected
from tests.benchmarks.engines import product
from tests.benchmarks.jobs import Case, Job
from tests.benchmarks.models import GENERIC, MODELS, STATE
from tests.benchmarks.parameters import substitution, symbols
from tests.benchmarks.rows import PEERS, Comparison, Target
from tests.oracles import rayleigh_schrodinger as oracle

RULES = Path(__file__).parents[3] / "rules"
t = sp.Symbol("t", real=True)
U, J = sp.symbols("U J", positive=True)
FILLING, REPULSION = 2, Fraction(7, 3)


def _rows():
    for name, order in ("Kerr-Rabi", 6), ("coupler", 4), ("driven Rabi", 4):
        case = Case("product", "cliffs.generator", (name, order))
        work = f"copy of the generator file: {name} {order}"
        yield Comparison(work, case.using(copy=True), "the shipped file", case, Target(at_most=3))
    for work, case in {
        "20 harmonics: qubit 4": Case("product", "cliffs.harmonics", ("q", 20)),
        "20 harmonics: Rabi 4": Case("product", "cliffs.harmonics", ("aq", 20)),
        "Bose-Hubbard ring: 4 sites, order 4": Case("product", "cliffs.ring", (4, 4)),
        "factor(), or its refusal: coupler 4": Case("product", "cliffs.factor", ("coupler", 4)),
    }.items():
        yield Comparison(work, case, PEERS["release"], case.on("release"), Target(10))


ROWS = list(_rows())


def generator(name, order, *, copy=False):
    rules = None
    if copy:
        with TemporaryDirectory() as folder:
            file = RULES / ("periodic.py" if "f" in MODELS[name].modes else "generator.py")
            rules = rewrite.load_rules(shutil.copy(file, folder))

    def run():
        H0, V = product._hamiltonian(name, symbols(GENERIC))
        time = t if "f" in MODELS[name].modes else None
        return rewrite.effective(H0, V, order, time=time, rules=rules).term(order)

    return Job(run, lambda term: {"energy": product._element(name, product._at_numbers(term))})


expected_generator = expected_factor = expected.diagonal_term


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
    """The whole term. The Mott state is not degenerate, and lies on many of its resonances."""
    state = {f"a{i}": FILLING for i in range(sites)}

    def run():
        term = ring_term(sites, order)
        assert term.modes  # That takes all its words, even if they were postponed.
        return term

    numbers = {U: sp.Rational(REPULSION), J: 1}
    return Job(run, lambda term: {"energy": term.element(state, state).subs(numbers)})


def expected_ring(sites, order):
    def E0(state):
        return REPULSION / 2 * sum(n * (n - 1) for n in state)

    bonds = [((i + step) % sites, i) for i in range(sites) for step in (-1, 1)]
    V = oracle.total(*(oracle.product(oracle.raise_(i), oracle.lower(j)) for i, j in bonds))
    return {"energy": oracle.energies(E0, V, (FILLING,) * sites, order)[order] * (-1) ** order}


def factor(name, order):
    """Only `factor()` is timed. After a refusal, the term that was refused is checked."""
    job = product.diagonal_term(name, order)
    term = job.run()

    def run():
        try:
            return rewrite.Operator(term.factor())
        except rewrite.LimitError:
            return term

    return Job(run, job.values)
