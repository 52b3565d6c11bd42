"""Substituting values for parameters, exactly at the labels where a denominator then vanishes.

N/(x + N) is 0 at N = 0 for generic x, so it is 0 there at x = 0 too. The label goes in first, and
the value after it. If the denominator still vanishes, the pole is real.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from hashlib import blake2b

import sympy as sp

from rewrite.coefficients.coefficient import ONE, Coefficient, union, vanishes
from rewrite.coefficients.fractions.cancellation import without_pole
from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.loci.locus import Box, Locus, is_inhabited, meet
from rewrite.coefficients.polynomials.atoms import Atom, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy, fraction_to_sympy
from rewrite.coefficients.substitution import Substitution, pole
from rewrite.errors import ResonanceError, RewriteError
from rewrite.runtime.caching import Memo


class Assignment:
    """Values for symbols, or for undefined functions and their calls, all put in at once."""

    def __init__(self, values: Mapping[sp.Basic, sp.Basic]) -> None:
        self.values = dict(values)
        self._only_symbols = all(isinstance(key, sp.Symbol) for key in values)
        self._substitution = Substitution(self._image)
        self._new_zeros = Memo(self._find_new_zeros)

    def expression(self, expr: sp.Expr) -> sp.Expr:
        """A SymPy expression with the values put in."""
        if expr.is_Symbol:
            return self.values.get(expr, expr)
        if self._only_symbols and expr.free_symbols.isdisjoint(self.values):
            return expr
        calls = {key: value for key, value in self.values.items() if not key.is_Symbol}
        symbols = {key: value for key, value in self.values.items() if key.is_Symbol}
        # Functions go first, so that a derivative is taken before its variable gets a value.
        return expr.subs(calls).doit().subs(symbols, simultaneous=True).doit()

    def _image(self, atom: Atom) -> Coefficient | None:
        if isinstance(atom, Variable) or (expr := self.expression(atom.expr)) == atom.expr:
            return None
        if expr.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise RewriteError(f"{atom.expr} is undefined at {self.values}. Choose other values.")
        return from_sympy(expr)

    def __call__(self, value: Coefficient, box: Box = ()) -> Coefficient:
        """The coefficient with the values put in. It raises if that is a pole on all labels."""
        if all(self._substitution.images[atom] is None for atom in value.atoms):
            return value
        return Coefficient.sum(self._piece(*piece, box) for piece in value.pieces.items())

    def _find_new_zeros(self, factor: Factor) -> list[Locus] | None:
        """Where the factor vanishes only with these values. None is everywhere."""
        image = self._substitution.polynomial(factor.polynomial)
        if vanishes(image):
            return None
        return list(reduced(zero_indicator(image) * (ONE - union(factor.zeros))).pieces)

    def _piece(self, region: Locus, rational: Rational, box: Box) -> Coefficient:
        delta = Coefficient.delta(region)
        for factor in sorted(rational.factors, key=factor_key):
            if self._new_zeros[factor] is None:
                return self._at_pole(region, rational, factor, box)
        zeros = {
            factor: [
                x
                for z in self._new_zeros[factor] or ()
                if (x := meet(region, z)) and x is not region and is_inhabited(x, box)
            ]
            for factor in sorted(rational.factors, key=factor_key)
        }
        critical = {factor for factor, loci in zeros.items() if loci}
        polar = Rational(
            {d: p for d, p in rational.fractions.items() if not critical.isdisjoint(d)}
        )
        result = delta * self._substitution.rational(rational)
        generic = delta * self._substitution.rational(polar)
        corrections = Coefficient({})
        for locus in dict.fromkeys(x for loci in zeros.values() for x in loci):
            there = Coefficient.delta(locus)
            exact = self(Coefficient({region: polar}) * there, box)
            corrections += exact - (generic + corrections) * there
        return result + corrections

    def _at_pole(self, region: Locus, rational: Rational, factor: Factor, box: Box) -> Coefficient:
        """The piece, given a factor that the values make zero on all its labels."""
        polar = Rational({d: p for d, p in rational.fractions.items() if factor in d})
        rest = Rational({d: p for d, p in rational.fractions.items() if factor not in d})
        if all(other.is_regular for other in polar.factors):
            joined = without_pole(polar, factor)
            if factor not in joined.factors:
                return self._piece(region, Rational.sum([rest, joined]), box)
        cause = f"the denominator {factor_to_sympy(factor)} vanishes at {self.values}"
        if all(variable.is_level for variable in region.variables) and not factor.variables:
            raise ResonanceError(
                f"A resonance: {cause}. Put the values in before solving, "
                "so that the resonant terms are kept."
            )
        marks = (self._mark(cause, *fraction) for fraction in polar.fractions.items())
        return self._piece(region, rest, box) + Coefficient.delta(region) * Coefficient.sum(marks)

    def _mark(self, cause: str, below: tuple[Factor, ...], above: Polynomial) -> Coefficient:
        """A pole, except on the labels at which the fraction is zero for all parameters."""
        parts = above.split(lambda atom: not isinstance(atom, Variable)).values()
        content = reduce(Polynomial.gcd, parts)
        # The digest keeps the poles of different fractions from cancelling each other.
        digest = blake2b(str(fraction_to_sympy(below, above)).encode(), digest_size=6).hexdigest()
        variables = Rational({below: above}).variables
        return Coefficient.of(content) * pole(f"{cause} [{digest}]", variables)
