"""The axes of a family of generators: the values that each index can take.

An index is an integer, its *label*. Letters hold labels and are ordered by them, and rules compute
with them. A list of names has the labels 0, 1, …. Only listing an axis needs it to be finite.
On a continuous axis, the real or the complex numbers, a label is any scalar in the parameters.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Integral
from typing import Any, TypeAlias

import sympy as sp

from rewrite.engine.term_trees import Scalar, Term, as_integer, term
from rewrite.errors import RewriteError
from rewrite.runtime.bounds import check_limit, current_limits

Extent: TypeAlias = tuple[str, ...] | tuple[int, ...] | range | sp.Set
"""An entry of a generator's shape: names, integer labels, or an infinite set."""
_CONTINUA = (sp.S.Reals, sp.S.Complexes)


def extent(given: Any) -> Extent:
    """An entry of a shape in its one form."""
    if isinstance(given, Integral):
        if int(given) < 0:
            raise RewriteError(f"An index cannot have {given} values. Give a range of labels.")
        check_limit("levels", int(given), "The number of levels")
        return tuple(map(str, range(int(given))))
    if isinstance(given, sp.Set) and not given.is_finite_set:
        if given in _CONTINUA or given.is_subset(sp.S.Integers):
            return given
    elif isinstance(given, range) and given and (given.start, given.step) != (0, 1):
        return given
    elif isinstance(given, Iterable):
        return _listed(given)
    raise RewriteError(
        f"{given!r} cannot be the values of an index. Give their number, a range, a list of "
        "integers or of names, a set of integers such as sympy.S.Integers, sympy.S.Reals or "
        "sympy.S.Complexes."
    )


def _listed(given: Iterable[Any]) -> Extent:
    values = tuple(islice(given, current_limits().levels + 1))
    check_limit("levels", len(values), "The number of levels")
    names = tuple(map(str, values))
    if len(set(names)) < len(names):
        raise RewriteError(f"The values {given!r} of an index must be distinct.")
    if all(isinstance(x, Integral) for x in values):
        labels = tuple(map(int, values))
        return extent(len(labels)) if labels == tuple(range(len(labels))) else labels
    if isinstance(given, set | frozenset):
        raise RewriteError(f"The set {sorted(names)} has no order. Give the names as a list.")
    return names


@dataclass(frozen=True)
class Axis:
    """The labels of one index, and their names if they have any."""

    labels: Sequence[int] | sp.Set
    names: tuple[str, ...] = ()

    @staticmethod
    def of(values: Any) -> Axis:
        """The axis of an entry of a shape."""
        is_named = isinstance(values, tuple) and values and isinstance(values[0], str)
        return Axis(range(len(values)), values) if is_named else Axis(values)

    def label(self, index: object) -> int | Scalar | None:
        """The label that a scalar, an integer or a name stands for, if it is on the axis."""
        if self.is_continuous:
            value = None if isinstance(index, str) else term(index)
            if not isinstance(value, Scalar) or value.variables:
                return None
            return value if self.labels is sp.S.Complexes or value.conjugate() == value else None
        index = as_integer(index) if isinstance(index, Term) else index
        if isinstance(index, str):
            if self.names:
                return self.names.index(index) if index in self.names else None
            index = int(index) if index.removeprefix("-").isdecimal() else None
        if not isinstance(index, Integral):
            return None
        return int(index) if self.labels is sp.S.Integers or int(index) in self.labels else None

    @property
    def is_finite(self) -> bool:
        """Whether the labels can be listed."""
        return not isinstance(self.labels, sp.Set)

    @property
    def is_continuous(self) -> bool:
        """Whether the labels are scalars, and not integers."""
        return any(self.labels is x for x in _CONTINUA)

    def nearest(self, count: int) -> list[Any]:
        """The first labels of an infinite axis, rising. The integers are counted from 0.

        A continuous one has 0 and symbols, which stand for generic labels, and one that cancels.
        """
        if self.is_continuous:
            x, y, z = sp.symbols("x1:4", real=self.labels is sp.S.Reals or None)
            return list(map(term, (0, x, y, z, -x)[:count]))
        return sorted(map(int, islice(self.labels, count)))

    def listed(self, family: str, among: Collection[Any] | None = None) -> Sequence[Any]:
        """All labels, rising. Of an infinite axis, those that are among the given ones."""
        if isinstance(self.labels, sp.Set):
            if among is None:
                raise RewriteError(
                    f"The family {family} runs over {self.labels}, so its members cannot be "
                    "listed, as loops, substitutions for generators and matrices need. Give it a "
                    "finite range, such as range(-3, 4), which normal_words takes as indices=."
                )
            labels = dict.fromkeys(label for x in among if (label := self.label(x)) is not None)
            return sorted(labels, key=label_key)
        count = len(self.labels[: current_limits().levels + 1])
        check_limit("levels", count, f"The number of values of an index of {family}")
        return sorted(self.labels)

    def label_at(self, position: int) -> int:
        """The label at a position of the declaration. Data of format version 1 holds positions."""
        if isinstance(self.labels, sp.Set) or position not in range(len(self.labels)):
            raise RewriteError(f"An index that takes {self} has no value at the place {position}.")
        return self.labels[position]

    def __str__(self) -> str:
        if self.names and self.names[0] != "0":
            return ", ".join(map(repr, self.names))
        if isinstance(self.labels, range) and self.labels and self.labels.step == 1:
            return f"{self.labels[0]} to {self.labels[-1]}"
        if self.is_continuous:
            return f"a {'real ' * (self.labels is sp.S.Reals)}scalar without a diagonal variable"
        return f"one of {self.labels}"


def label_key(label: Any) -> Any:
    """What sorts the labels of one axis."""
    return sp.default_sort_key(sp.sympify(label)) if isinstance(label, Scalar) else label


def index_spelling(name: str) -> int:
    """The index whose bytes are a name in UTF-8, so that one family has a member for every name."""
    return int.from_bytes(name.encode())


def spelling_of(index: object) -> str:
    """The name that an index spells, for `{spelling}` in a template. Else the index as it is."""
    if not isinstance(index, int) or index <= 0:
        return str(index)
    name = index.to_bytes((index.bit_length() + 7) // 8).decode(errors="replace")
    return name if name.isprintable() and index_spelling(name) == index else str(index)
