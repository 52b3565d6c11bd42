"""Generators: the letters from which the words of an algebra are made."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from numbers import Integral
from typing import Any

from rewrite.engine.term_trees import Adjoint, Bindings, Scalar, Term, as_integer, run_of
from rewrite.errors import RewriteError
from rewrite.runtime.bounds import check_limit


class Generator(Term):
    """A non-commuting symbol. With a `shape` it is a family, whose members are `s[mu, nu]`.

    Each entry of the shape is a number of values, or their names. `text` and `latex` are templates
    in which `{mode}` and `{indices}` are replaced. The `mode` is None within a rule file.
    """

    name: str
    shape: tuple[tuple[str, ...], ...]
    indices: tuple[int | Term, ...] = ()
    mode: Any = None
    text: str | None
    latex: str | None

    def __init__(
        self,
        name: str,
        shape: Sequence[int | Sequence[str]] = (),
        *,
        text: str | None = None,
        latex: str | None = None,
    ) -> None:
        if not isinstance(name, str) or not isinstance(shape, tuple | list):
            raise RewriteError(
                "A generator takes a name and a shape, as in Generator('s', (3, 3)), "
                f"not {name!r} and {shape!r}."
            )
        axes = tuple(map(level_names, shape))
        self.__dict__.update(name=name, shape=axes, text=text, latex=latex)

    def replace(self, **changes: Any) -> Generator:
        """The generator with other indices, or on another mode."""
        copy = object.__new__(Generator)
        copy.__dict__.update(self.__getstate__(), **changes)
        return copy

    def __getitem__(self, indices: Any) -> Generator:
        indices = indices if isinstance(indices, tuple) else (indices,)
        if len(indices) != len(self.shape):
            raise RewriteError(f"{self.name} takes {len(self.shape)} indices, not {len(indices)}.")
        return self.replace(indices=tuple(map(self._index, indices, self.shape)))

    def _index(self, index: Any, names: tuple[str, ...]) -> int | Term:
        if isinstance(index, Term) and not isinstance(index, Scalar):
            return index
        value = as_integer(index) if isinstance(index, Term) else index
        if isinstance(value, str) and value in names:
            return names.index(value)
        if isinstance(value, Integral) and 0 <= int(value) < len(names):
            return int(value)
        where = self.name if self.mode is None else f"mode {self.mode.name!r}"
        choices = f"0 to {len(names) - 1}" if names[0] == "0" else ", ".join(map(repr, names))
        raise RewriteError(f"The level {index!r} is out of range for {where}. Use {choices}.")

    def members(self) -> Iterator[Generator]:
        """The generators of a family, or this one alone."""
        if self.indices or not self.shape:
            return iter([self])
        return (self[indices] for indices in product(*(range(len(axis)) for axis in self.shape)))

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


def level_names(levels: int | Sequence[str]) -> tuple[str, ...]:
    """Names for a number of levels, or the names given."""
    if isinstance(levels, int):
        check_limit("levels", levels, "The number of levels")
    return tuple(map(str, range(levels) if isinstance(levels, int) else levels))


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
