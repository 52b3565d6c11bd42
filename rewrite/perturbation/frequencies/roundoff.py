"""The warning that floats have turned a resonance into a tiny denominator."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

from flint import fmpq

from rewrite.coefficients import Coefficient
from rewrite.coefficients.loci.locus import Box, labels_in, linear_form
from rewrite.coefficients.polynomials.atoms import Monomial, Variable, atom_key
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_to_sympy import polynomial_to_sympy
from rewrite.errors import warn
from rewrite.operators.written_out import by_levels
from rewrite.perturbation.frequencies.spectrum import Transition

_TINY = fmpq(1, 10**12)
_LABELS_TRIED, _STATES_TRIED = 4, 64


def warn_of_roundoff(transition: Transition) -> bool:
    """Warn, and say so, if on some state the detuning is below 1e-12 of the energies in it."""
    energies = (transition.spectrum.energy_near(transition.word), transition.drive)
    sizes = [size for x in energies for p in _numerators(x) for size in _sizes(p)]
    for _, part in by_levels(transition.detuning, transition.word.box):
        for detuning in _numerators(part):
            parameters = {key for key, _ in _sizes(detuning)}
            scale = max((size for key, size in sizes if key in parameters), default=fmpq(0))
            if any(0 < x < _TINY * scale for x in _small_values(detuning, transition.word.box)):
                warn(
                    f"The frequency of {transition.word}, "
                    f"{polynomial_to_sympy(detuning).evalf(17)}, comes within 1e-12 of zero, "
                    "probably because floats were rounded, as in 0.1 + 0.2 against 0.3. "
                    "If it is meant to be a resonance, use exact numbers."
                )
                return True
    return False


def _numerators(value: Coefficient) -> Iterator[Polynomial]:
    return (above for rational in value.pieces.values() for above in rational.fractions.values())


def _sizes(polynomial: Polynomial) -> Iterator[tuple[Monomial, fmpq]]:
    """The parameters of each monomial, and the size of its number."""
    for monomial, c in polynomial.monomials().items():
        yield tuple(x for x in monomial if not isinstance(x[0], Variable)), abs(c)


def _small_values(detuning: Polynomial, box: Box) -> Iterator[fmpq]:
    """The size of the detuning. If it is linear in the labels, also its values nearest to zero."""
    yield max(size for _, size in _sizes(detuning))
    first, *others = detuning.split(lambda atom: not isinstance(atom, Variable)).values()
    form = {} if others else linear_form(first) or {}
    variables = sorted(filter(None, form), key=atom_key)
    ranges = {v: labels for v in variables if (labels := labels_in(box, v))}
    for variable, labels in ranges.items():
        terms = [
            [form[v] * x for x in islice(own, _LABELS_TRIED)]
            for v, own in ranges.items()
            if v is not variable
        ]
        for rest in islice(product(*terms), _STATES_TRIED):
            root = -sum(rest, form.get(None, fmpq(0))) / form[variable]
            if (label := _nearest(labels, root)) in labels:
                yield abs(form[variable] * (label - root))


def _nearest(labels: Labels, value: fmpq) -> fmpq:
    steps = (value - labels.origin) / labels.step
    return labels.origin + labels.step * (steps + fmpq(1, 2)).floor()
