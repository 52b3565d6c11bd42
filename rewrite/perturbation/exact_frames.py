"""Exact changes of frame, which come before a perturbation series."""

from __future__ import annotations

from typing import Any

import sympy as sp

from rewrite.algebra.brackets import commutator
from rewrite.algebra.operators import Operator
from rewrite.algebra.substitutions import require_symbol
from rewrite.algebra.words import Word
from rewrite.bounds import check_limit
from rewrite.coefficients import Coefficient
from rewrite.coefficients.atoms import Variable
from rewrite.coefficients.functions import apply
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.perturbation.spectra import Spectrum, Time


def rotating_frame(H: Any, G: Any, *, time: sp.Symbol, hbar: Any = 1) -> Operator:
    """U H U† + iħ (∂U/∂t) U† = U H U† − G, for U = exp(iGt/ħ).

    G is static, diagonal and linear in the number operators, as Ω N is. Each word gets a phase.

    >>> from rewrite import boson
    >>> a, t = boson("a"), sp.Symbol("t", real=True)
    >>> rotating_frame(3 * a.dag() * a + a * sp.exp(2 * sp.I * t), 2 * a.dag() * a, time=t)
    N_a + a
    """
    H, G = Operator(H), Operator(G)
    G._diagonal("The generator of a rotating frame")
    if require_symbol(time, "Time") in G.free_symbols:
        raise RewriteError(
            f"The generator {G!r} depends on {time}. Give Ω N, without the factor {time}."
        )
    spectrum, scale = Spectrum(G, Time(time, hbar=hbar)), Operator(hbar)._scalar("hbar")

    def rotated(word: Word, value: Coefficient) -> Coefficient:
        omega = spectrum.frequencies[word]
        if not all(variable.is_level or variable.is_binary for variable in omega.variables):
            raise RewriteError(
                f"The generator {G!r} is not linear in the number operators, so {word} would turn "
                "at a rate that depends on them. Leave the non-linear terms out of it."
            )
        return value * reduced(apply(lambda x: sp.exp(-sp.I * x * time / scale), omega))

    result: Operator = H._with(H._words, G)._map(rotated)
    return result - spectrum.H0


def displace(
    H: Any, a: Any, alpha: Any, *, time: sp.Symbol | None = None, hbar: Any = 1
) -> Operator:
    """D† H D − iħ D† ∂D/∂t for D = exp(α a† − α* a), which takes a to a + α.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> displace(a.dag() * a, a, 2)
    N_a + 4 + 2 a† + 2 a
    """
    H, a, alpha = Operator(H), Operator(a), Operator(alpha)
    alpha._scalar("The displacement")
    norm = commutator(a, a.dag())
    if not norm or norm.modes or len(a.modes) != 1:
        raise RewriteError(f"{a!r} cannot be displaced, because [a, a†] = {norm!r}. Give a boson.")
    mode = a._modes[a.modes[0]]
    for word, value in H._words.items():
        parts = value.split(lambda atom: isinstance(atom, Variable)).values()
        if any(variable.owner is mode for part in parts for variable in part.variables):
            raise RewriteError(
                f"The term {H._with({word: value})!r} is not a polynomial in {a!r}, so it has no "
                "finite displaced form. Expand it with .series() first."
            )
    S = (alpha * a.dag() - alpha.dag() * a) / norm
    result = _nested_sum(H, S, 0)
    return result if time is None else result - sp.I * hbar * _nested_sum(S.diff(time), S, 1)


def _nested_sum(X: Operator, S: Operator, offset: int) -> Operator:
    """Σ ad^k X / (k + offset)!, which ends because each commutator lowers the degree."""
    terms = []
    while X:
        terms.append(X)
        check_limit("power", len(terms), "The degree of the displaced operator")
        X = commutator(X, S) / (len(terms) + offset)
    return Operator.sum(terms)
