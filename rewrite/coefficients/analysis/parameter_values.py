"""Substituting values for parameters, exactly at the labels where a denominator then vanishes.

N/(x + N) is 0 at N = 0 for generic x, so it is 0 there at x = 0 too. The label goes in first, and
the value after it. If the denominator still vanishes, and its residue does not, the pole is real.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import reduce
from hashlib import blake2b
from itertools import takewhile

import sympy as sp

from rewrite.coefficients.analysis.calculus import sympy_derivative
from rewrite.coefficients.analysis.poles import polar_and_rest, without_poles_on_any_label
from rewrite.coefficients.analysis.taylor import NoSeriesError, taylor_coefficients
from rewrite.coefficients.coefficient import ONE, ZERO, Coefficient, union, vanishes
from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import denominators, zero_indicator
from rewrite.coefficients.loci.locus import EVERYWHERE, Box, Locus, is_inhabited, meet
from rewrite.coefficients.polynomials.atoms import Atom, Pole, Variable
from rewrite.coefficients.polynomials.parameter_symbols import (
    is_symbol,
    stand_ins,
    symbols_of,
)
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.sizes import check_values
from rewrite.coefficients.polynomials.weighted_sums import is_undefined
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy, fraction_to_sympy
from rewrite.coefficients.substitution import Substitution, pole
from rewrite.errors import ResonanceError, RewriteError
from rewrite.runtime.caching import Memo

_JUMPS = (sp.Piecewise, sp.Heaviside, sp.floor, sp.ceiling, sp.Max, sp.Min, sp.KroneckerDelta, Pole)


class Assignment:
    """Values for symbols, or for undefined functions and their calls, all put in at once."""

    def __init__(self, values: Mapping[sp.Basic, sp.Basic]) -> None:
        self.values = dict(values)
        self._only_symbols = all(map(is_symbol, values))
        self._substitution = Substitution(self._image)
        self._gained = Memo(self._gained_zeros)
        self._new_zeros = Memo(self._find_new_zeros)

    def expression(self, expr: sp.Expr) -> sp.Expr:
        """A SymPy expression with the values put in."""
        if expr.is_Symbol:
            return self.values.get(expr, expr)
        if self._only_symbols and symbols_of(expr).isdisjoint(self.values):
            return expr
        calls = {key: value for key, value in self.values.items() if not is_symbol(key)}
        symbols = {
            key: value for key, value in self.values.items() if isinstance(key, sp.Symbol | sp.Idx)
        }
        check_values(expr, symbols)
        # Functions go first, so that a derivative is taken before its variable gets a value.
        expr = expr.subs(calls).doit()
        hidden = stand_ins(expr)
        symbols |= {symbol: self._member(x) for x, symbol in hidden.items()}
        try:
            return expr.xreplace(hidden).subs(symbols, simultaneous=True).doit()
        except ZeroDivisionError as error:
            raise RewriteError(f"{expr} is undefined at {symbols}: {error}.") from None

    def _member(self, x: sp.Expr) -> sp.Expr:
        """The value of J[i, j], or else the member that the values of its indices pick."""
        if x not in self.values and isinstance(x, sp.Indexed):
            x = x.base[tuple(map(self.expression, x.indices))]
        return self.values.get(x, x)

    def _image(self, atom: Atom) -> Coefficient | None:
        if isinstance(atom, Variable) or (expr := self.expression(atom.expr)) == atom.expr:
            return None
        if is_undefined(expr):
            raise RewriteError(f"{atom.expr} is undefined at {self.values}. Choose other values.")
        return from_sympy(expr)

    def __call__(self, value: Coefficient, box: Box = ()) -> Coefficient:
        """The coefficient with the values put in. It raises if that is a pole on all labels."""
        if all(self._substitution.images[atom] is None for atom in value.atoms):
            return value
        if any(map(self._vanishes, denominators(value))):
            value = without_poles_on_any_label(value, self._vanishes, box)
        polar, rest = polar_and_rest(value, lambda factor: self._new_zeros[factor] != [])
        result = Coefficient.sum(self._piece(*piece, box) for piece in polar.pieces.items())
        result += Coefficient.sum(
            x for piece in polar.pieces.items() for x in self._scattered_poles(*piece)
        )
        for locus in self._critical_loci(polar, box):
            there = Coefficient.delta(locus)
            result += self(polar * there, box) - result * there
        return self._substitution(rest) + result

    def polynomial(self, polynomial: Polynomial) -> Coefficient:
        """A polynomial with the values put in."""
        return self._substitution.polynomial(polynomial)

    def _vanishes(self, factor: Factor) -> bool:
        return self._new_zeros[factor] is None

    def _gained_zeros(self, factor: Factor) -> Coefficient | None:
        """The projector on where a factor vanishes only with these values. None is everywhere.

        An undecided factor gains none: what holds it is exact wherever its zeros may lie.
        """
        image = self._substitution.polynomial(factor.polynomial)
        if vanishes(image):
            return None
        return (
            reduced(zero_indicator(image) * (ONE - union(factor.zeros)))
            if factor.is_decided
            else ZERO
        )

    def _find_new_zeros(self, factor: Factor) -> list[Locus] | None:
        gained = self._gained[factor]
        return None if gained is None else list(gained.pieces)

    def _scattered_poles(self, region: Locus, rational: Rational) -> Iterator[Coefficient]:
        """Marks on the new zeros that no locus holds, as those on a curve or in a residue class."""
        for factor in sorted(rational.factors, key=factor_key):
            if (gained := self._gained[factor]) and EVERYWHERE in gained.pieces:
                polar = Rational({d: p for d, p in rational.fractions.items() if factor in d})
                yield gained * self._at_pole(region, polar, factor)

    def _critical_loci(self, polar: Coefficient, box: Box) -> list[Locus]:
        """Where a denominator now vanishes, or the pole of one piece lies within another's."""
        loci = []
        for region, rational in polar.pieces.items():
            for factor in sorted(rational.factors, key=factor_key):
                zeros = self._new_zeros[factor]
                if zeros is None:
                    zeros = [x for x in polar.pieces if meet(region, x) is x]
                loci += [x for z in zeros if (x := meet(region, z)) and x is not region]
        return [locus for locus in dict.fromkeys(loci) if is_inhabited(locus, box)]

    def _piece(self, region: Locus, rational: Rational, box: Box) -> Coefficient:
        """The image of a piece, away from the critical loci."""
        polar, rest = polar_and_rest(Coefficient({region: rational}), self._vanishes)
        if not polar:
            return self._substitution(rest)
        factors = sorted(filter(self._vanishes, rational.factors), key=factor_key)
        limits = list(
            takewhile(lambda x: x is not None, (self._limit(polar, f, box) for f in factors))
        )
        if len(limits) == len(factors) and limits[0] is not None:
            return self._substitution(rest) + self(limits[0], box)
        return self._substitution(rest) + self._at_pole(
            region, polar.pieces[region], factors[len(limits)]
        )

    def _limit(self, polar: Coefficient, factor: Factor, box: Box) -> Coefficient | None:
        """The value where a factor vanishes, if functions cancel its pole, as in sin(x)/x."""
        f = factor_to_sympy(factor)
        symbols = sorted(symbols_of(f) & self.values.keys(), key=str)
        functions = [atom.expr for atom in polar.atoms if not is_symbol(atom.expr)]
        if not any(x.has(*symbols) for x in functions) or any(x.has(*_JUMPS) for x in functions):
            return None
        roots = [
            (x, sp.expand(x - f / slope))
            for x in symbols
            if (slope := sympy_derivative(f, x)).is_Rational and slope
        ]
        if len(symbols) == 1 and self.values[symbols[0]].is_number:
            roots = [(symbols[0], self.values[symbols[0]])]
        for symbol, root in roots[:1]:
            step = sp.Dummy("step", real=symbol.is_real or None)
            try:
                (limit,) = taylor_coefficients(
                    Assignment({symbol: root + step})(polar, box), {step: 1}, 0, box
                )
            except NoSeriesError:
                return None
            limit = reduced(limit, box)
            if not any(step in atom.symbols for atom in limit.atoms):
                return limit
        return None

    def _at_pole(self, region: Locus, polar: Rational, factor: Factor) -> Coefficient:
        """Marks for fractions that the values make infinite on all labels of a region."""
        cause = f"the denominator {factor_to_sympy(factor)} vanishes at {self.values}"
        if all(variable.is_level for variable in region.variables) and not factor.variables:
            raise ResonanceError(
                f"A resonance: {cause}. Put the values in before solving, "
                "so that the resonant terms are kept."
            )
        marks = (self._mark(cause, *fraction) for fraction in polar.fractions.items())
        return Coefficient.delta(region) * Coefficient.sum(marks)

    def _mark(self, cause: str, below: tuple[Factor, ...], above: Polynomial) -> Coefficient:
        """A pole, except on the labels at which the fraction is zero for all parameters."""
        parts = above.split(lambda atom: not isinstance(atom, Variable)).values()
        content = reduce(Polynomial.gcd, parts)
        # The digest keeps the poles of different fractions from cancelling each other.
        # Stored operators hold it, so the text that it digests must stay as it is.
        digest = blake2b(str(fraction_to_sympy(below, above)).encode(), digest_size=6).hexdigest()
        variables = Rational({below: above}).variables
        return Coefficient.of(content) * pole(f"{cause} [{digest}]", variables)
