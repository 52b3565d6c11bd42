"""The eigenmodes of a linear map of numbers, named after the bare modes and given as decimals."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import acb, arb, fmpq

from rewrite.algebra.exact_matrices import Matrix
from rewrite.coefficients.polynomials.balls import midpoint, precision
from rewrite.errors import RewriteError
from rewrite.numerics.eigenvectors import (
    Array,
    PrecisionError,
    annihilators,
    dag,
    eigenvalues,
    eigh,
    largest,
    mirrored,
    product,
    runs,
)
from rewrite.perturbation.diagonalization.decimals import (
    DIGITS,
    GUARD,
    as_coefficient,
    as_number,
    last_place,
    rounded,
)
from rewrite.perturbation.diagonalization.eigenmodes import Eigenmode, LinearMap, UnstableError

_SPARE_DIGITS, _DOUBLINGS = 14, 6
_FAINT = 1.1e-4
"""A bare mode with less weight than this does not fix the direction of a degenerate one."""
_APART = 0.0987
"""Frequencies that differ by less of the tolerance are one. No short decimal lies at this bound."""


def eigenmodes(linear_map: LinearMap, digits: int) -> list[Eigenmode]:
    """The mode that continues each bare one. Their equations hold to the digits."""
    places = max(digits, DIGITS)
    for doublings in range(_DOUBLINGS):
        try:
            with precision((7 * places + 100) << doublings):
                return _as_decimals(*_Solver(linear_map, places).solved(), digits)
        except PrecisionError:
            continue
    raise RewriteError(f"The modes could not be found to {digits} digits. Ask for more digits=.")


class _Solver:
    """One attempt. It works in bare ladder operators, and in units of the largest coefficient."""

    def __init__(self, linear_map: LinearMap, digits: int) -> None:
        self.map, self.digits, self.n = linear_map, digits, linear_map.modes
        self.entries = [(*k, *as_number(x, digits)) for k, x in linear_map.matrix.items()]
        M = np.full((linear_map.size, linear_map.size), acb(0))
        for i, j, x, y in self.entries:
            M[i, j] = acb(x, y)
        self.ladders = dict(self._ladders(M))
        for pair, T in self.ladders.items():
            (a, b), (c, d) = T
            M[:, pair] = M[:, pair] @ T
            M[pair, :] = np.array([[d, -b], [-c, a]]) @ M[pair, :] / (a * d - b * c)
        self.scale = largest(M) if self.entries else arb(1)
        self.M, self.gap = M / self.scale, _APART * arb(10) ** -digits
        self.error = arb(10) ** -(2 * digits + _SPARE_DIGITS)

    def _ladders(self, M: Array) -> Iterator[tuple[tuple[int, int], Array]]:
        """x and p in the ladder operators of their own oscillator, so that units do not matter."""
        for x in filter(self.map.is_quadrature, range(self.n)):
            p = x + self.n
            bracket = acb(*as_number(self.map.gram[x, p], self.digits))
            soft, stiff = abs(M[x, p]), abs(M[p, x])
            ratio = (soft / stiff).sqrt() if soft > 0 and stiff > 0 else 1
            length = acb((abs(bracket) / 2 * ratio).sqrt())
            momentum = bracket / (2 * length)
            yield (x, p), np.array([[length, length], [-momentum, momentum]])

    def _real_spectrum(self) -> list[acb]:
        values = eigenvalues(Matrix.of(self.map.size, self.entries))
        worst = max(values, key=lambda x: (complex(x).imag, complex(x).real))
        if worst.imag > self.gap * self.scale:
            shown = complex(
                worst if abs(worst.real) > self.gap * self.scale else acb(0, worst.imag)
            )
            raise UnstableError(f"it has the frequency {shown:.6g}, which is not real")
        return [x / self.scale for x in values]

    def solved(self) -> tuple[Array, Array]:
        """The frequencies, and a column for each."""
        if self.map.adjoints and not self.map.is_odd:
            values, V = annihilators(self.M, self._real_spectrum, self.error, self.gap)
        else:
            values, V = eigh(self.M, self.error)
        frequencies, W = self._named(values, V, bool(self.map.adjoints) and self.map.is_odd)
        for pair, T in self.ladders.items():
            W[pair, :] = T @ W[pair, :]
        return frequencies * self.scale, W

    def _named(self, values: Array, V: Array, has_holes: bool) -> tuple[Array, Array]:
        """Each bare mode takes the nearest vector of an eigenspace, the largest overlaps first."""
        # In a tie the first mode takes the lowest frequency, but a fermion prefers to be no hole.
        groups = runs(values, self.gap)[:: -1 if has_holes else 1]
        if any(abs(values[x[-1]] - values[x[0]]) > 5 * self.gap for x in groups):
            raise PrecisionError
        spaces, room = [V[:, x] for x in groups], np.array(list(map(len, groups)))
        frequencies, W = values[: self.n].copy(), V[:, : self.n].copy()
        is_free = np.ones(self.n, bool)

        def overlaps(c: int) -> Array:
            return np.where(is_free, _weights(spaces[c][: self.n]), -1) if room[c] else -1

        table = np.array([overlaps(c) for c in range(len(groups))])
        for _ in range(self.n):
            c, k = divmod(int(table.argmax()), self.n)
            mirror = len(groups) - 1 - c
            if has_holes and mirror == c:
                first, spaces[c] = self._majorana(spaces[c], k)
                second, spaces[c] = self._majorana(spaces[c], k + self.n)
                W[:, k] = (first + second * 1j) / arb(2).sqrt()
            else:
                W[:, k], spaces[c] = _taken(spaces[c], _nearest(spaces[c], k), room[c] == 1)
                if has_holes and room[mirror] > 1:
                    along = product(dag(mirrored(W[:, [k]])), spaces[mirror])[0]
                    spaces[mirror] = _taken(spaces[mirror], along)[1]
            frequencies[k] = values[groups[c]].sum() / len(groups[c])
            is_free[k], table[:, k] = False, -1
            for used in (c, mirror) if has_holes else (c,):
                room[used] -= 1
                table[used] = overlaps(used)
        return frequencies, W

    def _majorana(self, space: Array, k: int) -> tuple[Array, Array]:
        """A Hermitian zero mode, and the rest. Two make a fermion that is not its own adjoint."""
        particles, holes = space[: self.n], space[self.n :]
        return _taken(space, _nearest(np.vstack([particles + holes, (particles - holes) * 1j]), k))


def _as_decimals(frequencies: Array, W: Array, digits: int) -> list[Eigenmode]:
    """The frequencies keep more digits, since those of a group are rounded together."""
    place = last_place([midpoint(largest(frequencies))], max(digits, DIGITS) + GUARD)
    numbers = (rounded((midpoint(x.real), fmpq(0)), place) for x in frequencies)
    modes = [Eigenmode(as_coefficient(x), {}, {}) for x in numbers]
    for i, row in enumerate(W):
        place = last_place([midpoint(largest(row))], digits + GUARD)
        for mode, ball in zip(modes, row, strict=True):
            imaginary = fmpq(0) if ball.imag.is_zero() else midpoint(ball.imag)
            x, y = rounded((midpoint(ball.real), imaginary), place)
            if x or y:
                mode.column[i] = value = as_coefficient((x, y))
                mode.row[i] = as_coefficient((x, -y)) if y else value
    return modes


def _weights(A: Array) -> Any:
    """The squared norm of each row, as a double that is rounded so that equal ones tie."""
    return np.floor((abs(A.astype(complex)) ** 2).sum(axis=-1) * 1e9 + 0.4987) / 1e9


def _nearest(rows: Array, k: int) -> Array:
    return rows[k] if _weights(rows[k]) > _FAINT else rows[_weights(rows).argmax()]


def _taken(space: Array, along: Array, is_last: bool = False) -> tuple[Array, Array]:
    """The unit vector of a space on which a linear form is largest, and the space without it."""
    along = np.array([x.mid() for x in along * (along @ along.conj()).rsqrt()])
    vector = space @ along.conj()
    return vector, space if is_last else space - np.outer(vector, along)
