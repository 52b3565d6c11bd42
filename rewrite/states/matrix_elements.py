"""Matrix elements between labelled orthonormal states."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.algebra.bases.basis_algebras import is_in_basis
from rewrite.algebra.bases.change_of_basis import Level, Unit, in_other_basis, modes_in_basis
from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.loci.label_index import LabelIndex, Marks, marks_of
from rewrite.coefficients.polynomials.atoms import Pole, Variable
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import ResonanceError, RewriteError
from rewrite.states.actions import act
from rewrite.states.basis_states import Label, by_name, label, modes_of, value_at
from rewrite.states.fermion_signs import FermionOrder, natural_key


class Elements:
    """A sum, prepared so that one element costs only the words that have it."""

    def __init__(self, words: Terms) -> None:
        self.names = {mode.name for mode in modes_of(words)}
        self.in_basis = {mode.name for mode in modes_in_basis(words)}
        self._by_bra = LabelIndex(words.items(), lambda term: term[0].bra)

    def between(
        self, known: Mapping[str, Mode], bra: Mapping[str, Label], ket: Mapping[str, Label]
    ) -> list[tuple[Word, Coefficient]]:
        """The terms, without most of those that join other levels."""
        if not self._by_bra:
            return self._by_bra.things
        terms, kets = self._by_bra.on(_marks(known, bra)), _marks(known, ket)
        return [x for x in terms if all(kets.get(v, k) == k for v, k in x[0].ket.items())]


def _values(known: Mapping[str, Mode], state: Mapping[str, Label]) -> dict[Variable, sp.Expr]:
    return {
        v: x
        for k in state
        if k in known
        for v, x in zip(known[k].variables.values(), state[k], strict=False)
    }


def _marks(known: Mapping[str, Mode], state: Mapping[str, Label]) -> Marks:
    values = _values(known, state).items()
    return marks_of({v: fmpq(x.p, x.q) for v, x in values if x.is_Rational})


def _on_levels(
    terms: list[tuple[Word, Coefficient]],
    names: set[str],
    bra: Mapping[str, Label],
    ket: Mapping[str, Label],
) -> list[tuple[Word, Coefficient]]:
    """The terms between the levels of some modes in a basis. Many strings share one element."""
    total, flipped = Accumulator(), {name for name in names if bra[name] != ket[name]}
    for word, value in terms:
        own = {x.name: x for x in word.syllables if x.name in names}
        if flipped <= own.keys():
            factors = [amplitude(x, bra[name], ket[name]) for name, x in own.items()]
            rest = Word(tuple(x for x in word.syllables if x.name not in names))
            if all(x != 0 for x in factors):
                total.add(rest, from_sympy(sp.Mul(*factors)) * value)
    return list(total.result().items())


def element(
    elements: Elements,
    known: Mapping[str, Mode],
    bra: Mapping[Any, Any],
    ket: Mapping[Any, Any],
    fermion_order: Any = None,
) -> sp.Expr:
    """⟨bra| Σ c w |ket⟩. By default fermions are created in the order of their names."""
    (bra, known), (ket, more) = by_name(bra, known), by_name(ket, known)
    known = merge(known, more)
    for name in sorted(elements.names.union(bra, ket)):
        if name not in bra or name not in ket:
            raise RewriteError(
                f"The {'ket' if name in bra else 'bra'} has no label for the mode {name!r}. "
                "Add one: "
                "both states name every mode that the operator acts on, and the same other modes."
            )
    left, right = ({k: label(k, known.get(k), x) for k, x in state.items()} for state in (bra, ket))
    values = _values(known, left)
    differing = [name for name in left if left[name] != right[name]]
    order = FermionOrder.of(fermion_order, right, known)
    rival = order.rival(sorted(right, key=natural_key))
    terms, changes = [], []
    candidates = elements.between(known, left, right)
    if strings := {k for k in elements.in_basis if all(x.is_Integer for x in left[k] + right[k])}:
        candidates = _on_levels(candidates, strings, left, right)
        differing = [name for name in differing if name not in strings]
    for word, value in candidates:
        moved = {syllable.name for syllable in word.syllables}
        factor = sp.Mul(*(overlap(left[k], right[k]) for k in differing if k not in moved))
        for syllable in word.syllables:
            if factor != 0:
                factor *= amplitude(syllable, left[syllable.name], right[syllable.name])
        if factor != 0 and (there := value_at(value, values, word.box)) != 0:
            sign = order.sign(word, right)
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


def overlap(bra: Label, ket: Label) -> sp.Expr:
    """⟨bra|ket⟩ on one mode."""
    differences = (sp.expand(x - y) for x, y in zip(bra, ket, strict=True))
    return sp.Mul(*(int(d == 0) if d.is_number else sp.KroneckerDelta(d, 0) for d in differences))


@lru_cache(maxsize=1 << 12)
def amplitude(syllable: Unit, bra: Label, ket: Label) -> sp.Expr:
    """⟨bra| syllable |ket⟩ on one mode."""
    if isinstance(syllable, Level):
        return overlap(bra, ket) * overlap(bra, (sp.Integer(syllable.level),))
    if is_in_basis(syllable.mode):
        return sp.Add(
            *(to_sympy(c) * amplitude(x, bra, ket) for c, (x,) in in_other_basis(syllable))
        )
    images = act(syllable.mode, syllable.letters, ket).items()
    return sp.Add(*(y * x for image, x in images if (y := overlap(bra, image)) != 0))
