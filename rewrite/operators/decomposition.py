"""An operator as a combination of given ones, by Gaussian elimination on their coefficients."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain, count, islice, starmap
from math import prod
from typing import Any, NamedTuple, NoReturn, TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import merge
from rewrite.algebra.twins.arithmetic import aligned
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.loci.locus import MOST_LABELS, Box, labels_in
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.operators.normal_form import NormalForm
from rewrite.states.matrix_elements import require_defined
from rewrite.states.partial_elements import PartialElement
from rewrite.states.subspaces import Subspace

_Vector: TypeAlias = dict[tuple[Any, ...], Coefficient]
"""Coefficients that are not zero, by a word and perhaps a bra and a ket."""
_MOST_STATES_SHOWN = 64


class _Pivot(NamedTuple):
    """A combination of the operators that is 1 at a key and labels, where later ones are 0."""

    key: tuple[Any, ...]
    labels: dict[Variable, fmpq]
    vector: _Vector
    weights: list[Coefficient]


def decompose(operator: NormalForm, given: Any, within: Any) -> list[sp.Expr]:
    """The scalars c with P operator P = Σ c P B P."""
    if isinstance(given, str | Mapping | set | frozenset) or not isinstance(given, Iterable):
        raise RewriteError(f"decompose takes a list of operators, such as [1, sz], not {given!r}.")
    Bs = list(map(NormalForm, given))
    together = operator._with({})
    for B in Bs:
        together = together._with({}, B)
    P = _projector(within, together)
    merge(together._modes, P._modes)  # One name must not stand for two modes.
    space = Subspace.of(P._terms) if P and P.modes else None
    if space:
        rows = operator._on_bras(space.labels)
        target, *vectors = (space.blocks(x._terms) for x in (rows, *Bs))
    else:
        if not P or P.dag() != P or P * P != P:
            raise RewriteError(
                f"within={P!r} is not a projector on some states. It must have P² = P = P† ≠ 0."
            )
        sums = aligned([(x if within is None else P * x * P)._terms for x in (operator, *Bs)])
        target, *vectors = ({(word,): value for word, value in x.items()} for x in sums)
    pivots: list[_Pivot] = []
    for k, vector in enumerate(vectors):
        rest, weights = _eliminated(vector, pivots, len(Bs))
        if not rest:
            _refuse_dependent(Bs, k, weights, within)
        key, labels, value = _nonzero_entry(rest)
        scale = inverse(value)
        own = [reduced(scale * (ONE if j == k else -x)) for j, x in enumerate(weights)]
        pivots.append(_Pivot(key, labels, _plus({}, scale, rest), own))
    rest, weights = _eliminated(target, pivots, len(Bs))
    scalars = list(map(to_sympy, weights))
    require_defined(sp.Tuple(*scalars), "A coefficient")
    if rest:
        left = operator - operator.sum(c * B for c, B in zip(scalars, Bs, strict=True))
        _refuse_remainder(left, P, space, next(iter(rest)))
    return scalars


def _projector(within: Any, operator: NormalForm) -> NormalForm:
    if not isinstance(within, Mapping):
        return NormalForm(1 if within is None else within)
    state = PartialElement(operator._modes, within, within)
    labels = {}
    for name, label in state.bra.items():
        variables = state.known[name].variables.values()
        if not variables or not all(x.is_Rational for x in label):
            raise RewriteError(f"within= needs a numbered state of {name!r}, not {label[0]}.")
        labels |= {v: fmpq(x.p, x.q) for v, x in zip(variables, label, strict=True)}
    value = prod(starmap(Coefficient.projector, labels.items()), start=ONE)
    return NormalForm._of({IDENTITY: value}, state.known)


def _plus(vector: _Vector, factor: Coefficient, other: _Vector) -> _Vector:
    """vector + factor · other."""
    changed = {k: reduced(vector.get(k, ZERO) + factor * x, k[0].box) for k, x in other.items()}
    return {key: value for key, value in (vector | changed).items() if value}


def _eliminated(
    vector: _Vector, pivots: list[_Pivot], size: int
) -> tuple[_Vector, list[Coefficient]]:
    """What the pivots leave of a vector, and the weights of the operators in what they take."""
    weights = [ZERO] * size
    for pivot in pivots:
        if factor := _at(vector.get(pivot.key, ZERO), pivot.labels):
            vector = _plus(vector, -factor, pivot.vector)
            weights = [reduced(x + factor * y) for x, y in zip(weights, pivot.weights, strict=True)]
    return vector, weights


def _at(value: Coefficient, labels: dict[Variable, fmpq]) -> Coefficient:
    """The value on one bra."""
    return reduced(at({v: labels[v] for v in value.variables})(value)) if value.variables else value


class _Bra(dict[Variable, fmpq]):
    """Labels, with the first one in a box for each variable that is not given."""

    def __init__(self, box: Box) -> None:
        self._box = box

    def __missing__(self, variable: Variable) -> fmpq:
        labels = labels_in(self._box, variable)
        return labels.origin if labels else fmpq(1)


def _nonzero_entry(vector: _Vector) -> tuple[tuple[Any, ...], _Bra, Coefficient]:
    """A key and labels at which a vector is not zero, and its value there."""
    key, value = min(vector.items(), key=lambda entry: entry[1].size)
    box = key[0].box
    bra = _Bra(box)
    while value.variables:
        variable = min(value.variables, key=atom_key)
        labels = labels_in(box, variable)
        points = [x.points[variable] for x in value.pieces if variable in x.points]
        candidates = chain(points, labels or map(fmpq, count(1)))
        for label in islice(candidates, MOST_LABELS):
            if (not labels or label in labels) and (
                x := reduced(at({variable: label})(value), box)
            ):
                bra[variable], value = label, x
                break
        else:
            raise RewriteError(
                f"No state was found on which {to_sympy(value)} is not zero. Give within=."
            )
    return key, bra, value


def _refuse_dependent(
    Bs: list[NormalForm], k: int, weights: list[Coefficient], within: Any
) -> NoReturn:
    others = " + ".join(f"({to_sympy(x)})·B[{j}]" for j, x in enumerate(weights) if x)
    raise RewriteError(
        f"The operators are linearly dependent{'' if within is None else ' within the subspace'}: "
        f"B[{k}] = {Bs[k]!r} equals {others or 0}. Leave it out."
    )


def _refuse_remainder(
    left: NormalForm, P: NormalForm, space: Subspace | None, key: tuple[Any, ...]
) -> NoReturn:
    if space and (space.size > _MOST_STATES_SHOWN or left._pending):
        bra, ket = map(space.named, key[1:])
        element = PartialElement(left._with({}, P)._modes, bra, ket, list(bra))
        value = left._with_terms(element(left._on_bras(element.rows)._terms))
        shown = f"whose element between {bra} and {ket} is {value!r}"
    else:
        shown = repr(P * left * P)
    raise RewriteError(
        f"The operators leave a remainder, {shown}. Add to the list what they do not span."
    )
