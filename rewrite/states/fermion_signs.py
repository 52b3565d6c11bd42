"""The order in which the fermions of a state are created, and the signs that follow from it.

The sign of c₁† c₃ depends on the filling of a fermion c₂ between them, and a state may give only
the name "c2". So the names that were given to modes are remembered, with whether they are graded.
A name that has had no grading, or both, is refused wherever a sign rests on it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Set
from itertools import combinations
from typing import Any

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import Word
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.errors import RewriteError, warn
from rewrite.states.basis_states import Label, mode_name

_GRADINGS: dict[str, set[bool]] = {}


def declare(mode: Mode) -> None:
    """Remember the grading of a mode's name."""
    _GRADINGS.setdefault(mode.name, set()).add(mode.algebra.is_graded)


def natural_key(name: str) -> list[Any]:
    """Sorts c2 before c10."""
    return [int(x) if k % 2 else x for k, x in enumerate(re.split(r"([0-9]+)", name))]


class FermionOrder:
    """|n⟩ is (c₁†)^n₁ (c₂†)^n₂ … |0⟩, for the names c₁, c₂, … in this order."""

    def __init__(
        self, names: Iterable[str], known: Mapping[str, Mode], is_stated: bool = False
    ) -> None:
        """With `is_stated`, each name that is not of a known mode is that of a fermion."""
        self._known, self._is_stated = known, is_stated
        graded = (x for x in names if x not in known or known[x].algebra.is_graded)
        self._places = {name: k for k, name in enumerate(graded)}

    @classmethod
    def of(cls, stated: Any, names: Collection[str], known: Mapping[str, Mode]) -> FermionOrder:
        """The order that a user states for the named modes. By default, that of the strings."""
        if stated is None:
            return cls(sorted(names), known)
        is_unordered = isinstance(stated, Set) and not hasattr(stated, "__reversed__")
        if isinstance(stated, str) or is_unordered or not isinstance(stated, Iterable):
            raise RewriteError(
                f"fermion_order must be a list of modes, such as ['up', 'down'], not {stated!r}."
            )
        listed: dict[str, None] = {}
        for key in stated:
            name, known = mode_name(key, known)
            if name in listed:
                raise RewriteError(f"fermion_order names {name!r} twice. Remove one.")
            listed[name] = None
        for name in names:
            if name in known:
                if known[name].algebra.is_graded and name not in listed:
                    raise RewriteError(f"fermion_order lacks the fermion {name!r}. Add it.")
            elif _GRADINGS.get(name) == {name not in listed}:
                warn(
                    f"fermion_order makes {name!r} {'a' if name in listed else 'no'} fermion, "
                    "unlike the mode of that name. List all the fermions, and nothing else."
                )
        return cls((name for name in listed if name in names), known, is_stated=True)

    def rival(self, names: Iterable[str]) -> FermionOrder | None:
        """Another order that a user may have in mind, unless one was stated or it is this one."""
        if self._is_stated:
            return None
        known, names = self._known, list(names)
        fermions = [x for x in names if x in known or True in _GRADINGS.get(x, ())]
        other = FermionOrder(fermions, known, is_stated=True)
        unchanged = list(other._places) == [x for x in self._places if x in other._places]
        return None if unchanged else other

    def passed(self, word: Word) -> tuple[int, list[str]]:
        """The swaps that put the odd syllables in order, and the modes that an odd number pass."""
        odd = [self._places[syllable.name] for syllable in word.syllables if syllable.is_odd]
        places = self._places.items() if odd else ()
        swaps = sum(x > y for x, y in combinations(odd, 2))
        return swaps, [name for name, k in places if sum(k < other for other in odd) % 2]

    def sign(self, word: Word, ket: Mapping[str, Label]) -> sp.Expr:
        """What a word gains as each of its syllables moves to its own mode."""
        swaps, passed = self.passed(word)
        return sp.S.NegativeOne ** sp.Add(swaps % 2, *(self.filling(x, ket[x]) for x in passed))

    def filling(self, name: str, state: Label) -> sp.Expr:
        """A number that is odd if an odd letter changes sign when it passes this state."""
        value, mode = state[0], self._known.get(name)
        if mode is None:
            counts = not value.is_even and (self._is_stated or _is_graded(name))
            return value if counts else sp.S.Zero
        labels = next((variable.labels for variable in mode.variables), None)
        if not labels:
            return value
        return (value - sympy_number(labels.origin)) / sympy_number(labels.step)

    def warn_of(self, rival: FermionOrder, whose: str) -> None:
        """Say that a sign would be the opposite in the other order."""
        mine = [name for name in self._places if name in rival._places]
        warn(
            f"The fermions are created in the order of their names as strings, {mine}. A sign "
            f"differs from that in {whose}, {list(rival._places)}. State the one that you mean "
            "with fermion_order=."
        )


def _is_graded(name: str) -> bool:
    gradings = _GRADINGS.get(name, set())
    if len(gradings) == 1:
        return True in gradings
    given = "both to a fermion and to another mode" if gradings else "to no mode in this process"
    raise RewriteError(
        f"The sign of this element depends on whether {name!r} is a fermion, and that name has "
        f"been given {given}. List the fermions in fermion_order=, or use the mode's operator as "
        "the key of the state, as in {c: 1}."
    )
