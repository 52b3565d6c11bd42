"""A Lie element as a sum of nested commutators, one for each Lyndon word.

The commutator of a Lyndon word is that word plus later ones. So the first word of a Lie element is
a Lyndon word, and its commutator can be taken off, until nothing is left.
"""

from __future__ import annotations

from collections import Counter
from functools import lru_cache
from heapq import heappop, heappush

from flint import fmpq

from rewrite.algebra.packed.alphabets import runs
from rewrite.algebra.products import Terms
from rewrite.algebra.words import Syllable
from rewrite.coefficients import Coefficient
from rewrite.coefficients.reduction import reduced
from rewrite.engine.term_trees import Commutator, Scalar, Term, multiply
from rewrite.errors import RewriteError

Digits = tuple[int, ...]


def in_commutators(words: Terms) -> dict[Term, Coefficient]:
    """The coefficient of each commutator, by rising length. The letters are ordered by name."""
    letters = sorted({x for word in words for x, _ in runs(word)}, key=lambda x: str(x.tree))
    digit = {x: k for k, x in enumerate(letters)}
    left = {tuple(digit[x] for x, n in runs(w) for _ in range(n)): [c] for w, c in words.items()}
    waiting, found = sorted((len(word), word) for word in left), {}
    while waiting:
        _, word = heappop(waiting)
        if not (value := reduced(Coefficient.sum(left.pop(word)))):
            continue
        if value.variables or not _is_lyndon(word) or len({letters[k].mode for k in word}) > 1:
            rest = multiply(Scalar(value), *(letters[k].tree for k in word))
            raise RewriteError(
                f"This is no sum of commutators of free letters: the term {rest} is left over. "
                "Leave out the basis, or take the logarithm of a product of exponentials first."
            )
        found[_commutator(word, letters)] = value
        for other, n in _expanded(word).items():
            if other != word and n:
                if other not in left:
                    heappush(waiting, (len(other), other))
                left.setdefault(other, []).append(value.scaled(fmpq(-n)))
    return found


def _is_lyndon(word: Digits) -> bool:
    return bool(word) and all(word < word[k:] for k in range(1, len(word)))


def _halves(word: Digits) -> tuple[Digits, Digits]:
    """The standard factors, of which the second is the first proper suffix in order."""
    k = min(range(1, len(word)), key=lambda k: word[k:])
    return word[:k], word[k:]


def _commutator(word: Digits, letters: list[Syllable]) -> Term:
    if len(word) == 1:
        return letters[word[0]].tree
    return Commutator(*(_commutator(half, letters) for half in _halves(word)))


@lru_cache(maxsize=1 << 12)
def _expanded(word: Digits) -> Counter[Digits]:
    if len(word) == 1:
        return Counter([word])
    total: Counter[Digits] = Counter()
    first, second = map(_expanded, _halves(word))
    for u, m in first.items():
        for v, n in second.items():
            total[u + v] += m * n
            total[v + u] -= m * n
    return total
