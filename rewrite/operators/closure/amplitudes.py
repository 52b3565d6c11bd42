"""An operator as Σ amplitude · shape, where the amplitudes commute with a given operator.

A commutator with that operator then needs only the shapes, which are short and recur.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import starmap
from operator import mul
from typing import NamedTuple

from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import Piece
from rewrite.coefficients.fractions.factors import Denominator
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus
from rewrite.coefficients.polynomials.atoms import Atom, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.engine.term_trees import run_of
from rewrite.operators.closure.minimal_polynomial import combination, joined
from rewrite.operators.normal_form import NormalForm, T

_FEW_POWERS = 32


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
        return like.of({self.word: value} if value else {}, like.known_modes, like.conditions)

    def factors(self) -> Iterator[tuple[Shape, int]]:
        """The variables, the rest of the coefficient, and the letters, each with its power."""
        variables = sorted((x for x in self.above if isinstance(x[0], Variable)), key=str)
        yield from ((Shape(IDENTITY, above=frozenset([(v, 1)])), k) for v, k in variables)
        if self.locus.is_point and not self.below and len(variables) == len(self.above):
            yield from ((Shape(IDENTITY, Locus({v: f})), 1) for v, f in self.locus.solved.items())
        else:
            yield self._replace(word=IDENTITY, above=self.above.difference(variables)), 1
        for syllable in self.word.syllables:
            for letter, power in map(run_of, syllable.letters):
                yield Shape(Word((Syllable(syllable.mode, (letter,)),))), power


def letters_of(operators: Iterable[NormalForm]) -> set[Word]:
    """The letters in the words of some operators."""
    syllables = {
        x for operator in operators for word in operator.form.words for x in word.syllables
    }
    return {shape.word for x in syllables for shape, _ in Shape(Word((x,))).factors()}


def mapped(operator: T, moved: frozenset[str], image: Callable[[Shape], T]) -> T:
    """The image under a homomorphism, given that of each factor. It keeps the amplitudes."""
    one, powers = operator.with_terms({IDENTITY: ONE}), dict[Shape, list[T]]()

    def power(factor: Shape, k: int) -> T:
        known = powers.get(factor) or powers.setdefault(factor, [one, image(factor)])
        if k > len(known) + _FEW_POWERS:
            return known[1] ** k
        while len(known) <= k:
            known.append(known[1] * known[-1])
        return known[k]

    amplitudes = shapes_of(operator, moved)
    products = (reduce(mul, [*starmap(power, x.factors())] or [one]) for x in amplitudes)
    return combination([ZERO, *amplitudes.values()], [one, *map(joined, products)])


def is_one_factor(operator: NormalForm, moved: frozenset[str]) -> bool:
    """Whether an operator is an amplitude times a single factor."""
    return [k for shape in shapes_of(operator, moved) for _, k in shape.factors()] == [1]


def shapes_of(operator: NormalForm, moved: frozenset[str]) -> dict[Shape, Coefficient]:
    """The amplitude of each shape."""

    def moves(variables: frozenset[Variable]) -> bool:
        return any(variable.owner.name in moved for variable in variables)

    amplitudes: dict[Shape, Coefficient] = {}
    pieces: dict[Shape, list[Piece]] = {}
    for word, value in operator.form.terms.items():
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
