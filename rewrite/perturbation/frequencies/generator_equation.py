"""Solving for the generator. Every division by a frequency goes through a rule set."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, cast

import sympy as sp
from flint import fmpq

from rewrite.algebra.products import Accumulator
from rewrite.algebra.rule_files import load_rules
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.inverses import off_undecided_zeros
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import pole
from rewrite.dispatch import Dispatcher
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.term_trees import Scalar, Term, add
from rewrite.errors import ResonanceError, RewriteError
from rewrite.operators.mistaken_arguments import warn_of_namesakes, warn_of_namesakes_within
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_outside_labels
from rewrite.perturbation.frequencies.closure_solver import ClosureSolver, Solved, is_diagonal
from rewrite.perturbation.frequencies.compiled_rules import Kernel, compiled
from rewrite.perturbation.frequencies.roundoff import (
    RoundoffWatch,
    has_float_frequencies,
)
from rewrite.perturbation.frequencies.spectrum import Spectrum, Transition
from rewrite.perturbation.frequencies.time import Time, clock
from rewrite.runtime.caching import Memo, lazy

solve_sums = Dispatcher(
    "solve_sums", doc="`solve_generator`, cluster by cluster. It calls this one."
)


class Solve(Term):
    """`Solve(H0, P)` is the S with [H0, S] = P. `Solve(H0, P, t)` adds iħ ∂S/∂t to P."""


class Solver:
    """Applies a rule set for `Solve`: the user's, or the shipped one for the kind of problem.

    Rules that can be compiled give each transition a kernel, which multiplies its amplitude. Others
    run on every term.
    """

    def __init__(self, spectrum: Spectrum, rules: RuleSet | None) -> None:
        rules, time = _checked(rules), spectrum.time
        name = "generator" if time is None else "adiabatic" if time.clock.adiabatic else "periodic"
        self.spectrum = spectrum
        self.rules: RuleSet = load_rules(name) if rules is None else rules
        self._compiled = _shipped(name) if rules is None else compiled(rules, Solve, time)
        self.is_exact = self._compiled is not None and self._compiled.is_exact
        """Whether the rules divide by the detuning, as the shipped ones do."""
        self.kernels: Memo[Transition, Coefficient] = Memo(self._kernel, 1 << 18)
        """The solution for an amplitude of 1."""

    def kernel(self, omega: Coefficient, nu: Coefficient = ZERO) -> Coefficient:
        """What the compiled rules multiply an amplitude by. Exact ones need only ω − ν."""
        assert self._compiled
        return self._compiled.at(omega, nu)

    @lazy
    def on_numbers(self) -> Callable[[fmpq], fmpq] | None:
        """`kernel` for a static frequency that is a number, if that gives a number."""
        return self._compiled.on_numbers() if self._compiled else None

    def _kernel(self, transition: Transition) -> Coefficient:
        if self.is_exact:
            return self.kernel(transition.detuning)
        return self.kernel(self.spectrum.frequencies[transition.word], transition.drive)

    def _has_kernels(self, P: list[tuple[Transition, Coefficient]]) -> bool:
        """Whether the kernels serve. A division by zero is left to the rules, which report it."""
        try:
            return self._compiled is not None and all(self.kernels[t] is not None for t, _ in P)
        except ZeroDivisionError:
            return False

    def solve(self, P: list[tuple[Transition, Coefficient]], like: Operator) -> Operator:
        """The S for amplitudes that have no resonance, on the modes of `like`."""
        if not self._has_kernels(P):
            summands = (Scalar(x * t.harmonic.phase) * t.word.tree for t, x in P)
            return like.with_terms({}) + (
                _solved(self.rules, self.spectrum, add(*summands)) if P else 0
            )
        total = Accumulator()
        for transition, amplitude in P:
            total.add(
                transition.word, self.kernels[transition] * transition.harmonic.phase * amplitude
            )
        return like.with_terms(total.result())


def _checked(rules: RuleSet | None) -> RuleSet | None:
    if rules is not None and not isinstance(rules, RuleSet):
        raise RewriteError(f"rules={rules!r} must be a RuleSet. Get one from load_rules.")
    return rules


def _solved(rules: RuleSet, spectrum: Spectrum, P: Term) -> Operator:
    time = () if spectrum.time is None else (spectrum.time,)
    result = rules.normalize(Solve(spectrum, P, *time))
    for node in result.walk():
        if isinstance(node, Solve):
            raise RewriteError(f"No rule solves {node}. Add one, or leave out rules=.")
    return Operator(result)


@lru_cache(maxsize=8)
def _shipped(name: str) -> Kernel | None:
    time = None if name == "generator" else Time(sp.Dummy("t"), adiabatic=name == "adiabatic")
    return compiled(load_rules(name), Solve, time, is_pure=True)


def by_closure(
    spectrum: Spectrum, rules: RuleSet | None, like: Operator
) -> Callable[[Operator], Solved]:
    """The solver for an H0 that is not diagonal. Only the shipped rules are known to be linear."""
    chosen = load_rules("closure") if rules is None else rules
    solver = ClosureSolver(spectrum, lambda P: like + _solved(chosen, spectrum, P.tree()), like)
    return solver if rules is None else solver.at_once


def require_detuned(transition: Transition, amplitude: Coefficient, remedy: str) -> Operator:
    """Raise if an amplitude has an element on which the transition is resonant.

    Where that cannot be known before a state is named, the result is a pole on those elements.
    """
    resonant = reduced(transition.resonance * amplitude, transition.word.box)
    if not resonant:
        return transition.spectrum.H0.with_terms({})
    if not reduced(off_undecided_zeros(resonant), transition.word.box):
        cause = f"the frequency {to_sympy(transition.detuning)} of {transition.word} is zero"
        return transition.operator(resonant * pole(cause, resonant.variables))
    term = repr(transition.operator(resonant))
    if transition.is_diagonal:
        raise ResonanceError(f"{term} is diagonal, so it has zero transition frequency. {remedy}")
    symbol = "ω − ν" if transition.harmonic.multiples else "ω"
    raise ResonanceError(
        f"{term} has zero transition frequency ({symbol} = {to_sympy(transition.detuning)}). "
        f"{remedy}"
    )


def solve_generator(
    H0: Any,
    P: Any,
    *,
    time: Any = None,
    slow: Any = (),
    adiabatic: bool = False,
    hbar: Any = 1,
    rules: RuleSet | None = None,
) -> Operator:
    """The S with [H0, S] = P, or with [H0, S] = P + iħ ∂S/∂t if `time` is given.

    Each term p(N) exp(iνt) w of P gives −p(N) exp(iνt) w / ħ(ω − ν). What is declared `slow`, or
    everything if `adiabatic`, is held fixed. H0 need not be diagonal, if the commutators of P with
    it close on a finite span.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> solve_generator(2 * a.dag() * a, a + a.dag())
    (1/2) a† - (1/2) a
    """
    H0, P = Operator(H0), Operator(P)
    warn_of_namesakes([time, hbar], H0, P)
    require_outside_labels([time], H0, P)
    warn_of_namesakes_within(H0, P)
    if H0.form.is_indexed or P.form.is_indexed:
        options = {"time": time, "slow": slow, "adiabatic": adiabatic, "hbar": hbar, "rules": rules}
        return cast("Operator", solve_sums(H0, P, **options))
    like = H0.with_terms({}, P)
    spectrum = Spectrum(H0, clock(time, slow, adiabatic, hbar))
    if spectrum.time:
        spectrum.time.require_harmonic(P)
    remedy = "Leave it out of P, or use effective(), which keeps it."
    if not is_diagonal(H0, [P]):
        S, kept = by_closure(spectrum, _checked(rules), like.with_terms({}))(P)
        if kept and rules is None:
            raise ResonanceError(f"The part {kept!r} of P has zero transition frequency. {remedy}")
        return S
    amplitudes = list(spectrum.split(P))
    watch = RoundoffWatch(spectrum, [P], has_float_frequencies(H0, [P], time, hbar))
    for transition, _ in amplitudes:
        watch.check(transition)
    poles = [require_detuned(x, amplitude, remedy) for x, amplitude in amplitudes if x.resonance]
    return Operator.sum([Solver(spectrum, rules).solve(amplitudes, like), *poles])
