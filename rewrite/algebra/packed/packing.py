"""Writing a sum of sorted words as one commutative polynomial, and reading it back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache, reduce
from operator import mod
from typing import Any, Generic, NamedTuple, TypeVar

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from rewrite.algebra.packed.alphabets import Alphabet
from rewrite.algebra.packed.numbered_words import Numerals
from rewrite.algebra.products import Terms
from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.factors import Denominator, Factor, denominator, factor_key
from rewrite.coefficients.fractions.rational import Fraction, Rational
from rewrite.coefficients.polynomials.atoms import Atom, Exponential
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import WIDEST, Ring, ring_of
from rewrite.coefficients.reduction import reduced
from rewrite.runtime.bounds import check_limit, current_limits
from rewrite.runtime.caching import Memo

A = TypeVar("A", Alphabet, Numerals)
Powers = tuple[tuple[int, int], ...]
"""Variables with their exponents, which are positive."""
Row = tuple[fmpq, Coefficient, tuple[int, ...]]
"""A number, a monomial in atoms that other rows share, and the exponents of a word."""
_SHORT_COEFFICIENTS = 16
_HIGHEST_HARMONIC = 200
"""FLINT cancels exp(n x) against exp(−n x) one power at a time."""


class Scalars(NamedTuple):
    """What some coefficients are made of."""

    atoms: frozenset[Atom]
    factors: frozenset[Factor]

    @staticmethod
    def of(values: Iterable[Coefficient]) -> Scalars | None:
        """None if a coefficient depends on a variable, or holds a high power of an exponential."""
        atoms: set[Atom] = set()
        factors: set[Factor] = set()
        for value in values:
            if value.rational is None or value.variables:
                return None
            if any(isinstance(x, Exponential) for x in value.atoms) and any(
                above.degree > _HIGHEST_HARMONIC for above in value.rational.fractions.values()
            ):
                return None
            if value.atoms:
                atoms |= value.atoms
                factors |= value.rational.factors
        return Scalars(frozenset(atoms), frozenset(factors))

    @staticmethod
    def joined(parts: Iterable[Scalars]) -> Scalars:
        """What all of them are made of."""
        return Scalars(*(frozenset().union(*x) for x in zip(*parts, strict=True)))


class Cleared(NamedTuple):
    """A polynomial that is to be divided by powers of some factors."""

    value: fmpq_mpoly
    common: dict[Factor, int]


def total(summands: list[fmpq_mpoly]) -> fmpq_mpoly:
    """The sum of one polynomial or more. Those of like length are added first."""
    if len(summands) <= 2:
        return summands[0] + summands[1] if summands[1:] else summands[0]
    summands = sorted(summands, key=len)
    while len(summands) > 1:
        pairs = zip(summands[::2], summands[1::2], strict=False)
        summands = [x + y for x, y in pairs] + summands[len(summands) // 2 * 2 :]
    return summands[0]


def slices(value: fmpq_mpoly, variable: int, degree: int) -> Iterator[tuple[int, fmpq_mpoly]]:
    """The non-zero coefficients of the powers of a variable, from the given degree down."""
    x, waiting = value.context().gen(variable), [(0, degree, value)]
    while waiting:
        low, high, part = waiting.pop()
        if part and low == high:
            yield low, part
        elif part:
            middle = (low + high + 1) // 2
            above, below = divmod(part, x ** (middle - low))
            waiting += [(low, middle - 1, below), (middle, high, above)]


def monomials(value: fmpq_mpoly, variables: range) -> Iterator[tuple[Powers, fmpq_mpoly]]:
    """The coefficient of each monomial in some of the variables."""
    degrees = value.degrees()
    used = [k for k in variables if degrees[k] > 0]
    if not used:
        yield from [((), value)] if value else []
        return
    if len(used) == sum(n > 0 for n in degrees):
        constant = value.context().constant
        for exponents, c in value.terms():
            yield tuple([(k, int(exponents[k])) for k in used if exponents[k]]), constant(c)
        return
    for n, part in slices(value, used[0], int(degrees[used[0]])):
        for powers, rest in monomials(part, range(used[0] + 1, used[-1] + 1)):
            yield ((used[0], n), *powers) if n else powers, rest


class Packing(Generic[A]):
    """A polynomial ring with a variable for each atom, each 1/factor and each letter, in turn.

    A polynomial without any 1/factor is canonical.
    """

    def __init__(self, alphabet: A, ring: Ring, scalars: Scalars, own: Scalars) -> None:
        self.alphabet: A = alphabet
        self.ring: Ring = ring
        self.scalars = scalars
        self._own = own.factors
        """The factors that the rules divide by."""
        self._factors = {
            f: ring.size + k for k, f in enumerate(sorted(scalars.factors, key=factor_key))
        }
        self.start = ring.size + len(self._factors)
        """The variable of the first letter."""
        self.context = fmpq_mpoly_ctx.get(("x", self.start + alphabet.size), "lex")
        self._variables = self.context.gens()
        self.letters = self._variables[self.start :]
        self.zero, self.one = self.context.constant(0), self.context.constant(1)
        self._atom_relations = [x.project_to_context(self.context) for _, _, x in ring.relations]
        self._relations = self._atom_relations + [
            self._numerator(f.polynomial) * self._variables[k] - 1
            for f, k in self._factors.items()
            if len(f.polynomial) == 1
        ]

    def tidied(self, value: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial reduced by the relations of the atoms, and by q · 1/q = 1."""
        return reduce(mod, self._relations, value)

    def _numerator(self, value: Polynomial) -> fmpq_mpoly:
        if (number := value.as_number()) is not None:
            return self.context.constant(number)
        if value.ring is self.ring:
            return value.raw.project_to_context(self.context)
        return value.narrowed().lift(self.ring).project_to_context(self.context)

    def scalar(self, value: Coefficient) -> fmpq_mpoly:
        """A coefficient as a polynomial."""
        assert value.rational is not None
        summands = [self.zero]
        for below, above in value.rational.fractions.items():
            summands.append(self._numerator(above))
            for factor, n in Counter(below).items() if below else ():
                summands[-1] *= self._variables[self._factors[factor]] ** n
        return total(summands)

    def pack(self, terms: Terms) -> fmpq_mpoly:
        """A sum of words as a polynomial."""
        summands = [self.zero]
        for word, value in terms.items():
            summands.append(self.scalar(value))
            for k, n in self.alphabet.exponents(word):
                summands[-1] *= self.letters[k] ** n
        return self.tidied(total(summands))

    def repack(self, value: fmpq_mpoly, source: Packing[A], places: Iterable[int]) -> fmpq_mpoly:
        """A polynomial of a packing with no more atoms and factors, whose letters go to places."""
        if source is self:
            return value
        atoms: list[fmpq_mpoly] = [
            self.ring.generator(x).project_to_context(self.context) for x in source.ring.atoms
        ]
        images = [
            *(atoms or [self.one]),
            *(self._variables[self._factors[f]] for f in source._factors),
            *(self.letters[k] for k in places),
        ]
        return self.tidied(value.compose(*images, ctx=self.context))

    def cleared(self, value: fmpq_mpoly) -> Cleared:
        """A polynomial over one common denominator, of those factors that the rules divide by."""
        common = {}
        for factor, k in self._factors.items():
            if factor in self._own and (degree := int(value.degrees()[k])) > 0:
                f, common[factor] = self._numerator(factor.polynomial), degree
                value = total([x * f ** (degree - n) for n, x in slices(value, k, degree)])
        return Cleared(reduce(mod, self._atom_relations, value) if common else value, common)

    def is_canonical(self, value: fmpq_mpoly) -> bool:
        """Whether a polynomial has a word only if the coefficient of that is not zero."""
        return not self._factors or max(value.degrees()[self.ring.size : self.start]) <= 0

    def count(self, value: fmpq_mpoly) -> int:
        """The number of words in a polynomial."""
        degree = max(value.degrees()[: self.start])
        if degree <= 0:
            return len(value)
        if degree > _SHORT_COEFFICIENTS:
            return sum(1 for _ in monomials(value, range(self.start, len(self._variables))))
        return len({exponents[self.start :] for exponents in value.monoms()})

    def checked(self, value: fmpq_mpoly) -> fmpq_mpoly:
        """The polynomial, if it is within the limits."""
        if len(value) > current_limits().terms:
            check_limit("terms", self.count(value), "The number of terms of an operator")
            check_limit("work", len(value), "The number of monomials in an operator")
        return value

    def rows(self, value: fmpq_mpoly, common: dict[Factor, int]) -> list[Row] | None:
        """What `cleared` gives, if the coefficient of each word is one monomial."""
        if common or not self.is_canonical(value) or len(value) > self.count(value):
            return None
        ring, start = self.ring, self.start
        units: Memo[tuple[Any, ...], Coefficient] = Memo(
            lambda x: Coefficient.of(Polynomial(ring, ring.context.term(1, x)).narrowed())
        )
        return [(c, units[x[: ring.size]], tuple(map(int, x[start:]))) for x, c in value.terms()]

    def unpack(self, value: fmpq_mpoly, common: dict[Factor, int]) -> dict[Word, Coefficient]:
        """The normal form of what `cleared` gives."""
        if (rows := self.rows(value, common)) is not None:
            return {self.alphabet.word(enumerate(x)): unit.scaled(c) for c, unit, x in rows}
        terms = {}
        for powers, part in monomials(value, range(self.start, len(self._variables))):
            if coefficient := self._coefficient(part, common):
                terms[self.alphabet.word((k - self.start, n) for k, n in powers)] = coefficient
        return terms

    def _coefficient(self, value: fmpq_mpoly, common: dict[Factor, int]) -> Coefficient:
        if value.is_constant() and not common:
            return Coefficient.of(value.leading_coefficient())
        factors, fractions = list(self._factors), []
        for powers, part in monomials(value, range(self.ring.size, self.start)):
            shared: Fraction = self._cancelled(part.project_to_context(self.ring.context), common)
            own: list[Factor] = [factors[k - self.ring.size] for k, n in powers for _ in range(n)]
            fractions.append((denominator([*shared[0], *own]), shared[1].narrowed()))
        whole = Coefficient.of(Rational.collect(fractions))
        return whole if len(common) == len(factors) else reduced(whole)

    def _cancelled(self, above: fmpq_mpoly, common: dict[Factor, int]) -> Fraction:
        below: Denominator = ()
        for factor, degree in common.items():
            f, left = factor.polynomial.lift(self.ring), degree
            if len(f) == 1:
                shared = above.gcd(f**degree).total_degree() // f.total_degree()
                above, left = above / f**shared, degree - int(shared)
            while left and not (division := divmod(above, f))[1]:
                above, left = division[0], left - 1
            below += (factor,) * left
        return below, Polynomial.reduced(self.ring, above)


@lru_cache(maxsize=1 << 10)
def packing_of(alphabet: Alphabet | Numerals, scalars: Scalars) -> Packing[Any] | None:
    """The packing for these scalars and those of the rules, unless they are too many."""
    if (own := Scalars.of(alphabet.scalars)) is None:
        return None
    if not (own.atoms <= scalars.atoms and own.factors <= scalars.factors):
        return packing_of(alphabet, Scalars.joined([own, scalars]))
    if len(scalars.atoms) + len(scalars.factors) > WIDEST:
        return None
    ring = ring_of(scalars.atoms)
    if any(ring.atoms[k].root > _HIGHEST_HARMONIC for k in ring.exponentials):
        return None
    is_plain = ring.knows_its_numbers and len(ring.atoms) <= WIDEST
    return Packing[Any](alphabet, ring, scalars, own) if is_plain else None
