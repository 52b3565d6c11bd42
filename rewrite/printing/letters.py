"""Writing letters and diagonal variables, without what goes without saying in a formula."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import Syllable
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.engine.axes import Axis, spelling_of
from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.term_trees import Adjoint, Term, run_of
from rewrite.printing.notations import LATEX, Notation, joined_indices
from rewrite.runtime.caching import Memo, lazy

_PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789", "\\_{}")
_AXES = frozenset("xyz")


class LetterWriter:
    """Writes each letter of a formula once.

    modes  those of the formula
    taken  finds the names of its symbols
    """

    def __init__(
        self, notation: Notation, modes: Collection[Mode], taken: Callable[[], Iterable[str]]
    ) -> None:
        self.notation, self._modes, self._find_taken = notation, modes, taken
        self._runs: Memo[tuple[Mode, Term], str] = Memo(lambda x: self.run(*x), 1 << 16)
        self._syllables: Memo[Syllable, str] = Memo(self._syllable, 1 << 16)

    @lazy
    def _symbols(self) -> set[str]:
        return set(map(_looks, self._find_taken()))

    @lazy
    def _taken(self) -> set[str]:
        return self._symbols | {_looks(mode.name) for mode in self._modes}

    def is_free(self, name: str) -> bool:
        """Whether no symbol and no mode looks like a name, as Delta_1 looks like Δ1."""
        return _looks(name) not in self._taken

    def variable(self, variable: Variable) -> str:
        """A diagonal variable. A coordinate goes by the name of its mode."""
        notation, mode = self.notation, variable.owner
        if mode is None:
            return notation.symbol(variable.name)
        if variable.labels is None and self._stands_for(mode, variable.name):
            return notation.symbol(mode.name)
        return notation.variable(variable.name, mode_label(mode), self._only_family)

    def _stands_for(self, mode: Mode, name: str) -> bool:
        """Whether the name of a mode says which of its letters is meant: x for x_x, y for x_y."""
        if name != mode.name and not (name == "x" and mode.name in _AXES):
            return False
        others = (
            g.name for g in map(generator_of, mode.algebra.generators) if g and g.name != name
        )
        return mode.name not in others and _looks(mode.name) not in self._symbols

    @lazy
    def _only_family(self) -> str | None:
        """A site is named without its family if no other has sites."""
        families = {
            mode.member.family
            for mode in self._modes
            if mode.member
            and any(getattr(x, "latex", "{mode}") != "{mode}" for x in mode.algebra.generators)
        }
        return families.pop() if len(families) == 1 else None

    def word(self, syllables: Iterable[Syllable]) -> str:
        """A product of letters."""
        return self.notation.space.join(map(self._syllables.__getitem__, syllables))

    def _syllable(self, syllable: Syllable) -> str:
        runs, mode = self._runs, syllable.mode
        return self.notation.space.join([runs[mode, x] for x in syllable.letters])

    def run(self, mode: Mode, factor: Term) -> str:
        """A letter of a mode, or a power of one."""
        letter, n = run_of(factor)
        if n != 1:
            return self.notation.power(self._runs[mode, letter], str(n))
        generator = generator_of(letter)
        assert generator is not None
        text = self.generator(generator, mode)
        return self.notation.adjoint(text) if isinstance(letter, Adjoint) else text

    def generator(self, generator: Generator, mode: Mode | None) -> str:
        """A generator. Within a rule file it has its own name, and no mode."""
        notation = self.notation
        name = notation.name(generator.name)
        indices = list(map(self._index, generator.indices, generator.axes))
        if mode is None:
            return name + (notation.group(", ".join(indices), "[]") if indices else "")
        if (template := notation.template(generator)) is None:
            is_alone = len(self._modes) == 1
            if not indices and self._stands_for(mode, generator.name):
                return notation.name(mode.name)
            has_mode = not (indices and is_alone)
            if notation is LATEX and any(self._stands_for(mode, x) for x in _names_in(mode)):
                # Beside its x, a p needs no label, and beside several it has its axis below.
                indices, has_mode = [*indices, *[notation.name(mode.name)] * (not is_alone)], False
            template = notation.labelled("{name}", indices, has_mode=has_mode)
        template = notation.on_mode(template, mode_label(mode), self._only_family)
        if "{spelling}" in template and generator.indices:
            spelling = notation.on_mode("{mode}", spelling_of(generator.indices[0]))
            template = template.replace("{spelling}", spelling)
        return template.replace("{indices}", joined_indices(indices)).replace("{name}", name)

    def _index(self, index: int | Term, axis: Axis) -> str:
        if isinstance(index, Term):
            return str(self.notation.printer(index))
        return self.notation.name(axis.names[index]) if axis.names else str(index)


def _names_in(mode: Mode) -> list[str]:
    letters = (g for g in map(generator_of, mode.algebra.generators) if g and not g.shape)
    return [g.name for g in letters] + [v.name for v in mode.variables if v.labels is None]


def mode_label(mode: Mode) -> str:
    """What a mode is called in a formula. That of q[i] is named q[i+0]."""
    return str(mode.member) if mode.member and not mode.member.is_fixed else mode.name


def _looks(name: str) -> str:
    return name.replace("Delta", "Δ").translate(_PLAIN)
