"""The eigenmodes of a linear map of numbers, in doubles or, where they fall short, in mpmath."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

import mpmath
import numpy as np
from flint import fmpq

from rewrite.coefficients import Coefficient
from rewrite.errors import RewriteError
from rewrite.perturbation.diagonalization.decimals import (
    GUARD,
    Number,
    as_coefficient,
    as_number,
    last_place,
    rounded,
)
from rewrite.perturbation.diagonalization.eigenmodes import (
    Eigenmode,
    Entries,
    LinearMap,
    UnstableError,
)

Array: TypeAlias = Any

_MOST_DIGITS_IN_DOUBLES = 13
_FAINT = 1e-4
"""A bare mode with less weight than this does not fix the direction of a degenerate one."""
_ON_THE_EDGE = "it is on the edge of instability, as a free particle is"


class _Doubles:
    """The arithmetic of NumPy."""

    eps: Any = 2.0**-52
    dtype: Any = complex

    def number(self, value: Number) -> Any:
        return complex(*map(float, value))

    def exactly(self, value: Any) -> Number:
        return fmpq(*value.real.as_integer_ratio()), fmpq(*value.imag.as_integer_ratio())

    def eigh(self, A: Array) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(A if A.imag.any() else A.real)
        return values, vectors.astype(complex)

    def eig(self, A: Array) -> tuple[Array, Array]:
        return np.linalg.eig(A)

    def matrix(self, entries: Entries, size: int, digits: int) -> Array:
        A = np.full((size, size), self.number((fmpq(0), fmpq(0))), self.dtype)
        for place, value in entries.items():
            A[place] = self.number(as_number(value, digits))
        return A

    def orthonormal(self, V: Array, metric: Any = 1) -> Array:
        """The nearest columns that are orthonormal in a diagonal metric."""
        norms, axes = self.eigh((_dag(V) * metric) @ V)
        if norms[0] < 1000 * self.eps:
            raise UnstableError(_ON_THE_EDGE)
        return V @ (axes * norms**-0.5) @ _dag(axes)


class _Multiple(_Doubles):
    """The same on arrays of mpmath's numbers, at a precision of their own."""

    dtype = object

    def __init__(self, digits: int) -> None:
        self._context = mpmath.MPContext()
        self._context.dps = digits
        self.eps = +self._context.eps

    def number(self, value: Number) -> Any:
        return self._context.mpc(*(self._context.mpf(int(x.p)) / int(x.q) for x in value))

    def exactly(self, value: Any) -> Number:
        parts = self._context.mpc(value)._mpc_
        real, imaginary = (fmpq(*map(int, mpmath.libmp.to_rational(x))) for x in parts)
        return real, imaginary

    def eigh(self, A: Array) -> tuple[Array, Array]:
        is_real = not any(x.imag for x in A.flat)
        rows = [[x.real for x in row] for row in A] if is_real else A.tolist()
        values, vectors = self._context.eigh(self._context.matrix(rows))
        return np.array(list(values), object), np.array(vectors.tolist(), object)

    def eig(self, A: Array) -> tuple[Array, Array]:
        values, vectors = self._context.eig(self._context.matrix(A.tolist()))
        V = np.array(vectors.tolist(), object)
        return np.array(values, object), V / _weights(V.T) ** 0.5


def eigenmodes(linear_map: LinearMap, digits: int) -> list[Eigenmode]:
    """The mode that continues each bare one. Their equations hold to the digits."""
    doubles = [_Doubles()] if digits <= _MOST_DIGITS_IN_DOUBLES else []
    for arithmetic in [*doubles, _Multiple(digits + 15), _Multiple(2 * digits + 40)]:
        if modes := _Solver(linear_map, digits, arithmetic).solved():
            return modes
    raise RewriteError(f"The modes could not be found to {digits} digits. Ask for other digits=.")


class _Solver:
    """One attempt. It works in bare ladder operators, whose Gram matrix is the diagonal `signs`."""

    def __init__(self, linear_map: LinearMap, digits: int, arithmetic: _Doubles) -> None:
        self.map, self.digits, self.arithmetic = linear_map, digits, arithmetic
        self.n, size = linear_map.modes, linear_map.size
        self.is_paired = size > self.n
        self.signs = np.where((np.arange(size) < self.n) | linear_map.is_odd, 1, -1)
        self.M = arithmetic.matrix(linear_map.matrix, size, digits)
        self.ladders = dict(self._ladders())
        for pair, T in self.ladders.items():
            (a, b), (c, d) = T
            self.M[:, pair] = self.M[:, pair] @ T
            self.M[pair, :] = np.array([[d, -b], [-c, a]]) @ self.M[pair, :] / (a * d - b * c)
        self.scale = abs(self.M).max() or 1
        self.tolerance = arithmetic.number((fmpq(1, 10**digits), fmpq(0))).real

    def _ladders(self) -> Iterator[tuple[tuple[int, int], Array]]:
        """x and p in the ladder operators of their own oscillator, so that units do not matter."""
        for x in filter(self.map.is_quadrature, range(self.n)):
            p = x + self.n
            bracket = self.arithmetic.number(as_number(self.map.gram[x, p], self.digits))
            soft, stiff = abs(self.M[x, p]), abs(self.M[p, x])
            length = (abs(bracket) / 2 * ((soft / stiff) ** 0.5 if soft and stiff else 1)) ** 0.5
            momentum = bracket / (2 * length)
            yield (x, p), np.array([[length, length], [-momentum, momentum]], self.M.dtype)

    def solved(self) -> list[Eigenmode] | None:
        """The modes, unless this arithmetic is too short for them."""
        is_squeezed = self.is_paired and not self.map.is_odd
        values, V = self._annihilators() if is_squeezed else self.arithmetic.eigh(self.M)
        has_holes = self.is_paired and self.map.is_odd
        if has_holes:
            values = (values - values[::-1]) / 2
        frequencies, W = self._named(values, V, has_holes)
        if has_holes:
            W = self.arithmetic.orthonormal(np.hstack([W, self._adjoint(W)]))[:, : self.n]
        errors = [
            (self.M @ W - W * frequencies) * abs(W).max() / self.scale,
            (_dag(W) * self.signs) @ W - np.eye(self.n),
            *([(_dag(self._adjoint(W)) * self.signs) @ W] if self.is_paired else []),
        ]
        if max(abs(x).max() for x in errors) > self.tolerance / 2:
            return None
        for pair, T in self.ladders.items():
            W[pair, :] = T @ W[pair, :]
        return self._as_decimals(frequencies, W)

    def _adjoint(self, W: Array) -> Array:
        return np.roll(W.conj(), self.n, axis=0)

    def _annihilators(self) -> tuple[Array, Array]:
        """The eigenvectors of bosons whose norm is +1, by rising frequency."""
        eigh, form = self.arithmetic.eigh, self.signs[:, None] * self.M
        stiffness, axes = eigh(form)
        if stiffness[0] > 1000 * self.arithmetic.eps * self.scale:
            # Colpa's way for a positive form K: √K η √K is Hermitian, and has the spectrum of η K.
            root = axes * stiffness**0.5
            W = (axes / stiffness**0.5) @ eigh((_dag(root) * self.signs) @ root)[1][:, self.n :]
            W = W / _weights(W.T) ** 0.5
        else:
            W = np.hstack(list(self._positive_spaces()))
        W = self.arithmetic.orthonormal(W, self.signs)
        values, axes = eigh(_dag(W) @ form @ W)
        return values, W @ axes

    def _positive_spaces(self) -> Iterator[Array]:
        """The part with a positive norm of each eigenspace. A rotating frame needs this way."""
        values, V = self.arithmetic.eig(self.M)
        edge = 100 * self.arithmetic.eps**0.5
        worst = max(values, key=lambda x: abs(x.imag))
        if abs(worst.imag) > edge * self.scale:
            shown = complex(worst.real if abs(worst.real) > edge * self.scale else 0, worst.imag)
            raise UnstableError(f"it has the frequency {shown:.6g}, which is not real")
        order = np.argsort([x.real for x in values])
        for run in _runs(values[order], 1000 * self.arithmetic.eps * self.scale):
            space = self.arithmetic.orthonormal(V[:, order[run]])
            norms, axes = self.arithmetic.eigh((_dag(space) * self.signs) @ space)
            if abs(norms).min() < edge:
                raise UnstableError(_ON_THE_EDGE)
            yield space @ axes[:, norms > 0]

    def _named(self, values: Array, V: Array, has_holes: bool) -> tuple[Array, Array]:
        """Each bare mode takes the nearest vector of an eigenspace, the largest overlaps first."""
        # In a tie the first mode takes the lowest frequency, but a fermion prefers to be no hole.
        runs = _runs(values, self.tolerance * self.scale / 10)[:: -1 if has_holes else 1]
        spaces, room = [V[:, run] for run in runs], np.array(list(map(len, runs)))
        frequencies, W = values[: self.n].copy(), V[:, : self.n].copy()
        is_free = np.ones(self.n, bool)

        def overlaps(c: int) -> Array:
            weights = _weights(spaces[c][: self.n]).astype(float).round(9)
            return np.where(is_free & (room[c] > 0), weights, -1)

        table = np.array([overlaps(c) for c in range(len(runs))])
        for _ in range(self.n):
            c, k = divmod(int(table.argmax()), self.n)
            mirror = len(runs) - 1 - c
            if has_holes and mirror == c:
                first, spaces[c] = self._majorana(spaces[c], k)
                second, spaces[c] = self._majorana(spaces[c], k + self.n)
                W[:, k] = (first + 1j * second) / _weights(first + 1j * second) ** 0.5
            else:
                W[:, k], spaces[c] = _taken(spaces[c], _nearest(spaces[c], k))
                if has_holes:
                    along = self._adjoint(W[:, k]).conj() @ spaces[mirror]
                    spaces[mirror] = _taken(spaces[mirror], along)[1]
            frequencies[k], is_free[k], table[:, k] = values[runs[c]].mean(), False, -1
            for used in (c, mirror) if has_holes else (c,):
                room[used] -= 1
                table[used] = overlaps(used)
        return frequencies, W

    def _majorana(self, space: Array, k: int) -> tuple[Array, Array]:
        """A Hermitian zero mode, and the rest. Two make a fermion that is not its own adjoint."""
        particles, holes = space[: self.n], space[self.n :]
        return _taken(space, _nearest(np.vstack([particles + holes, 1j * (particles - holes)]), k))

    def _as_decimals(self, frequencies: Array, W: Array) -> list[Eigenmode]:
        exactly, digits = self.arithmetic.exactly, self.digits + GUARD
        place = last_place([exactly(abs(frequencies).max())[0]], self.digits)
        modes = [Eigenmode(as_coefficient(rounded(exactly(x), place)), {}, {}) for x in frequencies]
        for i, row in enumerate(W):
            largest = abs(row).max()
            place, noise = (
                last_place([exactly(largest)[0]], digits),
                largest * self.tolerance / 1000,
            )
            for k in np.nonzero(abs(row) > noise)[0]:
                x, y = rounded(exactly(row[k]), place)
                x, y = x * int(abs(row[k].real) > noise), y * int(abs(row[k].imag) > noise)
                value: Coefficient = as_coefficient((x, y))
                if value:
                    modes[k].column[i] = value
                    modes[k].row[i] = as_coefficient((x, -y)) if y else value
        return modes


def _dag(A: Array) -> Array:
    return A.conj().T


def _weights(A: Array) -> Array:
    """The squared norm of each row."""
    return (abs(A) ** 2).sum(axis=-1)


def _runs(values: Array, gap: Any) -> list[Array]:
    """The places of sorted values, in groups that no larger gap divides."""
    return np.split(np.arange(len(values)), np.nonzero(abs(np.diff(values)) > gap)[0] + 1)


def _nearest(rows: Array, k: int) -> Array:
    return rows[k] if _weights(rows[k]) > _FAINT else rows[_weights(rows).argmax()]


def _taken(space: Array, along: Array) -> tuple[Array, Array]:
    """The unit vector of a space on which a linear form is largest, and the space without it."""
    along = along / _weights(along) ** 0.5
    vector = space @ along.conj()
    return vector, space - np.outer(vector, along)
