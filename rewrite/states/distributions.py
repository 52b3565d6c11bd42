"""Coherent and thermal states, and the mean of a coefficient over their occupations."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.functions.combinatorial.numbers import stirling

from rewrite.algebra.modes import Mode
from rewrite.algebra.normal_order import canonical_pair, steps_of
from rewrite.algebra.words import Syllable
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.weighted_sums import convergent_sum, is_exponential
from rewrite.coefficients.scalar_from_sympy import exact, from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import relabelling
from rewrite.errors import RewriteError
from rewrite.states.matrix_elements import amplitude


@dataclass(frozen=True, repr=False)
class Distribution(ABC):
    """A state of one mode that is spread over the labels 0, 1, …."""

    parameter: sp.Expr
    from_floats: bool = False

    def __repr__(self) -> str:
        return f"{type(self).__name__.lower()}({self.parameter})"

    @abstractmethod
    def require_fit(self, mode: Mode) -> None:
        """Raise unless the mode has such a state."""

    @abstractmethod
    def average(self, mode: Mode, value: Coefficient, syllable: Syllable | None) -> Coefficient:
        """That of value · syllable."""

    @abstractmethod
    def log_of_exponential(self, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        """The logarithm of the average of exp(x a† − y a) over a boson."""

    @abstractmethod
    def _weight(self, j: int, k: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """n (n − 1) … (n − j + 1) times the probability of n = j + k: a constant, and the rest."""

    @abstractmethod
    def _moment(self, j: int, r: sp.Expr) -> sp.Expr | None:
        """The sum of that weight times rᵏ, if it is known to converge."""

    def _mean(self, N: Variable, value: Coefficient) -> Coefficient:
        if N not in value.variables:
            return value
        parts = []
        for locus, rational in value.pieces.items():
            if N in locus.points:
                probability = sp.Mul(*self._weight(0, sp.Integer(int(locus.points[N].p))))
                parts.append(from_sympy(probability) * Coefficient({locus.without(N): rational}))
                continue
            inner, outer = (locus, EVERYWHERE) if N in locus.variables else (EVERYWHERE, locus)
            for below, above in rational.fractions.items():
                moving = tuple(x for x in below if N in x.variables)
                fixed = tuple(x for x in below if N not in x.variables)
                for monomial, part in above.split(lambda atom: N in atom.variables).items():
                    others = Polynomial.monomial(tuple(x for x in monomial if x[0] is not N))
                    power = dict(monomial).get(N, 0)
                    mean = self._mean_of(N, power, inner, Rational({moving: others}))
                    parts.append(mean * Coefficient({outer: Rational({fixed: part})}))
        return Coefficient.sum(parts)

    def _mean_of(self, N: Variable, power: int, locus: Locus, rational: Rational) -> Coefficient:
        """That of N^power f(N). In falling powers, no zero of N can cancel a pole of f."""
        f = to_sympy(Coefficient({locus: rational}))
        k = sp.Dummy(f"k_{N.owner.name}", dummy_index=0, integer=True, nonnegative=True)
        is_power = all(is_exponential(x, N.expr) for x in sp.Mul.make_args(f))
        ratio = sp.powsimp(f.subs(N.expr, 1) / f.subs(N.expr, 0)) if is_power else None
        terms = []
        for j in range(min(power, 1), power + 1):
            if ratio is not None and (moment := self._moment(j, ratio)) is not None:
                term = moment * f.subs(N.expr, j)
            else:
                constant, weight = self._weight(j, k)
                summand = weight * f.xreplace({N.expr: k + j}).replace(_is_sum, sp.expand_mul)
                term = constant * convergent_sum(summand, (k, 0, sp.oo))
            terms.append(from_sympy(stirling(power, j) * term))
        return Coefficient.sum(terms)


class Coherent(Distribution):
    """The eigenstate of a boson's annihilator."""

    def require_fit(self, mode: Mode) -> None:
        """Raise unless the mode is a boson."""
        if not (pair := canonical_pair(mode)) or pair.number.is_finite:
            raise RewriteError(
                f"{self!r} is a state of a boson, with [a, a†] = 1, and {mode} is none. "
                "Give that mode a label."
            )

    def average(self, mode: Mode, value: Coefficient, syllable: Syllable | None) -> Coefficient:
        """f(N) a†^p a^q gives α*^p α^q times the mean of f(N + p)."""
        pair, alpha = canonical_pair(mode), self.parameter
        assert pair is not None
        N, (p, q) = pair.number, steps_of(syllable, pair) if syllable else (0, 0)
        shifted = relabelling({N: Coefficient.of(N) + Coefficient.of(p)})(value) if p else value
        return from_sympy(sp.conjugate(alpha) ** p * alpha**q) * self._mean(N, shifted)

    def log_of_exponential(self, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        """The logarithm of the average of exp(x a† − y a)."""
        return x * sp.conjugate(self.parameter) - y * self.parameter - x * y / 2

    @property
    def _occupation(self) -> sp.Expr:
        return sp.expand(self.parameter * sp.conjugate(self.parameter))

    def _weight(self, j: int, k: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        n = self._occupation
        return n**j * sp.exp(-n), n**k / sp.factorial(k)

    def _moment(self, j: int, r: sp.Expr) -> sp.Expr:
        return self._occupation**j * sp.exp(self._occupation * (r - 1))


class Thermal(Distribution):
    """The mixture whose probabilities fall geometrically with the label."""

    def require_fit(self, mode: Mode) -> None:
        """Raise unless the labels count quanta, and can have this mean."""
        ranges = [None if N.is_level or N.ends else N.labels for N in mode.variables.values()]
        labels = ranges[0] if len(ranges) == 1 else None
        if not labels or labels.low != 0 or labels.step != 1 or labels.size not in {None, 2}:
            raise RewriteError(
                f"{self!r} needs a mode that counts quanta, as a boson or a fermion does, and "
                f"{mode} does not. Add up its labels with the weights that you mean."
            )
        if labels.size and (self.parameter - 1).is_positive:
            raise RewriteError(f"{self!r} is too full for {mode}. Use a filling from 0 to 1.")

    def average(self, mode: Mode, value: Coefficient, syllable: Syllable | None) -> Coefficient:
        """The mean of the diagonal elements."""
        (N,) = mode.variables.values()

        def diagonal(n: sp.Expr) -> Coefficient:
            return from_sympy(amplitude(syllable, (n,), (n,))) if syllable else ONE

        if not N.is_binary:
            return self._mean(N, value * diagonal(N.expr))
        empty, full = (at({N: fmpq(n)})(value) * diagonal(sp.Integer(n)) for n in (0, 1))
        return empty + from_sympy(self.parameter) * (full - empty)

    def log_of_exponential(self, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        """The logarithm of the average of exp(x a† − y a) over a boson."""
        return -x * y * (self.parameter + sp.S.Half)

    def _weight(self, j: int, k: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        n = self.parameter
        rising = sp.Mul(*(k + i for i in range(1, j + 1)))
        return n**j / (1 + n) ** (j + 1), rising * (n / (1 + n)) ** k

    def _moment(self, j: int, r: sp.Expr) -> sp.Expr | None:
        n = self.parameter
        margin = 1 + n - n * abs(r)
        if margin.is_nonpositive:
            raise RewriteError(
                f"The average of a term that grows as ({r})**N diverges in {self!r}. "
                "Take a smaller occupation."
            )
        if margin.is_positive or (abs(r) - 1).is_nonpositive or sp.log(abs(r)).is_nonpositive:
            return sp.factorial(j) * n**j / (1 + n - n * r) ** (j + 1)
        return None


def _is_sum(expr: sp.Basic) -> bool:
    return bool(expr.is_Add)


def _scalar(value: Any, subject: str) -> tuple[sp.Expr, bool]:
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr) or from_sympy(expr).variables:
        raise RewriteError(f"{subject} must be a number or a SymPy scalar, not {value!r}.")
    return exact(expr), expr.has(sp.Float)


def coherent(alpha: Any) -> Distribution:
    """The state of a boson with a|α⟩ = α|α⟩, for `expect`.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> ((a + a.dag()) ** 2).expect({a: coherent(3)})
    37
    """
    return Coherent(*_scalar(alpha, "The amplitude of a coherent state"))


def thermal(nbar: Any) -> Distribution:
    """The thermal state of a boson or a fermion with the mean occupation n̄, for `expect`.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> (a.dag() ** 2 * a**2).expect({a: thermal(sp.Symbol("n"))})
    2*n**2
    """
    state = Thermal(*_scalar(nbar, "A mean occupation"))
    if state.parameter.is_nonnegative is False:
        raise RewriteError(f"The mean occupation in {state!r} must be real and not negative.")
    return state
