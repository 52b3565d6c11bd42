"""The frame that rotates with a diagonal operator."""

from __future__ import annotations

from functools import partial
from typing import Any, cast

import sympy as sp

from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.functions import apply
from rewrite.coefficients.periodic.antiderivatives import integral_from_zero
from rewrite.coefficients.reduction import reduced
from rewrite.displacements import in_new_frame, is_displaced
from rewrite.errors import RewriteError
from rewrite.operators.mistaken_arguments import warn_of_namesakes
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_outside_labels
from rewrite.perturbation.elimination.channels import off_diagonal
from rewrite.perturbation.exact.transformable import Transformable
from rewrite.perturbation.frequencies.roundoff import (
    static_energy,
    warn_of_drive,
    warn_of_remainder,
)
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.perturbation.frequencies.time import Time
from rewrite.perturbation.series.problem import Statement
from rewrite.perturbation.splittings.diagonal import Diagonal
from rewrite.perturbation.sums.local_problems import LocalProblems


def rotating_frame(H: Any, G: Any, *, time: sp.Symbol, hbar: Any = 1) -> Operator:
    """U H U† + iħ (∂U/∂t) U† = U H U† − G, for U = exp(i ∫₀ᵗ G/ħ).

    G is diagonal and linear in the number operators, as Ω N and A cos(Ωt) N are. Each word gets
    a phase.

    >>> from rewrite import boson
    >>> a, t = boson("a"), sp.Symbol("t", real=True)
    >>> rotating_frame(3 * a.dag() * a + a * sp.exp(2 * sp.I * t), 2 * a.dag() * a, time=t)
    N_a + a
    """
    if isinstance(H, Transformable):
        change = partial(rotating_frame, G=G, time=time, hbar=hbar)
        return cast("Operator", H.in_frame(change, hbar))
    H, G = Operator(H), Operator(G)
    if is_displaced(H):
        return in_new_frame(H, partial(rotating_frame, G=G, time=time, hbar=hbar))
    if H.form.is_indexed or G.form.is_indexed:
        return _of_sums(H, G, time, hbar)
    G.as_diagonal("The generator of a rotating frame")
    warn_of_namesakes([time, hbar, *G.free_symbols], H, G)
    require_outside_labels([time], H, G)
    H, clock = H.with_terms(H.form.words, G).under(Operator(hbar).conditions), Time(time, hbar=hbar)
    spectrum, scale = Spectrum(G), Operator(hbar).as_scalar("hbar")

    def rotated(word: Word, value: Coefficient) -> Coefficient:
        omega = spectrum.frequencies[word]
        if not all(variable.is_level or variable.is_binary for variable in omega.variables):
            raise RewriteError(
                f"The generator {G!r} is not linear in the number operators, so {word} would turn "
                "at a rate that depends on them. Leave the non-linear terms out of it."
            )
        return value * reduced(
            apply(lambda x: sp.exp(-sp.I * integral_from_zero(x, time) / scale), omega)
        )

    result: Operator = H.mapped(rotated)
    if H.conditions.from_floats and not warn_of_drive(H, energy := static_energy(G, clock), clock):
        warn_of_remainder(static_energy(H, clock), energy, H.conditions.digits)
    return result - spectrum.H0


def _of_sums(H: Operator, G: Operator, time: sp.Symbol, hbar: Any) -> Operator:
    """Each cluster turns with the part of G around it."""

    def rotated(local: Diagonal, cluster: Operator) -> Operator:
        near = local.problem.H(0)
        return rotating_frame(cluster, near, time=time, hbar=hbar) + near

    return LocalProblems(Statement((G,), off_diagonal, {}), G)(H, rotated) - G
