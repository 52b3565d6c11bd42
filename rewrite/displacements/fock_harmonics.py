"""The harmonics of an exponential: its parts that change the occupation by k, exact in α.

    exp(x a† − y a) = e^(−xy/2) Σ_k  xᵏ a†ᵏ ℓ_k(N) + (−y)ᵏ ℓ_k(N) aᵏ,

with ℓ_k(N) = L_N^(k)(xy) N!/(N + k)! in Laguerre's polynomials, and the term k = 0 taken once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from math import prod

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms, added
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.displacements.exponents import Exponent, Exponents, letters
from rewrite.engine.term_trees import run_of
from rewrite.runtime.bounds import check_limit


def product(*factors: Terms) -> Terms:
    """That of some normal forms in plain words."""

    def times(left: Terms, right: Terms) -> Terms:
        total = Accumulator()
        total.add_products(left, right)
        return total.result()

    return reduce(times, factors)


def change(word: Word, exponent: Exponent) -> int:
    """By how much a word raises the occupation of an exponent's boson."""
    up = letters(exponent).up.syllables[0].letters[0]
    runs = (run_of(x) for s in word.syllables if s.mode is exponent.mode for x in s.letters)
    return sum(n if letter == up else -n for letter, n in runs)


@lru_cache(maxsize=1 << 10)
def harmonic(exponent: Exponent, k: int) -> Terms:
    """The part of an exponential that raises the occupation by k."""
    check_limit("power", n := abs(k), "The harmonic of a displacement")
    (up, down, N), (x, y) = letters(exponent), map(to_sympy, exponent[1:])
    z = sp.expand(x * y)
    value = from_sympy(sp.exp(-z / 2) * (x if k > 0 else -y) ** n * sp.assoc_laguerre(N.expr, n, z))
    rising = (inverse(Coefficient.of(N) + Coefficient.of(j + 1)) for j in range(n))
    diagonal = {IDENTITY: prod(rising, start=value)}
    if not value or not k:
        return diagonal if value else {}
    (letter,) = (up if k > 0 else down).syllables[0].letters
    word = {Word((Syllable(exponent.mode, (letter**n,)),)): ONE}
    return product(word, diagonal) if k > 0 else product(diagonal, word)


def with_changes(
    terms: Terms, exponents: Exponents, changes: Mapping[Mode, Iterable[int]]
) -> Terms:
    """The part of terms × exponential that changes each occupation by one of some numbers."""

    def wanted(word: Word) -> Callable[[Exponent], Terms]:
        return lambda e: added(harmonic(e, k - change(word, e)) for k in changes[e.mode])

    return added(product({w: c}, *map(wanted(w), exponents)) for w, c in terms.items())
