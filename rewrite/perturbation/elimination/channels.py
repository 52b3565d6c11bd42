"""What to eliminate. Combine the choices with `&`, `|` and `~`.

A channel is a set of matrix elements, at one harmonic if there is a drive. The static diagonal is
never one, so `~like(op)` eliminates all couplings but those of `op`.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import Any

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.inverses import zero_indicator
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.where_functions import Channel, selected_by
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.pickling import pickled
from rewrite.sums.assembly import in_clusters
from rewrite.sums.families import require_projector
from rewrite.sums.indexing.shapes import Shape

__all__ = ["Channel", "Channels", "between", "like", "nonresonant", "off_diagonal", "where"]


class Channels:
    """A choice of channels. It gives each transition the projector on the bras that it selects."""

    def __init__(
        self, kind: str, operands: tuple[Any, ...], projector: Callable[[Transition], Coefficient]
    ) -> None:
        self.kind, self.operands, self.projector = kind, operands, projector

    def __and__(self, other: Channels) -> Channels:
        if not isinstance(other, Channels):
            return NotImplemented
        return Channels("and", (self, other), lambda x: self.projector(x) * other.projector(x))

    def __or__(self, other: Channels) -> Channels:
        return ~(~self & ~other) if isinstance(other, Channels) else NotImplemented

    def __invert__(self) -> Channels:
        return Channels("not", (self,), lambda x: ONE - self.projector(x))

    def __bool__(self) -> bool:
        raise RewriteError("Combine channels with &, | and ~, not with and, or and not.")

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("rebuild", self.kind, self.operands)

    def __repr__(self) -> str:
        operands = list(map(repr, self.operands))
        forms = {"and": f"({' & '.join(operands)})", "not": f"~{''.join(operands)}"}
        return forms.get(
            self.kind, f"{self.kind}({', '.join(operands)})" if operands else self.kind
        )

    @property
    def holds_code(self) -> bool:
        """Whether the choice has a user's function in it."""
        return self.kind == "where" or any(getattr(x, "holds_code", False) for x in self.operands)

    @property
    def operators(self) -> list[Operator]:
        """The projectors and patterns that the choice was made of."""
        inner = (x.operators if isinstance(x, Channels) else [x] for x in self.operands)
        return [x for operands in inner for x in operands if isinstance(x, Operator)]


nonresonant = Channels("nonresonant", (), lambda x: ONE - x.resonance)
"""Every element whose frequency ω − ν is not zero."""

off_diagonal = Channels("off_diagonal", (), lambda x: ZERO if x.word is IDENTITY else ONE)
"""Every element between two different states. Diagonal terms keep their time dependence."""


def between(*projectors: Any) -> Channels:
    """The elements that connect different blocks. The rest of the space is one more block."""
    operators = tuple(map(Operator, projectors))
    if not operators:
        raise RewriteError("between() needs the projector on at least one block.")
    # A sum of symbolic length makes the choice anew for each cluster, from ordinary projectors.
    are_sums = any(P.form.is_indexed and in_clusters(P).plain is None for P in operators)
    for P in operators if are_sums else ():
        require_projector(P)
        if in_clusters(P).clusters.keys() != {Shape()}:
            raise RewriteError(f"The block {P!r} must be on all members. Use product_over(P, i).")
    blocks = [] if are_sums else [P.as_diagonal("The projector on a block") for P in operators]
    for P in operators:
        if P * P != P:
            raise RewriteError(
                f"{P!r} is not a projector. Use sums and products of level or Fock projectors."
            )
    for P, Q in combinations(operators, 2):
        if P * Q != 0:
            raise RewriteError(f"The blocks {P!r} and {Q!r} overlap. Give each state to one block.")
    blocks.append(ONE - Coefficient.sum(blocks))

    def projector(x: Transition) -> Coefficient:
        return ONE - Coefficient.sum(x.word.pin(P) * x.word.shift(P) for P in blocks)

    return Channels("between", operators, projector)


def like(operator: Any) -> Channels:
    """The elements that are non-zero in an operator or in its adjoint.

    A term that oscillates selects its own harmonic, and a static term selects all harmonics.
    """
    pattern = Operator(operator)
    both = (pattern, pattern.dag())

    def projector(x: Transition) -> Coefficient:
        absent = ONE
        for value in (P.form.words[x.word] for P in both if x.word in P.form.words):
            time = x.spectrum.time
            harmonics = time.clock.split(value) if time else {STATIC: value}
            for harmonic in harmonics.keys() & {STATIC, x.harmonic}:
                absent *= zero_indicator(harmonics[harmonic])
        return ONE - absent

    return Channels("like", (pattern,), projector)


def where(predicate: Callable[[Channel], Any]) -> Channels:
    """The channels on which a function of a `Channel` is true, and their adjoints.

    >>> two_photon = where(lambda c: c.delta["a"] == 2)
    """
    if not callable(predicate):
        raise RewriteError(f"where() needs a function of a channel, not {predicate!r}.")
    return Channels("where", (predicate,), lambda x: selected_by(predicate, x))


def rebuild(kind: str, operands: tuple[Any, ...]) -> Channels:
    """A choice from its kind and its operands."""
    builders: dict[str, Callable[..., Channels]] = {
        "nonresonant": lambda: nonresonant,
        "off_diagonal": lambda: off_diagonal,
        "between": between,
        "like": like,
        "where": where,
        "and": Channels.__and__,
        "not": Channels.__invert__,
    }
    return builders[kind](*operands)
