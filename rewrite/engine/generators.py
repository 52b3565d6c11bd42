"""Generators: the letters from which the words of an algebra are made."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from itertools import product
from typing import Any

from rewrite.engine.axes import Axis, Extent, extent
from rewrite.engine.term_trees import Adjoint, Bindings, Scalar, Term, run_of
from rewrite.errors import RewriteError

_SAMPLES, _SAMPLES_OF_SEVERAL = 7, 3


class OutOfFamilyError(RewriteError):
    """An index is not among the values that its family has."""

    word: Term | None = None
    """The left side of the rule that gave the index, if a rule did."""


class Generator(Term):
    """A non-commuting symbol. With a `shape` it is a family, whose members are `s[mu, nu]`.

    Each entry of the shape is a number of values, their names, or integer labels such as
    `range(-3, 4)` and `sympy.S.Integers`. With `sympy.S.Reals` or `sympy.S.Complexes` a label is
    any scalar. `text` and `latex` are templates in which `{mode}` and `{indices}` are replaced.
    The `mode` is None within a rule file.
    """

    name: str
    shape: tuple[Extent, ...]
    indices: tuple[int | Term, ...] = ()
    mode: Any = None
    text: str | None
    latex: str | None

    def __init__(
        self,
        name: str,
        shape: Sequence[int | Iterable[str] | Iterable[int]] = (),
        *,
        text: str | None = None,
        latex: str | None = None,
    ) -> None:
        if not isinstance(name, str) or not isinstance(shape, tuple | list):
            raise RewriteError(
                "A generator takes a name and a shape, as in Generator('s', (3, 3)), "
                f"not {name!r} and {shape!r}."
            )
        self.__dict__.update(name=name, shape=tuple(map(extent, shape)), text=text, latex=latex)

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The values that each index can take."""
        return tuple(map(Axis.of, self.shape))

    @property
    def is_family(self) -> bool:
        """Whether the generator still lacks its indices."""
        return bool(self.shape) and not self.indices

    @property
    def is_continuous(self) -> bool:
        """Whether a label may be any scalar, and so may hold parameters."""
        return any(axis.is_continuous for axis in self.axes)

    def replace(self, **changes: Any) -> Generator:
        """The generator with other indices, or on another mode."""
        copy = object.__new__(Generator)
        copy.__dict__.update(self.__getstate__(), **changes)
        return copy

    def within(self, family: Generator | None) -> Generator:
        """The generator on the axes of its family. A pickle of version 1 holds positions."""
        if family is None or family.shape == self.shape:
            return self
        pairs = zip(self.indices, family.axes, strict=False)
        labels = tuple(axis.label_at(x) if isinstance(x, int) else x for x, axis in pairs)
        return self.replace(shape=family.shape, indices=labels)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if self.mode is not None:
            self.__dict__.update(vars(self.within(self.mode.algebra.labelled.get(self.name))))

    def __getitem__(self, indices: Any) -> Generator:
        indices = indices if isinstance(indices, tuple) else (indices,)
        if len(indices) != len(self.shape):
            raise RewriteError(f"{self.name} takes {len(self.shape)} indices, not {len(indices)}.")
        return self.replace(indices=tuple(map(self._index, indices, self.axes)))

    def __iter__(self) -> Iterator[Generator]:
        if not self.is_family:
            raise TypeError(f"{self} is not a family, so it has no members.")
        return self.members()

    def _index(self, index: Any, axis: Axis) -> int | Term:
        if isinstance(index, Term) and not isinstance(index, Scalar):
            return index
        label = axis.label(index)
        if label is None:
            where = self.name if self.mode is None else f"mode {self.mode.name!r}"
            if getattr(index, "free_symbols", None) and not axis.is_continuous:
                raise RewriteError(
                    f"The index {index} of {where} is a symbol, but a letter needs a number: "
                    f"{axis}. Loop over the values. In a rule, take it from wild.integer. "
                    "For modes with a symbolic index, use family() and indices()."
                )
            kind = "level" if axis.names else "index"
            raise OutOfFamilyError(f"The {kind} {index!r} is out of range for {where}. Use {axis}.")
        return label

    def members(self, among: Collection[int] | None = None) -> Iterator[Generator]:
        """The generators of a family, or this one alone. Infinite axes need labels to be among."""
        if not self.is_family:
            return iter([self])
        return (self[x] for x in product(*(axis.listed(self.name, among) for axis in self.axes)))

    def samples(self) -> Iterator[Generator]:
        """The members, with an infinite axis cut down to its labels nearest to 0."""
        if not self.is_family:
            return iter([self])
        return (self[indices] for indices in product(*self.sampled_labels))

    @property
    def sampled_labels(self) -> list[Sequence[int]]:
        """For each index, all its labels, or a few of infinitely many."""
        count = _SAMPLES if len(self.shape) == 1 else _SAMPLES_OF_SEVERAL
        count -= self.is_continuous and len(self.shape) > 1  # Overlaps have the cube of them.
        return [x.listed(self.name) if x.is_finite else x.nearest(count) for x in self.axes]

    @property
    def key(self) -> Hashable:
        """The name, the indices and the mode."""
        return self.name, self.indices, self.mode

    @property
    def head(self) -> object:
        """The name and the mode."""
        return self.name, self.mode

    def fill(self, bindings: Bindings) -> Term:
        """The generator with the wildcards in its indices replaced."""
        if not self.indices:
            return self
        return self[tuple(x if isinstance(x, int) else x.fill(bindings) for x in self.indices)]

    def walk(self) -> Iterator[Term]:
        """This node and its indices."""
        yield self
        for index in self.indices:
            if isinstance(index, Term):
                yield from index.walk()


def generator_of(letter: Term) -> Generator | None:
    """The generator of a letter, which is a generator or its adjoint. None for other terms."""
    inner = letter.args[0] if isinstance(letter, Adjoint) else letter
    return inner if isinstance(inner, Generator) else None


def mode_of(value: Term) -> Any:
    """The mode of a letter, a power of one, or a diagonal variable. None within a rule file."""
    if isinstance(value, Scalar):
        return next((variable.owner for variable in value.value.variables), None)
    generator = generator_of(run_of(value)[0])
    return generator and generator.mode
