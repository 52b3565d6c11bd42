"""The image of each letter and variable of a mode, from those of any operators that generate it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import product
from typing import NamedTuple

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import size
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.dispatch import as_operator
from rewrite.engine.term_trees import Scalar, Term, delta, run_of
from rewrite.errors import RewriteError
from rewrite.operators.closure.linear_span import LinearSpan, Vector
from rewrite.operators.normal_form import NormalForm


class NoImageError(RewriteError):
    """The keys of a substitution generate only part of a mode."""


class Pair(NamedTuple):
    """An operator on a mode, and what takes its place."""

    source: NormalForm
    image: NormalForm

    def dag(self) -> Pair | None:
        """The pair of the adjoints, unless the source has none, as in a quantum plane."""
        try:
            source = self.source.dag()
        except RewriteError:
            return None
        return Pair(source, self.image.dag())


class _Known(NamedTuple):
    """The same, with an image that is worked out only if it is needed."""

    source: NormalForm
    image: Callable[[], NormalForm]


def diagonal_terms(variable: Variable) -> list[Term]:
    """What generates the functions of a variable: itself, or the projectors on its levels."""
    bare = Scalar(Coefficient.of(variable))
    return [delta(bare, int(x.p)) for x in variable.labels or ()] if variable.is_level else [bare]


def vector_of(operator: NormalForm) -> Vector:
    """The coefficients of an operator, for a `LinearSpan`."""
    return {(word,): value for word, value in operator.form.words.items()}


def _product(x: _Known, y: _Known) -> _Known:
    return _Known(x.source * y.source, cache(lambda: x.image() * y.image()))


def _commutator(x: _Known, y: _Known) -> _Known:
    one, other = _product(x, y), _product(y, x)
    return _Known(one.source - other.source, cache(lambda: one.image() - other.image()))


def _letters(mode: Mode, operators: list[NormalForm]) -> list[Term]:
    """All letters of a mode. Of infinitely many, those in use, if their pairs show every rule."""
    algebra = mode.algebra
    try:
        return [x for x in algebra.letters if algebra(x) is None]
    except RewriteError:
        if algebra.variables or any(rule.searcher.reach not in (0, 1, 2) for rule in algebra):
            raise
    syllables = [x for y in operators for word in y.form.words for x in word.syllables]
    used = dict.fromkeys(run_of(y)[0] for x in syllables if x.mode == mode for y in x.letters)
    for letter in list(used):
        with suppress(RewriteError):  # It need not have an adjoint.
            used |= {run_of(x)[0]: None for word in mode.tables.adjoints[letter,] for x in word}
    return list(used)


class ModeImages:
    """What the letters and diagonal terms of a mode become, by their terms in the rule file.

    Each is a linear combination of the given operators, their adjoints and their products, and has
    the same combination of images. One that is not stays as it is, unless the images are on other
    modes. Then it has no image, and an operator must not hold it. Nothing is checked here.
    """

    def __init__(self, mode: Mode, given: list[Pair], operator: NormalForm) -> None:
        self.mode, algebra = mode, mode.algebra
        self.letters = _letters(mode, [operator, *(x.source for x in given)])
        self.diagonals = [x for v in algebra.variables for x in diagonal_terms(v)]
        self.sources = {x: self.operator(x) for x in (*self.letters, *self.diagonals)}
        self.given: list[Pair] = []
        self.seeds: list[Pair] = []
        """Independent operators that generate the mode."""
        self.staying: list[Term] = []
        self.images: dict[Term, NormalForm] = {}
        self._span, self._linear = LinearSpan(), LinearSpan()
        self._basis: list[_Known] = []
        self._factors: list[_Known] = []
        one = NormalForm(1)
        for source in (one, *self.sources.values()):
            self._linear.add(vector_of(source))
        self._is_new(_Known(one, lambda: one))
        self._derive(given)
        targets = {name for _, image in self.given for name in image.known_modes}
        is_left = targets and mode.name not in targets
        for terms in () if is_left else (self.letters, self.diagonals):
            if missing := [x for x in terms if x not in self.images]:
                self.staying += missing
                self._derive([Pair(self.sources[x], self.sources[x]) for x in missing])

    def operator(self, value: Term) -> NormalForm:
        """A term of the rule file as an operator on the mode."""
        result: NormalForm = as_operator(self.mode.algebra, self.mode.name, value)
        return result

    def __getitem__(self, term: Term) -> NormalForm:
        if term not in self.images:
            raise NoImageError(
                f"No image follows for {self.operator(term)!r} of {self.mode}, which the "
                "substitution needs. Give that too."
            )
        return self.images[term]

    def _is_new(self, known: _Known) -> bool:
        if is_new := self._span.add(vector_of(known.source)) is None:
            self._basis.append(known)
        return is_new

    def _derive(self, given: list[Pair]) -> None:
        self.given += given
        for pair in (*given, *filter(None, (x.dag() for x in given))):
            known = _Known(pair.source, lambda image=pair.image: image)  # type: ignore[misc]
            if self._is_new(known):
                self.seeds.append(pair)
                self._factors.append(known)
        # Only what is linear in the letters is multiplied again, so that the search ends.
        fresh = list(self._factors)
        while fresh and not self._is_complete():
            pairs, fresh = list(product(fresh, self._factors)), []
            # Commutators go first: S₊ S₋ holds the length of the spin, and [S₊, S₋] does not.
            for combine in (_commutator, _product):
                found = [] if self._is_complete() else [combine(*x) for x in pairs]
                for known in sorted(found, key=lambda x: size(x.source.form.words)):
                    if (
                        self._is_new(known)
                        and not self._linear.eliminated(vector_of(known.source))[0]
                    ):
                        fresh.append(known)
        self._is_complete()

    def _is_complete(self) -> bool:
        """Take the images that are now within reach, and say whether those are all."""
        for term in [x for x in self.sources if x not in self.images]:
            rest, weights = self._span.eliminated(vector_of(self.sources[term]))
            if not rest:
                pairs = zip(weights, self._basis, strict=True)
                summands = [NormalForm(Scalar(c)) * x.image() for c, x in pairs if c]
                self.images[term] = NormalForm(0).sum(summands)
        return len(self.images) == len(self.sources)
