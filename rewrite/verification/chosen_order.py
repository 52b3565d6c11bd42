"""The monomial order that a user asks `complete` for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.declared_letters import Key, generator_in, key_of
from rewrite.algebra.rule_instances import Factors
from rewrite.engine.generators import generator_of, mode_of
from rewrite.engine.term_trees import Term
from rewrite.errors import RewriteError
from rewrite.verification.word_orders import wreath_key

_ORDERS = ("deglex", "degrightlex", "wreath")


class ChosenOrder:
    """Letters compare by their place among the generators, and then by their indices."""

    def __init__(
        self, algebra: Algebra, name: str, weights: Mapping[Term, int] | Sequence[int] | None
    ) -> None:
        if name not in _ORDERS:
            raise RewriteError(f"There is no order {name!r}. Use {', '.join(map(repr, _ORDERS))}.")
        if weights and name == "wreath":
            raise RewriteError('weights= would be ignored in the order "wreath". Give only one.')
        self.name = name
        self._places = {key_of(x): k for k, x in enumerate(algebra.generators)}
        if weights is not None and not isinstance(weights, Mapping):
            if not isinstance(weights, Sequence) or len(weights) != len(algebra.generators):
                raise RewriteError(
                    f"weights= takes a dictionary, or a number for each generator, not {weights!r}."
                )
            weights = dict(zip(algebra.generators, weights, strict=True))
        self._weights: dict[Key, int] = {}
        for letter, weight in (weights or {}).items():
            generator_in("weights", letter)
            if _entry(self._places, letter) is None:
                raise RewriteError(f"{letter} in weights= is not among the generators. List it.")
            if not (isinstance(weight, Integral) and weight > 0):
                raise RewriteError(
                    f"The weight of {letter} must be a positive integer, not {weight}."
                )
            self._weights[key_of(letter)] = int(weight)

    def require_letter(self, letter: Term, zero: Term) -> None:
        """Raise unless a factor of a relation is one of the generators."""
        generator = generator_of(letter)
        is_member = generator and not generator.is_family and mode_of(letter) is None
        if not is_member or _entry(self._places, letter) is None:
            kind = "listed among the generators" if generator else "a generator"
            raise RewriteError(f"{letter} in the relation {zero} = 0 is not {kind}.")

    def weight(self, letter: Term) -> int:
        """That of a letter, or else of its family, or else 1."""
        return _entry(self._weights, letter) or 1

    def key(self, word: Factors) -> tuple[Any, ...]:
        """What sorts words."""
        ranks = [(_entry(self._places, x), key_of(x)[2]) for x in word]
        if self.name == "wreath":
            return wreath_key(ranks[::-1])
        return sum(map(self.weight, word)), ranks if self.name == "deglex" else ranks[::-1]


def _entry(table: Mapping[Key, int], letter: Term) -> int | None:
    """The entry for a letter, or else for its family. An index need not have a value."""
    adjoint, name, indices = key_of(letter)
    is_ground = all(isinstance(x, int) for x in indices)
    own = table.get((adjoint, name, indices)) if is_ground else None
    return table.get((adjoint, name, ())) if own is None else own
