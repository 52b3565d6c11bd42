"""The textbook normal order: a†^p a^q for a function of N, and all creators on the left.

It is Newton's series f(N) = Σ_k Δᵏf(0)/k! · a†ᵏ aᵏ, for each mode whose rules are canonical.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, product
from math import comb, factorial, prod
from typing import NamedTuple, TypeAlias

from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.words import IDENTITY, Syllable, Word, word_adjoint, word_product
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.poles import without_removable_poles
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.polynomials.atoms import Atom, Variable
from rewrite.engine.term_trees import Term, multiply, run_of
from rewrite.errors import RewriteError

Powers: TypeAlias = tuple[tuple[Mode, int, int], ...]
"""The p and q of a†^p a^q for some modes, in the order of their names."""


class CanonicalPair(NamedTuple):
    """The letters of a boson or a fermion, and N = up · down."""

    up: Term
    down: Term
    number: Variable


@lru_cache(maxsize=1 << 12)
def canonical_pair(mode: Mode) -> CanonicalPair | None:
    """That of a mode, if its rules give a†a = N and a a† = 1 ± N."""
    letters, variables = mode.algebra.generators, list(mode.variables.values())
    if len(letters) != 2 or len(variables) != 1 or not all(map(mode.algebra.declares, letters)):
        return None
    if mode.algebra.is_anyonic:
        return None
    (number,), N = variables, Coefficient.of(variables[0])
    if not (labels := number.labels) or labels.low != 0 or labels.step != 1:
        return None
    for up, down in (letters, letters[::-1]):
        u, d = (Word((Syllable(mode, (x,)),)) for x in (up, down))
        if (
            word_product(u, d) == [(N, IDENTITY)]
            and word_product(d, u) == [(ONE - N if number.is_binary else ONE + N, IDENTITY)]
            and word_adjoint(d) == [(ONE, u)]
        ):
            return CanonicalPair(up, down, number)
    return None


def steps_of(syllable: Syllable, pair: CanonicalPair) -> tuple[int, int]:
    """The numbers of creators and of annihilators. One of them is 0."""
    runs = dict(map(run_of, syllable.letters))
    return runs.get(pair.up, 0), runs.get(pair.down, 0)


def letters_of(powers: Powers) -> Term:
    """a† b† a b, or c† d† d c: the annihilators of fermions mirror their creators."""
    ups, bosons, fermions = (list[Term]() for _ in range(3))
    for mode, p, q in powers:
        pair = canonical_pair(mode)
        assert pair is not None
        ups.append(pair.up.map_leaves(mode.bind) ** p)
        (fermions if mode.algebra.is_graded else bosons).append(
            pair.down.map_leaves(mode.bind) ** q
        )
    return multiply(*ups, *bosons, *reversed(fermions))


def in_normal_order(words: Terms) -> dict[Powers, Terms]:
    """The factor on the other modes that stands to the right of each `letters_of(powers)`."""
    totals: dict[Powers, Accumulator] = {}
    for word, value in words.items():
        steps, rest, sign = _taken_apart(word)
        for degrees, part in _monomials(value):
            choices = [
                _falling(mode, degrees.get(mode, 0), *steps.get(mode, (0, 0)))
                for mode in sorted(steps.keys() | degrees.keys(), key=lambda mode: mode.name)
            ]
            for choice in product(*choices):
                powers = tuple(x for x, _ in choice if x[1] or x[2])
                weight = sign * _sign_of_pairs(powers) * prod(c for _, c in choice)
                totals.setdefault(powers, Accumulator()).add(rest, part.scaled(weight))
    return {powers: x for powers, total in totals.items() if (x := total.result())}


def factor_of(words: Terms, powers: Powers) -> Terms:
    """One entry of `in_normal_order`, which exists even where the series does not end."""
    wanted = {mode: (max(p - q, 0), max(q - p, 0)) for mode, p, q in powers if p != q}
    pairs = {mode: min(p, q) for mode, p, q in powers}
    total = Accumulator()
    for word, value in words.items():
        steps, rest, sign = _taken_apart(word)
        if steps != wanted:
            continue
        part = value.scaled(sign * _sign_of_pairs(powers))
        for mode in pairs.keys() | {v.owner for v in value.variables if _is_number(v)}:
            (N,), k, first = mode.variables.values(), pairs.get(mode, 0), steps.get(mode, (0,))[0]
            part = Coefficient.sum(
                at({N: fmpq(first + n)})(part).scaled(_weight(k, n)) for n in range(k + 1)
            )
        total.add(rest, part)
    return total.result()


def _sign_of_pairs(powers: Powers) -> int:
    """Within a pair c† … c stand the letters of the later fermions."""
    inside = swaps = 0
    for mode, p, q in reversed(powers):
        if mode.algebra.is_graded:
            swaps, inside = swaps + p * q * inside, inside + p + q
    return -1 if swaps % 2 else 1


def _weight(k: int, n: int) -> fmpq:
    """That of f(n) in Δᵏf(0)/k!."""
    return fmpq((-1) ** (k - n) * comb(k, n), factorial(k))


@lru_cache(maxsize=1 << 12)
def _falling(mode: Mode, degree: int, p: int, q: int) -> list[tuple[tuple[Mode, int, int], fmpq]]:
    """N^degree a†^p a^q, which is a†^p (N + p)^degree a^q, in normal order."""
    weights = (
        sum((_weight(k, n) * (n + p) ** degree for n in range(k + 1)), fmpq(0))
        for k in range(degree + 1)
    )
    return [((mode, p + k, q + k), weight) for k, weight in enumerate(weights) if weight]


def _is_number(atom: Atom) -> bool:
    return isinstance(atom, Variable) and canonical_pair(atom.owner) is not None


def _monomials(value: Coefficient) -> Iterator[tuple[dict[Mode, int], Coefficient]]:
    if value.polynomial is None:
        value = without_removable_poles(value, lambda x: any(map(_is_number, x.variables)))
    for monomial, part in value.split(_is_number).items():
        if culprits := sorted(map(str, filter(_is_number, part.variables))):
            raise RewriteError(
                f"The normal order does not end, because a coefficient is not a polynomial in "
                f"{culprits[0]}. Expand it with .series(), or ask for one term with "
                '.coefficient(word, "normal").'
            )
        yield {v.owner: k for atom, k in monomial for v in atom.variables}, part


def _taken_apart(word: Word) -> tuple[dict[Mode, tuple[int, int]], Word, int]:
    """The steps of each ladder, the other syllables, and the sign of putting them in order."""
    steps, others, places = {}, [], []
    for k, syllable in enumerate(word.syllables):
        if pair := canonical_pair(syllable.mode):
            steps[syllable.mode] = steps_of(syllable, pair)
            place = (0, k) if steps[syllable.mode][0] else (1, -k)
        else:
            others.append(syllable)
            place = (2, k)
        places += [place] * syllable.is_fermionic
    swaps = sum(x > y for x, y in combinations(places, 2))
    return steps, Word(tuple(others)), -1 if swaps % 2 else 1
