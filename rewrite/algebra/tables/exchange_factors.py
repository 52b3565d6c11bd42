"""Grades of letters, and the powers of the factor that letters of different modes exchange with."""

from __future__ import annotations

from cmath import phase
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import tau
from numbers import Integral
from typing import Any

import sympy as sp

from rewrite.algebra.declared_letters import key_of
from rewrite.algebra.exchange_law import Run, factor_in_force, is_graded_law
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import exact, integer_power
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.engine.term_trees import Scalar, Term, run_of, term
from rewrite.errors import RewriteError
from rewrite.runtime.caching import Interned, Memo, lazy

_EXCHANGES: Interned[Exchange] = Interned()
_HIGHEST_ORDER = 4000


class Exchange:
    """An exchange factor q, interned. Only modes that share one fail to commute."""

    factor: Coefficient

    def __new__(cls, factor: Coefficient) -> Exchange:
        """The one exchange with this factor."""

        def build() -> Exchange:
            exchange = object.__new__(cls)
            exchange.factor = factor
            return exchange

        return _EXCHANGES.get(factor, build)

    @lazy
    def order(self) -> int | None:
        """The least n with qⁿ = 1, if there is one."""
        if not (q := to_sympy(self.factor)).is_number or not self.is_phase:
            return None
        n = Fraction(phase(complex(q)) / tau).limit_denominator(_HIGHEST_ORDER)
        is_near = abs(phase(complex(q)) / tau - n) < 1e-12
        is_root = is_near and integer_power(self.factor, n.denominator) == ONE
        return n.denominator if is_root else None

    @lazy
    def is_phase(self) -> bool:
        """Whether |q| = 1, as an adjoint needs."""
        return self.factor * conjugate(self.factor) == ONE

    def residue(self, grade: int) -> int:
        """A grade, modulo the order."""
        return grade % self.order if self.order else grade

    def power(self, n: int) -> Coefficient:
        """qⁿ."""
        return self._powers[self.residue(n)]

    @lazy
    def _powers(self) -> Memo[int, Coefficient]:
        def power(n: int) -> Coefficient:
            if n < 0 and self.is_phase:
                return conjugate(self.power(-n))
            return reduced(integer_power(self.factor, n)) if n else ONE

        return Memo(power)

    def sympy_power(self, n: sp.Expr) -> sp.Expr:
        """qⁿ, for an n that may hold symbols."""
        return to_sympy(self.power(int(n))) if n.is_Integer else to_sympy(self.power(1)) ** n


class _ByRule(Exchange):
    """That of every algebra, if the exchange law is not one of grades."""

    order, is_phase = None, True

    def residue(self, grade: int) -> int:
        if not grade:
            return 0
        raise RewriteError(
            "This call needs the powers of an exchange factor, as the sign of a state does, "
            "but rules/modes.py does not have the form x y = q^(g g′) y x. Restore that form."
        )


COMMUTING, SIGN, BY_RULE = Exchange(ONE), Exchange(-ONE), object.__new__(_ByRule)
Grade = int | Callable[..., int]
"""That of a family may be a function of the indices."""


class Grading:
    """What `odd=`, `grades=` and `exchange=` declare. An adjoint has the opposite grade."""

    def __init__(self, odd: Sequence[Term], grades: Mapping[Term, Grade], exchange: Any) -> None:
        self.factor = _factor(exchange, bool(odd), bool(grades))
        """The exchange factor as it was given."""
        self.declared = Exchange(_scalar(self.factor))
        if odd and self.declared is not SIGN:
            raise RewriteError(
                f"odd= is the case exchange=-1, so it cannot stand beside exchange={exchange}. "
                f"Give {odd[0]} a grade in grades= instead, with odd=[]."
            )
        self._grades: dict[tuple[str, tuple[Any, ...]], tuple[int, Grade]] = {}
        for letter, grade in [*((x, 1) for x in odd), *grades.items()]:
            self._declare(letter, grade)
        if not any(callable(x) or self.declared.residue(x) for _, x in self._grades.values()):
            self.declared = COMMUTING

    @lazy
    def exchange(self) -> Exchange:
        """What the exchange law makes of the declared factor."""
        if not is_graded_law():
            return BY_RULE
        return COMMUTING if self.declared is COMMUTING else Exchange(factor_in_force(self.factor))

    def runs(self, letters: Iterable[Term]) -> list[Run]:
        """A product of powers of letters, as the exchange law sees it."""
        factor = sp.S.One if self.declared is COMMUTING else self.factor
        return [Run(factor, self.grade(x), n) for x, n in map(run_of, letters)]

    def _declare(self, letter: Term, grade: Grade) -> None:
        is_adjoint, name, indices = key_of(letter)
        entry = (-1 if is_adjoint else 1, grade if callable(grade) else _whole(grade, letter))
        (sign, old), (other, new) = self._grades.setdefault((name, indices), entry), entry
        if callable(old) or callable(new):
            agrees = (sign, old) == entry
        else:
            agrees = not self.declared.residue(sign * old - other * new)
        if not agrees:
            raise RewriteError(
                f"The grade of {letter} is given twice, and not alike. An adjoint has the "
                "opposite grade, so leave one out of grades=."
            )

    def grade(self, letter: Term) -> int:
        """The grade of a letter, modulo the order of the factor."""
        is_adjoint, name, indices = key_of(letter)
        sign, grade = self._grades.get((name, indices)) or self._grades.get((name, ()), (1, 0))
        value = sign * (_whole(grade(*indices), letter) if callable(grade) else grade)
        return self.declared.residue(-value if is_adjoint else value)

    @property
    def is_by_family(self) -> bool:
        """Whether all members of a family have one grade."""
        return not any(indices or callable(x) for (_, indices), (_, x) in self._grades.items())

    def total(self, runs: Iterable[Term]) -> int:
        """The grade of a product of powers of letters. Under a law without grades, all have 1."""
        if self.exchange is BY_RULE:
            return 1
        return self.exchange.residue(sum(n * self.grade(x) for x, n in map(run_of, runs)))

    def unfit(self, letter: Term) -> str:
        """The fault of a factor that is no phase, in an algebra that has this adjoint."""
        return (
            f"The exchange factor {self.factor} does not fit the adjoint {letter}: the adjoint of "
            "x y = q y x holds only if |q| = 1. Use exchange=sp.exp(sp.I * theta) with a real "
            "theta, or leave the adjoints out."
        )

    def require_fit(self, adjoints: Iterable[Term]) -> None:
        """Refuse a factor that no value of its symbols but ±1 makes a phase."""
        if not self.declared.is_phase and (self.factor.is_number or self.factor.is_real):
            for letter in adjoints:
                _, name, _ = key_of(letter)
                if any(name == graded and x for (graded, _), (_, x) in self._grades.items()):
                    raise RewriteError(self.unfit(letter))


def _factor(exchange: Any, has_odd: bool, has_grades: bool) -> sp.Expr:
    if exchange is None:
        if has_grades and not has_odd:
            raise RewriteError("grades= needs the factor q in x y = q y x. Add exchange=q.")
        return sp.Integer(-1 if has_odd else 1)
    if not (has_odd or has_grades):
        raise RewriteError(f"exchange={exchange} would be ignored, as no letter is in grades=.")
    value = _scalar(exchange)
    return exact(exchange) if isinstance(exchange, sp.Expr) else to_sympy(value)


def _scalar(exchange: Any) -> Coefficient:
    value = term(exchange) if isinstance(exchange, sp.Expr | Term | complex | float) else None
    value = term(exchange) if isinstance(exchange, Integral | Fraction) else value
    if not isinstance(value, Scalar) or value.value.variables or not value.value:
        raise RewriteError(f"exchange= must be a constant that is not zero, not {exchange!r}.")
    return value.value


def _whole(grade: Any, letter: Term) -> int:
    if not isinstance(grade, Integral):
        raise RewriteError(f"The grade of {letter} must be an integer, not {grade!r}.")
    return int(grade)
