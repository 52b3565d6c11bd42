"""The change of basis for a lattice of qubits: to flips, where a Pauli string is one term."""

from __future__ import annotations

from rewrite.algebra.bases.change_of_basis import ChangeOfBasis
from rewrite.algebra.bases.flips import flip_mode, flipped, unflipped
from rewrite.algebra.products import size
from rewrite.operators.operator import Operator


def on_flips(operator: Operator) -> Operator:
    """The same operator on modes that users never see: each qubit is a flip and a sign."""
    modes = {name: flip_mode(mode) for name, mode in operator.known_modes.items()}
    return Operator.of(flipped(operator.form.terms), modes, operator.conditions)


def off_flips(operator: Operator, like: Operator) -> Operator:
    """An operator of flips on the modes that users see, which `like` has."""
    return Operator.of(unflipped(operator.form.words), like.known_modes, like.conditions)


def short_in_flips(
    parts: tuple[Operator, ...], tried: int, growth: int
) -> tuple[Operator, ...] | None:
    """Some operators on flips, if all their modes are qubits.

    None if they grow by more than these factors, before and after their terms are added up.
    """
    modes = {mode for x in parts for mode in x.known_modes.values()}
    if any(flip_mode(mode) is mode for mode in modes):
        return None
    length = sum(size(x.form.terms) for x in parts)
    if sum(ChangeOfBasis(x.form.terms).cost(modes) for x in parts) > tried * length:
        return None
    images = tuple(map(on_flips, parts))
    return images if sum(size(x.form.words) for x in images) <= growth * length else None
