"""The subspace of `within=`: its projector, and the labels that it leaves to modes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import mul
from typing import Any, TypeAlias

from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.loci.locus import labels_on, point_of
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.states.basis_states import by_name, label

Point: TypeAlias = dict[Variable, fmpq]


def projector_of(within: Any, parts: Sequence[Operator]) -> Operator:
    """The projector that a user means by an operator, or by a state of the Hamiltonian's modes."""
    zero = Operator.sum(part._with({}) for part in parts)
    if isinstance(within, Mapping):
        return _on_state(within, zero)
    if isinstance(within, list | tuple | set | str):
        raise RewriteError(
            f"within={within!r} must be a projector, or one state such as {{'a': 0}}. "
            "For several states, add up their projectors."
        )
    P = Operator(within)
    if not P._diagonal("The projector of within="):
        raise RewriteError("The projector of within= is zero, so there is no state within it.")
    if P * P != P:
        raise RewriteError(
            f"within={P!r} is not a projector, as its square is another operator. "
            "Use sums and products of level or Fock projectors, or a state such as {'a': 0}."
        )
    return P + zero


def _on_state(state: Mapping[Any, Any], zero: Operator) -> Operator:
    named, known = by_name(state, zero._modes)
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
    return Operator._of({IDENTITY: projector_on(point)}, known)


def projector_on(point: Point) -> Coefficient:
    """The projector on one label for each of some variables."""
    others = point_of({v: x for v, x in point.items() if not v.is_binary})
    binary = (Coefficient.projector(v, x) for v, x in point.items() if v.is_binary)
    return reduce(mul, binary, Coefficient.delta(others) if others.solved else ONE)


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


def points(P: Coefficient, modes: Sequence[Mode]) -> Iterator[tuple[Point, Coefficient]]:
    """The labels of confined modes within a projector, each with what it then asks of the rest."""
    variables = [v for mode in modes for v in mode.variables.values()]
    choices = [_labels(P, v) or [] for v in variables]
    waiting: list[tuple[Point, Coefficient]] = [({}, P)]
    while waiting:
        point, rest = waiting.pop()
        if len(point) < len(variables):
            v = variables[len(point)]
            branches = ((x, at({v: x})(rest)) for x in reversed(choices[len(point)]))
            waiting += [(point | {v: x}, there) for x, there in branches if there]
        elif rest := reduced(rest):
            yield point, rest
