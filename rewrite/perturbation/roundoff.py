"""The warning that floats have turned a resonance into a tiny denominator."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from rewrite.coefficients import Coefficient
from rewrite.coefficients.atoms import Variable
from rewrite.coefficients.loci import labels_in, linear_form
from rewrite.coefficients.polynomial import Polynomial
from rewrite.coefficients.writing import polynomial_to_sympy
from rewrite.errors import warn
from rewrite.perturbation.spectra import Transition

_TINY = fmpq(1, 10**12)


def warn_of_roundoff(transition: Transition) -> bool:
    """Warn, and say so, if on some label the detuning is below 1e-12 of the energies in it."""
    energies = (transition.spectrum.energy_near(transition.word), transition.drive)
    for detuning in _numerators(transition.detuning):
        parameters = detuning.split(lambda atom: not isinstance(atom, Variable)).keys()
        scale = max(
            (
                abs(c)
                for energy in energies
                for polynomial in _numerators(energy)
                for key, part in polynomial.split(
                    lambda atom: not isinstance(atom, Variable)
                ).items()
                if key in parameters
                for c in part.monomials().values()
            ),
            default=fmpq(0),
        )
        if 0 < _smallest(detuning, transition) < _TINY * scale:
            warn(
                f"The frequency of {transition.word}, {polynomial_to_sympy(detuning).evalf(17)}, "
                "comes within 1e-12 of zero, probably because floats were rounded, "
                "as in 0.1 + 0.2 against 0.3. If it is meant to be a resonance, use exact numbers."
            )
            return True
    return False


def _numerators(value: Coefficient) -> Iterator[Polynomial]:
    return (above for rational in value.pieces.values() for above in rational.fractions.values())


def _smallest(detuning: Polynomial, transition: Transition) -> fmpq:
    """The size of the detuning. If it is linear in one variable, that at the nearest label."""
    form = linear_form(detuning)
    if form is not None and len(detuning.variables) == 1:
        (variable,) = detuning.variables
        labels = labels_in(transition.word.box, variable)
        root = -form.get(None, fmpq(0)) / form[variable]
        if labels is not None:
            nearest = (
                labels.origin
                + labels.step * ((root - labels.origin) / labels.step + fmpq(1, 2)).floor()
            )
            if nearest in labels and nearest != root:
                return min(abs(form[variable] * (nearest - root)), max(map(abs, form.values())))
    return max(map(abs, detuning.monomials().values()))
