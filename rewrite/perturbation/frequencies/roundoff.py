"""The warning that floats have turned a resonance into a tiny frequency."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.analysis.near_misses import Miss, Terms, missed_tone, tolerance
from rewrite.operators.operator import Operator
from rewrite.operators.written_out import by_levels
from rewrite.perturbation.frequencies.spectrum import Spectrum, Transition
from rewrite.perturbation.frequencies.time import Time


class RoundoffWatch:
    """Looks at the transitions of one problem, and warns of the first near miss."""

    def __init__(self, spectrum: Spectrum, driven: Iterable[Operator], from_floats: bool) -> None:
        self._spectrum, time = spectrum, spectrum.time
        values = [value for operator in driven for value in operator.form.terms.values()]
        self._tones = (
            list(map(time.energy, time.clock.harmonics(values))) if time and from_floats else []
        )
        self._digits = spectrum.H0.conditions.digits
        self._all = Terms(
            [*spectrum.H0.form.words.values(), *self._tones] * from_floats, self._digits
        )
        self.is_open = bool(self._all)
        self.tolerance = tolerance(self._digits)
        """A gap that is a smaller part of the largest energy must be checked."""
        self.error = self._all.error
        self._has_warned = False
        self._terms: dict[frozenset[Mode], Terms] = {}
        if time and self.is_open:
            self._report(missed_tone(values, time.clock), "A frequency of the drive")

    def check(self, transition: Transition) -> None:
        """Warn if the detuning is a near miss on some state."""
        if (self._has_warned and not self._digits) or not self.is_open:
            return
        word, terms = transition.word, self._terms_near(transition)
        for _, part in by_levels(transition.detuning, word.box) if terms else ():
            if miss := terms.missed_by(part, word.box):
                self._report(miss, f"The frequency of {word}")
                return

    def check_static_part(self, H: Operator) -> None:
        """Warn if a drive is a near miss of a transition of the Hamiltonian that holds it."""
        time = self._spectrum.time
        if time and H.conditions.from_floats and not self._has_warned:
            self._has_warned = warn_of_drive(H, static_energy(H, time), time)

    def _terms_near(self, transition: Transition) -> Terms:
        if self._digits:  # The error is a part of the largest frequency.
            return self._all
        modes = frozenset(transition.word.modes)
        if modes not in self._terms:
            H0 = self._spectrum.H0.form.words
            others = (x for word, x in H0.items() if not modes.isdisjoint(word.modes))
            near = self._spectrum.energy_near(transition.word)
            self._terms[modes] = Terms([near, *others, *self._tones])
        return self._terms[modes]

    def _report(self, miss: Miss | None, subject: str) -> None:
        if miss and (miss.is_refused or not self._has_warned):
            self._has_warned = True
            miss.warn(subject)


def warn_of_drive(H: Operator, energy: Coefficient, time: Time) -> bool:
    """Warn, and say so, if a harmonic of H is a near miss of a transition of a diagonal energy."""
    spectrum = Spectrum(H.with_terms({IDENTITY: energy} if energy else {}), time)
    watch = RoundoffWatch(spectrum, [H], from_floats=True)
    for transition, _ in spectrum.split(H):
        watch.check(transition)
    return watch._has_warned


def static_energy(H: Operator, time: Time) -> Coefficient:
    """The diagonal part of H that does not depend on time."""
    static = time.clock.split(H.form.words.get(IDENTITY, ZERO)).get(STATIC, ZERO)
    return ZERO if any(time.clock.time in atom.symbols for atom in static.atoms) else static


def warn_of_remainder(energy: Coefficient, removed: Coefficient, digits: int | None) -> None:
    """Warn if a rotating frame leaves a near miss of a term that it was to remove."""
    whole, left = energy.local_parts(), (energy - removed).local_parts()
    for variables, part in removed.local_parts().items():
        terms = Terms([part, whole.get(variables, ZERO)], digits)
        if miss := terms.missed_by(left.get(variables, ZERO)):
            miss.warn("A detuning in the rotating frame")
            return


def has_float_frequencies(H0: Operator, driven: Iterable[Operator], time: Any, hbar: Any) -> bool:
    """Whether floats went into a detuning. Those of a static perturbation do not."""
    others = [] if time is None else [*driven, Operator(hbar)]
    return any(operator.conditions.from_floats for operator in (H0, *others))
