"""The relations that the images of generators must keep, each with what they leave of it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, combinations, product
from math import prod
from typing import NamedTuple

from flint import fmpq

from rewrite import linear
from rewrite.algebra.bases.basis_algebras import plain_mode
from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.rule_instances import Presentation
from rewrite.algebra.words import exchange_factor
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.engine.term_trees import Scalar, Term, add
from rewrite.errors import RewriteError
from rewrite.operators.normal_form import NormalForm
from rewrite.operators.replacement.images import (
    Images,
    product_in_order,
    word_operator,
)
from rewrite.operators.replacement.mode_images import (
    ModeImages,
    NoImageError,
    Pair,
    diagonal_terms,
)
from rewrite.runtime.caching import Memo

_ROUNDOFF = fmpq(1, 10**13)


class Breach(NamedTuple):
    """A relation that fails, and its left side minus its right side in the images."""

    relation: str
    defect: NormalForm


def _largest(operator: NormalForm) -> fmpq:
    pieces = (x for value in operator.form.coefficients for x in value.pieces.values())
    fractions = (x for piece in pieces for x in piece.fractions.values())
    return max((abs(c) for x in fractions for c in x.monomials().values()), default=fmpq(0))


def _is_left(defect: NormalForm, *factors: NormalForm) -> bool:
    """Whether a difference is more than floats can leave in a product of the factors."""
    values = defect.form.coefficients
    if defect.conditions.from_floats and all(x.polynomial for x in values):
        return bool(_largest(defect) > _ROUNDOFF * prod(map(_largest, factors)))
    return bool(defect)


@lru_cache(maxsize=64)
def _left_sides(algebra: Algebra) -> list[tuple[str, tuple[Term, ...]]]:
    """The factors on the left of each rule. What holds for N holds for any f(N)."""
    diagonals = [x for v in algebra.variables for x in diagonal_terms(v)]
    return [
        (f"the rule {instance.rule.name!r}", factors)
        for instance in Presentation(algebra).instances
        for factors in product(*(diagonals if isinstance(x, Scalar) else [x] for x in instance.lhs))
    ]


def _is_ladder(images: ModeImages) -> bool:
    """Whether the relations of the variable follow from those of two letters.

    If x y and y x are both linear in N, then x (y x) = (x y) x says how x passes N. Those relations
    are the costly ones: an image on n modes gives N some n² terms.
    """
    if len(images.letters) != 2 or len(images.diagonals) != 1:
        return False
    x, y, N = images.sources.values()
    found = linear.relations([z.form.words for z in (NormalForm(1), N, x * y, y * x)])
    if not all(1 in found.get(k, ()) for k in (2, 3)):
        return False
    return not images.mode.algebra.variables[0].is_finite or not (x * x or y * y)


def breaches_within(images: ModeImages, carried: Images) -> Iterator[Breach]:
    """The relations of one mode that its images break."""
    mode = images.mode

    def paired(value: Term) -> Pair | None:
        try:
            return Pair(source := images.operator(value), carried(source))
        except NoImageError:
            return None

    def breach(name: str, *factors: Pair) -> Iterator[Breach]:
        whole = product_in_order(x.source for x in factors)
        defect = product_in_order((x.image for x in factors), carried.order) - carried(whole)
        if _is_left(defect, *(x.image for x in factors)):
            written = " · ".join(map(_bracketed, factors))
            yield Breach(f"{name} of {mode}, {written} = {whole!r}", defect)

    for source, image in images.given:
        if _is_left(defect := image - (derived := carried(source)), image):
            text = f"the image {derived!r} of {source!r}, which follows from the others"
            yield Breach(text, defect)
    pairs = Memo(paired)
    known = {term: pair for term in images.sources if (pair := pairs[term])}
    for x in known.values() if images.keeps_adjoints else ():
        adjoint = x.dag()
        if adjoint and _is_left(defect := adjoint.image - carried(adjoint.source), x.image):
            yield Breach(f"the adjoint in {mode}, ({x.source!r})† = {adjoint.source!r}", defect)
    if _is_ladder(images):
        pairs[images.diagonals[0]] = None
        known.pop(images.diagonals[0], None)
    for name, terms in _left_sides(mode.algebra):
        if len(factors := [pair for x in terms if (pair := pairs[x])]) == len(terms) > 1:
            yield from breach(name, *factors)
    # Of a rule with very many instances only some were tried, and no rule says what a label is.
    diagonals = [known[x] for x in images.diagonals if x in known]
    for x, y in chain(product(images.seeds, known.values()), product(diagonals, repeat=2)):
        yield from breach("a product", x, y)
    for v in mode.algebra.variables:
        if v.is_finite and not v.is_level and (pair := pairs[diagonal_terms(v)[0]]):
            labels = map(sympy_number, v.labels or ())
            yield from breach("the range", *(Pair(pair.source - k, pair.image - k) for k in labels))


def _bracketed(pair: Pair) -> str:
    text = repr(pair.source)
    return f"({text})" if " " in text else text


def _parities(operator: NormalForm) -> set[bool]:
    form = operator.form
    return {False, True} if form.is_indexed else {word.is_odd for word in form.terms}


def _has_anyons(operator: NormalForm) -> bool:
    return any(mode.algebra.is_anyonic for mode in operator.known_modes.values())


def _exchange(x: NormalForm, y: NormalForm) -> NormalForm:
    """The q in x y = q y x, for operators on different modes."""
    pairs = (product(u.syllables, v.syllables) for u in x.form.terms for v in y.form.terms)
    q, *others = dict.fromkeys(map(exchange_factor, pairs))
    if others:
        raise RewriteError(f"Cannot substitute for {x!r} or {y!r}, whose terms differ in grade.")
    return NormalForm(Scalar(q))


def _staying(operator: NormalForm, carried: Images) -> Iterator[tuple[Mode, Pair]]:
    """What an operator holds of the modes that are not replaced."""
    for x in dict.fromkeys(x for word in operator.form.terms for x in word.syllables):
        if (mode := plain_mode(x.mode)) not in carried.modes:
            yield mode, Pair(letters := word_operator([x]), letters)
    variables = {v for value in operator.form.terms.values() for v in value.variables}
    for v in sorted((v for v in variables if v.owner not in carried.modes), key=str):
        label = NormalForm(add(*(x * (k + 1) for k, x in enumerate(diagonal_terms(v)))))
        yield v.owner, Pair(label, label)


def breaches_between(operator: NormalForm, carried: Images) -> Iterator[Breach]:
    """The pairs of modes whose images no longer commute, or exchange with their factor."""
    entries = [(mode, x) for mode, images in carried.modes.items() for x in images.seeds]
    replaced = len(entries)
    entries += _staying(operator, carried)
    if carried.order < 0 and entries[replaced:]:
        raise RewriteError(
            f"A map that reverses products cannot leave {entries[-1][0]} as it is. Give images on "
            "that mode too, or map only the first of each pair that .split() gives."
        )
    if len({mode for mode, _ in entries}) < 2:
        return
    for _, (source, _) in entries:
        if len(_parities(source)) > 1:
            raise RewriteError(
                f"Cannot substitute for {source!r}, which is neither even nor odd. "
                "Give the image of its odd part."
            )
    # Images on different modes can only fail by their parity.
    on: dict[str, list[int]] = {}
    for k, (_, pair) in enumerate(entries):
        for name in pair.image.modes:
            on.setdefault(name, []).append(k)
    doubtful = {x for sharing in on.values() for x in combinations(sharing, 2)}
    odd = [k for k, (_, x) in enumerate(entries) if any(_parities(x.source) | _parities(x.image))]
    changed = [k for k in odd if _parities(entries[k][1].source) != _parities(entries[k][1].image)]
    changed += [k for k in odd if any(map(_has_anyons, entries[k][1]))]
    doubtful.update((min(x), max(x)) for x in product(changed, odd))
    # The relation of x† with y is the adjoint of that of x with y†.
    adjoints = {j for j, (m, x) in enumerate(entries[:replaced]) if x not in carried.modes[m].given}
    for j, k in sorted(doubtful):
        (mode, x), (other, y) = entries[j], entries[k]
        if j < replaced and mode is not other and (j not in adjoints or k >= replaced):
            q = _exchange(x.source, y.source)
            u, v = (x.image, y.image)[:: carried.order]
            # A commutator skips the pairs of terms that share no mode.
            bracket = [(u, v)] if q == 1 else [(u, v), (-q * v, u)]
            defect = u.products(bracket, are_commutators=q == 1)
            if _is_left(defect, u, v):
                brackets = {NormalForm(1): "[{!r}, {!r}]", NormalForm(-1): "{{{!r}, {!r}}}"}
                form = brackets.get(q, "{0!r} {1!r} − ({2!r}) {1!r} {0!r}")
                text = form.format(x.source, y.source, q)
                stays = f", in which {other.name!r} stays as it is" * (k >= replaced)
                yield Breach(f"the relation {text} = 0{stays}", defect)
