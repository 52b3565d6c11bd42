"""Strategies: ways to build a rewriter from others.

A rewriter takes a term to a new term, or to None if it does not apply. Rules and rule sets are
rewriters.

>>> from rewrite import Generator, Rule, strategies
>>> x, y = Generator("x"), Generator("y")
>>> strategies.fixpoint(Rule("sort", y * x, x * y))(y * y * x)
x y²
"""

from __future__ import annotations

from collections.abc import Callable

from rewrite.engine.step_counting import repeat, running
from rewrite.engine.term_trees import Term

__all__ = ["bottom_up", "chain", "first", "fixpoint", "innermost", "once", "top_down"]

Rewriter = Callable[[Term], Term | None]


def first(*rewriters: Rewriter) -> Rewriter:
    """The result of the first rewriter that applies."""
    return lambda term: next((x for r in rewriters if (x := r(term)) is not None), None)


def chain(*rewriters: Rewriter) -> Rewriter:
    """Each rewriter in turn, on the result of those before."""

    def rewrite(term: Term) -> Term | None:
        result = term
        for rewriter in rewriters:
            result = rewriter(result) or result
        return None if result is term else result

    return rewrite


def children(rewriter: Rewriter) -> Rewriter:
    """The rewriter on each child."""

    def rewrite(term: Term) -> Term | None:
        results = [rewriter(child) for child in term.args]
        if not any(results):
            return None
        return term.rebuild([new or old for new, old in zip(results, term.args, strict=True)])

    return rewrite


def top_down(rewriter: Rewriter) -> Rewriter:
    """One pass that rewrites each node before its children."""

    def rewrite(term: Term) -> Term | None:
        with running():
            return visit(term)

    visit: Rewriter = chain(rewriter, children(lambda child: visit(child)))  # noqa: PLW0108
    return rewrite


def bottom_up(rewriter: Rewriter) -> Rewriter:
    """One pass that rewrites each node after its children."""
    visit: Rewriter = chain(children(lambda child: visit(child)), rewriter)  # noqa: PLW0108
    return visit


def once(rewriter: Rewriter) -> Rewriter:
    """One step, at the leftmost of the innermost nodes where the rewriter applies."""

    def rewrite(term: Term) -> Term | None:
        for k, child in enumerate(term.args):
            if (result := rewrite(child)) is not None:
                return term.rebuild([*term.args[:k], result, *term.args[k + 1 :]])
        return rewriter(term)

    return rewrite


def fixpoint(rewriter: Rewriter) -> Rewriter:
    """The rewriter, again and again until it does not apply. A loop raises `LimitError`."""

    def rewrite(term: Term) -> Term | None:
        with running():
            return repeat(rewriter, term)

    return rewrite


def innermost(rewriter: Rewriter) -> Rewriter:
    """`fixpoint(bottom_up(rewriter))`, finishing each child first and visiting it only once."""

    def rewrite(term: Term) -> Term | None:
        finished: dict[int, Term] = {}

        def visit(node: Term) -> Term | None:
            if id(node) in finished:
                return None
            result = repeat(step, node)
            finished[id(result or node)] = result or node
            return result

        step = first(children(visit), rewriter)
        with running():
            return visit(term)

    return rewrite
