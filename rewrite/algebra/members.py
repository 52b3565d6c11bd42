"""A member of a family as a value, and the one place where a text is read as one."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any, NamedTuple


class Member(NamedTuple):
    """A family, and for each place a number, a word, or an index expression with its ring."""

    family: str
    places: tuple[Hashable, ...]

    def __str__(self) -> str:
        return f"{self.family}[{','.join(map(str, self.places))}]"

    @property
    def is_fixed(self) -> bool:
        """Whether it has only numbers and words, and so is an ordinary mode."""
        return all(isinstance(place, int | str) for place in self.places)

    @property
    def name(self) -> str:
        """The name of its mode. An index i is i+0 there, which no word is and i+1 follows."""
        if self.is_fixed:
            return str(self)
        places = (x if isinstance(x, int | str) else f"{x:+}" for x in self.places)
        name = _Name(Member(self.family, tuple(places)))
        name.member = self
        return name


class _Name(str):
    """Carries a member with an index to each `Mode` that is made of the name."""

    __slots__ = ("member",)
    member: Member

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return str, (str(self),)


def member_named(name: str) -> Member | None:
    """The member with a name, or that a user means by a text such as "c[0, 'up']"."""
    if isinstance(name, _Name):
        return name.member
    if not name.endswith("]") or not (found := re.fullmatch(r"([^\[]+)\[([^][]+)\]", name)):
        return None
    places = (x.strip().strip("'\"") for x in found[2].split(","))
    return Member(found[1], tuple(int(x) if x.isdecimal() else x for x in places))
