"""Superoperators to and from QuTiP, which stacks the columns of ρ: the right copy comes first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE
from rewrite.conversions import from_arrays
from rewrite.errors import OperandError, RewriteError
from rewrite.open_systems.copies import left_copy, other_name, sides
from rewrite.open_systems.superoperator import Superoperator
from rewrite.operators.operator import Operator
from rewrite.runtime.optional_libraries import require
from rewrite.states.basis_states import by_name


def to_qutip(
    L: Superoperator, dims: Mapping[Any, Any], time: sp.Symbol | None, fermion_order: Any = None
) -> Any:
    """Each term is a diagonal matrix times u ρ v†."""
    qutip = require("qutip")
    order = list(fermion_order) if isinstance(fermion_order, Iterator) else fermion_order
    sizes, modes = by_name(
        dims, {x.name: x for x in map(left_copy, L.doubled.known_modes.values())}
    )
    both = {other_name(k): x for k, x in sizes.items()} | sizes
    copies = {other_name(k): Mode(other_name(k), x.algebra) for k, x in modes.items()} | {**modes}

    @cache
    def matrix(word: Word) -> Any:
        return Operator.of({word: ONE}, modes).to_qutip(sizes, fermion_order=order)

    def as_super(diagonal: Any) -> Any:
        return qutip.Qobj(diagonal.data, dims=total.dims)

    identity = matrix(IDENTITY)
    total = 0 * qutip.spre(identity)
    for word, value in L.stored.form.words.items():
        own = (Syllable(L.doubled.known_modes[x.name], x.letters) for x in word.syllables)
        sign, u, v = sides(Word(tuple(own)))
        sandwich = qutip.sprepost(matrix(u), matrix(v).dag())
        factor = Operator.of({IDENTITY: sign * value}, copies).to_qutip(both, time=time)
        factor = as_super(factor) if isinstance(factor, qutip.Qobj) else factor.linear_map(as_super)
        total = total + factor * sandwich
    if not L.keeps_trace:
        return total

    def keeping_trace(M: Any) -> Any:
        """What a jump takes past the cutoff is left out of its anticommutator too."""
        leak = qutip.vector_to_operator(M.dag() * qutip.operator_to_vector(identity)).dag()
        leak = leak.to("csr")
        return M - (qutip.spre(leak) + qutip.spost(leak)) / 2

    return (
        keeping_trace(total) if isinstance(total, qutip.Qobj) else total.linear_map(keeping_trace)
    )


def from_qutip(qobj: Any, modes: Any) -> Superoperator:
    """A `Qobj` of the type "super". Its tensor factors become modes of levels."""
    qutip = require("qutip")
    if not isinstance(qobj, qutip.Qobj):
        raise OperandError("A QobjEvo has no formula to read. Give the Qobj at one time.")
    (sizes, columns), inputs = (qobj := qutip.to_super(qobj)).dims
    if sizes != columns or inputs != [sizes, sizes]:
        raise OperandError(f"A superoperator with dims {qobj.dims} does not stay on one space.")
    names = modes
    if isinstance(modes, str):
        names = [f"{modes}{k}" for k in range(len(sizes))] if len(sizes) > 1 else [modes]
    if not isinstance(names, list | tuple) or not len(sizes) == len(names) == len(set(names)):
        raise RewriteError(f"modes= needs {len(sizes)} different names, not {modes!r}.")
    doubled = qutip.Qobj(qobj.data, dims=[2 * sizes, 2 * sizes])
    return Superoperator.of(from_arrays.from_qutip(doubled, [*map(other_name, names), *names]))
