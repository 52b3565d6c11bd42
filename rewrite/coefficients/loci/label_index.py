"""Finding, among many things that each sit on some labels, those that sit on given ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Generic, TypeAlias, TypeVar

from flint import fmpq

from rewrite.coefficients.polynomials.atoms import Variable

T = TypeVar("T")
Marks: TypeAlias = Mapping[Variable, str]
"""One label for each of some variables, as text, because FLINT's rationals hash slowly."""

FEW = 8
"""So many things are looked through faster than they are indexed."""


def marks_of(labels: Mapping[Variable, fmpq | None]) -> Marks:
    """The labels that are worth an index. One of two would only halve a search."""
    return {v: str(x) for v, x in labels.items() if x is not None and not v.is_binary}


class LabelIndex(Generic[T]):
    """Things by their marks. A thing without a mark for a variable is on all its labels."""

    def __init__(self, things: Iterable[T], marks: Callable[[T], Marks]) -> None:
        self.things = list(things)
        count = len(self.things)
        places: dict[Variable, dict[str, list[int]]] = {}
        for k, thing in enumerate(self.things if count > FEW else ()):
            for variable, label in marks(thing).items():
                places.setdefault(variable, {}).setdefault(label, []).append(k)
        # A variable that marks few things, as a site of a lattice does, would rule few out.
        self._places = {v: x for v, x in places.items() if FEW * sum(map(len, x.values())) >= count}
        self._unmarked = {
            v: sorted(set(range(count)).difference(*x.values())) for v, x in self._places.items()
        }

    def __bool__(self) -> bool:
        """Whether the index can rule anything out."""
        return bool(self._places)

    def places(self, marks: Marks) -> Sequence[int]:
        """The rising positions of all things that agree with the marks, and perhaps of more."""
        found: Sequence[int] = range(len(self.things))
        for variable, places in self._places.items():
            if variable in marks:
                marked, unmarked = places.get(marks[variable], []), self._unmarked[variable]
                if len(marked) + len(unmarked) < len(found):
                    found = sorted(marked + unmarked) if unmarked else marked
        return found

    def on(self, marks: Marks) -> list[T]:
        """The things at those positions."""
        return [self.things[k] for k in self.places(marks)] if self._places else self.things
