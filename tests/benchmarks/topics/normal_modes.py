"""Normal modes of numbers cost no more than one small problem of a peer."""

import numpy as np
import sympy as sp

import rewrite
from tests.benchmarks.jobs import Case, Job, preload
from tests.benchmarks.rows import Comparison, Target

CHECKED_DIGITS = 9


def _model(count):
    """Bare frequencies, and a coupling X_i X_j between every two modes."""
    random = np.random.default_rng(0)
    return 4 + 2 * random.random(count), np.triu(random.normal(0, 0.02, (count, count)), 1)


def _values(frequencies):
    return {
        f"frequency {k}": sp.Rational(f"{x:.{CHECKED_DIGITS}g}")
        for k, x in enumerate(sorted(frequencies))
    }


def coupled_modes(count):
    preload("rewrite.numerics.normal_modes")
    bare, couplings = _model(count)
    modes = [rewrite.boson(f"a{k}") for k in range(count)]

    def run():
        X = [a + a.dag() for a in modes]
        H = sum(w * a.dag() * a for w, a in zip(bare, modes, strict=True))
        H += sum(couplings[i, j] * X[i] * X[j] for i, j in np.argwhere(couplings))
        return rewrite.diagonalize(H)

    def values(frame):
        return _values(float(frame.hamiltonian.coefficient(a.dag() * a, "normal")) for a in modes)

    return Job(run, values)


def expected_coupled_modes(count):
    bare, couplings = _model(count)
    stiffness = np.diag(bare**2) + 2 * (couplings + couplings.T) * np.sqrt(np.outer(bare, bare))
    return _values(np.sqrt(np.linalg.eigvalsh(stiffness)))


ROWS = [
    Comparison(
        "diagonalize: 50 modes, each coupled to all",
        Case("product", "normal_modes.coupled_modes", (50,)),
        "Pymablock, quartic 4",
        Case("pymablock", "diagonal_term", ("quartic", 4)),
        Target(1),
    )
]
