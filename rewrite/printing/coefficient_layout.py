"""Sums of fractions laid out as in a paper: by rising order, with common factors in front."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple

from flint import fmpq

from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.remote_zeros import has_remote_zeros
from rewrite.coefficients.fractions.factors import Denominator, Factor
from rewrite.coefficients.fractions.rational import Fraction, Rational, cancel, reciprocal
from rewrite.coefficients.loci.locus import Box, Locus
from rewrite.coefficients.polynomials.atoms import Atom, Monomial, Parameter, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import conjugate_pairs, paired, vanishing_factors
from rewrite.forms.deferred import INFINITESIMAL
from rewrite.printing.formula_parts import (
    ONE,
    PROJECTOR,
    Base,
    Bracket,
    Product,
    common_number,
    spread,
)
from rewrite.printing.polynomial_layout import PolynomialLayout
from rewrite.printing.short_fractions import as_one_fraction
from rewrite.printing.style import Style
from rewrite.runtime.caching import Memo

_MOST_COMPARED = 64
"""More terms are not searched for common factors, beyond those by which they were grouped."""
_LONG, _FEWEST_REPEATS = 3, 24
"""Denominators of so many terms are named, if together they recur so often."""


class _Fraction(NamedTuple):
    """A fraction, and where it stands."""

    order: tuple[Any, ...]
    """Its degree in the couplings, and their monomial."""
    locus: tuple[Any, ...]
    poles: tuple[int, list[int]]
    couplings: Product
    projector: Product
    inverses: list[Product]
    above: Polynomial


class Layout(PolynomialLayout):
    """The coefficients of one formula."""

    def __init__(self, style: Style) -> None:
        super().__init__(style)
        self.has_remote_zeros = False
        """Whether a denominator was written that vanishes on states for which there is no term."""
        self._inverses: Memo[Factor, Product] = Memo(self._inverse, 1 << 20)
        self._pseudo_inverses: Memo[Factor, Product] = Memo(self._pseudo_inverse, 1 << 20)
        self._couplings: Memo[Monomial, tuple[Any, Product]] = Memo(self._coupling, 1 << 20)
        self._projectors: Memo[Locus, tuple[Any, Product]] = Memo(self._projector, 1 << 20)
        self._equations: dict[object, Product] = {}
        self._uses: Counter[Factor] = Counter()
        for name, definition in (style.names or {}).items():
            value = from_sympy(definition)
            forms = [self.spread(self.coefficient(value)), list(self._terms(value, ()))]
            if value.polynomial is not None:
                forms.append(self.with_names(self.monomials(value.polynomial)))
            for terms in filter(None, forms):
                self.define(name, terms)
            self._inverses.clear()
            self._pseudo_inverses.clear()

    def coefficient(self, value: Coefficient, box: Box = ()) -> Product:
        """A coefficient, which is to have its value on the box. Long sums are laid out as read."""
        if (number := value.as_number()) is not None:
            return Product(number, {})
        if value.polynomial is not None and len(value.polynomial) == 1 and not self.names:
            return self.unfactored(value.polynomial)
        fractions = self._fractions(value, box)
        if len(fractions) <= 1:
            return self._product(fractions[0]) if fractions else self.bracketed([])
        orders = (list(group) for _, group in groupby(fractions, itemgetter(0)))
        return self._gathered(map(self._of_one_order, orders), Product(ONE, {}))

    def recurring(self) -> set[Base]:
        """The long factors that recur in the denominators so far, if names are worth their room."""
        uses: Counter[Base] = Counter()
        for factor, count in self._uses.items():
            if count > 1 and len(factor.polynomial) >= _LONG:
                bases = self._inverses[factor].powers
                uses.update({x: count for x in bases if type(x) is Bracket and not x.name})
        return set(uses) if uses.total() - len(uses) >= _FEWEST_REPEATS else set()

    def leaves_out(self, locus: Locus) -> bool:
        """Whether the piece on a locus is an exact resonance of decimals, at far occupations."""
        return self.style.from_floats and any(map(self._is_remote, locus.equations))

    def _is_remote(self, polynomial: Polynomial) -> bool:
        """Whether it ties the labels of several modes by decimals. If so, the reader is told."""
        is_tie = self.style.from_floats and len(polynomial.variables) > 1
        is_remote = is_tie and has_remote_zeros(Coefficient.of(polynomial))
        self.has_remote_zeros |= is_remote
        return is_remote

    def _terms(self, value: Coefficient, box: Box) -> Iterator[Product]:
        return map(self._product, self._fractions(value, box))

    def _of_one_order(self, fractions: list[_Fraction]) -> Product:
        loci = (list(group) for _, group in groupby(fractions, itemgetter(1)))
        sums = (self._gathered(self._positive_first(x), _shared(x) * x[0].projector) for x in loci)
        return self._gathered(sums, _shared(fractions))

    def _positive_first(self, fractions: list[_Fraction]) -> Iterator[Product]:
        """1/b − 1/a for −1/a + 1/b."""
        terms = map(self._product, fractions)
        first = list(islice(terms, _MOST_COMPARED))
        k = next((k for k, x in enumerate(first) if x.number > 0), 0)
        return chain([first.pop(k)], first, terms)

    def _gathered(self, terms: Iterable[Product], known: Product) -> Product:
        """A sum with the factors in front that all its terms have, to the same power."""
        if self.names:
            terms = self.with_names([self.closed(x) for x in terms])
        terms = iter(terms)
        first = list(islice(terms, _MOST_COMPARED + 1))
        if len(first) == 1:
            return first[0]
        if len(first) <= _MOST_COMPARED:
            shared = first[0].powers.items()
            for x in first:
                shared = shared & x.powers.items()  # type: ignore[assignment]
            known = Product(common_number(first), dict(shared))
        front = Product(ONE, known.powers) if self.style.has_decimals else known
        inverse = front**-1
        rest = (y for x in chain(first, terms) for y in spread(x * inverse))
        return Product(front.number, front.powers, rest)

    def _product(self, x: _Fraction) -> Product:
        product = Product.of([self.factored(x.above), x.projector, *x.inverses])
        return self.with_names([product])[0] if self.names else product

    def _fractions(self, value: Coefficient, box: Box) -> list[_Fraction]:
        """In the order of printing, which does not depend on how they were derived."""
        pieces = {locus: self._tidied(locus, x, box) for locus, x in value.pieces.items()}
        factors = frozenset[Factor]().union(*[x.factors for x, _ in pieces.values()])
        poles = sorted(factors, key=lambda x: (self._inverses[x].place, x.key))
        place = {factor: k for k, factor in enumerate(poles)}.__getitem__
        inner = frozenset[Atom]().union(*[x.atoms for x in factors])
        # A Laurent series has its one symbol below the bar as well.
        is_laurent = len(value.atoms) == 1 and all(len(x.polynomial) == 1 for x in factors)
        outer = value.atoms if is_laurent else value.atoms - inner
        couplings = {x for x in outer if type(x) is Parameter and x.symbols and not x.variables}
        found = []
        for locus, (rational, vanishing) in pieces.items():
            where, projector = self._projectors[locus]
            inverse = {
                x: (self._pseudo_inverses if x in vanishing else self._inverses)[x]
                for x in rational.factors
            }.__getitem__
            self._uses.update(chain.from_iterable(map(set, rational.fractions)))
            for whole in rational.fractions.items():
                for degree, monomial, (below, above) in self._orders(whole, couplings, vanishing):
                    order, front = self._couplings[monomial]
                    position = len(below), sorted(map(place, below))
                    inverses = list(map(inverse, below))
                    found.append(
                        _Fraction(
                            (degree, order), where, position, front, projector, inverses, above
                        )
                    )
        found.sort(key=itemgetter(0, 1, 2))
        return found

    def _tidied(
        self, locus: Locus, rational: Rational, box: Box
    ) -> tuple[Rational, frozenset[Factor]]:
        """The fractions to print, and those of their factors that can vanish."""
        if not rational.factors:
            return rational, frozenset()
        vanishing = vanishing_factors(locus, rational, box)
        vanishing = frozenset(x for x in vanishing if not self._is_remote(x.polynomial))
        if self.style.factor:
            rational = as_one_fraction(rational, vanishing)
        elif self.style.digits:
            # Fractions whose denominators differ only by numbers may cancel, before any is rounded.
            symbolic = (x for x in rational.factors if any(atom.symbols for atom in x.atoms))
            rational = as_one_fraction(rational, frozenset(symbolic))
        for first, second in conjugate_pairs(rational.factors - vanishing):
            rational = paired(rational, first, second)
            self._as_squares(first.polynomial, second.polynomial)
        return rational, vanishing

    def _as_squares(self, first: Polynomial, second: Polynomial) -> None:
        """Lay out the product of conjugates as 4 (Δ − ω)² + κ², unless it is shorter in full."""
        ((below, above),) = reciprocal(first * second).fractions.items()
        if len(below) != 1 or (number := above.as_number()) is None:
            return
        # 4 x y = (x + y)² − (x − y)², and one of the two is imaginary.
        parts = ((first + second, fmpq(1, 4)), (first - second, fmpq(-1, 4)))
        squares = [Product.of([self.factored(x) ** 2], c * number) for x, c in parts]
        inverse = self.bracketed(squares) ** -1
        if inverse.size < self._inverses[below[0]].size:
            self._inverses[below[0]] = inverse

    def _orders(
        self, fraction: Fraction, couplings: set[Parameter], vanishing: frozenset[Factor]
    ) -> list[tuple[int, Monomial, Fraction]]:
        """A fraction, or each order of a series, with its degree and factor in the couplings."""
        below, above = fraction
        shared, varying = _powers_in(above, couplings)
        if not varying or self.style.factor:
            return [(sum([k for _, k in shared]), shared, fraction)]
        orders: dict[int, dict[Monomial, Any]] = {}
        for monomial, number in above.monomials().items():
            degree = sum([k for atom, k in monomial if atom in couplings])
            orders.setdefault(degree, {})[monomial] = number
        if not self._is_series(fraction, list(orders), varying):
            return [(min(orders), shared, fraction)]
        regular = frozenset(below) - vanishing
        parts = {k: cancel(below, Polynomial.of(x), regular) for k, x in orders.items()}
        return [(k, _powers_in(x[1], couplings)[0], x) for k, x in parts.items()]

    def _is_series(
        self, fraction: tuple[Denominator, Polynomial], degrees: list[int], varying: int
    ) -> bool:
        """g + 1 is none, and neither is a product in several symbols."""
        if varying == 1:
            return max(degrees) - min(degrees) > 1
        if len(degrees) <= 2:
            return False
        powers = self.factored(fraction[1]).powers
        return sum(k for base, k in powers.items() if type(base) is Bracket) <= 1

    def _coupling(self, monomial: Monomial) -> tuple[Any, Product]:
        product = self._monomials[monomial]
        return product.place, product

    def _inverse(self, factor: Factor) -> Product:
        polynomial = factor.polynomial
        if INFINITESIMAL in factor.atoms:
            self.has_remote_zeros = True
            polynomial = polynomial.compose({INFINITESIMAL: Polynomial.number(0)})
        return self.unfactored(polynomial) ** -1

    def _pseudo_inverse(self, factor: Factor) -> Product:
        return self.step("pinv", factor.polynomial)

    def _projector(self, locus: Locus) -> tuple[Any, Product]:
        """Where it stands, and the projector. Many loci share each of their equations."""
        factors = []
        for variable, form in locus.solved.items():
            key = variable, frozenset((x, str(c)) for x, c in form.items())
            if key not in self._equations:
                self._equations[key] = self._equation(locus, variable)
            factors.append(self._equations[key])
        product = Product.of(factors)
        return (len(factors), product.place), product

    def _equation(self, locus: Locus, variable: Variable) -> Product:
        mode, label = variable.owner, locus.points.get(variable)
        if label is None or mode is None or len(mode.variables) > 1:
            return self.step("δ", Polynomial.atom(variable) - locus.images[variable])
        return self.leaf((PROJECTOR, 0, mode.name, label), (label, mode), is_operator=True)


def _shared(fractions: list[_Fraction]) -> Product:
    """What a long sum of one order is known to have in common, with no numerator factored."""
    first = fractions[0]
    if len(fractions) <= _MOST_COMPARED:
        return first.couplings
    counts = Counter(first.inverses).items()
    below = [x**k for x, k in counts if all(y.inverses.count(x) == k for y in fractions)]
    return Product(ONE, Product.of([first.couplings, *below]).powers)


def _powers_in(polynomial: Polynomial, atoms: set[Parameter]) -> tuple[Monomial, int]:
    """The monomial in some atoms that all terms have, and the number of those that it leaves."""
    if not atoms or len(polynomial.blocks()) > 1:
        return (), 0
    raw, shared, varying = polynomial.raw, [], 0
    lowest, highest = raw.term_content().degrees(), raw.degrees()
    for k, atom in enumerate(polynomial.ring.atoms):
        if atom in atoms:
            varying += lowest[k] != highest[k]
            if lowest[k]:
                shared.append((atom, int(lowest[k])))
    return tuple(shared), varying
