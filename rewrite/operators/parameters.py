"""Putting values in for the parameters of an operator, and expanding in them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.rule_files import reload
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.near_misses import warn_of_values
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.analysis.taylor import laurent_series, taylor_coefficients
from rewrite.coefficients.polynomials.atoms import DiagonalSymbol, Pole
from rewrite.coefficients.polynomials.parameter_symbols import (
    is_symbol,
    members,
)
from rewrite.coefficients.scalar_from_sympy import exact
from rewrite.coefficients.substitution import relabelling
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Scalar, Term
from rewrite.errors import RewriteError
from rewrite.forms.conditions import NO_CONDITIONS, Conditions
from rewrite.forms.deferred import Deferred, makes_remote_zeros
from rewrite.forms.in_basis import InBasis
from rewrite.operators.mistaken_arguments import (
    as_function,
    named,
    warn_of_broken_assumptions,
    warn_of_labels,
    warn_of_namesakes,
)
from rewrite.operators.normal_form import NormalForm, T, relabelled
from rewrite.runtime.arguments import require_order


def require_symbol(value: object, subject: str, *operators: NormalForm) -> sp.Symbol:
    """The value, which must be the symbol of a parameter, and should have no namesake in them."""
    if not is_symbol(value) or isinstance(value, DiagonalSymbol):
        raise RewriteError(f"{subject} must be a SymPy symbol, not {value!r}.")
    if operators:
        warn_of_namesakes([value], *operators)
        require_outside_labels([value], *operators)
    return value


def require_outside_labels(symbols: Iterable[Any], *operators: NormalForm) -> None:
    """Derivatives, averages and series see only coefficients, and not how a letter changes."""
    for symbol in (s for s in symbols for x in operators if s in x.label_symbols):
        raise RewriteError(
            f"{symbol} stands in the label of a letter, and no rule says how that letter changes "
            "with it. So it can be neither a time, a small parameter nor the variable of a "
            "derivative. Give the label a symbol of its own."
        )


def assignment(mapping: Any, operator: NormalForm) -> tuple[Assignment, Conditions]:
    """A user's values, and their conditions. A string stands for symbols of that name."""
    try:
        given = dict(mapping)
    except (TypeError, ValueError):
        raise RewriteError(f"{mapping!r} must be a mapping from symbols to values.") from None
    for base in [key for key in given if isinstance(key, sp.IndexedBase)]:
        table = given.pop(base)
        given = members(base, table, _without_values(operator, given)) | given
    values, conditions = {}, NO_CONDITIONS
    for key, value in given.items():
        keys = named(key, operator) if isinstance(key, str) else [key]
        if not (
            is_symbol(key) or isinstance(key, str | sp.FunctionClass | AppliedUndef)
        ) or isinstance(key, DiagonalSymbol):
            raise RewriteError(
                f"Cannot substitute for {key!r}. Use a parameter or an undefined function, "
                "or name a combination when printing, with names=."
            )
        if not isinstance(value, sp.Lambda | sp.FunctionClass):
            scalar = NormalForm(value)
            conditions |= scalar.conditions
            expr = scalar.as_scalar(f"The value of {key}")
            value = exact(value) if isinstance(value, sp.Expr) else expr  # noqa: PLW2901
        elif isinstance(value, sp.Lambda) and value.has(sp.Float):
            conditions |= Conditions(from_floats=True)
        values.update({x: as_function(x, value, operator) for x in keys})
    warn_of_namesakes(values, operator)
    warn_of_labels(given, operator)
    warn_of_broken_assumptions(values, operator)
    return Assignment(values), conditions


def _without_values(operator: NormalForm, given: Mapping[Any, Any]) -> set[sp.Expr]:
    """The parameters that have no value of their own, once indices have theirs."""
    indices = Assignment(
        {k: sp.Integer(x) for k, x in given.items() if isinstance(x, Integral) and is_symbol(k)}
    )
    symbols = operator.free_symbols.union(*(mode.symbols for mode in operator.known_modes.values()))
    return {indices.expression(x) for x in symbols - given.keys()} - given.keys()


def substitute(operator: T, mapping: Any) -> T:
    """The operator with values for parameters, those of its algebras included."""
    sketch = operator.with_terms(operator.form.sketch) if operator.form.is_pending else operator
    values, conditions = assignment(mapping, sketch)
    conditions |= operator.conditions.at(values.expression)
    operator = operator.of(operator.form, operator.known_modes, conditions)
    _check_rounding(sketch.form.terms, values, conditions)
    modes = {
        mode: new
        for mode in operator.known_modes.values()
        if (new := _reloaded(mode, values)) is not mode
    }
    if not (modes or any(mode.algebra.is_continuous for mode in operator.known_modes.values())):
        return _with_values(operator, values)
    _require_same_exchanges({mode: modes.get(mode, mode) for mode in operator.known_modes.values()})
    variables = {
        old: Coefficient.of(new)
        for mode, other in modes.items()
        for old, new in zip(mode.variables.values(), other.variables.values(), strict=True)
    }

    def moved(leaf: Term) -> Term:
        if not isinstance(leaf, Generator):
            return leaf
        labels = (Scalar(values(x.value, ())) if isinstance(x, Scalar) else x for x in leaf.indices)
        return leaf.replace(mode=modes.get(leaf.mode, leaf.mode))[tuple(labels)]

    # The new modes may have fewer labels, and only those are to be searched for poles.
    summands = []
    for word, value in operator.form.words.items():
        letters = NormalForm(word.tree.map_leaves(moved))
        box = next(iter(letters.form.words)).box if len(letters.form.words) == 1 else ()
        if letters:
            summands.append(
                NormalForm(Scalar(values(relabelling(variables)(value), box))) * letters
            )
    return relabelled(operator.sum(summands), operator).under(operator.conditions)


def _check_rounding(terms: Terms, values: Assignment, conditions: Conditions) -> None:
    if conditions.from_floats:
        warn_of_values(((x, word.box) for word, x in terms.items()), values, conditions.digits)


def _require_same_exchanges(modes: Mapping[Mode, Mode]) -> None:
    """Modes with different exchange factors commute, so values must not make those equal."""
    first: dict[object, Mode] = {}
    for old, new in modes.items():
        other = first.setdefault(new.algebra.grading.exchange, old)
        is_merged = other.algebra.grading.exchange is not old.algebra.grading.exchange
        if is_merged and new.algebra.is_graded:
            raise RewriteError(
                f"{other} and {old} were taken to commute, but these values give both the exchange "
                f"factor {new.algebra.exchange}. Make the modes with the values, and derive again."
            )


def _with_values(operator: T, values: Assignment) -> T:
    is_unseen = operator.form.is_pending  # A sketch may lack some of the denominators.

    def whole(words: Terms) -> Terms:
        if is_unseen:
            _check_rounding(words, values, operator.conditions)
        return (
            operator.with_terms(words)
            .mapped(lambda word, value: values(value, word.box))
            .form.words
        )

    if isinstance(operator.form, InBasis):
        result = operator.mapped_linearly(lambda word, value: values(value, word.box))
        atoms = (atom for value in result.form.terms.values() for atom in value.atoms)
        # A pole in several strings may lie on only some states, which the plain words tell apart.
        if len(operator.form.terms) == 1 or not any(atom.expr.has(Pole) for atom in atoms):
            return result
    if operator.form.is_pending or makes_remote_zeros(operator.form.words, values):
        return operator.with_terms(Deferred.with_values(operator.form, values, whole))
    return operator.with_terms(whole(operator.form.words))


def _reloaded(mode: Mode, values: Assignment) -> Mode:
    old = mode.parameters
    new = tuple((k, values.expression(x) if isinstance(x, sp.Expr) else x) for k, x in old)
    if mode.algebra.origin is None or new == old:
        return mode
    return Mode(mode.name, reload(mode.algebra.origin._replace(parameters=new)))


def weights_of(small: Any, *operators: NormalForm) -> dict[sp.Symbol, int]:
    """The order of each small parameter, from one symbol, several, or a mapping."""
    symbols = small if isinstance(small, Iterable) and not isinstance(small, str) else [small]
    weights = dict(symbols) if isinstance(symbols, Mapping) else dict.fromkeys(symbols, 1)
    for symbol, weight in weights.items():
        require_symbol(symbol, "A small parameter")
        if not isinstance(weight, int) or weight < 1:
            raise RewriteError(
                f"The weight of {symbol} must be a positive integer, not {weight!r}."
            )
    warn_of_namesakes(weights, *operators)
    require_outside_labels(weights, *operators)
    return weights


def series(operator: T, small: Any, order: int) -> T:
    """The series through an order. In 1/j it starts with the highest power of j."""
    if not (isinstance(small, sp.Pow) and small.exp == -1 and is_symbol(small.base)):
        return operator.sum(taylor(operator, weights_of(small, operator), order))
    (large,) = weights_of(small.base, operator)
    require_order(abs(order) if isinstance(order, int) else order)
    return operator.mapped_linearly(lambda word, x: laurent_series(x, large, order, word.box))


def taylor(operator: T, weights: Mapping[sp.Symbol, int], order: int) -> list[T]:
    """The parts of orders 0 to `order`, where each symbol counts with its weight."""
    totals = [Accumulator() for _ in range(require_order(order) + 1)]
    for word, value in operator.form.terms.items():
        parts = taylor_coefficients(value, weights, order, word.box)
        for total, part in zip(totals, parts, strict=True):
            total.add(word, part)
    return [operator.with_terms(total.result()) for total in totals]
