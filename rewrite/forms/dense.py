"""A dense sum of numbers on one mode of levels, held as one of FLINT's matrices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import NamedTuple

from flint import fmpq

from rewrite.algebra.exact_matrices import Blocks, Matrix
from rewrite.algebra.matrix_units import MatrixUnits, matrix_units
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.forms.form import Form, Modes, Products
from rewrite.runtime.caching import lazy

_FEW_ENTRIES = 16
"""A sum with no more words is not worth a matrix."""


class InBlocks(NamedTuple):
    """The wanted elements of a product, as blocks of a matrix, and as they are for any form."""

    blocks: Blocks
    of_word: Callable[[Word], Coefficient]

    def __call__(self, word: Word) -> Coefficient:
        """The projector on the wanted bras of a word."""
        return self.of_word(word)


class Dense(Form):
    """A matrix of complex rationals times a `scale`, a product of symbols such as the g of g V."""

    def __init__(self, units: MatrixUnits, matrix: Matrix, scale: Polynomial) -> None:
        self.units, self.matrix, self.scale = units, matrix, scale

    @staticmethod
    def of(form: Form, units: MatrixUnits) -> Dense | None:
        """Any form as a matrix, if it is on this mode alone and is numbers with one scale."""
        if isinstance(form, Dense):
            return form if form.units.mode is units.mode else None
        read = units.read(form.words)
        return read and Dense(units, *read)

    @lazy
    def terms(self) -> Terms:
        """The entries as words."""
        return self.units.write(self.matrix, self.scale)

    def is_zero(self, modes: Modes) -> bool:
        """Whether all entries are."""
        return not self.matrix

    def scaled(self, factor: fmpq) -> Form:
        """The product with a number."""
        return Dense(self.units, self.matrix.scaled(factor), self.scale)

    def adjoint(self) -> Form:
        """The conjugate transpose, if the scale is real."""
        if not all(atom.expr.is_real for atom in self.scale.atoms):
            return super().adjoint()
        return Dense(self.units, self.matrix.dag(), self.scale)

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form | None:
        """The sum, if all summands are matrices with one scale."""
        if Dense not in map(type, summands):
            return None
        given = [x for x in summands if isinstance(x, Dense) or x.terms]
        matrices = [x for x in given if isinstance(x, Dense)]
        first, *others = [x for x in matrices if x.matrix] or matrices
        if len(matrices) < len(given) or any(
            x.units.mode is not first.units.mode or x.scale != first.scale for x in others
        ):
            return None
        return Dense(
            first.units, reduce(add, (x.matrix for x in others), first.matrix), first.scale
        )

    @classmethod
    def products(cls, task: Products) -> Form | None:
        """The products, if all factors are matrices or long sums that fill one."""
        if not task.pairs or not all(map(_is_long, task.pairs[0])):
            return None
        units, results, wanted = _units_of(task.pairs[0][0]), [], task.wanted
        blocks = wanted.blocks if isinstance(wanted, InBlocks) else None
        for pair in task.pairs:
            if not (units and all(isinstance(x, Dense) or units.is_dense(x.words) for x in pair)):
                return None
            A, B = (Dense.of(x, units) for x in pair)
            if A is None or B is None:
                return None
            times = A.matrix.commutator if task.are_commutators else A.matrix.times
            results.append(Dense(units, times(B.matrix, blocks), A.scale * B.scale))
        if (total := cls.sum(results)) is None or wanted is None or blocks:
            return total
        return total.mapped(lambda word, value: value * wanted(word), is_linear=False)


def _is_long(form: Form) -> bool:
    return isinstance(form, Dense) or len(form.words) > _FEW_ENTRIES


def _units_of(form: Form) -> MatrixUnits | None:
    if isinstance(form, Dense):
        return form.units
    return matrix_units(next(x for x in form.words if x is not IDENTITY).syllables[0].mode)
