"""Solving for the generator. Every division by a frequency goes through a rule set."""

from __future__ import annotations

from typing import Any

from rewrite.algebra.loading import load_rules
from rewrite.algebra.operators import Operator
from rewrite.algebra.products import Accumulator
from rewrite.caching import Memo
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.harmonics import STATIC
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.writing import to_sympy
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.terms import Scalar, Term, add
from rewrite.errors import ResonanceError, RewriteError
from rewrite.perturbation.roundoff import warn_of_roundoff
from rewrite.perturbation.spectra import Spectrum, Time, Transition


class Solve(Term):
    """`Solve(H0, P)` is the S with [H0, S] = P, and `Solve(H0, P, t)` has + iħ ∂S/∂t on the right."""


class Solver:
    """Applies a rule set for `Solve`: the user's, or the shipped one for the kind of problem.

    The shipped rules are linear in the amplitude, so they run once for each transition.
    """

    def __init__(self, spectrum: Spectrum, rules: RuleSet | None, from_floats: bool) -> None:
        if rules is not None and not isinstance(rules, RuleSet):
            raise RewriteError(f"rules={rules!r} must be a RuleSet. Get one from load_rules.")
        time = spectrum.time
        name = "generator" if time is None else "adiabatic" if time.clock.adiabatic else "periodic"
        self.spectrum, self._may_warn = spectrum, from_floats
        self.is_shipped = rules is None or rules is load_rules(name)
        self.rules: RuleSet = load_rules(name) if rules is None else rules
        self.kernels: Memo[Transition, Coefficient] = Memo(self._kernel, 1 << 18)
        """The solution for an amplitude of 1."""

    def _rewrite(self, P: Term) -> Operator:
        time = () if self.spectrum.time is None else (self.spectrum.time,)
        result = self.rules.normalize(Solve(self.spectrum, P, *time))
        for node in result.walk():
            if isinstance(node, Solve):
                raise RewriteError(f"No rule solves {node}. Add one, or leave out rules=.")
        return Operator(result)

    def _kernel(self, transition: Transition) -> Coefficient:
        if self._may_warn and warn_of_roundoff(transition):
            self._may_warn = False
        harmonic, word = transition.harmonic, transition.word
        if not harmonic.multiples:
            return self._rewrite(word.tree)._words.get(word, ZERO)
        solution = self._rewrite(Scalar(harmonic.phase) * word.tree)._words.get(word, ZERO)
        return reduced(solution * STATIC.times(harmonic, -1).phase)

    def solve(self, P: list[tuple[Transition, Coefficient]], like: Operator) -> Operator:
        """The S for amplitudes that have no resonance, on the modes of `like`."""
        if not self.is_shipped:
            summands = (Scalar(x * t.harmonic.phase) * t.word.tree for t, x in P)
            return like._with({}) + (self._rewrite(add(*summands)) if P else 0)
        total = Accumulator()
        for transition, amplitude in P:
            total.add(
                transition.word, self.kernels[transition] * transition.harmonic.phase * amplitude
            )
        return like._with(total.result())


def require_detuned(transition: Transition, amplitude: Coefficient, remedy: str) -> None:
    """Raise if an amplitude has an element on which the transition is resonant."""
    if not transition.resonance:
        return
    resonant = reduced(transition.resonance * amplitude, transition.word.box)
    if not resonant:
        return
    term = repr(transition.operator(resonant))
    if transition.is_diagonal:
        raise ResonanceError(f"{term} is diagonal, so it has zero transition frequency. {remedy}")
    symbol = "ω − ν" if transition.harmonic.multiples else "ω"
    raise ResonanceError(
        f"{term} has zero transition frequency ({symbol} = {to_sympy(transition.detuning)}). {remedy}"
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
    everything if `adiabatic`, is held fixed.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> solve_generator(2 * a.dag() * a, a + a.dag())
    1/2 a† - 1/2 a
    """
    H0, P = Operator(H0), Operator(P)
    like = H0._with({}, P)
    spectrum = Spectrum(H0, clock(time, slow, adiabatic, hbar))
    spectrum.require_harmonic(P)
    amplitudes = list(spectrum.split(P))
    for transition, amplitude in amplitudes:
        require_detuned(
            transition, amplitude, "Leave it out of P, or use effective(), which keeps it."
        )
    return Solver(spectrum, rules, like._from_floats).solve(amplitudes, like)


def clock(time: Any, slow: Any, adiabatic: bool, hbar: Any) -> Time | None:
    """The time of a problem, or None for a static one."""
    if time is None and (adiabatic or slow):
        raise RewriteError("slow= and adiabatic= need the time symbol. Pass time=t as well.")
    return None if time is None else Time(time, slow, adiabatic, hbar)
