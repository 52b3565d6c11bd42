"""`Operator.subs`, where keys may be operators as well as parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

import sympy as sp

from rewrite.algebra.bases.basis_algebras import plain_mode
from rewrite.algebra.modes import Mode
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError, warn
from rewrite.operators.normal_form import NormalForm, T, relabelled
from rewrite.operators.parameters import substitute
from rewrite.operators.replacement.homomorphism import Homomorphism
from rewrite.operators.replacement.mode_images import ModeImages, Pair
from rewrite.operators.replacement.relations import Breach, breaches_between, breaches_within
from rewrite.operators.replacement.sectors import conserves, sector, with_diagonal_values
from rewrite.states.basis_states import modes_of


def substituted(operator: T, mapping: Any) -> T:
    """The operator with values for parameters and images for generators, all at once."""
    try:
        given = dict(mapping)
    except (TypeError, ValueError):
        return substitute(operator, mapping)
    keys = [key for key in given if isinstance(key, NormalForm) and key.modes]
    if not keys:
        return substitute(operator, given)
    pairs = [Pair(key, NormalForm(given.pop(key))) for key in keys]
    # A parameter of a replaced algebra, such as the length of a spin, may become an operator.
    central = {
        symbol: NormalForm(given.pop(symbol))
        for symbol in sorted({s for key in keys for s in _mode_of(key).symbols}, key=str)
        if symbol in given and NormalForm(given[symbol]).modes
    }
    if given:
        operator = substitute(operator, given)
        pairs = [
            Pair(substitute(key, given) if key.free_symbols or _mode_of(key).symbols else key, x)
            for key, x in pairs
        ]
    by_mode: dict[Mode, list[Pair]] = {}
    for pair in pairs:
        by_mode.setdefault(mode := _mode_of(pair.source), []).append(pair)
        operator.with_terms({}, NormalForm.of({}, {mode.name: mode}))  # One name is one mode.
    carried = Homomorphism(ModeImages(*entry, operator) for entry in by_mode.items())
    values = _central_values(central, carried, operator)
    _check(operator, carried, values)
    from_floats = (
        any(x.conditions.from_floats for pair in pairs for x in pair)
        or operator.conditions.from_floats
    )
    result = with_diagonal_values(carried(operator), values)
    for value in central.values():
        result = result.with_terms(result.form.terms, value)
    return cast("T", relabelled(result, operator).under(from_floats=from_floats))


def _mode_of(key: NormalForm) -> Mode:
    modes = set(map(plain_mode, modes_of(key.form.terms)))
    if len(modes) != 1:
        raise RewriteError(
            f"Cannot substitute for {key!r}, which is on {len(modes)} modes. Give an image for the "
            "generators of each mode, or replace products with .rewrite()."
        )
    return modes.pop()


def _central_values(
    central: Mapping[sp.Symbol, NormalForm], carried: Homomorphism, operator: NormalForm
) -> dict[sp.Symbol, sp.Expr]:
    staying = {
        x.name for x in map(plain_mode, modes_of(operator.form.terms)) if x not in carried.modes
    }
    for symbol, value in central.items():
        if not staying.isdisjoint(value.modes) or not all(
            conserves(images, value) and all(symbol not in x.free_symbols for _, x in images.given)
            for images in carried.modes.values()
        ):
            raise RewriteError(
                f"{value!r} cannot take the place of {symbol}. It must commute with all images, "
                f"be on no mode that stays, and no image may hold {symbol}."
            )
    return {k: to_sympy(x.as_diagonal(f"The value of {k}")) for k, x in central.items()}


def _check(operator: NormalForm, carried: Homomorphism, values: dict[sp.Symbol, sp.Expr]) -> None:
    sectors = []
    for images in carried.modes.values():
        breaches = [
            Breach(x.relation, defect)
            for x in breaches_within(images, carried)
            if (defect := with_diagonal_values(x.defect, values))
        ]
        if breaches:
            if (states := sector(images, [x.defect for x in breaches])) is None:
                raise _refusal(breaches[0], _remedy(images, breaches[0].defect))
            sectors.append((images.mode, states))
    for breach in breaches_between(operator, carried):
        raise _refusal(breach, "Replace both modes at once, by images that keep this relation.")
    for mode, states in sectors[:1]:
        warn(
            f"The images keep the rules of {mode} only on the states where {states}"
            + f", and likewise for {len(sectors) - 1} more modes" * (len(sectors) > 1)
            + ". The result holds on those states. Schwinger bosons hold on all if the length of "
            "the spin is a symbol j, and the substitution has {j: (N_a + N_b) / 2} too."
        )


def _refusal(breach: Breach, remedy: str) -> RewriteError:
    return RewriteError(
        f"The substitution breaks {breach.relation}. In the images, the two sides differ by "
        f"{breach.defect!r}. {remedy}"
    )


def _remedy(images: ModeImages, defect: NormalForm) -> str:
    if images.staying:
        names = ", ".join(repr(images.sources[x]) for x in images.staying[:4])
        return (
            f"No image follows for {names}, which stayed. Give that too. "
            "For the value in a state use .expect()."
        )
    if defect.free_symbols:
        return (
            "Parameters are independent, and complex unless declared real. Write related ones so "
            "that the relation holds, as cosh(r) and sinh(r) for u and v."
        )
    return "Choose images that keep it."
