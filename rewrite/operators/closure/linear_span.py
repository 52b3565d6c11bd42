"""Gaussian elimination on the coefficients of operators."""

from __future__ import annotations

from itertools import chain, count, islice, zip_longest
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.loci.locus import MOST_LABELS, Box, labels_in
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.linear.lowest_terms import lowest_terms, plain_inverse
from rewrite.runtime.bounds import check_limit

Vector: TypeAlias = dict[tuple[Any, ...], Coefficient]
"""Coefficients that are not zero, by a word and perhaps a bra and a ket."""


class _Pivot(NamedTuple):
    """A combination of the vectors that is 1 at a key and labels, where later ones are 0."""

    key: tuple[Any, ...]
    labels: dict[Variable, fmpq]
    vector: Vector
    weights: list[Coefficient]


class LinearSpan:
    """The span of independent vectors, over the scalars. A variable of no mode is a scalar.

    If it is `joined`, each scalar is kept as one fraction in lowest terms.
    """

    def __init__(self, joined: bool = False) -> None:
        self._pivots: list[_Pivot] = []
        self._joined = joined

    def __len__(self) -> int:
        return len(self._pivots)

    def add(self, vector: Vector) -> list[Coefficient] | None:
        """Take a vector in. If it is in the span already, give its weights instead."""
        rest, weights = self.eliminated(vector)
        if not rest:
            return weights
        key, labels, value = _nonzero_entry(rest)
        if self._joined:
            check_limit("fraction", value.size, "The number of terms in a numerator")
        scale = plain_inverse(value) if self._joined else inverse(value)
        own = [self._tidy(scale * x) for x in (*(-x for x in weights), ONE)]
        self._pivots.append(_Pivot(key, labels, self._plus({}, scale, rest), own))
        return None

    def eliminated(self, vector: Vector) -> tuple[Vector, list[Coefficient]]:
        """What the span leaves of a vector, and the weights of its own in what it takes."""
        weights = [ZERO] * len(self._pivots)
        for pivot in self._pivots:
            if factor := _at(vector.get(pivot.key, ZERO), pivot.labels):
                vector = self._plus(vector, -factor, pivot.vector)
                pairs = zip_longest(weights, pivot.weights, fillvalue=ZERO)
                weights = [self._tidy(x + factor * y) if y else x for x, y in pairs]
        return vector, weights

    def _tidy(self, value: Coefficient, box: Box = ()) -> Coefficient:
        return reduced(lowest_terms(value) if self._joined else value, box)

    def _plus(self, vector: Vector, factor: Coefficient, other: Vector) -> Vector:
        """vector + factor · other."""
        sums = {k: self._tidy(vector.get(k, ZERO) + factor * x, k[0].box) for k, x in other.items()}
        return {key: value for key, value in (vector | sums).items() if value}


def _of_modes(value: Coefficient) -> list[Variable]:
    return [variable for variable in value.variables if variable.owner]


def _at(value: Coefficient, labels: dict[Variable, fmpq]) -> Coefficient:
    """The value on one bra."""
    variables = _of_modes(value)
    return reduced(at({v: labels[v] for v in variables})(value)) if variables else value


class _Bra(dict[Variable, fmpq]):
    """Labels, with the first one in a box for each variable that is not given."""

    def __init__(self, box: Box) -> None:
        self._box = box

    def __missing__(self, variable: Variable) -> fmpq:
        labels = labels_in(self._box, variable)
        return labels.origin if labels else fmpq(1)


def _nonzero_entry(vector: Vector) -> tuple[tuple[Any, ...], _Bra, Coefficient]:
    """A key and labels at which a vector is not zero, and its value there."""
    key, value = min(vector.items(), key=lambda entry: entry[1].size)
    box = key[0].box
    bra = _Bra(box)
    while variables := _of_modes(value):
        variable = min(variables, key=atom_key)
        labels = labels_in(box, variable)
        points = [x.points[variable] for x in value.pieces if variable in x.points]
        candidates = chain(points, labels or map(fmpq, count(1)))
        for label in islice(candidates, MOST_LABELS):
            if (not labels or label in labels) and (
                x := reduced(at({variable: label})(value), box)
            ):
                bra[variable], value = label, x
                break
        else:
            raise RewriteError(
                f"No state was found on which {to_sympy(value)} is not zero. Give within=."
            )
    return key, bra, value
