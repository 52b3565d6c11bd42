"""The image of each letter and variable of a mode, from those of any operators that generate it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from itertools import compress, product, starmap
from typing import Any, NamedTuple

from rewrite import linear
from rewrite.algebra.modes import Mode
from rewrite.algebra.presentations.invertible_letters import inverted
from rewrite.algebra.products import size
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.dispatch import as_operator
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Scalar, Term, delta, run_of
from rewrite.errors import RewriteError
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

    def inverse(self) -> Pair | None:
        """The pair of the inverses, if the source is a word whose letters have them."""
        words = self.source.form.words
        if len(words) != 1 or any(inverted(word.tree) is None for word in words):
            return None
        return Pair(self.source**-1, self.image**-1)


class _Known(NamedTuple):
    """The same, with an image that is worked out only if it is needed."""

    source: NormalForm
    image: Callable[[], NormalForm]


def diagonal_terms(variable: Variable) -> list[Term]:
    """What generates the functions of a variable: itself, or the projectors on its levels."""
    bare = Scalar(Coefficient.of(variable))
    return [delta(bare, int(x.p)) for x in variable.labels or ()] if variable.is_level else [bare]


def _weights(
    basis: Iterable[NormalForm], operators: Iterable[NormalForm]
) -> list[linear.Weights | None]:
    """The coordinates of each operator that a basis spans."""
    return linear.within([x.form.words for x in basis], [x.form.words for x in operators])


def letters_in(mode: Mode, operators: Iterable[NormalForm]) -> list[Term]:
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

    Each is a linear combination of products of the given operators, and has the same combination of
    images. Where those do not reach, their inverses and adjoints join them. One that is left stays
    as it is, unless the images are on other modes. Then it has no image, and an operator must not
    hold it. Nothing is checked here.
    """

    def __init__(
        self,
        mode: Mode,
        given: list[Pair],
        letters: list[Term],
        families: Mapping[str, Callable[..., Any]],
        order: int,
        keeps_adjoints: bool,
    ) -> None:
        self.mode, self.letters, algebra = mode, letters, mode.algebra
        self._families, self._order, self.keeps_adjoints = families, order, keeps_adjoints
        self.diagonals = [x for v in algebra.variables for x in diagonal_terms(v)]
        self.sources = {x: self.operator(x) for x in (*self.letters, *self.diagonals)}
        self.given: list[Pair] = []
        self.seeds: list[Pair] = []
        """Independent operators that generate the mode."""
        self.staying: list[Term] = []
        self.images: dict[Term, NormalForm] = {}
        self._basis = [_Known(one := NormalForm(1), lambda: one)]
        self._factors: list[_Known] = []
        members = ((x, self._member(x)) for x in letters if families)
        given = [*given, *(Pair(self.sources[x], y) for x, y in members if y is not None)]
        self._derive(given)
        is_declared = all(isinstance(x, Generator) and x.name in families for x in letters)
        for follow in [Pair.inverse] if keeps_adjoints or is_declared else [Pair.inverse, Pair.dag]:
            with suppress(RewriteError):  # An image need have neither.
                if len(self.images) < len(self.sources):
                    pairs = list(filter(None, map(follow, given)))
                    inside = _weights((x.source for x in self._basis), (x.source for x in pairs))
                    self._derive([x for x, y in zip(pairs, inside, strict=True) if y is None])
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

    def _member(self, letter: Term) -> NormalForm | None:
        """What the function of its family gives for a letter."""
        if not isinstance(letter, Generator) or letter.name not in self._families:
            return None
        image = self._families[letter.name](*letter.indices)
        return None if image is None else NormalForm(image)

    def __getitem__(self, term: Term) -> NormalForm:
        if term not in self.images:
            if (image := self._member(term)) is not None:
                return image
            raise NoImageError(
                f"No image follows for {self.operator(term)!r} of {self.mode}, which the "
                "substitution needs. Give that too."
            )
        return self.images[term]

    def _extend(self, candidates: list[_Known]) -> list[int]:
        """Take the independent ones into the basis, and give their places."""
        basis, more = ([x.source.form.words for x in xs] for xs in (self._basis, candidates))
        new = linear.independent(basis, more)
        self._basis += (candidates[k] for k in new)
        return new

    def _derive(self, given: list[Pair]) -> None:
        if not given:
            return
        self.given += given
        pairs = [*given, *filter(None, (x.dag() for x in given if self.keeps_adjoints))]
        candidates = [_Known(x.source, lambda image=x.image: image) for x in pairs]  # type: ignore[misc]
        for k in self._extend(candidates):
            self.seeds.append(pairs[k])
            self._factors.append(candidates[k])
        # Only what is linear in the letters is multiplied again, so that the search ends.
        fresh, letters = list(self._factors), [NormalForm(1), *self.sources.values()]
        while fresh and not self._is_complete():
            factors, fresh = list(product(fresh, self._factors)), []
            # Commutators go first: S₊ S₋ holds the length of the spin, and [S₊, S₋] does not.
            for combine in (self._commutator, self._product):
                if combine == self._product and self._is_complete():
                    return
                found = sorted(starmap(combine, factors), key=lambda x: size(x.source.form.words))
                new = [found[k] for k in self._extend(found)]
                fresh += compress(new, _weights(letters, (x.source for x in new)))
        self._is_complete()

    def _product(self, x: _Known, y: _Known) -> _Known:
        first, second = (x, y)[:: self._order]
        return _Known(x.source * y.source, cache(lambda: first.image() * second.image()))

    def _commutator(self, x: _Known, y: _Known) -> _Known:
        one, other = self._product(x, y), self._product(y, x)
        return _Known(one.source - other.source, cache(lambda: one.image() - other.image()))

    def _is_complete(self) -> bool:
        """Take the images that are now within reach, and say whether those are all."""
        missing = {x: source for x, source in self.sources.items() if x not in self.images}
        found = _weights((x.source for x in self._basis), missing.values()) if missing else []
        for term, weights in zip(missing, found, strict=True):
            if weights is not None:
                summands = (
                    NormalForm(Scalar(c)) * self._basis[k].image() for k, c in weights.items()
                )
                self.images[term] = NormalForm(0).sum(summands)
        return len(self.images) == len(self.sources)
