"""Modes whose letters multiply as |μ⟩⟨ν| does, so that their operators are matrices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache

from flint import fmpq

from rewrite.algebra.exact_matrices import Entry, Matrix
from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.loci.locus import EVERYWHERE
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Atom, Parameter
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced

_SPARSEST = 16
"""With fewer than one entry in so many, a sum of words is the faster form."""
_I, _NOUGHT = Polynomial.atom(IMAGINARY_UNIT), fmpq(0)


class MatrixUnits:
    """Takes the operators of one mode to matrices and back."""

    def __init__(self, mode: Mode) -> None:
        assert mode.tables.symmetry
        self.mode, self._symmetry = mode, mode.tables.symmetry
        self.size, self._level = self._symmetry.size, mode.variables[self._symmetry.variable]

    def word(self, i: int, j: int) -> Word:
        """|i⟩⟨j| for two different levels."""
        return Word((Syllable(self.mode, self._symmetry.unit(i, j)),))

    def is_dense(self, terms: Mapping[Word, Coefficient]) -> bool:
        """Whether a sum has enough words to be worth a matrix."""
        return len(terms) * _SPARSEST >= self.size**2

    def read(self, terms: Mapping[Word, Coefficient]) -> tuple[Matrix, Polynomial] | None:
        """A sum as numbers times one product of symbols, if it is that, on this mode alone."""
        entries: list[Entry] = []
        scales: set[frozenset[tuple[Atom, int]]] = set()
        for place, polynomial in self._places(terms):
            if polynomial is None or len(scales) > 1:
                return None
            if (number := polynomial.as_number()) is not None:
                entries.append((*place, number, _NOUGHT))
                scales.add(frozenset())
                continue
            for monomial, c in polynomial.monomials().items():
                scales.add(scale := frozenset(x for x in monomial if x[0] is not IMAGINARY_UNIT))
                is_real = len(scale) == len(monomial)
                entries.append((*place, c, _NOUGHT) if is_real else (*place, _NOUGHT, c))
        scale, *others = scales or [frozenset()]
        if others or not all(isinstance(x, Parameter) and x.expr.is_Symbol for x, _ in scale):
            return None
        return Matrix.of(self.size, entries), Polynomial.monomial(tuple(scale))

    def _places(
        self, terms: Mapping[Word, Coefficient]
    ) -> Iterator[tuple[tuple[int, int], Polynomial | None]]:
        """The summands of each entry. None stands for one that a matrix cannot hold."""
        for word, value in terms.items():
            if word is IDENTITY:
                for locus, rational in value.pieces.items():
                    if locus.variables - {self._level}:
                        yield (0, 0), None
                    levels = range(self.size) if locus is EVERYWHERE else locus.points.values()
                    yield from (((int(k), int(k)), rational.polynomial) for k in levels)
            elif len(word.syllables) == 1 and word.syllables[0].mode is self.mode:
                yield word.syllables[0].letters[0].indices, value.polynomial  # type: ignore[attr-defined]
            else:
                yield (0, 0), None

    def terms(self, entries: Mapping[tuple[int, int], Coefficient]) -> dict[Word, Coefficient]:
        """The normal form of a matrix of scalars that are not zero."""
        diagonal = Coefficient.sum(
            Coefficient.projector(self._level, fmpq(i)) * x
            for (i, j), x in entries.items()
            if i == j
        )
        terms = {IDENTITY: diagonal} if (diagonal := reduced(diagonal)) else {}
        return terms | {self.word(i, j): x for (i, j), x in entries.items() if i != j}

    def write(self, matrix: Matrix, scale: Polynomial) -> dict[Word, Coefficient]:
        """The normal form of a matrix times a monomial."""
        imaginary = scale * _I
        return self.terms(
            {
                (i, j): Coefficient.of(
                    scale.scaled(x) + imaginary.scaled(y) if y else scale.scaled(x)
                )
                for i, j, x, y in matrix.entries
            }
        )


@lru_cache(maxsize=1 << 10)
def matrix_units(mode: Mode) -> MatrixUnits | None:
    """The matrix units of a mode, if its rules make its letters such."""
    return MatrixUnits(mode) if mode.tables.has_matrix_units else None
