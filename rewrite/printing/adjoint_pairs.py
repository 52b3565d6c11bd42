"""The terms of a sum that "+ h.c." or "− h.c." can stand for."""

from __future__ import annotations

from rewrite.engine.term_trees import Scalar, multiply
from rewrite.operators.operator import Operator
from rewrite.operators.written_out import Expansion, Syllables, term_of


def adjoint_pairs(terms: Expansion) -> dict[int, list[Syllables]]:
    """Under ±1, the first word of each two whose terms are T and ±T†. Under 0, those left alone."""
    words = {Operator(multiply(Scalar(x.value), term_of(word))): word for word, x in terms.items()}
    groups: dict[int, list[Syllables]] = {0: [], 1: [], -1: []}
    partners: set[Syllables] = set()
    left = dict(words)
    for term, word in words.items():
        if left.pop(term, None) is None:
            continue
        adjoint = term.dag()
        for sign in (1, -1):
            if (partner := left.pop(sign * adjoint, None)) is not None:
                groups[sign].append(word)
                partners |= {word, partner}
                break
    groups[0] = [word for word in terms if word not in partners]
    return groups
