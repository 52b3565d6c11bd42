"""The normal modes of many oscillators with decimal couplings."""

import numpy as np

import rewrite
from tests.benchmarks.jobs import Job


def _model(count):
    """Bare frequencies, and a coupling X_i X_j between every two modes."""
    random = np.random.default_rng(0)
    return 4 + 2 * random.random(count), np.triu(random.normal(0, 0.02, (count, count)), 1)


def _values(frequencies):
    return {f"frequency {k}": float(x) for k, x in enumerate(sorted(frequencies))}


def coupled_modes(count):
    bare, couplings = _model(count)
    modes = [rewrite.boson(f"a{k}") for k in range(count)]

    def run():
        X = [a + a.dag() for a in modes]
        H = sum(w * a.dag() * a for w, a in zip(bare, modes, strict=True))
        H += sum(couplings[i, j] * X[i] * X[j] for i, j in np.argwhere(couplings))
        return rewrite.diagonalize(H).hamiltonian

    def values(H):
        return _values(float(H.coefficient(a.dag() * a, "normal")) for a in modes)

    return Job(run, values)


def expected_coupled_modes(count):
    bare, couplings = _model(count)
    stiffness = np.diag(bare**2) + 2 * (couplings + couplings.T) * np.sqrt(np.outer(bare, bare))
    return _values(np.sqrt(np.linalg.eigvalsh(stiffness)))
