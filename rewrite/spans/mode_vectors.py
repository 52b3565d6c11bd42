"""The action of one mode on the vectors that it makes of v, in the letters of its rule file.

A vector is a combination of *basis words*: the normal words that nothing known about v shortens.
A word acts letter by letter from the right, so what annihilates v is dropped at once. A letter that
has a value, and can be sorted past all others, is moved to the right end of a word.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator
from rewrite.algebra.tables.level_symmetry import Combination
from rewrite.algebra.tables.monomials import Letters, first, joined, last, length
from rewrite.algebra.words import words_of
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.substitution import relabelling
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Term, run_of
from rewrite.errors import RewriteError
from rewrite.linear.lowest_terms import lowest_terms
from rewrite.operators.operator import Operator
from rewrite.runtime.caching import Memo

V: Combination = {(): ONE}
_DEEP = 40
"""A letter passes a longer word in stages, which keeps the recursion shallow."""


def total(*parts: tuple[Coefficient, Combination]) -> Combination:
    """Σ factor · vector."""
    alike: dict[Letters, list[Coefficient]] = {}
    for factor, vector in parts:
        for word, value in vector.items():
            alike.setdefault(word, []).append(factor * value)
    return {w: c for w, x in alike.items() if (c := reduced(Coefficient.sum(x)))}


def letters_in(word: Letters) -> list[Term]:
    """The letters, with each power written out."""
    return [x for letter, copies in map(run_of, word) for x in [letter] * copies]


def line_of(value: Coefficient, v: Variable) -> tuple[Coefficient, Coefficient] | None:
    """The scalars s and c with value = s v + c."""
    parts = value.split(lambda atom: atom is v)
    slope, constant = parts.pop(((v, 1),), ZERO), parts.pop((), ZERO)
    return None if parts or slope.variables or constant.variables else (slope, constant)


def _after_first(word: Letters) -> Letters:
    return last(word, length(word) - 1) if length(word) > 1 else ()


class ModeVectors:
    """The action, as far as `words`, `variables` and the functions of the families tell it."""

    def __init__(self, mode: Mode, families: Mapping[str, Callable[..., Any]]) -> None:
        self.mode, self.tables, self.families = mode, mode.tables, families
        self.words: dict[Letters, Combination] = {}
        self.variables: dict[Variable, Combination] = {}
        """The vector that each of these words and variables makes of v."""
        self.declared = Memo(self._declared)
        self.acts: Memo[tuple[Term, Letters], Combination] = Memo(self._act, 1 << 20)
        """x w v, for a letter x and a basis word w."""
        self.overlaps: Memo[tuple[Letters, Letters], Coefficient] = Memo(self._overlap, 1 << 20)
        """⟨v| u w |v⟩, for a normal word u and a basis word w."""
        self._passes = Memo(self._is_sorted_past_all)

    def terms(self, operator: Operator) -> Combination:
        """An operator on this mode alone, as the rule file writes it."""
        own = ((w.syllables, self.mode.disown(c)) for w, c in operator.form.words.items())
        return {x[0].letters if x else (): c for x, c in own}

    def operator(self, terms: Combination) -> Operator:
        """The other way."""
        result = Accumulator()
        for value, word in words_of(self.mode, terms):
            result.add(word, value)
        return Operator.of(result.result(), {self.mode.name: self.mode})

    def shown(self, word: Letters) -> str:
        """A word, for a message."""
        return repr(self.operator({word: ONE}))

    def apply(self, terms: Combination, vector: Combination = V) -> Combination:
        """Σ c w on a vector."""
        return total(*((ONE, self.times(c, self._word_on(w, vector))) for w, c in terms.items()))

    def _word_on(self, word: Letters, vector: Combination) -> Combination:
        for x in reversed(letters_in(word)):
            parts = (
                (d, self.acts[x, w] if y else {w: ONE})
                for w, c in vector.items()
                for y, d in self.tables.passed((x,), c).items()
            )
            vector = total(*parts)
        return vector

    def _act(self, pair: tuple[Term, Letters]) -> Combination:
        x, w = pair
        for n in range(_DEEP, length(w), _DEEP):
            self.acts[x, last(w, n)]
        word, product = joined((x,), w) if w else (x,), self.tables.products[(x,), w]
        if product.keys() != {word}:
            return {y: reduced(lowest_terms(c)) for y, c in self.apply(product).items()}
        if any(self.label(v, word) is None for v in self.variables):
            return {}
        if word in self.words:
            return self.apply(self.words[word])
        if not w and (value := self.declared[x]) is not None:
            return total((value, V))
        if not w or not self.is_moved_right(x):
            return {word: ONE}
        y, rest = first(w, 1), {_after_first(w): ONE}
        others = dict(self.tables.products[y, (x,)])  # y x = q x y + others
        if (q := others.pop((x, *y), None)) is None:
            raise RewriteError(f"No rule of {self.mode} moves {x} past {y[0]} to v. Add one.")
        moved = total((ONE, self._word_on((*y, x), rest)), (-ONE, self.apply(others, rest)))
        return {y: reduced(lowest_terms(c)) for y, c in self.times(inverse(q), moved).items()}

    def _declared(self, letter: Term) -> Coefficient | None:
        """What the function of its family gives for a letter."""
        if not isinstance(letter, Generator) or letter.name not in self.families:
            return None
        value = self.families[letter.name](*letter.indices)
        subject = f"The value of {letter.replace(mode=self.mode)} on v"
        return None if value is None else from_sympy(Operator(value).as_scalar(subject))

    def is_moved_right(self, x: Term) -> bool:
        """Whether a letter has a value on v, and can be moved there. It is in no basis word."""
        return ((x,) in self.words or self.declared[x] is not None) and self._passes[x]

    def _is_sorted_past_all(self, x: Term) -> bool:
        products = self.tables.products
        return all(
            (x, y) not in products[(x,), (y,)] or (x, y) in products[(y,), (x,)]
            for y in self.normal(self.mode.algebra.sampled_letters)
        )

    def normal(self, letters: Iterable[Term]) -> list[Term]:
        """The letters that no rule replaces."""
        return [x for x in letters if (x,) in self.tables.letters[x]]

    def has_a_value(self, variable: Variable) -> bool:
        """Whether v is an eigenvector of a variable."""
        return variable in self.variables and self.variables[variable].keys() <= {()}

    def times(self, function: Coefficient, vector: Combination) -> Combination:
        """A function of the variables on a vector."""
        if not (known := function.variables & self.variables.keys()):
            return vector if function is ONE else total((function, vector))
        if self.has_a_value(v := min(known, key=atom_key)):
            values = ((relabelling({v: self.label(v, w) or ZERO})(function), w) for w in vector)
            return total(*((ONE, self.times(c, {w: vector[w]})) for c, w in values))
        # As on a coherent state, where N v = α a† v.
        parts = function.split(lambda atom: atom is v)
        if any(v in x.variables for x in parts.values()):
            raise RewriteError(
                f"v is no eigenvector of {self.mode.variables[v]}, so only polynomials in that can "
                f"act on it, and not {self.operator({(): function})!r}. Use .expect() for averages."
            )
        powers = [vector]
        for _ in range(max(n for monomial in parts for _, n in monomial)):
            powers.append(total(*((c, self._variable_on(v, w)) for w, c in powers[-1].items())))
        return total(*((ONE, self.times(c, powers[m[0][1] if m else 0])) for m, c in parts.items()))

    def _variable_on(self, v: Variable, word: Letters) -> Combination:
        slope, step = self._motion(v, word)
        moved = self._word_on(word, self.variables[v])
        return total((inverse(slope), moved), (-step * inverse(slope), {word: ONE}))

    def _motion(self, v: Variable, word: Letters) -> tuple[Coefficient, Coefficient]:
        """The s and c in w N = (s N + c) w."""
        line = line_of(self.tables.motions[word].images[v], v) if word else (ONE, ZERO)
        derivations = self.tables.derivations
        if line is None or (derivations and v in derivations.variables(word)):
            raise RewriteError(
                f"{self.mode.variables[v]} cannot have a value on v, because {self.shown(word)} "
                "does not move it by a step. Give values to letters instead."
            )
        return line

    def label(self, v: Variable, word: Letters) -> Coefficient | None:
        """The value of a variable on w v, or 0 if it has none on v. None if no state has it."""
        if not self.has_a_value(v):
            return ZERO
        start, (slope, step) = self.variables[v].get((), ZERO), self._motion(v, word)
        labels = self.tables.motions[word].reached.get(v) if word else v.labels
        if not slope:  # The word leads from one label to one other.
            is_taken = labels and labels.size and start == step
            return Coefficient.of(labels.origin) if labels and is_taken else None
        label = reduced((start - step) * inverse(slope))
        if (number := label.as_number()) is not None and labels and number not in labels:
            return None
        gaps = ((label - from_sympy(end)).scaled(inward).as_number() for end, inward in v.ends)
        return None if any(x is not None and x < 0 for x in gaps) else label

    def _overlap(self, pair: tuple[Letters, Letters]) -> Coefficient:
        u, w = pair
        if u:
            rest, parts = _after_first(u[::-1])[::-1], self.acts[last(u, 1)[0], w].items()
            value = Coefficient.sum(c * self.overlaps[rest, y] for y, c in parts)
        elif not w or any(self.label(v, w) != self.label(v, ()) for v in self.variables):
            return ZERO if w else ONE
        else:  # ⟨v| x is the adjoint of x† v.
            left = self.apply(self.tables.adjoints[first(w, 1)])
            if left.keys() - {()}:
                raise RewriteError(
                    f"The values do not tell ⟨v| {self.shown(w)} |v⟩, because the adjoint of "
                    f"{self.shown(first(w, 1))} does not act on v as a number. Give it one."
                )
            value = conjugate(left[()]) * self.overlaps[(), _after_first(w)] if left else ZERO
        return reduced(lowest_terms(value))

    def basis_word(self, x: Term, w: Letters) -> Letters | None:
        """x w, if it is a basis word."""
        word = joined((x,), w) if w else (x,)
        is_normal = word in self.tables.products[(x,), w]
        return word if is_normal and word in self.acts[x, w] else None

    def in_basis_words(self, letters: Iterable[Term]) -> Iterator[Term]:
        """Those of some letters that may stand in a basis word."""
        candidates = [x for x in self.normal(letters) if not self.is_moved_right(x)]
        found = [x for x in candidates if self.basis_word(x, ())]
        for y in found:  # The list grows meanwhile.
            yield y
            others = (x for x in candidates if x not in found)
            found += [x for x in others if (x, y) in self.tables.products[(x,), (y,)]]
