"""The subspace of `within=`: its projector, and the labels that it leaves to modes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import mul
from typing import Any, TypeAlias

from flint import fmpq

from rewrite.algebra.bases.basis_algebras import BasisAlgebra, Local, plain_mode
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.loci.locus import labels_on, point_of
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.states.basis_states import by_name, label

Point: TypeAlias = dict[Variable, fmpq]
States: TypeAlias = list[tuple[Point, Coefficient]]
"""Labels of some modes within a projector, each with what the projector then asks of the rest."""

_MOST_STATES = 1 << 14


def projector_of(within: Any, parts: Sequence[Operator]) -> Operator:
    """The projector that a user means by an operator, or by a state of the Hamiltonian's modes."""
    zero = Operator.sum(part.with_terms({}) for part in parts)
    if isinstance(within, Mapping):
        return _on_state(within, zero)
    if isinstance(within, list | tuple | set | str):
        raise RewriteError(
            f"within={within!r} must be a projector, or one state such as {{'a': 0}}. "
            "For several states, add up their projectors."
        )
    P = Operator(within)
    if not P.form.terms:
        raise RewriteError("The projector of within= is zero, so there is no state within it.")
    value = by_labels(P)
    states = None if value is None else states_of(value, confined(value))
    if P * P != P if states is None else any(rest * rest != rest for _, rest in states):
        raise RewriteError(
            f"within={P!r} is not a projector, as its square is another operator. "
            "Use sums and products of level or Fock projectors, or a state such as {'a': 0}."
        )
    return P.with_terms(P.form.terms, zero)


def _on_state(state: Mapping[Any, Any], zero: Operator) -> Operator:
    named, known = by_name(state, zero.known_modes)
    point: Point = {}
    for name, given in named.items():
        if name not in known:
            raise RewriteError(
                f"within= names the mode {name!r}, which is not in the Hamiltonian. "
                f"Its modes are {sorted(known)}."
            )
        variables = known[name].variables.values()
        if not variables or not all(v.labels for v in variables):
            raise RewriteError(
                f"{known[name]} has no diagonal variable with a range of labels, so within= "
                "cannot project on a state of it. Leave it out, and use .expect() on the result."
            )
        for variable, x in zip(variables, label(name, known[name], given), strict=True):
            if not x.is_Rational:
                raise RewriteError(
                    f"within= needs a number for the label of {name!r}, not {x}. "
                    "Leave the mode out, and use .expect() on the result."
                )
            point[variable] = fmpq(x.p, x.q)
    return Operator.of({IDENTITY: projector_on(point)}, known)


def on_states(states: Sequence[Mapping[Variable, fmpq]], zero: Operator) -> Operator:
    """The projector on some states, as far as they name the modes of an operator."""
    own = {v for mode in zero.known_modes.values() for v in mode.variables.values()}
    points = dict.fromkeys(frozenset(x for x in state.items() if x[0] in own) for state in states)
    return zero.with_terms({IDENTITY: Coefficient.sum(projector_on(dict(x)) for x in points)})


def projector_on(point: Point) -> Coefficient:
    """The projector on one label for each of some variables."""
    others = point_of({v: x for v, x in point.items() if not v.is_binary})
    binary = (Coefficient.projector(v, x) for v, x in point.items() if v.is_binary)
    return reduce(mul, binary, Coefficient.delta(others) if others.solved else ONE)


def by_labels(P: Operator) -> Coefficient | None:
    """A diagonal operator as a function of labels, unless it takes too many projectors.

    Pauli strings are evaluated level by level. Their normal form has far more, which overlap.
    """
    for word in P.form.terms:
        if not all(map(_eigenvalues, word.syllables)):
            raise RewriteError(
                f"The projector of within= must be diagonal, but has the term {word}. "
                "Use only number operators and level projectors in it."
            )
    found: list[Coefficient] = []
    waiting: list[tuple[Point, Terms]] = [({}, P.form.terms)]
    while waiting and len(found) <= _MOST_STATES:
        point, terms = waiting.pop()
        if terms.keys() == {IDENTITY}:
            found.append(projector_on(point) * terms[IDENTITY])
            continue
        # The shortest string is the first to become a number, and so to rule levels out.
        based = min(filter(None, (word.syllables for word in terms)), key=len)[0].mode
        (variable,) = plain_mode(based).variables.values()
        for level in variable.labels or ():
            if there := _on_level(terms, based, int(level.p)):
                waiting.append((point | {variable: level}, there))
    return None if waiting else Coefficient.sum(found)


def _on_level(terms: Terms, based: Mode, level: int) -> Terms:
    total = Accumulator()
    for word, value in terms.items():
        factors = (_eigenvalues(x).get(level, ZERO) for x in word.syllables if x.mode is based)
        rest = Word(tuple(x for x in word.syllables if x.mode is not based))
        total.add(rest, reduce(mul, factors, value))
    return total.result()


def _eigenvalues(syllable: Syllable) -> Local:
    """The value of a letter such as σz on each level. Nothing, if the letter is not diagonal."""
    algebra = syllable.mode.algebra
    local = algebra.to_plain[syllable.letters[0]] if isinstance(algebra, BasisAlgebra) else {}
    return local if all(isinstance(level, int) for level in local) else {}


def confined(P: Coefficient) -> list[Mode]:
    """The modes on which a projector depends, and to which it leaves finitely many labels."""
    modes = sorted({variable.owner for variable in P.variables}, key=lambda mode: mode.name)
    return [x for x in modes if all(_labels(P, v) is not None for v in x.variables.values())]


def _labels(P: Coefficient, variable: Variable) -> list[fmpq] | None:
    found: set[fmpq] = set()
    for locus in P.pieces:
        if variable in locus.points:
            found.add(locus.points[variable])
            continue
        labels = (labels_on(locus, ()) or {}).get(variable, variable.labels)
        if labels is None or labels.size is None:
            return None
        found.update(labels)
    return sorted(found)


def states_of(P: Coefficient, modes: Sequence[Mode]) -> States | None:
    """The states of some confined modes within a projector, unless they are too many."""
    found: States = []
    variables = [v for mode in modes for v in mode.variables.values()]
    choices = [_labels(P, v) or [] for v in variables]
    waiting: States = [({}, P)]
    while waiting and len(found) <= _MOST_STATES:
        point, rest = waiting.pop()
        if len(point) < len(variables):
            v = variables[len(point)]
            branches = ((x, at({v: x})(rest)) for x in reversed(choices[len(point)]))
            waiting += [(point | {v: x}, there) for x, there in branches if there]
        elif rest := reduced(rest):
            found.append((point, rest))
    return None if waiting else found
