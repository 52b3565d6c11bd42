"""Linear relations among operators with indices, on all rings that are long enough."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.constructors import boson
from rewrite.errors import RewriteError
from rewrite.forms.conditions import Conditions
from rewrite.operators.by_form import answers, on_terms
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import Assembly, in_clusters, indexed
from rewrite.sums.families import require_projector
from rewrite.sums.in_clusters import InClusters
from rewrite.sums.indexing.addresses import calls_of
from rewrite.sums.indexing.index_forms import Index, IndexForm, dummy_number
from rewrite.sums.indexing.labelling import shown_indices
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move

Vector = dict[tuple[Word, Hashable], Coefficient]


def coordinates(operators: Sequence[Operator]) -> tuple[list[Vector], Conditions]:
    """Vectors with the operators' linear relations over the scalars, and the rings that have those.

    A key is a word, with its shape and its functions of summed indices.
    """
    least, vectors = Assembly(*operators).shortest, list[Vector]()
    exact = [in_clusters(x).exact for x in operators]
    for clusters in exact:
        vectors.append({})
        for shape, word, value in ((k, *x) for k, t in clusters.items() for x in t.items()):
            if any(
                _is_summed(x) for factor in denominators(value) for x in factor.polynomial.atoms
            ):
                raise RewriteError(
                    "A denominator depends on a summed index, so linear relations cannot be "
                    "decided. Write the sums out with .subs({L: n}).doit()."
                )
            vectors[-1] |= {(word, (shape, m)): x for m, x in value.split(_is_summed).items()}
    least.include(_apart({shape for clusters in exact for shape in clusters}))
    return vectors, Conditions(least=frozenset(least.items()))


def _is_summed(atom: Atom) -> bool:
    return any(dummy_number(index) >= 0 for call in calls_of(atom) for index in call.indices)


def _apart(shapes: set[Shape]) -> Shortest:
    """Rings with room for each part of any shape, and for as much again between the parts."""
    least = Shortest()
    forms = {shape: [form for x in shape.addresses for form in x.forms] for shape in shapes}
    for size in {form.size for own in forms.values() for form in own} - {None}:
        pinned, groups = set[IndexForm](), []
        for shape, own in forms.items():
            here = [x for x in own if x.size in {size, None}]
            groups.append([x for x in here if any(i in shape.summed for i, _ in x.multiples)])
            pinned.update(x for x in here if x not in groups[-1])
        offsets = [[x.constant for x in group] for group in (*groups, pinned) if group]
        summed = max(len({x.multiples for x in group}) for group in groups)
        parts = summed + len({x.multiples for x in pinned})
        least.separate(size, parts * (2 * max(max(x) - min(x) for x in offsets) + 1) - 1)
    return least


@answers(Operator.decompose, InClusters)
def decompose(operator: Operator, operators: Iterable[Any], within: Any = None) -> list[sp.Expr]:
    """The scalars c with P operator P = Σ c_k P B_k P on all rings that are long enough."""
    if not isinstance(operators, list | tuple):
        raise RewriteError(f"decompose takes a list of operators, not {operators!r}.")
    everything = [operator, *map(Operator, operators)]
    if within is not None and all(in_clusters(x).plain is not None for x in everything):
        target, *basis = (x.doit() for x in everything)
    else:
        if isinstance(within, Mapping):
            everything, within = [indexed(x).expect(within) for x in everything], None
        elif within is not None and in_clusters(Operator(within)).families:
            P = require_projector(Operator(within))
            everything, within = [P * x * P for x in everything], None
        target, *basis = _with_markers(everything)
    scalars: list[sp.Expr] = on_terms(Operator.decompose)(target, basis, within)
    free = set().union(*(in_clusters(x).free for x in everything))
    if stray := sorted({i for c in scalars for i in c.atoms(Index)} - free, key=str):
        raise RewriteError(
            f"The coefficients {scalars} depend on the summed index {stray[0]}. Ask for the "
            ".coefficient() of one summand, with free indices."
        )
    return scalars


def _with_markers(operators: list[Operator]) -> list[Operator]:
    """Ordinary operators with the same linear relations: each shape is a power of one more mode."""
    source, forms = Assembly(*operators), list(map(in_clusters, operators))
    free = set().union(*(form.free for form in forms))
    powers: dict[Shape, int] = {Shape(): 0}

    def marked(form: InClusters, shape: Shape) -> Operator:
        change = move(shown_indices(shape, source.summed, free), shape.addresses)
        summand = source.summand(change.terms(form.exact[shape], Shortest()))
        return boson("Σ") ** powers.setdefault(shape, len(powers)) * summand

    return [Operator.sum(marked(form, shape) for shape in form.exact) for form in forms]
