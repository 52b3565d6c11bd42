"""The order in which the fermions of a state are created, and the signs that follow from it.

The sign of c₁† c₃ depends on the filling of a fermion c₂ between them, and a state may give only
the name "c2". So the names that were given to modes are remembered, with their algebras if graded.
A sign that rests on that memory comes with a warning, and is refused if the name has had no mode,
or several that disagree.
Anyons count as fermions here, and the sign is then a power of their exchange factor.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Set
from itertools import combinations
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.tables.exchange_factors import SIGN, Exchange
from rewrite.algebra.words import Syllable, Word
from rewrite.errors import RewriteError, warn
from rewrite.states.basis_states import Label, label, mode_name
from rewrite.states.state_grades import grades_of

_GRADINGS: dict[str, set[Algebra | None]] = {}
_REMEDY = (
    "List the fermions in fermion_order=, or use the mode's operator as the key of the state, "
    "as in {c: 1}."
)


def declare(mode: Mode) -> None:
    """Remember the grading of a mode's name."""
    _GRADINGS.setdefault(mode.name, set()).add(mode.algebra if mode.algebra.is_graded else None)


def natural_key(name: str) -> list[Any]:
    """Sorts c2 before c10."""
    return [int(x) if k % 2 else x for k, x in enumerate(re.split(r"([0-9]+)", name))]


class Passage(NamedTuple):
    """A word gains q^(swaps + Σ weight · grade of the state of a mode), for one factor q."""

    exchange: Exchange
    swaps: int
    weights: dict[str, int]


class FermionOrder:
    """|n⟩ is (c₁†)^n₁ (c₂†)^n₂ … |0⟩, for the names c₁, c₂, … in this order."""

    def __init__(
        self, names: Iterable[str], known: Mapping[str, Mode], is_stated: bool = False
    ) -> None:
        """With `is_stated`, each name that is not of a known mode is that of a fermion."""
        self._known, self._is_stated, self._has_warned = known, is_stated, False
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
            elif _kinds(name) == {name not in listed}:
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
        fermions = [x for x in names if x in known or True in _kinds(x)]
        other = FermionOrder(fermions, known, is_stated=True)
        other._has_warned = True  # It gives no result.
        unchanged = list(other._places) == [x for x in self._places if x in other._places]
        return None if unchanged else other

    def passed(self, word: Word) -> list[Passage]:
        """What the graded syllables gain as they are put in order, and pass the earlier modes."""
        passages, places = [], self._places
        for exchange in dict.fromkeys(x.exchange for x in word.syllables if x.is_odd):
            own = [x for x in word.syllables if x.is_odd and x.exchange is exchange]
            swapped = ((x, y) for x, y in combinations(own, 2) if places[x.name] > places[y.name])
            weights = {
                name: exchange.residue(passing([x for x in own if k < places[x.name]], name))
                for name, k in places.items()
            }
            swaps = exchange.residue(sum(x.grade * y.grade for x, y in swapped))
            passages.append(Passage(exchange, swaps, {k: n for k, n in weights.items() if n}))
        return passages

    def sign(self, word: Word, ket: Mapping[str, Label]) -> sp.Expr:
        """What a word gains as each of its syllables moves to its own mode."""
        return sp.Mul(*(self.gain(passage, ket) for passage in self.passed(word)))

    def gain(self, passage: Passage, ket: Mapping[str, Label]) -> sp.Expr:
        """The factor of a passage on a state."""
        exchange, swaps, weights = passage
        grades = (n * self.filling(name, ket[name], exchange) for name, n in weights.items())
        return exchange.sympy_power(sp.Add(swaps, *grades))

    def filling(self, name: str, state: Label, exchange: Exchange = SIGN) -> sp.Expr:
        """The grade of a state, as the letters with an exchange factor see it."""
        if mode := self._known.get(name):
            return _grade(mode.algebra, state, exchange)
        # What a process gives in which the name has had no mode.
        is_plain = state[0] == 0 or (exchange is SIGN and (self._is_stated or state[0].is_even))
        plain = state[0] if is_plain else None
        algebras = _GRADINGS.get(name, set()) - ({None} if self._is_stated else set())
        grades = {_spectator(name, algebra, state, exchange) for algebra in algebras} - {None}
        if not grades and plain is not None:
            return plain
        if len(grades) == 1:
            grade = grades.pop()
            is_same = plain is not None and (
                grade == plain or (exchange is SIGN and (grade - plain).is_even)
            )
            if not is_same and not self._has_warned:
                self._has_warned = True
                warn(
                    f"The sign of this element depends on whether {name!r} is a fermion, and was "
                    "taken from the mode of that name that this process made earlier. Another "
                    f"process may differ. {_REMEDY}"
                )
            return grade
        given = "both to a fermion and to another mode" if grades else "to no mode in this process"
        raise RewriteError(
            f"The sign of this element depends on whether {name!r} is a fermion, and that name has "
            f"been given {given}. {_REMEDY}"
        )

    def warn_of(self, rival: FermionOrder, whose: str) -> None:
        """Say that a sign would be the opposite in the other order."""
        mine = [name for name in self._places if name in rival._places]
        warn(
            f"The fermions are created in the order of their names as strings, {mine}. A sign "
            f"differs from that in {whose}, {list(rival._places)}. State the one that you mean "
            "with fermion_order=."
        )


def passing(syllables: Iterable[Syllable], name: str) -> int:
    """The power of q that syllables gain as they move right past a letter of grade 1 on a mode."""
    return sum(x.grade if x.name < name else -x.grade for x in syllables)


def _kinds(name: str) -> set[bool]:
    """Whether each mode that has had a name is graded."""
    return {algebra is not None for algebra in _GRADINGS.get(name, ())}


def _grade(algebra: Algebra, state: Label, exchange: Exchange) -> sp.Expr:
    return grades_of(algebra)(state) if algebra.grading.exchange is exchange else sp.S.Zero


def _spectator(name: str, algebra: Algebra | None, state: Label, exchange: Exchange) -> Any:
    """The grade of a state of a mode that is known by name. None if it has no such state."""
    if algebra is None:
        return sp.S.Zero
    levels = {sp.Symbol(x): x for v in algebra.variables if v.labels for x in v.labels.levels}
    try:
        state = label(name, Mode(name, algebra), tuple(levels.get(x, x) for x in state))
    except RewriteError:
        return None
    grade = _grade(algebra, state, exchange)
    is_whole = grade.is_Integer or (exchange is SIGN and grade.is_even)
    return (
        sp.Integer(exchange.residue(int(grade) if grade.is_Integer else 0)) if is_whole else grade
    )
