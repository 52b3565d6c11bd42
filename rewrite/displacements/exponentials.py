"""Making exponentials: of what is linear in bosons, and of what a map makes of an exponent."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations, starmap
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.displacements.displaced import is_displaced, parts_of, put_together
from rewrite.displacements.exponents import (
    Exponent,
    Exponents,
    boson_of,
    in_order,
    letters,
)
from rewrite.errors import RewriteError
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator

_X, _F = sp.Dummy("x"), sp.Function("function of an eigenvalue")
_WAVES = [sp.cos, sp.sin, sp.cosh, sp.sinh]


def displacement(a: Any, alpha: Any) -> Operator:
    """D(α) = exp(α a† − α* a), kept whole. α may be an operator on other modes, such as λ σz.

    >>> from rewrite import boson
    >>> a, eta = boson("a"), sp.Symbol("eta", real=True)
    >>> displacement(a, eta).dag() * a * displacement(a, eta)
    eta + a
    >>> displacement(a, sp.I * eta).element({a: 1}, {a: 0})
    I*eta*exp(-eta**2/2)
    """
    a, alpha = Operator(a), Operator(alpha)
    if a.form.is_indexed or alpha.form.is_indexed:
        raise RewriteError(
            "A displacement cannot have a symbolic index. Use a member with a number."
        )
    if not Linear.of(a) or commutator(a, a.dag()) != 1:
        raise RewriteError(f"{a!r} is not the annihilator of a boson, with [a, a†] = 1. Give one.")
    if not (linear := Linear.of(alpha * a.dag() - alpha.dag() * a)) and alpha:
        raise RewriteError(
            f"The amplitude {alpha!r} must commute with its adjoint, and be on other modes than "
            "the boson. For a series of any exponential, use .apply(sp.exp, small=, order=)."
        )
    return linear.exponential(sp.S.One) if linear else 1 + a.with_terms({}, alpha)


_Spaces = list[tuple[Operator, Coefficient]]
"""The projectors on the eigenspaces of an operator, each with its eigenvalue."""


class Linear(NamedTuple):
    """constant + Σ factor · letter, for the letters a† and a of some bosons.

    The constant and the factors are on other modes and commute, and the factors have eigenspaces.
    """

    constant: Operator
    factors: dict[Word, _Spaces]

    @staticmethod
    def of(operator: Operator) -> Linear | None:
        """None, if an operator is not of that shape, or has no letter of a boson."""
        if operator.form.is_indexed or is_displaced(operator):
            return None
        if not any(map(boson_of, operator.known_modes.values())):
            return None
        terms: dict[Word, dict[Word, Coefficient]] = {IDENTITY: {}}
        for word, value in operator.form.terms.items():
            own = Word(tuple(x for x in word.syllables if boson_of(x.mode)))
            if own is not IDENTITY and own not in (boson_of(own.syllables[0].mode) or ()):
                return None
            rest = Word(tuple(x for x in word.syllables if x not in own.syllables))
            terms.setdefault(own, {})[rest] = value
        if not (bosons := {mode.name for word in terms for mode in word.modes}):
            return None
        parts = {word: operator.with_terms(x) for word, x in terms.items()}
        acting = [x for x in parts.values() if x.modes]
        if any(bosons.intersection(x.modes) for x in acting) or any(
            starmap(commutator, combinations(acting, 2))
        ):
            return None
        constant = parts.pop(IDENTITY)
        factors = {word: _eigenspaces(x) for word, x in parts.items()}
        return Linear(constant, factors) if all(factors.values()) else None

    def by_boson(self) -> list[Linear]:
        """Summands that commute, without the constant."""
        own: dict[Mode, dict[Word, _Spaces]] = {}
        for word, spaces in self.factors.items():
            own.setdefault(word.syllables[0].mode, {})[word] = spaces
        return [Linear(self.constant.with_terms({}), x) for x in own.values()]

    def exponential(self, rate: sp.Expr) -> Operator:
        """exp(rate · self), on each joint eigenspace of the factors."""
        joint = [((rate * self.constant).apply(sp.exp), dict[Word, Coefficient]())]
        for word, spaces in self.factors.items():
            scaled = [(Q, from_sympy(rate) * c) for Q, c in spaces]
            joint = [(R, x | {word: c}) for P, x in joint for Q, c in scaled if (R := P * Q)]
        bosons = {mode: boson_of(mode) for word in self.factors for mode in word.modes}

        def exponents(x: dict[Word, Coefficient]) -> Exponents:
            return in_order(
                Exponent(mode, x.get(boson.up, ZERO), -x.get(boson.down, ZERO))
                for mode, boson in bosons.items()
                if boson
            )

        return put_together(((exponents(x), P) for P, x in joint), rate * self.constant)


def _eigenspaces(operator: Operator) -> _Spaces:
    """From f(A) = Σ f(λ) P, if A has that form. A diagonal A counts as one eigenvalue."""
    if operator.form.terms.keys() <= {IDENTITY}:
        return [(operator.with_terms({IDENTITY: ONE}), operator.as_diagonal("A factor"))]
    try:
        image = operator.apply(_F)
    except RewriteError:
        return []
    atoms = {x for c in image.form.coefficients for x in c.atoms if x.expr.has(_F)}

    def projector(atom: Atom) -> Operator:
        return image.mapped_linearly(
            lambda _, c: c.split(atoms.__contains__).get(((atom, 1),), ZERO)
        )

    are_values = all(x.expr.func == _F for x in atoms)  # A derivative tells of a Jordan block.
    return [(projector(x), from_sympy(x.expr.args[0])) for x in atoms] if are_values else []


def function_of(operator: Operator, function: Callable[[sp.Expr], Any]) -> Operator | None:
    """f(X) for a linear X, if f is a sum of exponentials, as cos is, perhaps times powers."""
    if not (linear := Linear.of(operator)):
        return None
    try:
        formula = sp.sympify(function(_X), strict=True)
    except (TypeError, ValueError):
        return None
    if not isinstance(formula, sp.Expr) or formula.is_polynomial(_X):
        return None
    summands = []
    for summand in sp.Add.make_args(sp.expand(formula.rewrite(_WAVES, sp.exp))):
        constant, rest = summand.as_independent(_X, as_Add=False)
        degree, rate = 0, sp.S.Zero
        for base, exponent in (x.as_base_exp() for x in sp.Mul.make_args(rest)):
            if base == _X and exponent.is_Integer and exponent > 0:
                degree = int(exponent)
            elif base.has(_X) or (slope := sp.cancel(exponent / _X)).has(_X):
                if base != 1:
                    return None
            else:
                rate += sp.log(base) * slope
        summands.append(constant * operator**degree * linear.exponential(rate))
    return Operator.sum(summands)


def exponent_of(exponents: Exponents, like: Operator) -> Operator:
    """Σ x a† − y a."""
    terms: Terms = {
        word: c
        for e in exponents
        for word, c in ((letters(e).up, e.x), (letters(e).down, -e.y))
        if c
    }
    return like.with_terms(terms)


def carried(operator: Operator, image: Callable[[Operator], Operator]) -> Operator:
    """The image under a map that keeps products: it takes exp(G) to exp(image(G))."""
    if not is_displaced(operator):
        return image(operator)
    return Operator.sum(
        image(X) * image(exponent_of(k, X)).apply(sp.exp) if k else image(X)
        for k, X in parts_of(operator)
    )


def in_new_frame(H: Operator, change: Callable[[Operator], Operator]) -> Operator:
    """A Hamiltonian after a change of frame, which conjugates it and adds one term."""
    added = change(H.with_terms({}))
    return carried(H, lambda X: change(X) - added) + added


def conjugated(
    operator: Operator, S: Operator, by_closure: Callable[[Operator], Operator]
) -> Operator:
    """e^(−S) O e^S, given that of the operators whose commutators with S close.

    If S is linear in bosons, as a polaron's is, what changes their factors gains displacements.
    """
    linear = None if operator.form.is_indexed else Linear.of(S)
    factors = (
        [
            P * S.with_terms({IDENTITY: c} if c else {})
            for x in linear.factors.values()
            for P, c in x
        ]
        if linear
        else []
    )
    staying, moving = [operator.with_terms({})], list[Operator]()
    if not (acting := [x for x in factors if x.modes]):
        return carried(operator, by_closure)
    for x in _terms(operator):
        (moving if any(commutator(x, A) for A in acting) else staying).append(x)
    assert linear
    for part in [*linear.by_boson(), Linear(linear.constant, {})] if moving else ():
        forward, back = (part.exponential(sp.Integer(sign)) for sign in (1, -1))
        own, is_odd = set(forward.modes), _is_odd(forward)
        moving = [back * x * forward if is_odd or own.intersection(x.modes) else x for x in moving]
    return Operator.sum([carried(Operator.sum(staying), by_closure), *moving])


def _terms(operator: Operator) -> list[Operator]:
    parts = ((k, X, x) for k, X in parts_of(operator) for x in X.form.words.items())
    return [put_together([(k, X.with_terms({word: value}))]) for k, X, (word, value) in parts]


def _is_odd(operator: Operator) -> bool:
    return any(word.is_odd for _, X in parts_of(operator) for word in X.form.terms)
