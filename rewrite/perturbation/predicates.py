"""The view of a channel that a user's function gets in `channels.where`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import word_adjoint
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.atoms import Variable, atom_key
from rewrite.coefficients.harmonics import STATIC
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import at
from rewrite.coefficients.writing import to_sympy
from rewrite.errors import RewriteError
from rewrite.perturbation.spectra import Transition


class _Unresolved(BaseException):
    """The function asked for a level that the word leaves open, so it runs again for each one."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable


class _ByMode:
    """A value for each mode name."""

    def __init__(self, channel: Channel, value: Callable[[Variable], Any]) -> None:
        self._channel, self._value = channel, value

    def __getitem__(self, name: str) -> Any:
        modes = self._channel._modes
        if name not in modes or len(modes[name].variables) != 1:
            raise RewriteError(
                f"where() knows the labels of the modes {sorted(modes)}, not of {name!r}."
            )
        return self._value(*modes[name].variables.values())

    def values(self) -> list[Any]:
        return [self[name] for name in sorted(self._channel._modes)]


class Channel:
    """The elements ⟨μ, N| · |ν, N + Δ⟩ of one word.

    delta[name]  Δ, the ket's label less the bra's: 1 for a, −1 for a†, 0 for an untouched mode
    mu[name]     the bra's level or filling
    nu[name]     the ket's level or filling
    omega        the transition frequency, a SymPy expression in parameters and occupations
    drive        the frequency of the harmonic, 0 for a static term
    """

    def __init__(self, transition: Transition, levels: dict[Variable, fmpq]) -> None:
        self._transition, self._levels = transition, levels
        self._modes: dict[str, Mode] = dict(transition.spectrum.H0._modes)
        self.delta = _ByMode(self, lambda v: self._resolved(self._ket(v) - self._bra(v)))
        self.mu = _ByMode(self, lambda v: self._resolved(self._bra(v)))
        self.nu = _ByMode(self, lambda v: self._resolved(self._ket(v)))

    def _bra(self, variable: Variable) -> Coefficient:
        return self._transition.word.pin(Coefficient.of(variable))

    def _ket(self, variable: Variable) -> Coefficient:
        return self._transition.word.shift(Coefficient.of(variable))

    def _resolved(self, value: Coefficient) -> sp.Expr:
        value = reduced(at(self._levels)(value))
        for variable in sorted(value.variables, key=atom_key):
            if variable.is_level or variable.is_binary:
                raise _Unresolved(variable)
        return to_sympy(value, self._transition.word.box)

    @property
    def omega(self) -> sp.Expr:
        """f_ν(N + Δ) − f_μ(N)."""
        return self._resolved(self._transition.spectrum.frequencies[self._transition.word])

    @property
    def drive(self) -> sp.Expr:
        """The ν of exp(iνt), times ħ."""
        return to_sympy(self._transition.drive)


def selected_by(predicate: Callable[[Channel], Any], transition: Transition) -> Coefficient:
    """The projector on the bras for which the predicate holds of the element or of its mirror."""
    rejected = ONE - _projector(predicate, transition, {})
    for _, word in word_adjoint(transition.word):
        mirror = transition.spectrum.transitions[word, STATIC.times(transition.harmonic, -1)]
        rejected *= ONE - transition.word.shift(_projector(predicate, mirror, {}))
    return ONE - rejected


def _projector(
    predicate: Callable[[Channel], Any], transition: Transition, levels: dict[Variable, fmpq]
) -> Coefficient:
    try:
        return ONE if predicate(Channel(transition, levels)) else ZERO
    except _Unresolved as unresolved:
        variable = unresolved.variable
    except TypeError as error:
        if "truth value" not in str(error):
            raise
        raise RewriteError(
            f"The function of where() cannot be decided for {transition.word}, "
            f"because it depends on symbols or occupations ({error}). "
            "Put numbers in, or select states with like() or between()."
        ) from error
    return Coefficient.sum(
        Coefficient.projector(variable, label)
        * _projector(predicate, transition, levels | {variable: label})
        for label in variable.labels or ()
    )
