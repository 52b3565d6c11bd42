"""Matrix elements between labelled orthonormal states."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.products import Terms
from rewrite.algebra.twins.derivation import is_twin
from rewrite.algebra.twins.spelling import Level, Unit, respelled
from rewrite.coefficients.polynomials.atoms import Pole
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import ResonanceError, RewriteError
from rewrite.states.actions import act
from rewrite.states.basis_states import Label, by_name, label, modes_of, value_at
from rewrite.states.fermion_signs import FermionOrder, natural_key


def element(
    words: Terms,
    known: Mapping[str, Mode],
    bra: Mapping[Any, Any],
    ket: Mapping[Any, Any],
    fermion_order: Any = None,
) -> sp.Expr:
    """⟨bra| Σ c w |ket⟩. By default fermions are created in the order of their names."""
    (bra, known), (ket, more) = by_name(bra, known), by_name(ket, known)
    known = merge(known, more)
    for name in sorted({mode.name for mode in modes_of(words)}.union(bra, ket)):
        if name not in bra or name not in ket:
            raise RewriteError(
                f"The {'ket' if name in bra else 'bra'} has no label for the mode {name!r}. "
                "Add one: "
                "both states name every mode that the operator acts on, and the same other modes."
            )
    left, right = ({k: label(k, known.get(k), x) for k, x in state.items()} for state in (bra, ket))
    values = {
        v: x
        for k in left
        if k in known
        for v, x in zip(known[k].variables.values(), left[k], strict=False)
    }
    differing = [name for name in left if left[name] != right[name]]
    order = FermionOrder.of(fermion_order, right, known)
    rival = order.rival(sorted(right, key=natural_key))
    terms, changes = [], []
    for word, value in words.items():
        moved = {syllable.name for syllable in word.syllables}
        factor = sp.Mul(*(_overlap(left[k], right[k]) for k in differing if k not in moved))
        for syllable in word.syllables:
            if factor != 0:
                factor *= amplitude(syllable, left[syllable.name], right[syllable.name])
        if factor != 0:
            sign, there = order.sign(word, right), value_at(value, values, word.box)
            terms.append(factor * sign * there)
            if rival:
                changes.append(factor * (sign - rival.sign(word, right)) * there)
    if rival and sp.Add(*changes) != 0:
        order.warn_of(rival, "their natural order")
    result = sp.Add(*terms)
    if all(x.is_Rational for x in values.values()):
        require_defined(result, f"The element between {bra} and {ket}")
    return result


def require_defined(expr: sp.Expr, subject: str) -> None:
    """Raise if a value holds a pole."""
    if poles := sorted(expr.atoms(Pole), key=str):
        cause = poles[0].args[0].name.split(" [")[0]
        raise ResonanceError(
            f"{subject} is at a pole: {cause}. Put the numbers in before solving, or keep the "
            "transition with eliminate=, so that it is treated as a resonance."
        )


def _overlap(bra: Label, ket: Label) -> sp.Expr:
    differences = (sp.expand(x - y) for x, y in zip(bra, ket, strict=True))
    return sp.Mul(*(int(d == 0) if d.is_number else sp.KroneckerDelta(d, 0) for d in differences))


@lru_cache(maxsize=1 << 12)
def amplitude(syllable: Unit, bra: Label, ket: Label) -> sp.Expr:
    """⟨bra| syllable |ket⟩ on one mode."""
    if isinstance(syllable, Level):
        return _overlap(bra, ket) * _overlap(bra, (sp.Integer(syllable.level),))
    if is_twin(syllable.mode):
        return sp.Add(*(to_sympy(c) * amplitude(x, bra, ket) for c, (x,) in respelled(syllable)))
    images = act(syllable.mode, syllable.letters, ket).items()
    return sp.Add(*(overlap * x for image, x in images if (overlap := _overlap(bra, image)) != 0))
