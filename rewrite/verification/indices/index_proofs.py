"""The laws of an algebra without variables, proved for all values of its indices at once.

Each proof gives a sentence. It raises `Undecided` where it has none, with any ground words at
which the law fails, so that the ordinary check can show them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, permutations, product
from typing import NamedTuple

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.declared_letters import kind_of
from rewrite.algebra.rule_instances import Factors, index_values
from rewrite.engine.generators import Generator, OutOfFamilyError
from rewrite.engine.patterns import Wild, wildcards
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Term, multiply
from rewrite.verification.indices.linear_regions import Linear, Path, Region, Undecided, explored
from rewrite.verification.indices.symbolic_words import (
    Combination,
    Letter,
    SymbolicRule,
    SymbolicWord,
    adjoint,
    are_same,
    bounds_of,
    difference,
    ends,
    generic_word,
    is_zero,
    normal_form,
    read,
    region_of,
)
from rewrite.verification.word_orders import fitting_weights

Claim = Callable[[Path, SymbolicWord], bool]
_POINTS_TRIED, _MOST_RANKINGS, _MOST_COMPARED = 200, 24, 200


class Refuted(Undecided):
    """A law fails on a ground word."""

    def __init__(self, word: Factors) -> None:
        super().__init__(f"it fails on {' '.join(map(str, word))}")
        self.word = word


def _points(word: SymbolicWord, region: Region) -> Iterator[SymbolicWord]:
    """Ground words within a region, the smallest first."""
    names = sorted({name for x in word for form in x.indices for name, _ in form.weights})
    points = list(islice(region.points(names), _POINTS_TRIED))
    points.sort(key=lambda point: sum(abs(x.constant) for x in point.values()))
    return (tuple(x.at(point) for x in word) for point in points)


def _ground(word: SymbolicWord) -> Factors:
    return tuple(letter.ground() for letter in word)


def _prove(kinds: Sequence[Term], claim: Claim) -> int:
    """The number of cases that show a claim for all words of these families."""
    word, count = generic_word(kinds), 0
    for path, is_true in explored(lambda path: claim(path, word), region_of(word)):
        if not is_true:
            for point in _points(word, path.region):
                if not claim(Path(Region()), point):
                    raise Refuted(_ground(point))
            raise Undecided("a case stays open, although no word was found that fails")
        count += 1
    return count


class _LetterOrder(NamedTuple):
    """Letters compare by family and by indices. Either may come first."""

    ranks: dict[Term, int]
    sign: int
    by_family: bool
    step: int
    """−1 if the last index counts most."""

    def _key(self, letter: Letter, width: int) -> list[Linear]:
        forms = [x if self.sign > 0 else x.negated for x in letter.indices[:: self.step]]
        forms += [Linear()] * (width - len(forms))
        rank = Linear((), self.ranks[letter.kind])
        return [rank, *forms] if self.by_family else [*forms, rank]

    def _is_well_founded(self, letter: Letter) -> bool:
        return all(ends(axis)[self.sign < 0] is not None for axis in letter.family.axes)

    def descends(self, path: Path, old: SymbolicWord, new: SymbolicWord) -> bool:
        """An index that could fall for ever may only move, so that no descent is endless."""
        for letter in (x for x in new if not self._is_well_founded(x) and x not in old):
            if not any(are_same(path, (letter,), (other,)) for other in old):
                return False
        width = max(len(Letter(kind, ()).family.shape) for kind in self.ranks)
        for x, y in zip(old, new, strict=False):
            for before, after in zip(self._key(x, width), self._key(y, width), strict=True):
                if not path.are_equal(before, after):
                    return path.holds(before.minus(after))
        return False


class IndexProofs:
    """The rules of an algebra without variables in cases, and what follows from them."""

    def __init__(self, algebra: Algebra) -> None:
        if algebra.is_continuous:
            raise Undecided("some labels are continuous")
        self.algebra, self.rules = algebra, list(map(_in_cases, algebra))
        self._declared = set(algebra.generators)
        self._is_confluent = False

    def edge_words(self) -> list[Factors]:
        """A small left side from each case of each rule, however far from 0 it lies."""
        return [_ground(word) for rule in self.rules for word in _edges(rule)]

    def _normal(self, path: Path, value: Combination) -> Combination:
        return normal_form(path, self.rules, value)

    def _is_declared(self, value: Combination) -> bool:
        return all(x.kind in self._declared for _, word in value for x in word)

    def _for_each_step(
        self, rules: Sequence[SymbolicRule], law: Callable[[Path, SymbolicWord, Combination], bool]
    ) -> None:
        for rule in rules:

            def claim(path: Path, word: SymbolicWord, rule: SymbolicRule = rule) -> bool:
                return (rhs := rule.applied(path, word)) is None or law(path, word, rhs)

            _prove(rule.kinds, claim)

    def termination(self) -> str:
        """Every rule descends in a well-founded order of words."""
        steps = [
            (case.region, rule.pattern, new)
            for rule in self.rules
            for case, rhs in rule.cases
            for _, new in rhs or ()
        ]
        kinds = [x.kind for _, old, new in steps for x in (*old, *new)]
        kinds = list(dict.fromkeys([*map(kind_of, self.algebra.generators), *kinds]))
        defined = set(kinds).difference(map(kind_of, self._declared))

        def drop(old: SymbolicWord, new: SymbolicWord, weights: dict[Term, int]) -> int:
            return sum(weights[x.kind] for x in old) - sum(weights[x.kind] for x in new)

        is_defined = {kind: int(kind in defined) for kind in kinds}
        if all(drop(old, new, is_defined) >= 0 for _, old, new in steps):
            steps = [x for x in steps if drop(x[1], x[2], is_defined) == 0]
            pairs = [tuple(tuple(x.kind for x in word) for word in step[1:]) for step in steps]
            for weights in fitting_weights(kinds, [(old, new) for old, new in pairs]):
                ties = [x for x in steps if drop(x[1], x[2], weights) == 0]
                if any(_all_descend(order, ties) for order in _letter_orders(kinds)):
                    measure = "length" if set(weights.values()) == {1} else "weight"
                    return f"Every rule descends by {measure} and then by letters, for all indices."
        raise Undecided("no well-founded order of the letters fits the rules")

    def confluence(self) -> str:
        """Every critical pair resolves."""
        overlaps = [
            (first.kinds + second.kinds[len(first.kinds) - k :], first, second, k)
            for first, second in product(self.rules, repeat=2)
            for k in range(first is second, len(first.kinds))
            if all(x == y for x, y in zip(first.kinds[k:], second.kinds, strict=False))
        ]
        overlaps.sort(key=lambda overlap: len(overlap[0]))
        count = sum(_prove(kinds, self._resolves(x, y, k)) for kinds, x, y, k in overlaps)
        self._is_confluent = True
        return f"All critical pairs resolve for all indices, in {count} cases."

    def operators(self) -> str:
        """Without variables the tables only rewrite, so they find the one normal form."""
        if not self._is_confluent:
            raise Undecided("confluence has none")
        return "Operators obey every rule, as normal forms are unique."

    def _resolves(self, first: SymbolicRule, second: SymbolicRule, offset: int) -> Claim:
        def claim(path: Path, word: SymbolicWord) -> bool:
            if (one := first.applied(path, word)) is None:
                return True
            other = second.applied(path, word, offset)
            return other is None or is_zero(path, self._normal(path, difference(one, other)))

        return claim

    def _require_whole_families(self) -> None:
        if any(x != kind_of(x) for x in self._declared) or not self.algebra.grading.is_by_family:
            raise Undecided("the members of a family are not all declared alike")

    def letters(self) -> str:
        """Every right side has declared letters within their families, and keeps the grade."""
        grading = self.algebra.grading
        self._require_whole_families()

        def grade(word: SymbolicWord) -> int:
            return grading.total(x.kind for x in word)

        def law(path: Path, word: SymbolicWord, rhs: Combination) -> bool:
            if not all(path.holds(bound) for _, new in rhs for bound in bounds_of(new)):
                return False
            written = rhs if self._is_declared(rhs) else self._normal(path, rhs)
            normal = [x for x in written if not is_zero(path, [x])]
            return self._is_declared(normal) and all(grade(x) == grade(word) for _, x in normal)

        self._for_each_step(self.rules, law)
        return "Every rule keeps to the declared letters and their grading, for all indices."

    def adjoint(self) -> str:
        """Every letter has an adjoint, and the adjoint of every rule follows from the rules."""

        def has_adjoint(path: Path, word: SymbolicWord) -> bool:
            return self._is_declared(self._normal(path, adjoint([(sp.S.One, word)])))

        for letter in self.algebra.generators:
            _prove([kind_of(letter)], has_adjoint)
        self._relations(self.rules, adjoint)
        return "The adjoint of every rule holds, for all indices."

    def declared_relations(self) -> str:
        """Those of `holds=` with wildcard indices follow from the rules."""
        zeros = (x[0] - x[1] for x in self.algebra.holds if not callable(x))
        self._relations([_in_cases(_as_rule(x)) for x in zeros if wildcards(x)], list)
        return "The declared relations follow from the rules, for all indices."

    def sorted_monomials(self) -> str:
        """Rules apply just where two neighbours break one order of the letters."""
        own = [x for x in self.rules if self._declared.issuperset(x.kinds)]
        self._require_whole_families()
        if any(len(x.kinds) != 2 for x in own):
            raise Undecided("not all rules are on two letters")

        def is_normal(path: Path, *word: Letter) -> bool:
            return all(rule.applied(path, word) is None for rule in own)

        def is_total(path: Path, word: SymbolicWord) -> bool:
            if are_same(path, word[:1], word[1:]):
                return is_normal(path, *word) or bool(self.algebra.grade(word[0].kind))
            return is_normal(path, *word) != is_normal(path, *word[::-1])

        def is_transitive(path: Path, word: SymbolicWord) -> bool:
            x, y, z = word
            return not (is_normal(path, x, y) and is_normal(path, y, z)) or is_normal(path, x, z)

        for length, claim in ((2, is_total), (3, is_transitive)):
            for kinds in product(self.algebra.generators, repeat=length):
                _prove(kinds, claim)
        return "The normal words are the sorted monomials, for all indices."

    def _relations(
        self, rules: Sequence[SymbolicRule], image: Callable[[Combination], Combination]
    ) -> None:
        def law(path: Path, word: SymbolicWord, rhs: Combination) -> bool:
            return is_zero(path, self._normal(path, image(difference([(sp.S.One, word)], rhs))))

        self._for_each_step(rules, law)


def _as_rule(zero: Term) -> Rule:
    """A rule that holds if a term is zero. Its left side has each wildcard index of the term."""
    letters: list[Term] = []
    for x in zero.walk():
        if isinstance(x, Generator) and all(isinstance(k, int | Wild) for k in x.indices):
            letters += [x] if wildcards(x) - wildcards(multiply(*letters)) or not letters else []
    if wildcards(word := multiply(*letters)) != wildcards(zero):
        raise Undecided(f"not every wildcard of {zero} is an index by itself")
    return Rule("relation", word, word - zero)


def _letter_orders(kinds: Sequence[Term]) -> Iterator[_LetterOrder]:
    for ranked in islice(permutations(kinds), _MOST_RANKINGS):
        ranks = {kind: k for k, kind in enumerate(ranked)}
        for sign, by_family, step in product((1, -1), (True, False), (1, -1)):
            yield _LetterOrder(ranks, sign, by_family, step)


def _all_descend(
    order: _LetterOrder, steps: Sequence[tuple[Region, SymbolicWord, SymbolicWord]]
) -> bool:
    def descends(region: Region, old: SymbolicWord, new: SymbolicWord) -> bool:
        return all(x for _, x in explored(lambda path: order.descends(path, old, new), region))

    return all(descends(*step) for step in steps)


def _edges(rule: SymbolicRule) -> list[SymbolicWord]:
    return [x for case, _ in rule.cases for x in islice(_points(rule.pattern, case.region), 1)]


def _in_cases(rule: Rule) -> SymbolicRule:
    """The cases of a rule. Code could tell a symbol from a number, so it is run on both."""
    try:
        symbolic, path = SymbolicRule(rule), Path(Region())
        samples = [rule.lhs.fill(x) for x in islice(index_values(rule.lhs), _MOST_COMPARED)]
        for word in [*(read(path, x)[0][1] for x in samples), *_edges(symbolic)]:
            try:
                real = rule(lhs := multiply(*_ground(word)))
            except OutOfFamilyError:
                continue  # The check of letters reports it.
            found = symbolic.applied(path, word)
            sides = found, None if real is None else read(path, real)
            if not is_zero(
                path, difference(*([(sp.S.One, word)] if x is None else x for x in sides))
            ):
                raise Undecided(f"it treats {lhs} in another way than symbolic indices")
    except Undecided as reason:
        raise Undecided(f"the rule {rule.name!r} cannot be followed: {reason}") from None
    return symbolic
