"""The plan for a V that holds displacements, whose words are infinitely many."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import sympy as sp
from flint import fmpq

from rewrite.algebra.products import Terms, added
from rewrite.algebra.words import Word
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import relabelling
from rewrite.displacements import is_displaced, parts_of, put_together
from rewrite.displacements.displaced import NoPolynomialError
from rewrite.displacements.exponents import Exponents, letters, symbols_of, variables_of
from rewrite.displacements.fock_harmonics import change, with_changes
from rewrite.engine.term_trees import Scalar
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.plan import Plan, Route, plan_of, splitting_of
from rewrite.perturbation.series.problem import Problem, Statement
from rewrite.perturbation.splittings.diagonal import OperatorSplitting

_INTEGERS = Labels(None, None, fmpq(1))


def cut_off(operator: Operator, count: int, small: Iterable[sp.Symbol] = ()) -> Operator:
    """Without what changes the occupation of a displaced boson by more than a number.

    An exponent that vanishes with the small parameters stays, as their order cuts it off.
    """
    parts = []
    for k, X in parts_of(operator):
        own = tuple(e for e in k if not _vanishes_with(small, (e,), X))
        terms = with_changes(X.form.words, own, {e.mode: range(-count, count + 1) for e in own})
        parts.append((tuple(e for e in k if e not in own), X.with_terms(terms)))
    return _hermitian_like(operator, put_together(parts))


def _hermitian_like(operator: Operator, harmonics: Operator) -> Operator:
    """Those of a D and of its adjoint are adjoints only by recurrences that `==` does not know."""
    with suppress(NoPolynomialError):
        if harmonics.dag() != harmonics and operator.dag() == operator:
            return (harmonics + harmonics.dag()) / 2
    return harmonics


def _vanishes_with(small: Iterable[sp.Symbol], exponents: Exponents, like: Operator) -> bool:
    exponential = put_together([(exponents, like.with_terms({}) + 1)])
    return bool(small) and not is_displaced(exponential.series(list(small), 0))


def _needs_harmonics(subject: str) -> NoReturn:
    raise RewriteError(
        f"{subject} is an infinite sum over the harmonics of a displacement. Pass harmonics=n to "
        "keep those that change an occupation by at most n, or put its amplitude in small=."
    )


class _DisplacedProblem(Problem):
    """One whose small parameters may stand in the amplitudes of displacements."""

    def H(self, order: int) -> Operator:
        """The part of the Hamiltonian of one order."""
        if not (small := self.statement.small):
            return super().H(order)
        whole = Operator.sum(self.statement.parts)
        return whole.series(small, order) - (whole.series(small, order - 1) if order else 0)


class _ByFactor(OperatorSplitting):
    """For an H0 that commutes with each exponential E: what it does to X E, it does to X."""

    def __init__(self, problem: Problem, inner: OperatorSplitting) -> None:
        super().__init__(problem)
        self._inner = inner

    def _each(self, function: Callable[[Operator], Operator], P: Operator) -> Operator:
        return put_together((k, function(X)) for k, X in parts_of(P))

    def kept(self, P: Operator) -> Operator:
        """The part that is not eliminated."""
        return self._each(self._inner.kept, P)

    def solve(self, P: Operator) -> Operator:
        """The S for the rest."""
        return self._each(self._inner.solve, P)

    def remainder(self, P: Operator) -> Operator:
        """What S leaves."""
        return self._each(self._inner.remainder, P)

    def K(self, S: Operator) -> Operator:
        """[H0, S] − iħ ∂S/∂t."""
        return self._each(self._inner.K, S)

    def slow(self, S: Operator) -> Iterable[Operator]:
        """The slow part of −iħ ∂S/∂t."""
        return [self._each(lambda X: Operator.sum(self._inner.slow(X)), S)]

    def conditions(self, S: Operator) -> set[Factor]:
        """Those of each factor."""
        return {x for _, X in parts_of(S) for x in self._inner.conditions(X)}


class DisplacedPlan:
    """It takes the first of three ways that serves, each exact in the amplitudes.

    Small amplitudes are expanded. Exponentials that commute with H0 stay whole. Those of the last
    order are cut down to their resonant harmonics, which gives that term but not its generator.
    """

    splitting = None
    """Each route has its own."""

    def __init__(self, statement: Statement) -> None:
        self.problem, self._statement = _DisplacedProblem(statement), statement
        self._routes: dict[int, Route] = {}

    def check(self, order: int) -> None:  # noqa: ARG002
        """Refuse a displacement in H0. The other checks wait for a route."""
        if is_displaced(self.problem.H(0)):
            raise RewriteError(
                "H0 holds a displacement, and so is not diagonal. Move it to V, or give it a small "
                "factor. Of a cosine, H0 may take the quadratic part, which V then subtracts."
            )

    def route(self, order: int) -> Route:
        """The route to the terms through an order."""
        if order not in self._routes:
            self._routes[order] = self._route(order)
        return self._routes[order]

    def _route(self, order: int) -> Route:
        H = [self.problem.H(n) + self.problem.zero for n in range(order + 1)]
        if not is_displaced(*H):
            return self._on_words(H, "Displacements are expanded in the small parameters.")
        exponents = [k for V in H for k, _ in parts_of(V)]
        modes = {
            x
            for k in exponents
            for x in (*(e.mode for e in k), *(v.owner for v in variables_of(k)))
        }
        is_plain = self._statement.eliminate is nonresonant and not any(
            self._statement.time in symbols_of(k) for k in exponents
        )
        if is_plain and {mode.name for mode in modes}.isdisjoint(H[0].modes):
            return self._whole(H)
        if not is_plain or self._statement.rules is not None or is_displaced(*H[:-1]):
            _needs_harmonics(f"Order {order}")
        resonant = self.problem.zero.with_terms(added(self._resonant(H[0], H[-1])), H[-1])
        resonant = _hermitian_like(H[-1], resonant)
        route = self._on_words([*H[:-1], resonant], "Displacements give their resonant harmonics.")

        def below(function: Callable[[int], Any], n: int) -> Any:
            return function(n) if n < order else _needs_harmonics(f"Order {n} of the generator")

        return route._replace(
            generator=partial(below, route.generator), conditions=partial(below, route.conditions)
        )

    def _on_words(self, H: list[Operator], why: str) -> Route:
        plan = plan_of(replace(self._statement, parts=(*H, self.problem.zero), small={}))
        plan.check(len(H) - 1)
        route = plan.route(len(H) - 1)
        return route._replace(method=f"{why} Then: {route.method}")

    def _whole(self, H: list[Operator]) -> Route:
        statement = replace(self._statement, parts=tuple(H), small={})
        factors = tuple(X for V in H for _, X in parts_of(V))
        inner = splitting_of(replace(statement, parts=factors))
        for X in factors:
            inner.problem.require_harmonic(X)
        why = "with displacements kept whole, as they commute with H0"
        return Plan(_ByFactor(_DisplacedProblem(statement), inner), why).route(len(H) - 1)

    def _resonant(self, H0: Operator, V: Operator) -> Iterator[Terms]:
        """The plain words of V, and each harmonic that is resonant on some state."""
        energy = H0.as_diagonal("Beside a displacement, H0")
        for exponents, X in parts_of(V):
            for word, value in X.form.words.items():
                if not exponents:
                    yield {word: value}
                    continue
                for steps in self._steps(energy, exponents, word, value):
                    changes = {
                        e.mode: [k + change(word, e)] for e, k in zip(exponents, steps, strict=True)
                    }
                    yield with_changes({word: value}, exponents, changes)

    def _steps(
        self, energy: Coefficient, exponents: Exponents, word: Word, value: Coefficient
    ) -> set[tuple[int, ...]]:
        """The harmonics k of the exponents for which word × harmonic can be resonant."""
        ks = {letters(e).N: Variable(f"k {e.mode.name}", _INTEGERS, None) for e in exponents}
        lowered = relabelling({N: Coefficient.of(N) - Coefficient.of(k) for N, k in ks.items()})
        gap, time = word.pin(energy - word.shift(lowered(energy))), self.problem.time
        tones = [nu.value for nu, _ in time.harmonics(Scalar(value))] if time else [ZERO]
        steps = set()
        for resonance in (reduced(zero_indicator(gap + nu), word.box) for nu in tones):
            for locus in resonance.pieces:
                if not all(k in locus.points for k in ks.values()):
                    _needs_harmonics("The resonant part of V, as far as can be told,")
                steps.add(tuple(int(locus.points[k].p) for k in ks.values()))
        return steps
