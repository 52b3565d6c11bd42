"""FLINT's polynomials laid out for the eye: factored if short, with the occupations collected."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from math import prod
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly

from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.factors import Indicator
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Atom, Monomial, Root, Variable
from rewrite.coefficients.polynomials.parameter_symbols import is_symbol
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import Ring
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.printing.formula_parts import (
    BRACKET,
    FUNCTION,
    NUMBER,
    ONE,
    PROJECTOR,
    SYMBOL,
    UNIT,
    VARIABLE,
    Base,
    Bracket,
    Leaf,
    Powers,
    Product,
    abbreviated,
    place_of,
    spread,
)
from rewrite.printing.rounding import evaluated, scale_of
from rewrite.printing.style import EXACT, Style
from rewrite.printing.waves import in_waves, is_wave
from rewrite.runtime.caching import Memo

_LARGEST_FACTORED, _LARGEST_IN_ONE = 40, 6
_MOST_DIVISORS, _SHORT_DIVISOR = 24, 3
_FUNCTIONS = ("exp", "sin", "cos", "sinh", "cosh", "pinv")


class PolynomialLayout:
    """The polynomials of one formula, each laid out once."""

    def __init__(self, style: Style) -> None:
        self.style = style
        self.names: list[tuple[Product, list[Product]]] = []
        """Each name with the terms that it stands for."""
        self._bases: dict[tuple[Any, ...], Base] = {}
        self._atoms: Memo[Atom, Product] = Memo(self._atom, 1 << 20)
        self._monomials: Memo[Monomial, Product] = Memo(self._monomial, 1 << 20)
        self._factored: dict[tuple[Ring, str], Product] = {}
        self._divisors: dict[Ring, list[tuple[fmpq_mpoly, Product]]] = {}

    def coefficient(self, value: Coefficient) -> Product:
        """Any coefficient, such as the argument of a cosine."""
        raise NotImplementedError

    def define(self, name: sp.Symbol, terms: list[Product]) -> None:
        """Write a name for a sum from now on."""
        self.names.append((self.coefficient(from_sympy(name)), terms))
        self._atoms.clear()
        self._monomials.clear()
        self._factored.clear()
        self._divisors.clear()

    def with_names(self, terms: list[Product]) -> list[Product]:
        """A sum with the names put in."""
        for name, definition in self.names:
            terms = abbreviated(terms, name, definition)
        return terms

    def factored(self, polynomial: Polynomial) -> Product:
        """A polynomial in its irreducible factors, unless it is long."""
        length = len(polynomial)
        if length == 1:
            return self.unfactored(polynomial)
        # A long polynomial in one parameter, such as q, is seldom shorter in factors.
        is_in_one = (
            length > _LARGEST_IN_ONE and len(polynomial.atoms) == 1 and not polynomial.variables
        )
        if (length > _LARGEST_FACTORED or is_in_one) and not self.style.factor:
            return self.unfactored(polynomial)
        # Which form of a wave is shortest hangs on its number: sin² x, but 1 − cos 2x.
        number = ONE if self._oscillates(polynomial) else polynomial.raw.leading_coefficient()
        found = self._remembered(polynomial.ring, polynomial.raw / number, self._factors)
        return found.scaled(number)

    def _remembered(
        self, ring: Ring, raw: fmpq_mpoly, lay_out: Callable[[Polynomial], Product]
    ) -> Product:
        if (found := self._factored.get(key := (ring, raw.str()))) is None:
            found = self._factored[key] = lay_out(Polynomial(ring, raw))
        return found

    def _factors(self, polynomial: Polynomial) -> Product:
        ring, raw = polynomial.ring, polynomial.raw
        is_short = raw.total_degree() <= _LARGEST_FACTORED or self.style.factor
        if self._oscillates(polynomial) or not is_short:
            return self.unfactored(polynomial)
        parts = []
        if not (content := raw.term_content()).is_one():
            parts, raw = [self._remembered(ring, content, self.unfactored)], raw / content
        # Few factors, such as N + 1, make up most numerators, and to divide costs far less.
        divisors = self._divisors.setdefault(ring, [])
        for divisor, known in divisors:
            while len(raw) > 1 and (division := divmod(raw, divisor))[1].is_zero():
                raw = division[0]
                parts.append(known)
        if raw.is_constant():
            return Product.of(parts, raw.leading_coefficient())
        number, factors = Polynomial(ring, raw).factors()
        for factor, k in factors:
            parts.append((known := self.unfactored(factor)) ** k)
            if len(divisors) < _MOST_DIVISORS and len(factor) <= _SHORT_DIVISOR:
                divisors.append((factor.raw, known))
        return Product.of(parts, number)

    @staticmethod
    def _oscillates(polynomial: Polynomial) -> bool:
        return any(x.ring.exponentials for x in polynomial.blocks()) and any(
            map(is_wave, polynomial.atoms)
        )

    def unfactored(self, polynomial: Polynomial) -> Product:
        """A polynomial with no more taken out than what all its terms share."""
        if self.style.digits:
            polynomial = evaluated(polynomial, self.style.digits)
        if self._oscillates(polynomial):
            return in_waves(polynomial, self)
        return self.bracketed(self.monomials(polynomial))

    def monomials(self, polynomial: Polynomial) -> list[Product]:
        """The terms of a polynomial."""
        known = self._monomials
        return [known[x].scaled(number) for x, number in polynomial.monomials().items()]

    def _monomial(self, monomial: Monomial) -> Product:
        product = Product.of([self._atoms[atom] ** k for atom, k in monomial])
        surds = [x for x, k in product.powers.items() if x.rank[:2] == (NUMBER, "") and 2 * k == 1]
        if len(surds) < 2:
            return product
        (radicand,) = self._integer(prod(x.rank[-1] for x in surds)).powers
        others = {x: k for x, k in product.powers.items() if x not in surds}
        return Product(product.number, {**others, radicand: fmpq(1, 2)})

    def _integer(self, radicand: int) -> Product:
        return self.leaf((NUMBER, "", "", radicand), radicand)

    def bracketed(self, terms: list[Product]) -> Product:
        """A sum as what its terms share times a bracket, whose first term is positive."""
        terms = self.with_names(terms) if self.names else terms
        if len(terms) <= 1:
            return terms[0] if terms else Product(fmpq(0), {})
        terms.sort(key=place_of)
        number = reduce(fmpq.gcd, [x.number for x in terms])
        number = number if terms[0].number > 0 else -number
        shared = terms[0].powers
        for x in terms:
            if not shared:
                break
            shared = {b: min(k, x.powers[b]) for b, k in shared.items() if b in x.powers}
        front = Product(number, shared)
        if shared:
            inverse = front**-1
            terms = [x * inverse for x in terms]
        elif number != 1:
            terms = [Product(x.number / number, x.powers) for x in terms]
        if self.style.has_decimals and (scale := scale_of(terms, self.style.digits)) != 1:
            front, terms = front.scaled(scale), [x.scaled(1 / scale) for x in terms]
        sign, terms = self._collected(terms)
        return Product(front.number * sign, {**shared, self._bracket(terms): 1})

    def _collected(self, terms: list[Product]) -> tuple[int, list[Product]]:
        """A sign, and a sum as ω − z + α (2N − 1): the bare frequencies, and then their shifts."""
        if len({base.is_operator for x in terms for base in x.powers}) < 2:
            return 1, terms
        groups: dict[frozenset[tuple[Base, Any]], list[Product]] = {}
        is_mixed = False
        for x in terms:
            own = {b: k for b, k in x.powers.items() if b.is_operator or b.rank[0] == NUMBER}
            parameters = frozenset(x.powers.items() - own.items())
            is_mixed = is_mixed or bool(parameters and any(b.is_operator for b in own))
            groups.setdefault(parameters, []).append(Product(x.number, own))
        if not is_mixed:
            return 1, terms
        bare: list[Product] = []
        shifts: dict[frozenset[tuple[Base, Any]], list[Product]] = {}
        for parameters, group in groups.items():
            if any(b.is_operator for b in group[0].powers):
                occupations = self.bracketed(group)
                alike = shifts.setdefault(frozenset(occupations.powers.items()), [])
                alike.append(Product(occupations.number, dict(parameters)))
            else:
                bare += [Product(x.number, dict(parameters) | x.powers) for x in group]
        sign = -1 if bare and all(x.number < 0 for x in bare) else 1
        terms = bare + [Product(ONE, dict(k)) * self.bracketed(x) for k, x in shifts.items()]
        terms = [-x for x in terms] if sign < 0 else terms
        first = next((k for k, x in enumerate(terms) if x.number > 0), 0)
        return sign, [terms[first], *terms[:first], *terms[first + 1 :]]

    def _bracket(self, terms: list[Product], name: str = "") -> Base:
        places = tuple([(x.place, int(x.number.p), int(x.number.q)) for x in terms])
        kind = (
            (BRACKET,)
            if not name
            else (PROJECTOR, 1)
            if name == "δ"
            else (FUNCTION, _FUNCTIONS.index(name))
        )
        rank = (*kind, len(terms), places)
        if (found := self._bases.get(rank)) is None:
            found = self._bases[rank] = Bracket(rank, terms, name)
        return found

    def function(self, name: str, argument: Product) -> Product:
        """A function of a product."""
        return Product(ONE, {self._bracket(self.spread(argument), name): 1})

    def step(self, name: str, polynomial: Polynomial) -> Product:
        """δ or pinv of a polynomial. To round its numbers would move its zeros."""
        layout = type(self)(EXACT) if self.style.has_decimals else self
        inner = layout.unfactored(polynomial)
        step = Product(ONE, {self._bracket([Product(ONE, inner.powers)], name): 1})
        return step if name == "δ" else step.scaled(1 / inner.number)

    def leaf(self, rank: tuple[Any, ...], value: Any, *, is_operator: bool = False) -> Product:
        """A base that is not looked into."""
        base = self._bases.setdefault(rank, Leaf(rank, value, is_operator=is_operator))
        return Product(ONE, {base: 1})

    def _atom(self, atom: Atom) -> Product:
        if atom is IMAGINARY_UNIT:
            return Product(ONE, {UNIT: 1})
        if isinstance(atom, Variable):
            return self.leaf((VARIABLE, *atom.key[1:]), atom, is_operator=True)
        if isinstance(atom, Indicator):
            return self.step("δ", atom.factor.polynomial)
        if isinstance(atom, Root) and (atom.is_algebraic or not _is_modulus(atom)):
            return self._root(atom)
        expr = atom.expr
        if is_symbol(expr):
            return self.leaf((SYMBOL, *atom.key[1:]), expr, is_operator=bool(atom.variables))
        for name, definition in (self.style.names or {}).items():
            expr = expr.subs(definition, name)
        kind: tuple[Any, ...] = (FUNCTION, len(_FUNCTIONS))
        if expr.is_number:
            kind = (NUMBER,)
        elif expr.is_Pow and expr.base.is_number:
            kind = (SYMBOL, "", "")  # It starts with a digit, and so comes next to the number.
        return self.leaf((*kind, *atom.key[1:], atom.root), expr, is_operator=bool(atom.variables))

    def _root(self, atom: Root) -> Product:
        """It has the base of a denominator that is its radicand, so that the two are joined."""
        if atom.base.is_Integer and atom.base > 0:
            radicand = self._integer(int(atom.base))
        else:
            radicand = self.coefficient(from_sympy(atom.base))
        if radicand.rest or radicand.number != 1 or [*radicand.powers.values()] != [1]:
            radicand = Product(ONE, {self._bracket(self.spread(radicand)): 1})
        root: Powers = dict.fromkeys(radicand.powers, fmpq(1, atom.root))
        if atom.scale is sp.S.One:
            return Product(ONE, root)
        return Product(ONE, root) * self.coefficient(from_sympy(atom.scale))

    def spread(self, product: Product) -> list[Product]:
        """The terms of a product that is to be read more than once."""
        return [self.closed(x) for x in spread(product)]

    def closed(self, product: Product) -> Product:
        """A product with the sum that is still to be read, if any, in a bracket."""
        if not product.rest:
            return product
        terms: Iterable[Product] = map(self.closed, product.rest)
        return Product(product.number, {**product.powers, self._bracket(list(terms)): 1})


def _is_modulus(root: Root) -> bool:
    """Whether it is |x|, which is held as the root of x²."""
    return isinstance(root.expr, sp.Abs) or (root.expr.is_Mul and root.expr.has(sp.Abs))
