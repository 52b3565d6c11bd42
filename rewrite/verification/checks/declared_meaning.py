"""Whether an algebra is what `holds=` and `dimension=` say. Consistent rules may define another."""

from __future__ import annotations

from collections.abc import Iterator
from inspect import signature
from itertools import combinations_with_replacement, pairwise
from typing import Any

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.rule_instances import Presentation
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Term, multiply, term
from rewrite.errors import LimitError, RewriteError
from rewrite.operators.operator import Operator
from rewrite.verification.reports import Finding, holds

_NAMES = [f"⟨{k}⟩" for k in range(1, 10)]
"""Those of the modes, which no user's mode has."""


def check_relations(presentation: Presentation) -> Finding:
    """Whether both sides of each declared relation are the same operator."""
    algebra, is_exhaustive = presentation.algebra, True
    for number, entry in enumerate(algebra.holds, 1):
        try:
            for lhs, rhs in _pairs(presentation, entry):
                if (difference := _operator(algebra, lhs) - _operator(algebra, rhs)) != 0:
                    detail = (
                        f"Relation {number} says {lhs} = {rhs}, but by the rules the sides differ "
                        f"by {difference}."
                    )
                    return Finding("holds", "failed", detail, term(lhs))
        except LimitError:
            raise
        except RewriteError as error:
            return Finding("holds", "failed", f"Relation {number} in holds= has no value. {error}")
        is_exhaustive &= callable(entry) or presentation.covers(entry[0] - entry[1])
    return holds("holds", is_exhaustive, "The declared relations follow from the rules.")


def _pairs(presentation: Presentation, entry: Any) -> Iterator[tuple[Any, Any]]:
    if callable(entry):
        required = [x for x in signature(entry).parameters.values() if x.default is x.empty]
        found = entry(*(presentation.algebra.operators(name) for name in _NAMES[: len(required)]))
        for pair in found if isinstance(found, list) else [found]:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise RewriteError(f"Its function must return pairs (lhs, rhs), not {pair!r}.")
            yield pair[0], pair[1]
        return
    lhs, rhs = entry
    for values in presentation.index_values(lhs - rhs):
        yield lhs.fill(values), rhs.fill(values)


def _operator(algebra: Algebra, side: Any) -> Operator:
    mode = Mode(_NAMES[0], algebra)
    return Operator(side.map_leaves(mode.bind) if isinstance(side, Term) else side)


def check_dimension(presentation: Presentation) -> Finding:
    """Whether the normal words are as many as declared, or are the sorted monomials."""
    algebra, meant = presentation.algebra, presentation.algebra.declared_dimension
    if meant == "pbw":
        return _check_sorted(presentation)
    try:
        found = (
            algebra.dimensions(len(meant) - 1) if isinstance(meant, list) else algebra.dimension()
        )
    except RewriteError as error:
        return Finding("dimension", "failed", str(error))
    if found == meant:
        return holds("dimension", True, f"The normal words number {found}.")
    detail = f"dimension= says {meant}, but the normal words number {found}."
    return Finding("dimension", "failed", f"{detail} Look for a rule too few or too many.")


def _check_sorted(presentation: Presentation) -> Finding:
    """The letters have an order, and rules apply just where neighbours break it.

    The square of an odd letter may have a rule, as in a superalgebra.
    """
    algebra = presentation.algebra

    def failure(word: Term, fault: str) -> Finding:
        detail = f'dimension="pbw" says that the normal words are the sorted monomials, but {fault}'
        return Finding("dimension", "failed", detail, word)

    met = (x for word in presentation.words for x in word if algebra.declares(x))
    letters = list(dict.fromkeys([*presentation.letters, *met]))
    for x in (x for x in letters if algebra(x) is not None):
        return failure(x, f"a rule applies to the letter {x}.")
    before: dict[Term, set[Term]] = {x: set() for x in letters}
    for x, y in combinations_with_replacement(letters, 2):
        normal = [(u, v) for u, v in {(x, y): 0, (y, x): 0} if algebra(u * v) is None]
        if len(normal) == 2:
            return failure(y * x, f"no rule sorts {y * x}. Add one, or widen a guard.")
        if not normal and (x != y or not algebra.grade(x)):
            return failure(x * y, f"a rule applies to {x * y} in either order.")
        if x != y:
            before[normal[0][1]].add(normal[0][0])
    for x, y in ((u, v) for v in letters for u in before[v] if before[u] - before[v]):
        z = min(before[x] - before[y], key=str)
        return failure(z * x * y, f"{z * x}, {x * y} and {y * z} are all normal.")
    for word in (x.lhs for x in presentation.instances if len(x.lhs) > 2):
        if all(x in before and y in before and algebra(x * y) is None for x, y in pairwise(word)):
            return failure(multiply(*word), f"a rule applies to {multiply(*word)}.")
    is_finite = all(x.is_finite for g in map(generator_of, algebra.generators) if g for x in g.axes)
    detail = "The normal words are the sorted monomials."
    return holds("dimension", is_finite and not presentation.sampled, detail)
