"""Elements and averages over some modes, which leave a sum on the others."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.tables.exchange_factors import SIGN
from rewrite.algebra.words import Syllable, Word, exchange_factor
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.loci.locus import Box
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.errors import RewriteError
from rewrite.states.basis_states import Label, by_name, label, value_at
from rewrite.states.distributions import Distribution
from rewrite.states.fermion_signs import FermionOrder, Passage, natural_key, passing
from rewrite.states.matrix_elements import amplitude, overlap, require_defined

_MOST_LISTED = 2000


class PartialElement:
    """⟨bra| … |ket⟩ over the named modes. Without a ket it is an average.

    A word is reordered as (named modes)(others). The named fermions stand first in a ket, so an odd
    rest passes them. Where they keep their parity they stand last, and the rest keeps its sign.
    """

    def __init__(
        self,
        known: Mapping[str, Mode],
        bra: Mapping[Any, Any],
        ket: Mapping[Any, Any] | None = None,
        fermion_order: Any = None,
    ) -> None:
        left, known = by_name(bra, known)
        right, more = (left, known) if ket is None else by_name(ket, known)
        self.known = known = merge(known, more)
        for name in sorted(left.keys() | right.keys()):
            require_known(name, known)
            if name not in left or name not in right:
                side = "ket" if name in left else "bra"
                raise RewriteError(f"The {side} has no label for the mode {name!r}. Add one.")
        self.spread = {k: x for k, x in (left | right).items() if isinstance(x, Distribution)}
        for name, state in (*left.items(), *right.items()):
            if isinstance(state, Distribution):
                if ket is not None:
                    raise RewriteError(f"{state!r} is no label. Average over it with .expect().")
                state.require_fit(known[name])
        self.bra, self.ket = (
            {k: label(k, known[k], x) for k, x in state.items() if k not in self.spread}
            for state in (left, right)
        )
        self._labels = {
            v: x
            for name, state in self.bra.items()
            for v, x in zip(known[name].variables.values(), state, strict=False)
        }
        self._named = left.keys()
        self._differing = [name for name in self.bra if self.bra[name] != self.ket[name]]
        self._order = FermionOrder.of(fermion_order, self.ket, known)

    @property
    def from_floats(self) -> bool:
        """Whether a float went into a state."""
        return any(state.from_floats for state in self.spread.values())

    @property
    def choices(self) -> list[dict[str, list[Label]]]:
        """The labels of the bras that matter, and of the kets, for each mode where they are few."""
        return [
            {k: [state[k]] if k in state else few_labels(mode) for k, mode in self.known.items()}
            for state in (self.bra, self.ket)
        ]

    def __call__(self, words: Terms) -> Terms:
        """What is left of a sum."""
        result = self._contracted(words, self._order)
        rival = self._order.rival(sorted(self.ket, key=natural_key)) if self._differing else None
        if rival and self._contracted(words, rival) != result:
            self._order.warn_of(rival, "their natural order")
        for atom in {x for value in result.values() for x in value.atoms if not x.variables}:
            if all(x.is_number for x in self._labels.values()):
                require_defined(atom.expr, f"The element on the modes {[*self.bra, *self.spread]}")
        return result

    def _contracted(self, words: Terms, order: FermionOrder) -> Terms:
        total = Accumulator()
        for word, value in words.items():
            syllables = {x.name: x for x in word.syllables}
            factor = ONE
            for name in (x for x in self._differing if x not in syllables):
                factor *= from_sympy(overlap(self.bra[name], self.ket[name]))
            for x in word.syllables:
                if factor and x.name in self.bra:
                    factor *= local_element(x, self.bra[x.name], self.ket[x.name])
            if not factor:
                continue
            part = _at_labels(value, self._labels, word.box)
            for name in sorted(self.spread):
                part = self.spread[name].average(self.known[name], part, syllables.get(name))
            if part:
                rest = (x for x in word.syllables if x.name not in self._named)
                total.add(Word(tuple(rest)), factor * self._sign(word, order) * part)
        return total.result()

    def _sign(self, word: Word, order: FermionOrder) -> Coefficient:
        named = [x for x in word.syllables if x.is_odd and x.name in self.bra]
        if not named:
            return ONE
        others = [x for x in word.syllables if x.is_odd and x.name not in self.bra]
        sign = order.sign(Word(tuple(named)), self.ket)
        for exchange in dict.fromkeys(x.exchange for x in named):
            if exchange is not SIGN or sum(x.is_fermionic for x in named) % 2:
                rest = [x for x in others if x.exchange is exchange]
                weights = {k: n for k in self.ket if (n := exchange.residue(passing(rest, k)))}
                sign *= order.gain(Passage(exchange, 0, weights), self.ket)
        swapped = ((x, y) for x in others for y in named if x.name < y.name)
        return from_sympy(sign) * exchange_factor(swapped)


def require_known(name: str, known: Mapping[str, Mode]) -> None:
    """Raise if a state names a mode that did not go into the operator."""
    if name not in known:
        raise RewriteError(
            f"The operator has no mode {name!r}, only {sorted(known)}. If that is as it should "
            "be, use an operator on the mode as the key, as in {a: 0}."
        )


def few_labels(mode: Mode) -> list[Label]:
    """All states of a mode with one variable, or none if they are too many to list."""
    ranges = [v.labels for v in mode.variables.values()]
    if len(ranges) != 1 or not ranges[0] or not 0 < (ranges[0].size or 0) <= _MOST_LISTED:
        return []
    return [(sympy_number(x),) for x in ranges[0]]


@lru_cache(maxsize=1 << 14)
def local_element(syllable: Syllable, bra: Label, ket: Label) -> Coefficient:
    """⟨bra| syllable |ket⟩ as a coefficient."""
    return from_sympy(amplitude(syllable, bra, ket))


def _at_labels(value: Coefficient, labels: Mapping[Variable, sp.Expr], box: Box) -> Coefficient:
    given = {v: labels[v] for v in value.variables if v in labels}
    if all(x.is_Rational for x in given.values()):
        return at({v: fmpq(x.p, x.q) for v, x in given.items()})(value) if given else value
    return from_sympy(value_at(value, {v: v.expr for v in value.variables} | given, box))
