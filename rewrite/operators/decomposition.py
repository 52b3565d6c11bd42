"""An operator as a combination of given ones, and as a sum of products over two sets of modes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from math import prod
from typing import Any, NoReturn

import sympy as sp
from flint import fmpq

from rewrite import linear
from rewrite.algebra.bases.mixed_products import aligned
from rewrite.algebra.modes import merge
from rewrite.algebra.products import Accumulator
from rewrite.algebra.words import IDENTITY, Word, exchange_factor
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at, finite_variables
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.loci.locus import Locus
from rewrite.coefficients.polynomials.atoms import Atom, Variable
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.operators.closure.amplitudes import Shape, shapes_of
from rewrite.operators.closure.minimal_polynomial import combination
from rewrite.operators.normal_form import NormalForm, T
from rewrite.states.basis_states import by_name
from rewrite.states.matrix_elements import require_defined
from rewrite.states.partial_elements import PartialElement
from rewrite.states.subspaces import Subspace

_MOST_STATES_SHOWN = 64


def decompose(operator: NormalForm, given: Any, within: Any) -> list[sp.Expr]:
    """The scalars c with P operator P = Σ c P B P."""
    if isinstance(given, str | Mapping | set | frozenset) or not isinstance(given, Iterable):
        raise RewriteError(f"decompose takes a list of operators, such as [1, sz], not {given!r}.")
    Bs = list(map(NormalForm, given))
    together = operator.with_terms({})
    for B in Bs:
        together = together.with_terms({}, B)
    P = _projector(within, together)
    merge(together.known_modes, P.known_modes)  # One name must not stand for two modes.
    space = Subspace.of(P.form.terms) if P and P.modes else None
    vectors: Sequence[linear.Vector]
    if space:
        rows = operator.between(space.labels, space.labels)
        vectors = [space.blocks(x.form.terms) for x in (*Bs, rows)]
    else:
        if not P or P.dag() != P or P * P != P:
            raise RewriteError(
                f"within={P!r} is not a projector on some states. It must have P² = P = P† ≠ 0."
            )
        vectors = aligned(
            [(x if within is None else P * x * P).form.terms for x in (*Bs, operator)]
        )
    found = linear.relations(vectors, joined=False)
    if (k := min(found, default=len(Bs))) < len(Bs):
        _refuse_dependent(Bs, k, found[k], within)
    weights, key = (found[k], None) if found else linear.nearest(vectors[:-1], vectors[-1])
    scalars = [to_sympy(weights.get(j, ZERO)) for j in range(len(Bs))]
    require_defined(sp.Tuple(*scalars), "A coefficient")
    if not found:
        left = operator - operator.sum(c * B for c, B in zip(scalars, Bs, strict=True))
        _refuse_remainder(left, P, space, key)
    return scalars


def split(operator: T, modes: Iterable[Any]) -> list[tuple[T, T]]:
    """A shortest list of pairs with operator = Σ A B, each A on some modes and each B on others."""
    keys = (x for key in modes for x in (key if isinstance(key, list | tuple) else [key]))
    names = frozenset(name for key in keys for name in by_name({key: 0}, operator.known_modes)[0])
    parts: dict[Shape, Accumulator] = {}
    for shape, amplitude in _separated(operator, names):
        mine, others = (
            tuple(x for x in shape.word.syllables if (x.name in names) == side)
            for side in (True, False)
        )
        factor = exchange_factor((y, x) for y in others for x in mine if y.name < x.name)
        total = parts.setdefault(shape._replace(word=Word(mine)), Accumulator())
        total.add(Word(others), factor * amplitude)
    pairs = [(x.operator(operator), operator.with_terms(y.result())) for x, y in parts.items()]
    # If both the A and the B are independent, no list is shorter.
    return _merged(_merged(pairs))


def _separated(operator: NormalForm, names: frozenset[str]) -> Iterator[tuple[Shape, Coefficient]]:
    """Shapes whose variables are all of the named modes, and amplitudes that have none of those."""
    for shape, amplitude in shapes_of(operator, names).items():
        equations = (Locus({v: form}) for v, form in shape.locus.solved.items())
        factors: tuple[Locus | Factor | Atom, ...] = (
            *equations,
            *shape.below,
            *(atom for atom, _ in shape.above),
        )
        mixed = (
            x.variables for x in factors if any(v.owner.name not in names for v in x.variables)
        )
        if not (tied := frozenset().union(*mixed)):
            yield shape, amplitude
            continue
        value = shape.coefficient
        if not (finite := finite_variables(tied, shape.word.box)):
            raise RewriteError(
                f"{to_sympy(value)} is not known to be a finite sum of products of a function on "
                f"{', '.join(sorted(names))} and one on the other modes. Expand it with .series()."
            )
        v, labels = next(iter(finite.items()))
        cases = Coefficient.sum(Coefficient.projector(v, x) * at({v: x})(value) for x in labels)
        yield from _separated(operator.with_terms({shape.word: cases * amplitude}), names)


def _merged(pairs: list[tuple[T, T]]) -> list[tuple[T, T]]:
    """The pairs (B, A) of the same sum Σ A B, with independent A."""
    dependent = linear.relations(aligned([A.form.terms for A, _ in pairs]))
    merged = []
    for j, (A, B) in enumerate(pairs):
        more = {k: x[j] for k, x in dependent.items() if j in x}
        if j not in dependent:
            merged.append(
                (combination([ONE, *more.values()], [B, *(pairs[k][1] for k in more)]), A)
            )
    return [(B, A) for B, A in merged if B]


def _projector(within: Any, operator: NormalForm) -> NormalForm:
    if not isinstance(within, Mapping):
        return NormalForm(1 if within is None else within)
    state = PartialElement(operator.known_modes, within, within)
    labels: dict[Variable, fmpq] = {}
    for name, label in state.bra.items():
        variables = state.known[name].variables.values()
        if not variables or not all(x.is_Rational for x in label):
            raise RewriteError(f"within= needs a numbered state of {name!r}, not {label[0]}.")
        labels |= {v: fmpq(x.p, x.q) for v, x in zip(variables, label, strict=True)}
    value = prod(starmap(Coefficient.projector, labels.items()), start=ONE)
    return NormalForm.of({IDENTITY: value}, state.known)


def _refuse_dependent(
    Bs: list[NormalForm], k: int, weights: linear.Weights, within: Any
) -> NoReturn:
    others = " + ".join(f"({to_sympy(x)})·B[{j}]" for j, x in weights.items())
    raise RewriteError(
        f"The operators are linearly dependent{'' if within is None else ' within the subspace'}: "
        f"B[{k}] = {Bs[k]!r} equals {others or 0}. Leave it out."
    )


def _refuse_remainder(
    left: NormalForm, P: NormalForm, space: Subspace | None, key: Any
) -> NoReturn:
    if space and (space.size > _MOST_STATES_SHOWN or left.form.is_pending):
        bra, ket = map(space.named, key[1:])
        element = PartialElement(left.with_terms({}, P).known_modes, bra, ket, list(bra))
        value = left.with_terms(element(left.between(*element.choices).form.terms))
        shown = f"whose element between {bra} and {ket} is {value!r}"
    else:
        shown = repr(P * left * P)
    raise RewriteError(
        f"The operators leave a remainder, {shown}. Add to the list what they do not span."
    )
