"""Perturbations that are valid, but probably not what was meant. Each test gives its warning."""

from __future__ import annotations

from rewrite.algebra.products import adjoint
from rewrite.coefficients.analysis.calculus import conjugate_as_if_real
from rewrite.coefficients.analysis.near_misses import is_roundoff
from rewrite.coefficients.polynomials.atoms import Exponential
from rewrite.operators.operator import Operator


def missing_adjoint(V: Operator) -> str | None:
    """V would not be Hermitian even with all symbols real, and by more than round-off."""
    if V.dag() == V or not (odd := V - V.with_terms(adjoint(V.form.words, conjugate_as_if_real))):
        return None
    if V.conditions.from_floats and is_roundoff(odd.form.words.values(), V.form.words.values()):
        return None
    word = next((w for w in V.form.words if w in odd.form.words), next(iter(odd.form.words)))
    return (
        f"V would not be Hermitian even with all symbols real: see its term {word}. "
        "Is a '+ h.c.' missing? The result is that of a similarity transformation."
    )


def missing_time(V: Operator) -> str | None:
    """The V of a static problem oscillates in a symbol that is named t."""
    for word, value in V.form.terms.items():
        phases = (atom for atom in value.atoms if isinstance(atom, Exponential) and atom.phase)
        if any(str(symbol) == "t" for atom in phases for symbol in atom.parameters):
            return (
                f"The term {word} of V oscillates in t, which is taken to be a constant. "
                "If it is the time, pass time=t."
            )
    return None
