"""A problem in x and p, taken to the ladder operators of H0, where the series is far shorter.

A mode qualifies if the rules show that two of its letters have a scalar commutator, and that H0
turns them into each other at a scalar frequency. Two combinations of them then obey the rules of a
boson. They need not be adjoints of each other, as no series asks for that. The frequency may be a
square root only if it is the problem's only one, for then the root cancels term by term.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, ZERO
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT
from rewrite.constructors import boson
from rewrite.operators.closure.amplitudes import Shape, letters_of, mapped, shapes_of
from rewrite.operators.closure.minimal_polynomial import combination
from rewrite.operators.closure.polynomial_roots import roots
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.perturbation.series.problem import Problem, Statement

_Images = dict[Shape, Operator]


def in_ladder_operators(
    problem: Problem,
) -> tuple[Statement, Callable[[Operator], Operator]] | None:
    """The statement with bosons for its oscillators, if it has any, and the way back."""
    statement, zero, there, back = problem.statement, problem.zero, _Images(), _Images()
    letters = letters_of(statement.parts)
    for name, mode in zero.known_modes.items():
        own = sorted((x for x in letters if mode in x.modes), key=str)
        if len(own) == 2 and not mode.variables and f"{name}_" not in zero.known_modes:
            for shape, image, is_back in _ladder(problem, own, letters):
                (back if is_back else there)[shape] = image
    if not there:
        return None
    inner = replace(
        statement, parts=tuple(_replaced(x, there) for x in statement.parts), within=None
    )
    return inner, lambda X: zero.with_terms(_replaced(X, back).form.words)


def _replaced(operator: Operator, images: _Images) -> Operator:
    moved = frozenset(mode.name for shape in images for mode in shape.word.modes)
    return mapped(operator, moved, lambda x: images[x] if x in images else x.operator(operator))


def _ladder(
    problem: Problem, own: list[Word], letters: set[Word]
) -> Iterator[tuple[Shape, Operator, bool]]:
    """The images of two letters, and those of a, a† and N, if they are an oscillator."""
    H0 = problem.zero + problem.H(0)
    u, v, *others = (H0.with_terms({x: ONE}) for x in (*own, *letters.difference(own)))
    bracket, turned = commutator(u, v), commutator(H0, u)
    if (
        bracket.modes
        or not bracket
        or turned.form.words.keys() - set(own)
        or turned.modes != u.modes
    ):
        return
    if own[1] not in turned.form.words or any(commutator(x, y) for x in (u, v) for y in others):
        return
    twice = commutator(H0, turned)
    if twice.form.words.keys() != {own[0]}:
        return
    square = twice.form.words[own[0]]
    omega, _ = roots([-square, ZERO, ONE])
    is_alone = len(problem.zero.known_modes) == 1 and problem.statement.time is None
    if omega.variables or (omega.atoms - square.atoms - {IMAGINARY_UNIT} and not is_alone):
        return
    lower, upper = (turned + combination([x], [u]) for x in (-omega, omega))
    upper /= commutator(lower, upper)
    a = boson(f"{u.modes[0]}_")
    if commutator(a, a.dag()) != 1 or len(shapes_of(a.dag() * a, frozenset(a.modes))) != 1:
        return  # The rule file of the boson has been edited.
    for word, letter in zip(own, (u, v), strict=True):
        yield (
            Shape(word),
            commutator(letter, upper) * a + commutator(lower, letter) * a.dag(),
            False,
        )
    for x, image in ((a, lower), (a.dag(), upper), (a.dag() * a, upper * lower)):
        (shape,) = shapes_of(x, frozenset(a.modes))
        yield shape, image, True
