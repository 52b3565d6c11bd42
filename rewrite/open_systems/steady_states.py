"""What L0 does to one damped part: which states stay, and in which basis that is plain.

All is said of the adjoint A = L0†, whose rows are the states. A part is solved when each of its
modes has some labels such that A leads out of no row that has them. A mixed steady state becomes
such a row, and the trace its column, by e^(−G) A e^G for two nilpotent generators G.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import combinations_with_replacement, count, product
from math import prod
from typing import NamedTuple, NoReturn

import sympy as sp
from flint import fmpq

from rewrite import linear
from rewrite.algebra.modes import Mode
from rewrite.algebra.normal_order import canonical_pair
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.loci.locus import labels_in
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.engine.term_trees import run_of
from rewrite.errors import RewriteError
from rewrite.open_systems.copies import mirrored, on_identity, other_variable
from rewrite.open_systems.lindblad_form import sign_of
from rewrite.operators.closure.minimal_polynomial import combination, joined
from rewrite.operators.commutators import commutator
from rewrite.operators.from_terms import on_mode, scalar
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import check_limit
from rewrite.sums.assembly import ordinary

Labels = Mapping[Variable, Sequence[fmpq]]
"""The labels that stay, for the variables of both copies."""


class Part(NamedTuple):
    """The solution of a part, with the generators of its change of basis if it needs one."""

    labels: Labels
    generators: tuple[Operator, ...] = ()


def rows(X: Operator, labels: Labels) -> Operator:
    """X on the rows that have some labels. A variable with only one is no longer in it.

    Where a word leaves a mode alone, its coefficient keeps its values on the levels that decay.
    These then stand for a level that nothing couples to, and so fix what the block alone would
    leave open: how an energy or a dephasing is divided among the levels that stay.
    """
    terms = {}
    for word, value in X.form.words.items():
        part = value
        for variable in (v for x in word.syllables for v in x.images if v in labels):
            reached = labels_in(word.box, variable)
            assert reached is not None
            inside = [x for x in labels[variable] if x in reached]
            if not inside or (len(labels[variable]) > 1 and len(inside) != reached.size):
                part *= projector({variable: inside})
        if single := {v: labels[v][0] for v in part.variables if len(labels.get(v, ())) == 1}:
            part = at(single)(part)
        if part is value or (part := reduced(word.pin(part), word.box)):
            terms[word] = part
    return X.with_terms(terms)


def ends_on(word: Word, labels: Labels) -> bool:
    """Whether a word leads from some of the labels to some of them."""
    moves = ((v, image) for x in word.syllables for v, image in x.images.items() if v in labels)
    return all(
        any(at({v: x})(image).as_number() == y for x in labels[v] for y in labels[v])
        for v, image in moves
    )


def projector(labels: Labels) -> Coefficient:
    """The projector on the rows that have some labels."""
    sums = (Coefficient.sum(Coefficient.projector(v, x) for x in own) for v, own in labels.items())
    return prod(sums, start=ONE)


def solved_part(A: Operator, modes: Sequence[Mode]) -> Part:
    """The solution for some modes, on which alone A acts."""
    variables = [v for mode in modes for v in mode.variables.values()]
    for mode in modes:
        ranges = [v.labels for v in mode.variables.values()]
        if not ranges or any(not x or x.low is None or x.ends for x in ranges):
            raise RewriteError(
                f"L0 damps {mode}, which has no lowest state with a number as its label. Write "
                "the fast part in bosons, fermions, levels, or a spin whose j is a number."
            )
    lowest = {x: [v.labels.origin] for v in variables if v.labels for x in (v, other_variable(v))}
    is_bosonic = all(canonical_pair(mode) and not mode.algebra.is_graded for mode in modes)
    if is_bosonic and rows(A, lowest):
        return _gaussian(A, modes, lowest)
    return _finite(A, modes, lowest)


def _refuse(modes: Sequence[Mode], fault: str, remedy: str) -> NoReturn:
    names = " and ".join(repr(mode.name) for mode in modes)
    raise RewriteError(f"L0 {fault.format(names)}. {remedy}")


def _refuse_gain(modes: Sequence[Mode]) -> NoReturn:
    _refuse(
        modes,
        "does not damp {}: its gain is at least as large as its loss, so there is no steady state",
        "Add more loss, or move the gain into L1.",
    )


def _refuse_many(modes: Sequence[Mode]) -> NoReturn:
    _refuse(
        modes,
        "has no single steady state of {}, and what it leaves is no set of levels that it does "
        "not damp at all",
        "Add a decay, move dephasing into L1, or choose levels among which are the dark states.",
    )


def _refuse_infinite(modes: Sequence[Mode]) -> NoReturn:
    _refuse(
        modes,
        "has a steady state of {} that is neither Gaussian nor on finitely many states",
        "Move the drive, the heating or the non-linear term into L1, or cut the mode off with "
        "transitions().",
    )


def _gaussian(A: Operator, modes: Sequence[Mode], vacuum: Labels) -> Part:
    """The trace is exp(Σ a† ã†) on the vacuum, and the steady state the exponential of a form."""
    lowering = [on_mode(mode, pair.down) for mode in modes if (pair := canonical_pair(mode))]
    trace = Operator.sum(a * mirrored(a) for a in lowering).dag()
    A = in_basis(A, trace)
    letters = [*lowering, *map(mirrored, lowering)]
    forms = [*letters, *(x * y for x, y in combinations_with_replacement(letters, 2))]
    images = [rows(commutator(x, A), vacuum).form.words for x in forms]
    words = [next(iter(x.form.words)) for x in letters]
    drift = sp.Matrix([[to_sympy(x.get(w, ZERO)) for w in words] for x in images[: len(words)]])
    if _is_unstable(drift.charpoly().all_coeffs()):
        _refuse_gain(modes)
    (weights,) = linear.within(images, [rows(A, vacuum).form.words])
    if weights is None:
        _refuse_infinite(modes)
    if linear.relations(images):
        _refuse_many(modes)
    steady = combination(weights.values(), [forms[k] for k in weights])
    if rows(in_basis(A, steady), vacuum):
        _refuse_infinite(modes)
    return Part(vacuum, (trace, steady))


def _is_unstable(polynomial: Sequence[sp.Expr]) -> bool:
    """Whether a root is known to have a real part from 0 up, by Hurwitz's criterion."""
    c, n = [sp.expand(x) for x in polynomial], len(polynomial) - 1
    hurwitz = sp.Matrix(n, n, lambda i, j: c[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    minors = (hurwitz[:k, :k].det() for k in range(2, n) if not hurwitz.free_symbols)
    return any(sp.factor(x).is_nonpositive for x in (*c, *minors))


def in_basis(X: Operator, G: Operator) -> Operator:
    """e^(−G) X e^G, for a G whose commutators with X end."""
    terms = [X]
    while len((X := commutator(X, G) / len(terms)).form):
        terms.append(X)
        if len(terms) > _MOST_COMMUTATORS:
            raise RewriteError(
                "A boson whose steady state is not the vacuum must enter as a polynomial in a and "
                "a†. Expand functions of its occupation with .series() first."
            )
    return Operator.sum(terms)


_MOST_COMMUTATORS = 24


def _finite(A: Operator, modes: Sequence[Mode], lowest: Labels) -> Part:
    """The kernel of A on the rows that the lowest populations lead to. A word is a row."""
    populations = [_row(u * mirrored(u)) for u in _low_states(modes, lowest)]
    images = _reached(A, populations, modes, lowest)
    for word, image in images.items():
        rate = scalar(image.get(word, ZERO))
        if (real := rate + rate.dag()) and sign_of(real) == 1:
            _refuse_gain(modes)
    words = list(images)
    kernel = [
        {words[j]: -c for j, c in weights.items()} | {words[k]: ONE}
        for k, weights in linear.relations(list(images.values())).items()
    ]
    support = {_kets(word, lowest) for state in kernel for word in state}
    labels = {v: sorted({x[k] for x in support}) for k, v in enumerate(lowest)}
    is_block = len(support) == 1 or len(kernel) > 1
    if not is_block and all(v.is_finite for v in lowest):
        return _mixed(kernel[0], populations, lowest)
    if not is_block:
        _refuse_infinite(modes)
    diagonal = [x for x in support if x[::2] == x[1::2]]
    if len(diagonal) ** 2 != prod(map(len, labels.values())) or any(
        len(own) > 1 for v, own in labels.items() if not v.is_finite
    ):
        _refuse_many(modes)
    block = [
        word for word in words if all(map(list.__contains__, labels.values(), _kets(word, lowest)))
    ]
    if any(not images[word].keys() <= {*block} for word in block):
        _refuse_many(modes)
    return Part(labels)


def _row(X: Operator) -> Word:
    (word,) = X.form.words
    return word


def _low_states(modes: Sequence[Mode], lowest: Labels) -> Iterator[Operator]:
    """A word for each state with any finite labels, and at most one quantum elsewhere."""
    choices = []
    for mode in modes:
        is_finite = all(v.is_finite for v in mode.variables.values())
        found, letters = [IDENTITY], [on_mode(mode, x) for x in mode.algebra.letters]
        for word in found if is_finite else [IDENTITY]:
            images = (rows(ordinary({word: ONE}) * x, lowest).form.words for x in letters)
            found += dict.fromkeys(w for image in images for w in image if w not in found)
        choices.append([(ordinary({w: ONE}), not is_finite and w is not IDENTITY) for w in found])
    for choice in product(*choices):
        if sum(is_quantum for _, is_quantum in choice) <= 1:
            yield prod((u for u, _ in choice), start=Operator(1))


def _reached(
    A: Operator, starts: Sequence[Word], modes: Sequence[Mode], lowest: Labels
) -> dict[Word, Mapping[Word, Coefficient]]:
    """The image of each row. The most quanta come first, so that an endless rise shows at once."""

    def quanta(syllable: Syllable) -> int:
        is_finite = all(v.is_finite for v in syllable.images)
        return 0 if is_finite else sum(run_of(x)[1] for x in syllable.letters)

    most = 4 * sum(v.labels.size or 1 for v in lowest if v.labels)
    images, serial = dict[Word, Mapping[Word, Coefficient]](), count()
    waiting = [(0, next(serial), word) for word in starts]
    while waiting:
        minus_quanta, _, word = heappop(waiting)
        if -minus_quanta > most:
            _refuse_infinite(modes)
        if word not in images:
            check_limit("dimension", len(images), "The number of elements of the fast part's ρ")
            images[word] = rows(rows(A.with_terms({word: ONE}), lowest) * A, lowest).form.words
            for w in images[word]:
                heappush(waiting, (-sum(map(quanta, w.syllables)), next(serial), w))
    return images


def _kets(word: Word, lowest: Labels) -> tuple[fmpq, ...]:
    """The labels to which a word leads from the lowest ones."""
    start = at({v: x for v, (x,) in lowest.items()})
    return tuple(start(word.shift(Coefficient.of(v))).as_number() or fmpq(0) for v in lowest)


def _mixed(steady: Mapping[Word, Coefficient], populations: Sequence[Word], lowest: Labels) -> Part:
    """Each generator has one row or one column, and so its square is zero."""
    P = scalar(projector(lowest))

    def element(X: Operator) -> Operator:
        return scalar(rows(X, lowest).form.words.get(IDENTITY, ZERO))

    words = [ordinary({word: ONE}) for word in populations if word is not IDENTITY]
    trace = Operator.sum(element(on_identity(w)) / element(w * w.dag()) * w.dag() for w in words)
    state = ordinary(steady)
    state = joined(state / element(on_identity(state)))
    return Part(lowest, (trace * P, P * (element(state) - state)))
