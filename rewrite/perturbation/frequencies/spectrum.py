"""The transition frequencies of an unperturbed Hamiltonian."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, cast

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY, Word, word_product
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC, Harmonic
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.reduction import reduced
from rewrite.dispatch import as_operator
from rewrite.engine.term_trees import Scalar, Term
from rewrite.errors import RewriteError
from rewrite.forms.deferred import off_remote_zeros
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.operators.written_out import by_levels
from rewrite.perturbation.frequencies.time import Time, planck
from rewrite.perturbation.frequencies.traced_functions import AnySpectrum
from rewrite.runtime.caching import Memo, lazy


class Spectrum(Term):
    """H0 as the first argument of `Solve`. It remembers the frequency of each word.

    For that, H0 must be a function of the diagonal variables. On modes that have none it may hold
    generators, if every word that is met is an eigenoperator of them.
    """

    H0: Operator
    time: Time | None
    is_generic: bool
    """Whether a detuning with remote zeros gets `INFINITESIMAL`, and so has none."""
    _near: Memo[tuple[Mode, ...], Coefficient]
    _gaps: Memo[Word, Coefficient]
    frequencies: Memo[Word, Coefficient]
    transitions: Memo[tuple[Word, Harmonic], Transition]

    def __init__(self, H0: Operator, time: Time | None = None, is_generic: bool = False) -> None:
        for word, value in H0.form.words.items():
            if time is not None and any(time.clock.time in atom.symbols for atom in value.atoms):
                moving = Coefficient.sum(
                    x
                    for x in value.local_parts().values()
                    if any(time.clock.time in a.symbols for a in x.atoms)
                )
                raise RewriteError(
                    f"H0 depends on time, in {H0.with_terms({word: moving})!r}. "
                    "Move the time-dependent part into V, or remove it with rotating_frame."
                )
        self.__dict__.update(
            H0=H0,
            time=time,
            is_generic=is_generic,
            _near=Memo(self._energy_of),
            _gaps=Memo(self._gap, 1 << 18),
            frequencies=Memo(self._frequency, 1 << 18),
            transitions=Memo(lambda key: Transition(self, *key), 1 << 18),
        )

    @property
    def key(self) -> Hashable:
        """The spectrum, by identity."""
        return id(self)

    @lazy
    def _energies(self) -> dict[Mode, list[Coefficient]]:
        """The diagonal terms of H0 that depend on each mode."""
        energies: dict[Mode, list[Coefficient]] = {}
        for variables, part in self.H0.form.words.get(IDENTITY, ZERO).local_parts().items():
            for mode in {variable.owner for variable in variables}:
                energies.setdefault(mode, []).append(part)
        return energies

    @lazy
    def generators(self) -> Operator:
        """The terms that have letters."""
        return self.H0.with_terms(
            {w: c for w, c in self.H0.form.words.items() if w is not IDENTITY}
        )

    @lazy
    def off_diagonal(self) -> Operator:
        """The terms that have letters on a mode with a variable."""
        words = self.H0.form.words.items()
        return self.H0.with_terms(
            {w: c for w, c in words if any(mode.variables for mode in w.modes)}
        )

    @property
    def has_numeric_anharmonicity(self) -> bool:
        """Whether a term that is not linear in unbounded labels has a bare number as its factor."""
        pieces = self.H0.form.words.get(IDENTITY, ZERO).pieces.values()
        return any(
            all(isinstance(x, Variable) and not x.is_finite for x, _ in monomial)
            and sum(k for _, k in monomial) > 1
            for polynomial in filter(None, (x.polynomial for x in pieces))
            for monomial in polynomial.monomials()
        )

    def energy_near(self, word: Word) -> Coefficient:
        """The terms of H0 that depend on the modes of a word."""
        return self._near[tuple([syllable.mode for syllable in word.syllables])]

    def _energy_of(self, modes: tuple[Mode, ...]) -> Coefficient:
        near = {id(x): x for mode in modes for x in self._energies.get(mode, ())}
        return Coefficient.sum(near.values())

    def _gap(self, word: Word) -> Coefficient:
        """f(ket) − f(bra) for the diagonal part of H0, from that of each mode."""
        if len(word.syllables) <= 1:
            energy = self.energy_near(word)
            return word.shift(energy) - word.pin(energy)
        half = len(word.syllables) // 2
        start, end = Word(word.syllables[:half]), Word(word.syllables[half:])
        return end.pin(self._gaps[start]) + start.shift(self._gaps[end])

    def _frequency(self, word: Word) -> Coefficient:
        """ω = f(ket) − f(bra), so that [H0, w] = −ω w."""
        omega = self._gaps[word]
        if self.generators:
            if self.off_diagonal:
                raise RewriteError(
                    f"H0 is not diagonal: it has {self.off_diagonal!r}, so {word} has no frequency "
                    "of its own. Move that into V, or change to the basis in which H0 is diagonal."
                )
            bracket = commutator(self.generators, self.H0.with_terms({word: ONE})).form.words
            if bracket.keys() - {word}:
                raise RewriteError(
                    f"H0 is not diagonal: its part {self.generators!r} mixes {word} "
                    "with other words. "
                    "Write H0 in ladder operators, or in effective() leave out eliminate=."
                )
            omega -= bracket.get(word, ZERO)
        return reduced(omega, word.box)

    def split(self, operator: Operator) -> Iterator[tuple[Transition, Coefficient]]:
        """The amplitude of each word and harmonic in an operator."""
        for word, value in operator.form.words.items():
            harmonics = self.time.clock.split(value) if self.time else {STATIC: value}
            for harmonic, amplitude in harmonics.items():
                yield self.transitions[word, harmonic], amplitude


class Transition:
    """A word at one harmonic: the matrix elements that share a frequency function."""

    def __init__(self, spectrum: Spectrum, word: Word, harmonic: Harmonic) -> None:
        self.spectrum, self.word, self.harmonic = spectrum, word, harmonic

    @lazy
    def drive(self) -> Coefficient:
        """ħν."""
        time = self.spectrum.time
        return time.energy(self.harmonic) if time and self.harmonic.multiples else ZERO

    @lazy
    def detuning(self) -> Coefficient:
        """ħ(ω − ν), as a function of the bra's labels."""
        omega = self.spectrum.frequencies[self.word]
        detuning = reduced(omega - self.drive, self.word.box) if self.drive else omega
        return off_remote_zeros(detuning) if self.spectrum.is_generic else detuning

    @lazy
    def resonance(self) -> Coefficient:
        """The projector on the bras whose element has zero detuning."""
        return reduced(zero_indicator(self.detuning), self.word.box)

    @property
    def is_diagonal(self) -> bool:
        """Whether the word is 1 and does not oscillate."""
        return self.word is IDENTITY and not self.harmonic.multiples

    def times(self, right: Transition) -> list[tuple[Coefficient, Transition]]:
        """The product of two transitions, as table · transition."""
        if self.is_diagonal:
            return [(ONE, right)]
        harmonic, transitions = self.harmonic.times(right.harmonic), self.spectrum.transitions
        return [(c, transitions[w, harmonic]) for c, w in word_product(self.word, right.word)]

    def operator(self, amplitude: Coefficient) -> Operator:
        """amplitude · exp(iνt) · word."""
        return self.spectrum.H0.with_terms({self.word: amplitude * self.harmonic.phase})


as_operator.add((Spectrum,), lambda spectrum: spectrum.H0)


def transition_frequency(H0: Any, term: Any, *, hbar: Any = 1) -> Operator:
    """The diagonal operator ω with [H0, term] = −ħω term: ħω = f_ν(N + Δ) − f_μ(N).

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> transition_frequency((a.dag() * a) ** 2, a)
    2*N_a + 1
    """
    if isinstance(H0, AnySpectrum):
        return cast("Operator", H0._frequency(term, hbar))
    spectrum = H0 if isinstance(H0, Spectrum) else Spectrum(Operator(H0))
    operator = Operator(term)
    result = spectrum.H0.with_terms({}, operator)
    frequencies = []
    for word, value in operator.form.words.items():
        (levels, _), *others = by_levels(value, word.box)
        omega = spectrum.frequencies[word]
        frequencies.append(reduced(at(dict(levels))(omega)) if levels and not others else omega)
    if not frequencies or any(omega != frequencies[0] for omega in frequencies):
        raise RewriteError(
            f"{operator!r} has no single transition frequency. Give one of its .terms()."
        )
    result = result.with_terms({IDENTITY: frequencies[0]} if frequencies[0] else {})
    return result if hbar == 1 else result / Operator(Scalar(planck(hbar)))
