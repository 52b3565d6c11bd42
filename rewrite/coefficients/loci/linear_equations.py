"""Linear equations over labels: whether they have a solution, and how far a variable ranges."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from math import lcm
from typing import Any, TypeAlias, TypeVar

from flint import fmpq, fmpz_mat

from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import Labels

F = TypeVar("F")
Form: TypeAlias = dict[Variable | None, fmpq]
"""A linear form: the non-zero coefficient of each variable, and the constant under None."""


def combine(terms: Iterable[tuple[fmpq, Form]]) -> Form:
    """A linear combination of forms."""
    total: Form = {}
    for weight, form in terms:
        for x, c in form.items():
            total[x] = total[x] + weight * c if x in total else weight * c
    return {x: c for x, c in total.items() if c}


def misses_the_lattice(form: Form) -> bool:
    """Whether a form is non-zero at every whole number of steps from the origins."""
    value, spacing = form.get(None, fmpq(0)), fmpq(0)
    for variable, slope in form.items():
        if variable is not None and variable.labels is not None:
            value += slope * variable.labels.origin
            spacing = spacing.gcd(slope * variable.labels.step)
    return bool((value / spacing).q != 1)


def has_integer_solution(
    solved: Mapping[Variable, Form], ranges: Mapping[Variable, Labels]
) -> bool:
    """Whether the equations hold at some whole number of steps from each origin."""
    rows = []
    for pivot, form in solved.items():
        equation = {**form, pivot: fmpq(-1)}
        row = [equation.get(x, 0) * labels.step for x, labels in ranges.items()]
        row.append(sum((c * ranges[x].origin if x else c for x, c in equation.items()), fmpq(0)))
        scale = lcm(*(int(c.q) for c in row))
        rows.append([int((c * scale).p) for c in row])
    # The constants lie in the lattice of the columns if adding them leaves its Hermite form alone.
    *columns, constants = map(list, zip(*rows, strict=True))
    return bool(
        fmpz_mat([*columns, constants]).hnf() == fmpz_mat([*columns, [0] * len(rows)]).hnf()
    )


def eliminated(bounds: list[tuple[Any, F]], add: Callable[[Any], F]) -> list[F]:
    """What forms ≥ 0 imply without one unknown, by Fourier–Motzkin elimination.

    Each form comes with its slope in the unknown, and `add` makes a linear combination.
    """
    above, below = [x for x in bounds if x[0] > 0], [x for x in bounds if x[0] < 0]
    implied = [add(((-b, f), (a, g))) for a, f in above for b, g in below]
    return [form for slope, form in bounds if not slope] + implied


def extent(
    variable: Variable, solved: Mapping[Variable, Form], ranges: Mapping[Variable, Labels]
) -> Labels:
    """The labels of a variable within its real bounds."""
    one = fmpq(1)
    nonnegative: list[Form] = []
    for x, labels in ranges.items():
        form = solved.get(x, {x: one})
        for sign, bound in ((one, labels.low), (-one, labels.high)):
            if bound is not None:
                nonnegative.append(combine([(sign, form), (-sign * bound, {None: one})]))
    if variable in solved:
        tie = {**solved[variable], variable: -one}
        nonnegative += [tie, combine([(-one, tie)])]
    for x in ranges.keys() - {variable}:
        nonnegative = eliminated([(form.get(x, 0), form) for form in nonnegative], combine)
    labels = ranges[variable]
    for form in nonnegative:
        slope, constant = form.get(variable, fmpq(0)), form.get(None, fmpq(0))
        if slope:
            bound = -constant / slope
            labels = labels.between(bound, None) if slope > 0 else labels.between(None, bound)
        elif constant < 0:
            return labels.between(one, -one)
    return labels
