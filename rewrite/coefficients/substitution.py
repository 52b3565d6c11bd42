"""Substitution: replacing the atoms of a coefficient, and above all its diagonal variables."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from operator import mul
from typing import TypeAlias

import sympy as sp

from rewrite.coefficients.coefficient import ONE, ZERO, Coefficient, Written, restriction
from rewrite.coefficients.fractions.factors import Denominator, Factor, Indicator, denominator
from rewrite.coefficients.fractions.rational import Fraction, Rational
from rewrite.coefficients.fractions.zeros import as_coefficient
from rewrite.coefficients.inverses import inverse, zero_indicator
from rewrite.coefficients.loci.label_index import Marks, marks_of
from rewrite.coefficients.loci.linear_equations import Form
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus, linear_form
from rewrite.coefficients.polynomials.atoms import Atom, Parameter, Pole, Variable, atom_key
from rewrite.coefficients.polynomials.polynomial import Polynomial, WidePolynomial, composer
from rewrite.coefficients.polynomials.ring import Ring
from rewrite.coefficients.polynomials.sizes import check_values
from rewrite.coefficients.polynomials.weighted_sums import is_undefined
from rewrite.coefficients.reduction import raised
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.runtime.caching import Memo, lazy

_Inverse: TypeAlias = tuple[Denominator, Polynomial | None]
"""Factors, and a numerator other than 1."""
_VANISHED: _Inverse = ((), Polynomial.number(0))


class Substitution:
    """The ring homomorphism that gives each atom an image. None leaves an atom as it is."""

    def __init__(self, image: Callable[[Atom], Coefficient | None]) -> None:
        self.images: Memo[Atom, Coefficient | None] = Memo(
            lambda atom: self._mark(atom) if isinstance(atom, Indicator) else image(atom)
        )
        self._composers = Memo(self._composer)
        self._inverses = Memo(self._inverse)
        self._plain_inverses = Memo(self._plain_inverse)
        self._denominators = Memo(self._denominator)

    @lazy
    def _marks(self) -> Marks:
        """The labels that are put in for variables."""
        return {}

    def cache_clear(self) -> None:
        """Forget the images, as one that lives as long as the process must now and then."""
        for memo in (self.images, self._composers, self._inverses, self._plain_inverses):
            memo.clear()
        self._denominators.clear()

    def __call__(self, value: Coefficient) -> Coefficient:
        """The image of a coefficient."""
        if value.polynomial is not None:
            return self.polynomial(value.polynomial)
        if value.rational is not None:
            return self.rational(value.rational)
        deltas = [(self.delta(locus), x) for locus, x in value.pieces_on(self._marks)]
        return Coefficient.sum([d * self.rational(x) for d, x in deltas if d.pieces])

    def delta(self, locus: Locus) -> Coefficient:
        """The image of δ(locus)."""
        return ONE if locus is EVERYWHERE else Coefficient.delta(locus)

    def rational(self, rational: Rational) -> Coefficient:
        """The image of a sum of fractions."""
        plain: list[Fraction] = []
        others: list[Coefficient] = []
        for below, above in rational.fractions.items():
            inverted = self._denominators[below]
            if inverted is _VANISHED:
                continue
            image = self._polynomial(above)
            if image is None or inverted is None:
                others.append(
                    reduce(mul, map(self._inverses.__getitem__, below), self.polynomial(above))
                )
                continue
            factors, scale = inverted
            plain.append((factors, image if scale is None else image * scale))
        whole = Coefficient.of(Rational.collect(plain))
        return Coefficient.sum([whole, *others]) if others else whole

    def polynomial(self, polynomial: Polynomial) -> Coefficient:
        """The image of a polynomial."""
        of = Coefficient.of
        if (atom := polynomial.as_atom()) is not None:
            return of(polynomial) if (own := self.images[atom]) is None else own
        image = self._polynomial(polynomial)
        if image is not None:
            return of(image)
        moved = {atom: x for atom in polynomial.atoms if (x := self.images[atom]) is not None}
        return Coefficient.sum(
            reduce(mul, (raised(moved[atom], power) for atom, power in monomial), of(part))
            for monomial, part in polynomial.split(moved.__contains__).items()
        )

    def _polynomial(self, polynomial: Polynomial) -> Polynomial | None:
        if not isinstance(polynomial, WidePolynomial):
            compose = self._composers[polynomial.ring]
            return None if compose is None else compose(polynomial)
        images = [x for x in map(self._polynomial, polynomial.blocks()) if x is not None]
        return Polynomial.sum(images) if len(images) == len(polynomial.blocks()) else None

    def _composer(self, ring: Ring) -> Callable[[Polynomial], Polynomial] | None:
        images = {a: x.polynomial for a in ring.atoms if (x := self.images[a]) is not None}
        plain = {atom: image for atom, image in images.items() if image is not None}
        return composer(ring, plain) if len(plain) == len(images) else None

    def _mark(self, atom: Indicator) -> Coefficient | None:
        polynomial = atom.factor.polynomial
        if all(self.images[inner] is None for inner in polynomial.atoms):
            return None
        return zero_indicator(self.polynomial(polynomial))

    def _inverse(self, factor: Factor) -> Coefficient:
        return inverse(self.polynomial(factor.polynomial))

    def _denominator(self, below: Denominator) -> _Inverse | None:
        inverses = [self._plain_inverses[factor] for factor in below]
        if any(x is _VANISHED for x in inverses):
            return _VANISHED
        factors: list[Factor] = []
        scale = None
        for inverted in inverses:
            if inverted is None:
                return None
            factors += inverted[0]
            if inverted[1] is not None:
                scale = inverted[1] if scale is None else scale * inverted[1]
        return denominator(factors), scale

    def _plain_inverse(self, factor: Factor) -> _Inverse | None:
        """The image of 1/factor, if it is at most one fraction."""
        if all(self.images[atom] is None for atom in factor.polynomial.atoms):
            return (factor,), None
        rational = self._inverses[factor].rational
        if rational is None or len(rational) > 1:
            return None
        if not rational:
            return _VANISHED
        ((below, above),) = rational.fractions.items()
        return below, None if above.is_one else above


class Relabelling(Substitution):
    """Replaces diagonal variables, as in N → N + 1 or N → 0, wherever they occur."""

    def __init__(self, variables: Mapping[Variable, Coefficient]) -> None:
        super().__init__(self._image)
        self.variables = variables
        self._deltas = Memo(self._delta)

    @lazy
    def _marks(self) -> Marks:
        return marks_of({v: image.as_number() for v, image in self.variables.items()})

    def __call__(self, value: Coefficient) -> Coefficient:
        """The image of a coefficient."""
        return value if value.variables.isdisjoint(self.variables) else super().__call__(value)

    def delta(self, locus: Locus) -> Coefficient:
        """The image of δ(locus)."""
        return self._deltas[locus]

    def rational(self, rational: Rational) -> Coefficient:
        """The image of a sum of fractions."""
        if rational.variables.isdisjoint(self.variables):
            return Coefficient.of(rational)
        return super().rational(rational)

    def _image(self, atom: Atom) -> Coefficient | None:
        if isinstance(atom, Variable):
            return self.variables.get(atom)
        moved = atom.variables.intersection(self.variables)
        if not moved:
            return None
        expr = replaced(atom.expr, {v.expr: to_sympy(self.variables[v]) for v in moved})
        if is_undefined(expr):
            return self(pole(f"{atom.expr} is undefined", atom.variables))
        return from_sympy(expr)

    @lazy
    def _forms(self) -> dict[Variable, Form] | None:
        """The images, if all are linear in labels, as those of a shift are."""
        polynomials = {v: image.polynomial for v, image in self.variables.items()}
        forms = {v: linear_form(p) for v, p in polynomials.items() if p is not None}
        linear = {v: form for v, form in forms.items() if form is not None}
        return linear if len(linear) == len(self.variables) else None

    def _delta(self, locus: Locus) -> Coefficient:
        if locus.variables.isdisjoint(self.variables):
            return super().delta(locus)
        if self._forms is not None:
            moved = locus.pulled_back(self._forms)
            return ZERO if moved is None else super().delta(moved)
        return reduce(mul, (zero_indicator(self.polynomial(x)) for x in locus.equations))


def replaced(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """An expression with values for symbols. A derivative is taken before its value goes in."""
    check_values(expr, values)
    if expr.has(sp.Derivative):
        return expr.subs(values, simultaneous=True).doit()
    continued = {
        x: _continued_laguerre(n, *(y.xreplace(values) for y in x.args[1:]))
        for x in (expr.atoms(sp.assoc_laguerre) if expr.has(sp.assoc_laguerre) else ())
        if (n := x.args[0].xreplace(values)).is_Integer
        and n < 0
        and x.args[1].is_Integer
        and x.args[1] > 0
    }
    return expr.xreplace({**values, **continued} if continued else values)


def _continued_laguerre(n: sp.Integer, k: sp.Integer, z: sp.Expr) -> sp.Expr:
    """L_n^(k)(z) at a negative n, which SymPy refuses. A shift of N reaches it below the vacuum."""
    return sp.S.Zero if n >= -k else (-1) ** k * sp.exp(z) * sp.assoc_laguerre(-n - k - 1, k, -z)


def pole(cause: str, variables: frozenset[Variable]) -> Coefficient:
    """An undefined value. Zero times it is zero, and a matrix element that holds it raises."""
    labels = (variable.expr for variable in sorted(variables, key=atom_key))
    return Coefficient.of(Parameter(Pole(sp.Symbol(cause), *labels)))


@lru_cache(maxsize=1 << 12)
def _relabelling(images: tuple[tuple[Variable, Written], ...]) -> Relabelling:
    return Relabelling({variable: image.value for variable, image in images})


def relabelling(images: Mapping[Variable, Coefficient]) -> Relabelling:
    """The substitution of variables, shared so that it remembers the images of factors."""
    return _relabelling(tuple([(v, Written(image)) for v, image in images.items()]))


@lru_cache(maxsize=1 << 12)
def onto(locus: Locus) -> Relabelling:
    """The substitution that eliminates the variables for which a locus solves."""
    return Relabelling({v: Coefficient.of(locus.images[v]) for v in locus.solved})


@lru_cache(maxsize=1 << 10)
def _onto_class(variable: Variable, residue: int) -> Substitution:
    label = {variable.expr: sp.Integer(residue)}
    return Substitution(lambda atom: from_sympy(atom.expr.xreplace(label)) if atom.period else None)


restriction.add((Locus,), onto)
restriction.add((Variable, int), _onto_class)
as_coefficient.add((sp.Expr,), from_sympy)
as_coefficient.add(((sp.Rational, sp.Integer),), from_sympy)
