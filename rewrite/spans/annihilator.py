"""All that annihilates v on one mode, completed from the given relations r v = 0.

Each relation gives the value of its longest word, or of a variable. For each letter x, and each
start x of a rule, x r v must vanish too. If it does not, that is one more relation, or a
contradiction. By the diamond lemma the basis words are then independent.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from typing import NoReturn

from rewrite.algebra.rule_instances import Presentation, letters_of
from rewrite.algebra.tables.level_symmetry import Combination
from rewrite.algebra.tables.monomials import Letters, first, length
from rewrite.algebra.words import words_of
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.inverses import inverse, zero_indicator
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Term, factors, multiply, run_of
from rewrite.errors import LimitError, RewriteError
from rewrite.operators.closure.minimal_polynomial import is_finite
from rewrite.operators.operator import Operator
from rewrite.spans.mode_vectors import ModeVectors, V, letters_in, line_of, total

_LONGER = 6
"""In an infinite algebra, a relation may be so much longer than twice the given products."""


class Annihilator:
    """Fills in the `words` and `variables` of some vectors."""

    def __init__(self, vectors: ModeVectors, given: Iterable[Operator]) -> None:
        self.vectors, self._tables, algebra = vectors, vectors.tables, vectors.mode.algebra
        self._relations: list[Combination] = []
        self._functions: list[Coefficient] = []
        """Those that annihilate v, and may not yet have told the value of a variable."""
        self._letters: dict[Term, None] = {}
        """Those that have been met, in the order that tells the last of equally long words."""
        self._starts: list[Letters] = []
        if not all(rule.searcher.reach in {1, 2} for rule in algebra):
            sides = (letters_of(x.lhs) for x in Presentation(algebra).instances)
            starts = dict.fromkeys(multiply(*x[:n]) for x in sides for n in range(2, len(x)))
            self._starts = [factors(x) for x in starts if algebra(x) is None]
        relations = sorted(map(vectors.terms, given), key=_degree)
        self._longest = _LONGER + 2 * sum(n for n in map(_degree, relations) if n > 1)
        self._waiting = deque[tuple[Letters, Combination]](((), x) for x in relations)
        self.meet([algebra.sampled_letters, *(word for x in relations for word in x)])

    @property
    def mixes_grades(self) -> bool:
        """Whether v has no parity, because a letter with a grade acts as a number."""
        expansions = (words_of(self.vectors.mode, x) for x in self._relations)
        return any(len({word.is_odd for _, word in x}) > 1 for x in expansions)

    def meet(self, words: Iterable[Letters]) -> None:
        """Hold the values to the rules for the letters of these words. A family may be infinite."""
        vectors, used = self.vectors, dict.fromkeys(run_of(x)[0] for word in words for x in word)
        for x in [x for x in used if x not in self._letters]:
            self._letters[x] = None
            if is_normal := vectors.normal([x]):
                self._waiting += (((x,), relation) for relation in self._relations)
            if (value := vectors.declared[x]) is not None:
                relation = total((ONE, self._tables.letters[x]), (-value, V))
                self._waiting.append(((), relation))
                if is_normal:
                    self._adopt(relation, (x,))
        while self._waiting:  # What is refused stays, and is refused again.
            if defect := self._defect(*self._waiting[0]):
                self._learn(defect)
                vectors.acts.clear()
            self._waiting.popleft()
        for function in self._functions:
            if left := vectors.times(function, V):
                raise RewriteError(
                    f"These values imply that ({vectors.operator(left)!r}) v = 0, which does not "
                    f"tell one state of {vectors.mode}. Give its variable a value too."
                )

    def _defect(self, start: Letters, relation: Combination) -> Combination:
        """start · relation · v, where the start meets each word before that acts on v."""
        vectors, parts = self.vectors, []
        for w, c in relation.items():
            for u, d in self._tables.passed(start, c).items():
                if length(u) == 1 and w and u != first(w, 1) and vectors.is_moved_right(u[0]):
                    parts.append((ONE, vectors.times(d, vectors.acts[u[0], w])))
                else:
                    parts.append(
                        (ONE, vectors.times(d, vectors.apply(self._tables.products[u, w])))
                    )
        return vectors.terms(vectors.operator(total(*parts)))

    def _adopt(self, relation: Combination, word: Letters | None) -> None:
        """Queue what may follow from a relation that gives the value of a word, or a variable."""
        longer = [x for x in self._relations if word is None or _degree(x) > length(word)]
        starts = [(), *((x,) for x in self.vectors.normal(self._letters)), *self._starts]
        self._relations.append(relation)
        self._waiting += ((start, x) for x in [relation, *longer] for start in starts)
        for v, vector in self.vectors.variables.items():
            own = total((Coefficient.of(v), V), (-ONE, vector))
            self._waiting += ((w, own) for w in ([word] if word else self.vectors.words))

    def _learn(self, defect: Combination) -> None:
        order = list(self._letters | dict.fromkeys(x for w in defect for x in letters_in(w))).index
        word = max(defect, key=lambda w: (length(w), list(map(order, letters_in(w)))))
        if (function := defect.get((), ZERO)).variables:
            v = min(function.variables, key=atom_key)
            line = None if v.is_level else line_of(function, v)
            if line and not any(c.variables for w, c in defect.items() if w):
                return self._give(v, total((-inverse(line[0]), defect | {(): line[1]})), defect)
            if not word:
                return self._narrow(function)
        if not word or defect[word].variables or not self._may_have_a_value(word):
            self._refuse(defect)
        if length(word) > self._longest and not is_finite(shown := self.vectors.operator(defect)):
            raise LimitError(
                f"These values imply ever longer relations, such as ({shown!r}) v = 0. Give values "
                "that leave a finite module, or only values of letters."
            )
        rest = {w: c for w, c in defect.items() if w != word}
        self.vectors.words[word] = total((-inverse(defect[word]), rest))
        return self._adopt(defect, word)

    def _may_have_a_value(self, word: Letters) -> bool:
        """Not a letter that is declared free. In an infinite family, only a given letter."""
        members = list(filter(None, map(generator_of, letters_in(word))))
        if word == (members[0],) and members[0].name in self.vectors.families:
            return False
        is_given = not self._waiting[0][0] and len(members) == 1
        return is_given or all(axis.is_finite for x in members for axis in x.axes)

    def _narrow(self, function: Coefficient) -> None:
        """Look for the one label at which all functions that annihilate v vanish."""
        self._functions.append(function)
        v, allowed = min(function.variables, key=atom_key), ONE
        for x in self._functions if v.labels and not v.ends else ():
            allowed = reduced(allowed * zero_indicator(x)) if x.variables == {v} else allowed
        points = [x.points[v] for x in allowed.pieces if v in x.points]
        for label in v.labels if v.labels and v.is_finite else points:
            if allowed == Coefficient.projector(v, label):
                self._give(v, total((Coefficient.of(label), V)), {(): function})

    def _give(self, v: Variable, vector: Combination, relation: Combination) -> None:
        vectors = self.vectors
        vectors.variables[v] = vector
        if vectors.label(v, ()) is None:
            raise RewriteError(
                f"{vectors.mode.variables[v]} cannot be {vectors.operator(vector)!r} on v. Its "
                f"labels are {v.labels}."
            )
        for x in vectors.normal(self._letters):
            if vectors.label(v, (x,)) is None:
                vectors.words.setdefault((x,), {})
        self._waiting += (((), {(): x}) for x in self._functions)
        self._adopt(relation, None)

    def _refuse(self, defect: Combination) -> NoReturn:
        (start, relation), vectors = self._waiting[0], self.vectors
        before, remedy = f"{vectors.shown(start)} " if start else "", "Give values that agree."
        if defect.keys() != {()}:
            remedy = "Give that a value too, in a family by a function of its index."
        raise RewriteError(
            f"The values contradict the rules of {vectors.mode}: {before}"
            f"({vectors.operator(relation)!r}) v must be 0, but it is "
            f"({vectors.operator(defect)!r}) v. {remedy}"
        )


def _degree(terms: Combination) -> int:
    return max(map(length, terms), default=0)
