"""The blocks of a sum between listed basis states, without a product of operators.

The modes are taken one at a time, and terms are added up after each, as in a fast Fourier
transform. Signs that depend only on the bra, the ket and the remaining word are left out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from rewrite.algebra.bases.basis_algebras import is_in_basis, plain_mode
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import Syllable, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.loci.locus import Locus
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.reduction import reduced
from rewrite.states.basis_states import Label, modes_of
from rewrite.states.partial_elements import few_labels, local_element

State: TypeAlias = tuple[int, ...]
"""For each mode, the position of its label among the candidates."""
_Tree: TypeAlias = dict[int, Any]


class _Local(NamedTuple):
    """What a term does on one mode: a syllable, the projector on the bra's label, or both."""

    name: str
    syllable: Syllable | None
    bra: int | None


_Sum: TypeAlias = dict[tuple[tuple[_Local, ...], Word], Coefficient]
"""Terms by what they do on the listed modes still to come, and their word on all others."""

_MOST_STATES = 1 << 14


class Subspace:
    """The span of some basis states of some modes. All other modes are free."""

    def __init__(self, labels: dict[Mode, list[Label]]) -> None:
        self.modes = list(labels)
        self.labels = {mode.name: tuple(labels[mode]) for mode in self.modes}
        self.size = 0
        self._tree: _Tree = {}

    @classmethod
    def of(cls, projector: Terms) -> Subspace | None:
        """The range of a sum, if that is a projector on few enough basis states."""
        modes = sorted(map(plain_mode, modes_of(projector)), key=lambda mode: mode.name)
        labels = {mode: few_labels(mode) or _pinned(mode, projector) for mode in modes}
        syllables = {x for word in projector for x in word.syllables}
        if not all(labels.values()) or not all(is_in_basis(x.mode) for x in syllables):
            return None
        space = cls({mode: labels[mode] for mode in _partners_together(modes, projector)})
        if any(b != k for x in syllables for b, k, _ in _matrix(x, None, space.labels[x.name])):
            return None
        for state, _, rest in space._walk(space._split(projector), None):
            if list(rest.values()) != [ONE] or space.size == _MOST_STATES:
                return None
            node, space.size = space._tree, space.size + 1
            for position in state:
                node = node.setdefault(position, {})
        return space

    def blocks(self, words: Terms) -> dict[tuple[Word, State, State], Coefficient]:
        """The coefficient of each word on the free modes, between each two states."""
        return {
            (word, bra, ket): value
            for bra, ket, rest in self._walk(self._split(words), self._tree)
            for (_, word), value in rest.items()
        }

    def named(self, state: State) -> dict[str, Any]:
        """A state as a user writes it."""
        positions = sorted(zip(self.labels, state, strict=True))
        return {name: self.labels[name][k][0] for name, k in positions}

    def _split(self, words: Terms) -> _Sum:
        """Each piece of a coefficient is a term of its own, so no step has to search them."""
        places = {
            (name, x.p, x.q): k for name, xs in self.labels.items() for k, (x,) in enumerate(xs)
        }
        terms: _Sum = {}
        for word, value in words.items():
            syllables = {x.name: x for x in word.syllables}
            others = Word(tuple(x for x in word.syllables if x.name not in self.labels))
            for locus, rational in value.pieces.items():
                fixed = {v: x for v, x in locus.points.items() if v.owner.name in self.labels}
                bra = {
                    v.owner.name: places.get((v.owner.name, int(x.p), int(x.q)), -1)
                    for v, x in fixed.items()
                }
                names = (name for name in self.labels if name in syllables or name in bra)
                key = tuple(_Local(x, syllables.get(x), bra.get(x)) for x in names), others
                rest = Locus({v: form for v, form in locus.solved.items() if v not in fixed})
                terms[key] = terms.get(key, ZERO) + Coefficient({rest: rational})
        return terms

    def _walk(self, terms: _Sum, tree: _Tree | None) -> Iterator[tuple[State, State, _Sum]]:
        """The blocks that are not zero. None stands for the tree of all states."""
        waiting: list[tuple[_Sum, State, State, Any, Any]] = [(terms, (), (), tree, tree)]
        while waiting:
            terms, bra, ket, bras, kets = waiting.pop()
            if len(bra) == len(self.modes):
                yield bra, ket, terms
                continue
            for (b, k), rest in self._step(self.modes[len(bra)], terms, bras, kets).items():
                if rest:
                    waiting.append((rest, (*bra, b), (*ket, k), bras and bras[b], kets and kets[k]))

    def _step(
        self, mode: Mode, terms: _Sum, bras: _Tree | None, kets: _Tree | None
    ) -> dict[tuple[int, int], _Sum]:
        labels, (variable,) = self.labels[mode.name], mode.variables.values()
        identity = _matrix(None, None, labels)
        alike: dict[tuple[int, int], dict[Any, list[Coefficient]]] = {}
        for (steps, word), value in terms.items():
            own = steps[0] if steps and steps[0].name == mode.name else None
            key = (steps[1:] if own else steps, word)
            for b, k, factor in _matrix(own.syllable, own.bra, labels) if own else identity:
                if bras is None or kets is None or (b in bras and k in kets):
                    part, (x,) = value, labels[b]
                    if variable in value.variables:
                        part = reduced(at({variable: fmpq(x.p, x.q)})(value), word.box)
                    alike.setdefault((b, k), {}).setdefault(key, []).append(factor * part)
        return {
            pair: {k: c for k, x in parts.items() if (c := _total(x, k[1]))}
            for pair, parts in alike.items()
        }


def _total(summands: list[Coefficient], word: Word) -> Coefficient:
    """A lone summand is reduced already."""
    return summands[0] if len(summands) == 1 else reduced(Coefficient.sum(summands), word.box)


def _partners_together(modes: list[Mode], projector: Terms) -> list[Mode]:
    """Each next mode is the one that joins the most terms, so excluded states drop out early."""
    bits = {mode.name: 1 << k for k, mode in enumerate(modes)}
    supports = {
        sum({bits[x.name] for x in (*word.syllables, *(v.owner for v in variables))})
        for word, value in projector.items()
        for locus, rational in value.pieces.items()
        for above in rational.fractions.values()
        for monomial in above.monomials()
        for variables in [locus.variables.union(*(atom.variables for atom, _ in monomial))]
    }
    waiting, order = list(modes), []
    while waiting:
        options = ((mode, {x & ~bits[mode.name] for x in supports}) for mode in waiting)
        mode, supports = min(options, key=lambda option: len(option[1]))
        order.append(mode)
        waiting.remove(mode)
    return order


def _pinned(mode: Mode, projector: Terms) -> list[Label]:
    """The labels of a mode, if each piece of the projector has just one."""
    variables = list(mode.variables.values())
    loci = [locus for value in projector.values() for locus in value.pieces]
    if len(variables) != 1 or not all(variables[0] in locus.points for locus in loci):
        return []
    return [(sympy_number(x),) for x in sorted({locus.points[variables[0]] for locus in loci})]


@lru_cache(maxsize=1 << 12)
def _matrix(
    syllable: Syllable | None, only: int | None, labels: Sequence[Label]
) -> list[tuple[int, int, Coefficient]]:
    """The elements of a syllable, or of 1, that are not zero, perhaps only on one bra."""
    if syllable is None:
        return [(k, k, ONE) for k in range(len(labels)) if only in {None, k}]
    pinned = tuple(map(sympy_number, syllable.pinned.values())) or None
    return [
        (b, k, ONE if x.as_number() == 1 else x)
        for b, bra in enumerate(labels)
        if only in {None, b} and pinned in {None, bra}
        for k, ket in enumerate(labels)
        if (x := local_element(syllable, bra, ket))
    ]
