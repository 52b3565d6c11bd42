"""The parts of a commuting formula, apart from any notation: products of powers of bases.

They are for the eye only. Each knows its place in the order of printing, and its length.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import gcd
from operator import attrgetter
from typing import Any, TypeAlias

from flint import fmpq

from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT

NUMBER, VARIABLE, SYMBOL, BRACKET, FUNCTION, PROJECTOR = range(6)
"""The kinds of base, in the order in which a product has them."""

Powers: TypeAlias = dict["Base", Any]
"""The exponents are integers or `fmpq`, and none is zero."""
ONE, MINUS_ONE = fmpq(1), fmpq(-1)
_LAST = ((PROJECTOR + 1,), 0)
rank_of, place_of = attrgetter("rank"), attrgetter("place")


class Base:
    """What a product has a power of. Within a formula, equal bases are identical."""

    rank: tuple[Any, ...]
    """Its kind, and then its place among those."""
    is_operator: bool
    """Whether it has a diagonal variable."""
    size = 0
    """The number of operations that it takes to write."""


class Leaf(Base):
    """An atom, or a SymPy expression that is not looked into."""

    def __init__(self, rank: tuple[Any, ...], value: Any, *, is_operator: bool = False) -> None:
        self.rank, self.value, self.is_operator = rank, value, is_operator


class Bracket(Base):
    """A sum in brackets, or with a name the function of that sum: cos, exp, pinv, δ."""

    def __init__(self, rank: tuple[Any, ...], terms: list[Product], name: str = "") -> None:
        self.rank, self.terms, self.name = rank, terms, name
        self.is_operator = True in [base.is_operator for x in terms for base in x.powers]

    @property
    def size(self) -> int:  # type: ignore[override]
        """The number of operations that it takes to write."""
        return sum([x.size for x in self.terms]) + len(self.terms) - (not self.name)


UNIT = Leaf((NUMBER, "~~"), IMAGINARY_UNIT)


class Product:
    """A number times powers, and perhaps times a sum, `rest`, that is laid out as it is read."""

    __slots__ = ("number", "powers", "rest")

    def __init__(self, number: fmpq, powers: Powers, rest: Iterator[Product] | None = None) -> None:
        self.number, self.powers, self.rest = number, powers, rest

    @staticmethod
    def of(factors: Iterable[Product], number: fmpq = ONE) -> Product:
        """The product of a number and products, of which at most one has a `rest`."""
        powers: Powers = {}
        rest = None
        for x in factors:
            if x.number is not ONE:
                number *= x.number
            for base, k in x.powers.items():
                powers[base] = powers.get(base, 0) + k
            rest = rest or x.rest
        if UNIT in powers:
            signs, powers[UNIT] = divmod(powers[UNIT], 2)
            number = -number if signs % 2 else number
        if not all(powers.values()):
            powers = {base: k for base, k in powers.items() if k}
        return Product(number, powers, rest)

    def __mul__(self, other: Product) -> Product:
        return Product.of((self, other))

    def __neg__(self) -> Product:
        return self.scaled(MINUS_ONE)

    def __pow__(self, exponent: int) -> Product:
        if exponent == 1:
            return self
        number = ONE if self.number == 1 else self.number**exponent
        return Product(number, {base: k * exponent for base, k in self.powers.items()})

    def scaled(self, number: fmpq) -> Product:
        """The product with a number."""
        return Product(
            number if self.number is ONE else self.number * number, self.powers, self.rest
        )

    @property
    def place(self) -> tuple[Any, ...]:
        """Sorts the terms of a sum: by falling powers, and real ones before imaginary ones."""
        powers = [(base.rank, -k) for base, k in self.powers.items()]
        powers.sort()
        if powers and powers[0][0][0] == NUMBER:
            numbers = [x for x in powers if x[0][0] == NUMBER]
            return (*powers[len(numbers) :], _LAST, *numbers)
        return (*powers, _LAST)

    @property
    def size(self) -> int:
        """The number of operations that it takes to write."""
        factors = (abs(self.number.p) != 1) + (self.number.q != 1) + len(self.powers)
        return max(factors - 1, 0) + sum([x.size + (abs(k) != 1) for x, k in self.powers.items()])

    @property
    def bracket(self) -> Bracket | None:
        """The sum in brackets, if this is just a number times that."""
        if len(self.powers) != 1 or self.rest:
            return None
        ((base, k),) = self.powers.items()
        return base if k == 1 and type(base) is Bracket and not base.name else None


def spread(product: Product) -> Iterable[Product]:
    """The terms of a number times a sum, with z − ω for −ω + z. Any other product is one term."""
    if product.rest and not product.powers:
        return (x.scaled(product.number) for x in product.rest)
    if (bracket := product.bracket) is None:
        return (product,)
    terms = [x.scaled(product.number) for x in bracket.terms]
    is_reversed = len(terms) == 2 and terms[0].number < 0 < terms[1].number and terms[0].powers
    return terms[::-1] if is_reversed else terms


def common_number(terms: list[Product]) -> fmpq:
    """What all numerators share over what all denominators share, with a sign that all have."""
    above, below = [int(x.number.p) for x in terms], [int(x.number.q) for x in terms]
    return fmpq(-gcd(*above) if max(above) < 0 else gcd(*above), gcd(*below))


def abbreviated(terms: list[Product], name: Product, definition: list[Product]) -> list[Product]:
    """A sum with a name wherever a multiple of its definition, or a power of that, stands in it."""
    first, *others = definition
    if not others:
        return [_with_power(x, name, first) for x in terms]
    left = {frozenset(x.powers.items()): x for x in terms}
    found = []
    for term in terms:
        multiple = term * first**-1
        parts = {frozenset((y := multiple * x).powers.items()): y.number for x in definition}
        if all(key in left and left[key].number == number for key, number in parts.items()):
            found.append(multiple * name)
            for key in parts:
                del left[key]
    return [*found, *left.values()]


def _with_power(term: Product, name: Product, definition: Product) -> Product:
    counts = [fmpq(term.powers.get(base, 0)) / k for base, k in definition.powers.items()]
    if not counts or min(counts) < 0 < max(counts):
        return term
    least = min(counts, key=abs)
    n = int(least.floor() if least > 0 else least.ceil())
    return Product.of((term, definition**-n, name**n)) if n else term
