"""The displacement of a boson, by a number or a function of time."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, cast

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.displacements import in_new_frame, is_displaced
from rewrite.errors import RewriteError
from rewrite.operators.commutators import commutator
from rewrite.operators.mistaken_arguments import warn_of_namesakes
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_outside_labels
from rewrite.perturbation.exact.transformable import Transformable
from rewrite.runtime.bounds import check_limit
from rewrite.states.basis_states import modes_of
from rewrite.sums.assembly import in_clusters
from rewrite.sums.indexing.index_forms import naming_dummies


@naming_dummies()
def displace(
    H: Any, a: Any, alpha: Any, *, time: sp.Symbol | None = None, hbar: Any = 1
) -> Operator:
    """D† H D − iħ D† ∂D/∂t for D = exp(α a† − α* a), which takes a to a + α.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> displace(a.dag() * a, a, 2)
    N_a + 4 + 2 a† + 2 a
    """
    if isinstance(H, Transformable):
        change = partial(displace, a=a, alpha=alpha, time=time, hbar=hbar)
        return cast("Operator", H.in_frame(change, hbar))
    H, a, alpha = Operator(H), Operator(a), Operator(alpha)
    if is_displaced(H):
        return in_new_frame(H, partial(displace, a=a, alpha=alpha, time=time, hbar=hbar))
    alpha.as_scalar("The displacement")
    warn_of_namesakes([time, *alpha.free_symbols], H)
    require_outside_labels([time], H)
    norm = commutator(a, a.dag())
    if not norm or norm.modes or len(a.modes) != 1:
        raise RewriteError(f"{a!r} cannot be displaced, because [a, a†] = {norm!r}. Give a boson.")
    (mode,) = modes_of(a.form.words)
    for word, value in _words_near(H, mode):
        parts = value.split(lambda atom: isinstance(atom, Variable)).values()
        if any(variable.owner is mode for part in parts for variable in part.variables):
            term = Operator.of({word: value}, H.known_modes)
            raise RewriteError(
                f"The term {term!r} is not a polynomial in {a!r}, so it has no "
                "finite displaced form. Expand it with .series() first."
            )
    S = (alpha * a.dag() - alpha.dag() * a) / norm
    result = _nested_sum(H, S, 0)
    return result if time is None else result - sp.I * hbar * _nested_sum(S.diff(time), S, 1)


def _words_near(H: Operator, mode: Mode) -> Iterable[tuple[Word, Coefficient]]:
    """The terms that may hold a mode. A sum holds its own members only once it is written out."""
    if H.form.is_indexed and not (mode.member and mode.member.family in in_clusters(H).families):
        return [term for terms in in_clusters(H).clusters.values() for term in terms.items()]
    return H.form.words.items()


def _nested_sum(X: Operator, S: Operator, offset: int) -> Operator:
    """Σ ad^k X / (k + offset)!, which ends because each commutator lowers the degree."""
    terms = []
    while X:
        terms.append(X)
        check_limit("power", len(terms), "The degree of the displaced operator")
        X = commutator(X, S) / (len(terms) + offset)
    return Operator.sum([*terms, X])  # X is 0, but knows on which rings it is.
