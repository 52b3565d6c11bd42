"""`module`: the vectors that an algebra makes of one, on which some letters act as numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import filterfalse, product
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.tables.monomials import Letters
from rewrite.algebra.words import IDENTITY, Syllable, Word, exchange_factor, word_product, words_of
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Term
from rewrite.errors import LimitError, RewriteError
from rewrite.linear.lowest_terms import lowest_terms
from rewrite.operators.commutators import commutator
from rewrite.operators.from_terms import Family
from rewrite.operators.operator import Operator
from rewrite.pickling import pickled, restores
from rewrite.runtime.bounds import current_limits
from rewrite.spans.annihilator import Annihilator
from rewrite.spans.homomorphisms import family_function
from rewrite.spans.mode_vectors import ModeVectors
from rewrite.spans.span import Span, listed
from rewrite.states.basis_states import modes_of
from rewrite.sums.questions.member_images import with_images

_FIRST_LABELS = 4
_REGRADE = "It may be infinite. Grade by an operator that all free letters raise, or all lower."


class Module:
    """What `module` gives. A vector is written as the operator that makes it of v."""

    def __init__(self, values: Mapping[Any, Any]) -> None:
        if not isinstance(values, Mapping):
            raise RewriteError(f"module takes a dictionary such as {{e: 0, h: 1}}, not {values!r}.")
        self._values = dict(values)
        given: dict[Mode, tuple[list[Operator], dict[str, Callable[..., Any]]]] = {}
        for key, value in values.items():
            if isinstance(key, Family):
                function = family_function(key, value, "0 if n > 0 else None")
                given.setdefault(key.mode, ([], {}))[1][key.generator.name] = function
            elif value is not None:
                Operator(value).as_scalar(f"The value of {key!r} on v")
                given.setdefault(_mode_of(key), ([], {}))[0].append(key - value)
        self._annihilators = [
            Annihilator(ModeVectors(mode, given[mode][1]), given[mode][0])
            for mode in sorted(given, key=lambda x: x.name)
        ]
        self._modes = [x.vectors for x in self._annihilators]
        self._zero = Operator.of({}, {mode.name: mode for mode in given})
        for x in (x for relations, _ in given.values() for x in relations):
            self._zero = self._zero.with_terms({}, x)
        if len(mixed := [x.vectors.mode for x in self._annihilators if x.mixes_grades]) > 1:
            raise RewriteError(
                f"The values contradict the rules: odd letters of {mixed[0]} and of {mixed[1]} do "
                "not commute, so they cannot both act on v as numbers. Leave one out."
            )

    def __repr__(self) -> str:
        return f"module({self._values!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("module", self._values)

    def __call__(self, value: Any, /) -> Operator:
        """operator · v, as an operator in the letters that act freely."""
        operator = Operator(value)
        if operator.form.is_indexed and not any(x.mode.member for x in self._modes):
            return with_images(operator, [], lambda cluster, _: self(cluster))
        operator = _ordinary(operator)
        zero, terms = operator.with_terms({}, self._zero), operator.form.words
        self._meet(terms)
        for vectors in self._modes:
            terms = _on_mode(vectors, terms)
        return zero.with_terms(terms)

    def _meet(self, terms: Terms) -> None:
        for x in self._annihilators:
            x.meet(_letters(word, x.vectors.mode) for word in terms)

    def gram(self, vectors: Iterable[Any]) -> sp.Matrix:
        """The matrix of ⟨v|A† B|v⟩ with ⟨v|v⟩ = 1, for the vectors A v and B v."""
        kets = [_ordinary(self(x)) for x in listed(vectors, "gram")]
        bras = [x.dag() for x in kets]
        for x in (*kets, *bras):
            known = {vectors.mode for vectors in self._modes}
            if modes_of(x.form.words) - known or any(c.variables for c in x.form.coefficients):
                raise RewriteError(
                    f"The values do not tell the norm of ({x!r}) v. Give values on each of its "
                    "modes, and for their variables."
                )
            self._meet(x.form.words)
        return sp.Matrix(len(kets), len(kets), lambda j, k: self._overlap(bras[j], kets[k]))

    def _overlap(self, bra: Operator, ket: Operator) -> sp.Expr:
        summands = []
        for (u, c), (w, d) in product(bra.form.words.items(), ket.form.words.items()):
            value = exchange_factor(
                (x, y) for x in u.syllables for y in w.syllables if x.name > y.name
            )
            for own in self._modes:
                value *= own.overlaps[_letters(u, own.mode), _letters(w, own.mode)]
            summands.append(c * d * value)
        return to_sympy(reduced(lowest_terms(Coefficient.sum(summands))))

    def level(self, grading: Any, height: Any) -> Span:
        """The `Span` of the vectors on which an operator G is `height` above its value on v.

        Each free letter x must have a weight w, with [G, x] = w x.
        """
        G = Operator(grading)
        if (start := self(G)).modes:
            raise RewriteError(
                f"v is no eigenvector of {G!r}, which makes ({start!r}) v of it. Give it a value."
            )
        for own in self._modes:
            for v in filterfalse(own.has_a_value, own.mode.variables):
                raise RewriteError(
                    f"A level needs a value of {own.mode.variables[v]} on v, or it has every "
                    "function of that. Give one."
                )
        weights = _Weights(G, from_sympy(Operator(height).as_scalar("The height of a level")))
        letters = [dict(weights.of(own)) for own in self._modes]
        found: list[tuple[tuple[Syllable, ...], fmpq]] = [((), fmpq(0))]
        for own, steps in zip(self._modes, letters, strict=True):
            words: list[tuple[tuple[Syllable, ...], Letters, fmpq]]
            words = [(before, (), total) for before, total in found]
            for before, w, total in words:  # The list grows meanwhile.
                weights.check(len(words), own, w)
                for x, step in steps.items():
                    if weights.may_reach(total + step) and (longer := own.basis_word(x, w)):
                        words.append((before, longer, total + step))
            found = [((*x, Syllable(own.mode, w)) if w else x, total) for x, w, total in words]
        members = (Word(x) for x, total in found if total == weights.height)
        return Span.of(self._zero.with_terms({word: ONE}, G) for word in members)


class _Weights:
    """The weights of the free letters, in units of the height unless that is 0."""

    def __init__(self, G: Operator, height: Coefficient) -> None:
        self._G, self._unit, self._signs = G, height, set[int]()
        self.height, self._is_cut_off = fmpq(1 if height else 0), False

    def of(self, own: ModeVectors) -> Iterator[tuple[Term, fmpq]]:
        """Those of a mode. An infinite family is followed until its letters are too heavy."""
        seen, count = set[Term](), _FIRST_LABELS
        while new := [x for x in _nearest_letters(own.mode, count) if x not in seen]:
            steps = [(x, self._weight(own, x)) for x in own.in_basis_words(new)]
            yield from steps
            if seen and not any(self.may_reach(step) for _, step in steps):
                self._is_cut_off = True
                return
            if count > current_limits().span:
                raise LimitError(
                    f"This level of {self._G!r} has ever more letters, such as "
                    f"{own.shown((new[-1],))}. {_REGRADE}"
                )
            seen.update(new)
            count *= 2

    def _weight(self, own: ModeVectors, letter: Term) -> fmpq:
        x = own.operator({(letter,): ONE})
        bracket, (word,) = commutator(self._G, x), x.form.words
        weight = bracket.form.words.get(word, ZERO)
        self._unit = self._unit or weight
        ratio = (
            reduced(lowest_terms(weight * inverse(self._unit))).as_number() if weight else fmpq(0)
        )
        if ratio is None or bracket.form.words.keys() - {word}:
            raise RewriteError(
                f"{self._G!r} does not grade the module in steps of {to_sympy(self._unit)}: its "
                f"commutator with {x!r} is {bracket!r}. Take a kernel within monomials(…) instead."
            )
        self._signs.add((ratio > 0) - (ratio < 0))
        return ratio

    def may_reach(self, total: fmpq) -> bool:
        """Whether more letters can take a total to the height."""
        return (
            (1 in self._signs and total < self.height)
            or total == self.height
            or (-1 in self._signs and total > self.height)
        )

    def check(self, count: int, own: ModeVectors, word: Letters) -> None:
        """Raise at the limit."""
        is_finite = self._signs <= {1} or self._signs <= {-1}
        name = "dimension" if is_finite else "span"
        if count > getattr(current_limits(), name) or (self._is_cut_off and self._signs >= {1, -1}):
            raise LimitError(
                f"This level of {self._G!r} has not ended after {count:,} words, such as "
                f"{own.shown(word)}. {'' if is_finite else _REGRADE} If it is finite but "
                f"larger, raise the limit: `with rewrite.limits({name}=...):`."
            )


def _nearest_letters(mode: Mode, count: int) -> Iterator[Term]:
    """All letters, with so many labels of each infinite axis."""
    for declared in mode.algebra.generators:
        family = generator_of(declared)
        assert family is not None
        among = {k for axis in family.axes if not axis.is_finite for k in axis.nearest(count)}
        yield from (x if declared == family else x.dag() for x in family.members(among))


def _letters(word: Word, mode: Mode) -> Letters:
    return next((x.letters for x in word.syllables if x.mode is mode), ())


def _on_mode(own: ModeVectors, terms: Terms) -> Terms:
    """Each word's letters of one mode go to its right end, and act on v."""
    mode, total = own.mode, Accumulator()
    for word, value in terms.items():
        rest = Word(tuple(x for x in word.syllables if x.mode is not mode))
        passed = ((x, y) for x in word.syllables if x.mode is mode for y in rest.syllables)
        factor = exchange_factor((x, y) for x, y in passed if x.name < y.name)
        for c, w in words_of(mode, own.apply({_letters(word, mode): mode.disown(value)})):
            for d, whole in word_product(rest, w) if rest is not IDENTITY else [(ONE, w)]:
                total.add(whole, factor * c * d)
    return total.result()


def _ordinary(operator: Operator) -> Operator:
    if (written := operator.doit()).form.is_indexed:
        raise RewriteError(
            f"A module cannot take {operator!r}, which has free or summed indices. Write it out "
            "with .subs({L: n}).doit(), or take averages in a uniform state with .expect()."
        )
    return written


def _mode_of(key: Any) -> Mode:
    modes = modes_of(_ordinary(key).form.words) if isinstance(key, Operator) else set()
    if len(modes) != 1:
        raise RewriteError(
            f"{key!r} cannot have a value on v. Give values to operators on one mode each, such as "
            "letters, or a function to a family of letters."
        )
    return modes.pop()


@restores("module")
def module(values: Mapping[Any, Any]) -> Module:
    """The module on a vector v, on which the given letters act as numbers, and the others freely.

    A family takes a function of its index, which gives None for a free letter.

    >>> from rewrite import load_rules
    >>> h, c = sp.symbols("h c", real=True)
    >>> (L,) = load_rules("virasoro", c=c).operators("L")
    >>> M = module({L: lambda n: 0 if n > 0 else h if n == 0 else None})
    >>> M(L[1] * L[-1] ** 2)
    (4*h + 2) L[-1]
    >>> M.gram(M.level(L[0], 2))
    Matrix([
    [c/2 + 4*h,           6*h],
    [      6*h, 4*h*(2*h + 1)]])
    """
    return Module(values)
