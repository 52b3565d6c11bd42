"""Eigenvectors in FLINT's balls, of a matrix M that is Hermitian in a diagonal metric η.

LAPACK only gives Newton's method its start. Balls prove the result to far more digits than are
kept, so no kind of processor changes it. All of this runs at FLINT's precision in force.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, fmpq_mat

from rewrite.algebra.exact_matrices import Matrix
from rewrite.coefficients.polynomials.balls import complex_roots
from rewrite.perturbation.diagonalization.eigenmodes import ON_THE_EDGE, UnstableError

Array: TypeAlias = Any
"""Of balls, unless it is said to be of doubles."""

_NEAR = 1e-7
"""Doubles do not separate the vectors of eigenvalues that are closer, beside the largest."""
_CLEARLY_POSITIVE = 1e-6


class PrecisionError(ArithmeticError):
    """The balls have grown too wide."""


def balls(A: Any) -> Array:
    """A matrix of doubles, or one of FLINT's, as an array."""
    A = acb_mat(A.tolist()) if isinstance(A, np.ndarray) else A
    return np.fromiter(A.entries(), object).reshape(A.nrows(), A.ncols())


def product(first: Array, *others: Array) -> Array:
    """The product of matrices."""
    total = acb_mat(first.tolist())
    for other in others:
        total *= acb_mat(other.tolist())
    return balls(total)


def dag(A: Array) -> Array:
    """The adjoint."""
    return A.conj().T


def mirrored(W: Array) -> Array:
    """The columns of the adjoint modes, for letters that are followed by their adjoints."""
    return np.roll(W.conj(), len(W) // 2, axis=0)


def largest(A: Array) -> arb:
    """An upper bound of all entries."""
    return max(map(acb.abs_upper, A.flat))


def runs(values: Array, gap: Any) -> list[Array]:
    """The places of rising values, in groups that no larger gap divides."""
    ends = [k + 1 for k, step in enumerate(np.diff(values)) if abs(step) > gap]
    return np.split(np.arange(len(values)), ends)


def _doubles(A: Array) -> Array:
    A = A.astype(complex)
    return A if A.imag.any() else A.real


def _middle(A: Array) -> Array:
    return balls(acb_mat(A.tolist()).mid())


def eigh(A: Array, error: arb) -> tuple[Array, Array]:
    """The rising eigenvalues of a Hermitian matrix, and its eigenvectors, to an absolute error."""
    size, centre = len(A), (A.trace() / len(A)).mid()
    A = A.copy()
    A[np.diag_indices(size)] -= centre
    if not (scale := largest(A)) > error:
        return np.full(size, centre), balls(np.eye(size))
    A = _middle(A / scale)
    values, V = _refined(A, np.ones(size), *np.linalg.eigh(_doubles(A)), error / scale)
    return values * scale + centre, V


def _refined(M: Array, signs: Array, start: Array, W0: Array, error: arb) -> tuple[Array, Array]:
    """Newton's method for M W = W Λ and W† η W = 1, where Λ has a block for near eigenvalues.

    The residuals are balls, and the corrections doubles. Bosons give only half of the columns.
    """
    n, groups = len(start), runs(start, _NEAR)
    V, every = W0, start
    if n < len(M):
        V, every = np.hstack([W0, mirrored(W0)]), np.hstack([start, -start])
    inverse, gaps = signs[:, None] * dag(V) * signs, start - every[:, None]
    is_near = np.zeros(gaps.shape, bool)
    for group in groups:
        is_near[np.ix_(group, group)] = True
    A, W, L, metric, one = (
        acb_mat(x.tolist()) for x in (M, W0, np.diag(start), np.diag(signs), np.eye(n))
    )
    last = arb(1)
    while True:
        residual = balls(A * W - W * L)
        excess = balls(W.conjugate().transpose() * (metric * W if n < len(M) else W) - one)
        if (size := max(largest(residual), largest(excess))) < error:
            break
        if not size < last / 2:
            raise PrecisionError
        C, last = inverse @ _doubles(residual / size), size
        overlaps = np.pad(_doubles(excess / size), [(0, len(M) - n), (0, 0)])
        E = np.where(is_near, -overlaps / 2, C / np.where(is_near, 1, gaps))
        W = (W + acb_mat((V @ E).tolist()) * size).mid()
        L = (L + acb_mat((is_near * (C - gaps * E))[:n].tolist()) * size).mid()
    blocks, vectors = balls(L), balls(W)
    values = blocks.diagonal().copy()
    for group in (x for x in groups if len(x) > 1):
        block = blocks[np.ix_(group, group)]
        values[group], axes = eigh((block + dag(block)) / 2, error)
        vectors[:, group] = product(vectors[:, group], axes)
    return values, vectors


def annihilators(
    M: Array, spectrum: Callable[[], list[acb]], error: arb, gap: arb
) -> tuple[Array, Array]:
    """The eigenvalues of bosons' M whose vectors have the norm +1, rising, and those vectors.

    `spectrum` gives all eigenvalues, which is slow. Those within a gap of each other count as one.
    """
    n = len(M) // 2
    signs = np.repeat([1, -1], n)
    stiffness, axes = np.linalg.eigh(signs[:, None] * _doubles(M))
    if stiffness[0] > _CLEARLY_POSITIVE:
        # Colpa's way for a positive form K: √K η √K is Hermitian, and has the spectrum of η K.
        root = axes * stiffness**0.5
        values, V = np.linalg.eigh((dag(root) * signs) @ root)
        start = (axes / stiffness**0.5) @ V[:, n:] * values[n:] ** 0.5
        return _refined(M, signs, values[n:], start, error)
    W = np.hstack(list(_positive_spaces(M, signs.astype(object), spectrum(), error, gap)))
    values, axes = eigh(product(dag(W) * signs.astype(object), M, W), error)
    return values, product(W, axes)


def _positive_spaces(
    M: Array, signs: Array, spectrum: list[acb], error: arb, gap: arb
) -> Iterator[Array]:
    """The part with a positive norm of each eigenspace, as a rotating frame needs it.

    The characteristic polynomial of M, without the factors of one eigenvalue, maps onto its space.
    On that M is a number, unless the form is on the edge of instability.
    """
    values = np.array(sorted(spectrum, key=lambda x: x.real.mid()), object)
    groups = runs(values, gap)
    width = max(map(len, groups))
    # Arbitrary vectors, which have a part in each eigenspace.
    powers = [balls(np.random.RandomState(0).randint(-(2**30), 2**30, (len(M), width)))]
    while len(powers) < len(M):
        powers.append(product(M, powers[-1]))
    weights = [acb_poly.from_roots(list(np.delete(values, x))).coeffs() for x in groups]
    padded = np.array([x + [acb(0)] * (len(M) - len(x)) for x in weights], object)
    spaces = product(padded, np.array(powers).reshape(len(M), -1)).reshape(-1, len(M), width)
    for group, columns in zip(groups, spaces, strict=True):
        space = _orthonormal(columns[:, : len(group)], error)
        if not largest(product(M, space) - space * values[group[0]]) < gap * 4 * len(group):
            raise UnstableError(ON_THE_EDGE)
        norms, axes = eigh(product(dag(space) * signs, space), error)
        if not all(x.abs_lower() ** 2 > gap for x in norms):
            raise UnstableError(ON_THE_EDGE)
        if positive := [k for k, x in enumerate(norms) if x.real > 0]:
            yield product(space, axes[:, positive] * [norms[k].rsqrt() for k in positive])


def eigenvalues(A: Matrix) -> list[acb]:
    """Each as often as it exactly is one. The matrix must have their conjugates too."""
    if A.imaginary == A.imaginary * 0:
        return complex_roots(A.real.charpoly())
    rows = list(zip(A.real.tolist(), A.imaginary.tolist(), strict=True))
    doubled = fmpq_mat([x + y for x, y in rows] + [[-c for c in y] + x for x, y in rows])
    return complex_roots(doubled.charpoly())[::2]


def _orthonormal(V: Array, error: arb) -> Array:
    """Gram–Schmidt, in which the balls prove that the columns are independent."""
    V = V.copy()
    for k in range(V.shape[1]):
        V[:, k] *= (V[:, k].conj() @ V[:, k]).rsqrt()
        V[:, k + 1 :] -= np.outer(V[:, k], V[:, k].conj() @ V[:, k + 1 :])
    if not all(x.rad() < error for x in V.flat):
        raise PrecisionError
    return V
