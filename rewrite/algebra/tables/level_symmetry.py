"""Entries of the tables for rules that treat all levels alike.

If the rules only ever ask whether two indices are equal, renaming the levels takes each derivation
to another. The engine then runs once for each pattern of equal indices, on the levels 0, 1, …, and
every other entry is a renaming of that one.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from typing import TypeAlias

from flint import fmpq

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.tables.monomials import Letters
from rewrite.algebra.tables.motions import Motion
from rewrite.coefficients import Coefficient
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus, point
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.engine.generators import Generator
from rewrite.engine.patterns import Call, Wild
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Adjoint, Computed, Power, Product, Scalar, Sum, Term
from rewrite.runtime.caching import Memo

Combination: TypeAlias = dict[Letters, Coefficient]
Renaming: TypeAlias = Sequence[int]
"""The levels that take the places of 0, 1, …."""

_FEWEST_LEVELS, _ENTRIES = 3, 1 << 17


class LevelSymmetry:
    """Renames the levels of an algebra whose only variable tells them apart."""

    def __init__(self, algebra: Algebra) -> None:
        (self.variable,) = algebra.variables
        assert self.variable.labels
        labels = self.variable.labels
        self.size = len(labels.levels)
        self.families = [x for x in algebra.generators if isinstance(x, Generator)]
        self._families = {x.name: x for x in self.families}
        self.members: Memo[tuple[str, tuple[int, ...]], Generator] = Memo(
            lambda key: self._families[key[0]].replace(indices=key[1]), _ENTRIES
        )
        """The letter of a name and indices. Identical letters compare fast as keys of a table."""
        self._numbers = Memo(Coefficient.of, _ENTRIES)
        self._points: Memo[int, Locus] = Memo(lambda k: point(self.variable, fmpq(k)), _ENTRIES)
        self._labels: Memo[int, Labels] = Memo(lambda k: labels.between(fmpq(k), fmpq(k)), _ENTRIES)

    @staticmethod
    def of(algebra: Algebra) -> LevelSymmetry | None:
        """The symmetry, if the form of the rules shows it."""
        if len(algebra.variables) != 1 or not (labels := algebra.variables[0].labels):
            return None
        if (size := len(labels.levels)) < _FEWEST_LEVELS:
            return None
        level = Scalar(Coefficient.of(algebra.variables[0]))
        is_symmetric = (
            all(_runs_over(x, size) and not x.indices for x in algebra.generators)  # type: ignore[attr-defined]
            and all(_treats_levels_alike(rule, level, size) for rule in algebra)
        )
        return LevelSymmetry(algebra) if is_symmetric else None

    def unit(self, i: int, j: int) -> Letters:
        """The letter with two indices, in an algebra whose one family has two."""
        return (self.members[self.families[0].name, (i, j)],)

    def pattern(self, letters: Letters) -> tuple[Letters, Renaming] | None:
        """The same letters on the levels 0, 1, …, and the way back. None if they are on those."""
        places: dict[int, int] = {}
        pattern = []
        for letter in letters:
            if type(letter) is not Generator or letter.name not in self._families:
                return None
            indices = tuple([places.setdefault(k, len(places)) for k in letter.indices])  # type: ignore[arg-type]
            pattern.append(self.members[letter.name, indices])
        levels = list(places)
        return None if levels == list(places.values()) else (tuple(pattern), levels)

    def combination(self, entry: Combination, levels: Renaming) -> Combination:
        """A sum of monomials on other levels."""
        return {
            tuple([self._factor(x, levels) for x in letters]): self._coefficient(value, levels)
            for letters, value in entry.items()
        }

    def motion(self, motion: Motion, levels: Renaming) -> Motion:
        """A motion on other levels."""
        image, reached = motion.images[self.variable], motion.reached[self.variable]
        if (ket := image.as_number()) is not None:
            image = self._numbers[levels[int(ket.p)]]
        if reached.size == 1:
            reached = self._labels[levels[int(reached.origin.p)]]
        return Motion({self.variable: image}, {self.variable: reached})

    def _factor(self, factor: Term, levels: Renaming) -> Term:
        if isinstance(factor, Generator):
            return self.members[factor.name, tuple([levels[k] for k in factor.indices])]  # type: ignore[index]
        return factor.rebuild([self._factor(x, levels) for x in factor.args])

    def _coefficient(self, value: Coefficient, levels: Renaming) -> Coefficient:
        if value.rational is not None:
            return value
        return Coefficient({self._locus(x, levels): y for x, y in value.pieces.items()})

    def _locus(self, locus: Locus, levels: Renaming) -> Locus:
        if locus is EVERYWHERE:
            return locus
        return self._points[levels[int(locus.points[self.variable].p)]]


def _runs_over(letter: Term, size: int) -> bool:
    """Whether a letter is a generator all of whose indices run over the levels."""
    return isinstance(letter, Generator) and all(x.labels == range(size) for x in letter.axes)


def _treats_levels_alike(rule: Rule, level: Term, size: int) -> bool:
    """Whether indices and the level are only copied, put into f(·), or compared by δ."""
    letters = [x for x in rule.lhs.walk() if isinstance(x, Generator)]
    indices = {k for x in letters for k in x.indices if isinstance(k, Wild)}
    levels = [level, *indices]
    differences = [x - y for x, y in permutations(levels, 2)]

    def is_alike(node: Term) -> bool:
        if isinstance(node, Generator):
            return _runs_over(node, size) and indices.issuperset(node.indices)
        if isinstance(node, Call):
            return all(x in levels for x in node.args)
        if isinstance(node, Computed):
            return node.function is zero_indicator and node.args[0] in differences
        if isinstance(node, Scalar):
            return not node.value.variables
        if isinstance(node, Power):
            return isinstance(node.exponent, int) and is_alike(node.base)
        return isinstance(node, Sum | Product | Adjoint) and all(map(is_alike, node.args))

    return rule.when is None and isinstance(rule.rhs, Term) and all(map(is_alike, rule.sides))
