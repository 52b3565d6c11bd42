"""An operator as Σ amplitude · shape, where the amplitudes commute with a given operator.

A commutator with that operator then needs only the shapes, which are short and recur.
"""

from __future__ import annotations

from typing import NamedTuple

from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.coefficient import Piece
from rewrite.coefficients.fractions.factors import Denominator
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus
from rewrite.coefficients.polynomials.atoms import Atom, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.operators.normal_form import NormalForm, T


class Shape(NamedTuple):
    """A word, with the factors of a coefficient that depend on the variables of moved modes."""

    word: Word
    locus: Locus = EVERYWHERE
    above: frozenset[tuple[Atom, int]] = frozenset()
    below: Denominator = ()

    @property
    def coefficient(self) -> Coefficient:
        """The product of those factors."""
        fraction = Rational({self.below: Polynomial.monomial(tuple(self.above))})
        return reduced(Coefficient({self.locus: fraction}), self.word.box)

    def operator(self, like: T) -> T:
        """The shape, on the modes of another operator."""
        value = self.coefficient
        return like._with_terms({self.word: value} if value else {})


def shapes_of(operator: NormalForm, moved: frozenset[str]) -> dict[Shape, Coefficient]:
    """The amplitude of each shape."""

    def moves(variables: frozenset[Variable]) -> bool:
        return any(variable.owner.name in moved for variable in variables)

    amplitudes: dict[Shape, Coefficient] = {}
    pieces: dict[Shape, list[Piece]] = {}
    for word, value in operator._terms.items():
        if not moves(value.variables):
            amplitudes[Shape(word)] = value
            continue
        for locus, rational in value.pieces.items():
            inner = {v: f for v, f in locus.solved.items() if moves(Locus({v: f}).variables)}
            outer = Locus({v: f for v, f in locus.solved.items() if v not in inner})
            for below, above in rational.fractions.items():
                own = tuple(x for x in below if moves(x.variables))
                other = tuple(x for x in below if x not in own)
                for monomial, part in above.split(lambda atom: moves(atom.variables)).items():
                    shape = Shape(word, Locus(inner), frozenset(monomial), own)
                    pieces.setdefault(shape, []).append((outer, Rational({other: part})))
    return amplitudes | {shape: Coefficient.collect(x) for shape, x in pieces.items()}
