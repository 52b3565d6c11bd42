"""One model written twice: in operators, and in QuTiP's matrices."""

from math import prod
from types import SimpleNamespace

import numpy as np
import qutip
import sympy as sp
from scipy.sparse import identity
from scipy.sparse.linalg import splu

import rewrite


class Space:
    """Modes by name: ("boson", cutoff), ("levels", number), ("spin", 2j + 1) or ("fermion", 2).

    A model is a function of a namespace with those modes, and with `x` for its numbers.
    """

    def __init__(self, **modes):
        self.dims = {name: size for name, (_, size) in modes.items()}
        self.fermions = [name for name, (kind, _) in modes.items() if kind == "fermion"]
        self.exact = SimpleNamespace(x=_exact, **{k: _mode(k, *x) for k, x in modes.items()})
        self.matrices = SimpleNamespace(
            x=complex, **{k: self._mode(k, *x) for k, x in modes.items()}
        )

    def _on(self, name, matrix):
        string = self.fermions[: self.fermions.index(name)] if name in self.fermions else []
        return qutip.tensor(
            matrix if k == name else qutip.sigmaz() if k in string else qutip.qeye(size)
            for k, size in self.dims.items()
        ).to("csr")

    def _mode(self, name, kind, size):
        if kind == "levels":
            pairs = np.ndindex(size, size)
            return {k: self._on(name, qutip.projection(size, *k)) for k in pairs}
        return self._on(
            name, qutip.jmat((size - 1) / 2, "-") if kind == "spin" else qutip.destroy(size)
        )

    def generator(self, model):
        return rewrite.liouvillian(*model(self.exact))

    def matrix(self, model):
        H, jumps = model(self.matrices)
        H = H + 0 * qutip.qeye(list(self.dims.values()))
        return qutip.liouvillian(H) + sum(rate * qutip.lindblad_dissipator(c) for rate, c in jumps)

    def to_qutip(self, X, names=None):
        dims = {k: self.dims[k] for k in names or self.dims}
        return X.to_qutip(dims, fermion_order=[k for k in self.fermions if k in dims] or None)


def _exact(number):
    return sp.Rational(str(complex(number).real)) + sp.I * sp.Rational(str(complex(number).imag))


def _mode(name, kind, size):
    if kind == "spin":
        Sx, Sy, _ = rewrite.spin(name, sp.Rational(size - 1, 2))
        return Sx - sp.I * Sy
    return rewrite.transitions(name, size) if kind == "levels" else getattr(rewrite, kind)(name)


def hc(X):
    return X + X.dag()


def n(X):
    return X.dag() * X


def distance(A, B):
    return abs((A - B).full()).max()


def slow_eigenvalues(space, slow, generator):
    """Those of a generator on the block with some labels of each slow mode."""
    sizes = [space.dims[name] for name in slow]
    states = np.ravel_multi_index(np.ix_(*slow.values()), sizes).ravel()
    block = (states[:, None] * prod(sizes) + states).ravel()
    return np.linalg.eigvals(space.to_qutip(generator, slow).full()[np.ix_(block, block)])


def miss(matrix, guesses):
    """How far the worst guess is from an eigenvalue, by inverse iteration."""
    M, worst = matrix.to("csr").data_as().tocsc(), 0
    for guess in (x for x in guesses if x.imag > -1e-13):
        shift = guess + 1e-13
        solve, v = splu(M - shift * identity(M.shape[0], format="csc")).solve, np.ones(M.shape[0])
        v = np.exp(1j * np.arange(len(v)) ** 2)
        for _ in range(8):
            v = solve(v / np.linalg.norm(v))
        v /= np.linalg.norm(v)
        worst = max(worst, abs(shift + 1 / np.vdot(v, solve(v)) - guess))
    return worst


def errors(space, slow, fast, coupling, elimination, order, sizes=(1 / 32, 1 / 64)):
    """Those of the slow eigenvalues through an order, for each size of the perturbation."""
    L0, L1 = space.matrix(fast), space.matrix(coupling)
    terms = elimination.terms[: order + 1]
    series = (sum(sp.Rational(x) ** k * term for k, term in enumerate(terms)) for x in sizes)
    return [
        miss(L0 + x * L1, slow_eigenvalues(space, slow, L))
        for x, L in zip(sizes, series, strict=True)
    ]
