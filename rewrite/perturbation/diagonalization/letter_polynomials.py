"""Operators as polynomials in the letters of modes whose brackets are scalars."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY, Word, word_product
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Adjoint, Term, run_of
from rewrite.errors import RewriteError
from rewrite.operators.commutators import anticommutator, commutator, sum_of_products
from rewrite.operators.from_terms import on_mode, scalar
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.eigenmodes import totals

Letters: TypeAlias = tuple[int, ...]
"""A product. Of n modes, mode k has the letters k and k + n: a and a†, or x and p."""


class Pair(NamedTuple):
    """The two letters of a mode, as the rule file has them and as operators."""

    letters: tuple[Term, Term]
    operators: tuple[Operator, Operator]
    is_odd: bool

    @property
    def is_quadrature(self) -> bool:
        """Whether the letters are Hermitian."""
        return self.operators[0].dag() == self.operators[0]

    def bracket(self, left: Operator, right: Operator) -> Operator:
        """The commutator, or for fermions the anticommutator."""
        return (anticommutator if self.is_odd else commutator)(left, right)


@lru_cache(maxsize=1 << 10)
def pair_of(mode: Mode) -> Pair | None:
    """(a, a†) or (x, p), if the rules make the mode a boson or a fermion."""
    letters = sorted(mode.algebra.generators, key=lambda x: isinstance(x, Adjoint))
    if len(letters) != 2 or any((g := generator_of(x)) is None or g.is_family for x in letters):
        return None
    if mode.algebra.is_anyonic:
        return None
    variables = [scalar(Coefficient.of(v)) for v in mode.variables.values()]
    for first, second in (letters, letters[::-1]):
        A, B = on_mode(mode, first), on_mode(mode, second)
        pair = Pair((first, second), (A, B), mode.algebra.is_odd(first))
        try:
            bracket, adjoints = pair.bracket(A, B), (A.dag(), B.dag())
        except RewriteError:
            return None
        if adjoints == (A, B) and not (pair.is_odd or variables or bracket.modes) and bracket:
            return pair
        is_ladder = adjoints == (B, A) and bracket == 1 and not pair.bracket(A, A)
        if is_ladder and all(x == B * A for x in variables):
            return pair
    return None


def factored(
    operator: Operator, modes: Collection[Mode]
) -> Iterator[tuple[Coefficient, Word, Word]]:
    """Each term as coefficient · (a word on the modes) · (a word on the others)."""
    for word, value in operator.form.words.items():
        own = Word(tuple(x for x in word.syllables if x.mode in modes))
        rest = Word(tuple(x for x in word.syllables if x.mode not in modes))
        is_signed = own is not IDENTITY and any(x.is_odd for x in rest.syllables)
        yield (value * inverse(word_product(own, rest)[0][0]) if is_signed else value), own, rest


def polynomials(
    operator: Operator, modes: Sequence[Mode]
) -> dict[Word, dict[Letters, Coefficient]] | None:
    """The polynomial that stands before each word on other modes. None if there is another f(N)."""
    n, places = len(modes), {mode: k for k, mode in enumerate(modes)}
    pairs = {mode: pair for mode in modes if (pair := pair_of(mode))}
    terms: dict[Word, list[tuple[Letters, Coefficient]]] = defaultdict(list)
    for value, own, rest in factored(operator, places):
        letters = [
            places[x.mode] + n * pairs[x.mode].letters.index(letter)
            for x in own.syllables
            for letter, copies in map(run_of, x.letters)
            for _ in range(copies)
        ]
        for monomial, c in value.split(
            lambda x: isinstance(x, Variable) and x.owner in places
        ).items():
            if any(v.owner in places for v in c.variables):
                return None
            counted = sorted(places[v.owner] for v, power in monomial for _ in range(power))  # type: ignore[attr-defined]
            terms[rest].append(((*(i for k in counted for i in (k + n, k)), *letters), c))
    return {rest: totals(x) for rest, x in terms.items()}


def evaluated(polynomial: Mapping[Letters, Coefficient], images: Sequence[Operator]) -> Operator:
    """A polynomial at some operators. Its terms share the products with their first letters."""
    tails: dict[int, dict[Letters, Coefficient]] = defaultdict(dict)
    for letters, value in polynomial.items():
        if letters:
            tails[letters[0]][letters[1:]] = value
    pairs = [(images[k], evaluated(tail, images)) for k, tail in tails.items()]
    if () in polynomial:
        pairs.append((scalar(polynomial[()]), scalar(ONE)))
    return sum_of_products(pairs)
