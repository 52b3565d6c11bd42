"""`within=` beside sums of symbolic length."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rewrite.algebra.members import member_named
from rewrite.operators.operator import Operator
from rewrite.perturbation.within.confinement import projector_of
from rewrite.states.basis_states import mode_name
from rewrite.sums.assembly import Assembly, in_clusters
from rewrite.sums.families import require_projector
from rewrite.sums.questions.uniform_states import split_state


def without_families(
    within: Any, parts: Sequence[Operator]
) -> tuple[tuple[tuple[str, Any], ...], Operator | None]:
    """The states that `within=` gives whole families, and the projector on the other modes."""
    sums = [part for part in parts if part.form.is_indexed]
    if within is None or not sums:
        return (), None if within is None else projector_of(within, parts)
    families, rest = split_state(within, *sums) if isinstance(within, Mapping) else ({}, within)
    if not isinstance(rest, Mapping) and in_clusters(Operator(rest)).families:
        return (), require_projector(Operator(rest))
    others = [Assembly(part).summand({}) for part in parts]
    if families:  # A member that is named beside its family is averaged over with the others.
        known = Assembly(*sums).modes
        names = {key: mode_name(key, known)[0] for key in rest}
        singles = {
            key for key, x in names.items() if (m := member_named(x)) and m.family in families
        }
        families |= {names[key]: x for key, x in rest.items() if key in singles}
        rest = {key: x for key, x in rest.items() if key not in singles}
    P = None if isinstance(rest, Mapping) and not rest else projector_of(rest, others)
    return tuple(families.items()), P
