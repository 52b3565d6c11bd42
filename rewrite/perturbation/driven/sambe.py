"""Sambe space, in which a periodic Hamiltonian is static, with one shift mode for each tone."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice, product
from math import prod
from typing import Any

import sympy as sp

from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.harmonics import Clock, Harmonic, photon_numbers
from rewrite.coefficients.analysis.near_misses import Terms
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.constructors import shift
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Adjoint, run_of
from rewrite.errors import RewriteError
from rewrite.operators.mistaken_arguments import warn_of_namesakes
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_outside_labels
from rewrite.perturbation.frequencies.time import Time

_SUMS_TRIED = 128


def to_sambe(H: Any, tones: Mapping[str, Any], *, time: sp.Symbol, hbar: Any = 1) -> Operator:
    """Σ H_m exp(imΩt) → Σ H_m T^m − ħΩR, for `tones` = {name of the shift mode: Ω}.

    For an operator that is not a whole Hamiltonian, such as V, pass `hbar=0` to leave out −ħΩR.

    >>> t = sp.Symbol("t", real=True)
    >>> to_sambe(2 * sp.cos(3 * t), {"f": 3}, time=t)
    -3*R_f + T_f† + T_f
    """
    H, clock = Operator(H), Time(time).clock
    warn_of_namesakes([time, hbar, *tones.values()], H)
    require_outside_labels([time], H)
    if taken := [name for name in tones if name in H.modes]:
        raise RewriteError(
            f"The operator already has a mode {taken[0]!r}. Give the tone another name."
        )
    basis = [_harmonic(clock, frequency) for frequency in tones.values()]
    shifts = [shift(name)[0] for name in tones]
    summands = [-_energy(tones, hbar)]
    if H.conditions.from_floats or summands[0].conditions.from_floats:
        _warn_of_roundoff(clock, basis, clock.harmonics(H.form.words.values()))
    for word, value in H.form.words.items():
        clock.require_harmonic(value, word)
        for harmonic, amplitude in clock.split(value).items():
            photons = photon_numbers(harmonic, basis)
            if photons is None:
                raise RewriteError(
                    f"The term {word} oscillates at {to_sympy(clock.frequency(harmonic))}, "
                    "which is no "
                    f"sum of the tones {dict(tones)}. Add a tone, or use a lower fundamental."
                )
            summands.append(
                H.with_terms({word: amplitude})
                * prod(T**m for T, m in zip(shifts, photons, strict=True))
            )
    return Operator.sum(summands)


def from_sambe(H: Any, tones: Mapping[str, Any], *, time: sp.Symbol, hbar: Any = 1) -> Operator:
    """Σ H_m T^m − ħΩR → Σ H_m exp(imΩt). An operator without the −ħΩR is taken as it is."""
    H, clock = Operator(H), Time(time).clock
    warn_of_namesakes([time, hbar, *tones.values()], H)
    require_outside_labels([time], H)
    H = H.under(from_floats=_energy(tones, hbar).conditions.from_floats)
    for candidate in (H, H + _energy(tones, hbar)):
        if not any(
            v.owner.name in tones for x in candidate.form.words.values() for v in x.variables
        ):
            break
    else:
        raise RewriteError(
            f"{H!r} depends on R other than through −ħΩR, so it is no function of time. "
            "Take its elements in Sambe space instead."
        )
    summands = []
    for word, value in candidate.form.words.items():
        phase = sp.S.Zero
        for syllable in (s for s in word.syllables if s.name in tones):
            letter, m = run_of(syllable.letters[0])
            if shift(syllable.name)[0].tree() != syllable.mode.bind(generator_of(letter) or letter):
                raise RewriteError(
                    f"The mode {syllable.mode} is not a shift mode. Name those of the tones."
                )
            phase += (-m if isinstance(letter, Adjoint) else m) * _frequency(tones[syllable.name])
        rest = Word(tuple(s for s in word.syllables if s.name not in tones))
        summands.append(candidate.with_terms({rest: value}) * sp.exp(sp.I * phase * clock.time))
    return Operator.sum(summands)


def _frequency(value: Any) -> sp.Expr:
    return Operator(value).as_scalar("The frequency of a tone")


def _energy(tones: Mapping[str, Any], hbar: Any) -> Operator:
    return Operator.sum(shift(name)[1] * frequency * hbar for name, frequency in tones.items())


def _harmonic(clock: Clock, frequency: Any) -> Harmonic:
    phase = Operator(sp.exp(sp.I * _frequency(frequency) * clock.time)).as_diagonal("A phase")
    clock.require_harmonic(phase, "of the tone")
    (harmonic,) = clock.split(phase)
    return harmonic


def _warn_of_roundoff(clock: Clock, basis: list[Harmonic], harmonics: list[Harmonic]) -> None:
    """Warn if a harmonic is a near miss of a few photons of the tones."""
    tones, frequencies = ([clock.frequency(x) for x in xs] for xs in (basis, harmonics))
    if not (terms := Terms([*tones, *frequencies])):
        return
    most = max(1, int(_SUMS_TRIED ** (1 / max(len(tones), 1))) // 2)
    tried = islice(product(range(-most, most + 1), repeat=len(tones)), 4 * _SUMS_TRIED)
    sums = (
        Coefficient.sum(x.scaled(m) for x, m in zip(tones, photons, strict=True) if m)
        for photons in sorted(tried, key=lambda photons: sum(map(abs, photons)))
    )
    for miss in filter(None, (terms.missed_by(x - total) for total in sums for x in frequencies)):
        miss.warn("The difference between a frequency and the tones")
        return
