"""Functions of operators that are not diagonal: exact, or as series in small parameters."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from itertools import combinations
from operator import mul
from typing import Any

import sympy as sp

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, ZERO
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.polynomials.atoms import Pole
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.linear.lowest_terms import lowest_terms, plain_inverse
from rewrite.operators.closure.divided_differences import DividedDifferences, Function, Nodes
from rewrite.operators.closure.minimal_polynomial import (
    Closure,
    OpenSpanError,
    closure,
    combination,
    in_strings,
    joined,
    tilts_many_qubits,
)
from rewrite.operators.closure.polynomial_roots import NoClosedFormError, imaginary_roots, roots
from rewrite.operators.normal_form import NormalForm, T
from rewrite.operators.parameters import taylor, weights_of
from rewrite.runtime.arguments import require_order

_X = sp.Dummy("x")
_SERIES = "For a series, use .apply(f, small=, order=)."


def function_of_map(function: Function, span: Closure[T], source: NormalForm) -> T:
    """f(L) X, from the polynomial that equals f on the roots of the minimal one."""
    table, find = DividedDifferences(function), roots
    with suppress(RewriteError):  # It need not have an adjoint.
        find = imaginary_roots if source.dag() == -source else roots
    weights = map(lowest_terms, table.interpolation(find(span.polynomial)))
    return joined(combination(weights, span.powers)).under(from_floats=table.from_floats)


def applied(operator: T, function: Function, small: Any, order: Any) -> T:
    """f(operator), exactly or through an order in the small parameters."""
    if not callable(function):
        raise RewriteError(f"{function!r} is not a function. Give one such as sp.cos.")
    weights = weights_of(small, operator)
    if bool(weights) == (order is None):
        raise RewriteError("A series needs both small= and order=. Give both, or neither.")
    if not weights:
        return _exactly(operator, function)
    return _series(operator, function, weights, require_order(order))


def reciprocal(operator: T) -> T:
    """1/X, from its minimal polynomial c + X p(X) as −p(X)/c. That needs no root and no adjoint."""
    try:
        powers, (constant, *rest) = _powers(operator)
    except OpenSpanError as error:
        raise error.about(
            f"Cannot divide by {operator!r}, which is not diagonal, and whose powers do not close",
            "Expand the inverse as a series. Or give a letter an inverse by the rules, as in "
            "K*Kinv → 1 and Kinv*K → 1.",
        ) from None
    cofactor = combination(rest, powers)
    if zeros := reduced(zero_indicator(constant)):
        raise RewriteError(
            f"Cannot divide by {operator!r}, which is not diagonal and has the eigenvalue 0: its "
            f"product with {combination([zeros], [cofactor])!r} is 0. Add a constant to it."
        )
    return joined(combination([-plain_inverse(constant)], [cofactor]))


def _powers(operator: T) -> Closure[T]:
    held = in_strings(operator) if tilts_many_qubits(operator) else operator
    return closure(lambda X: held * X, held.with_terms({IDENTITY: ONE}), held)


def _formula(function: Function) -> sp.Expr | None:
    """f(x), unless the function takes only numbers."""
    try:
        formula = sp.sympify(function(_X), strict=True)
    except (TypeError, ValueError):
        return None
    return formula if isinstance(formula, sp.Expr) else None


def _polynomial(operator: T, formula: sp.Expr | None) -> T | None:
    if formula is None or formula.has(sp.Piecewise) or not formula.is_polynomial(_X):
        return None
    terms = (x.as_coeff_exponent(_X) for x in sp.Add.make_args(sp.expand(formula)))
    return operator.sum(operator**k * c for c, k in terms)


def _exactly(operator: T, function: Function, remedy: str = _SERIES) -> T:
    if operator.form.terms.keys() <= {IDENTITY}:
        return NormalForm.apply(operator, function)
    if (result := _polynomial(operator, formula := _formula(function))) is not None:
        return result
    operator = in_strings(operator) if tilts_many_qubits(operator) else operator
    is_exponential = isinstance(formula, sp.exp) and not (formula.exp / _X).has(_X)
    if is_exponential and len(parts := _commuting_parts(operator)) > 1:
        with suppress(OpenSpanError):
            return reduce(mul, (_exactly(part, function, remedy) for part in parts))
    try:
        return _defined(function_of_map(function, _powers(operator), operator), operator)
    except OpenSpanError as error:
        cause = (
            "The argument of a function must be diagonal, or have powers that close. "
            f"Those of {operator!r} do not"
        )
        raise error.about(cause, remedy) from None
    except NoClosedFormError as error:
        if formula is not None and formula.is_rational_function(_X):
            above, below = (_exactly(operator, sp.Lambda(_X, x)) for x in formula.as_numer_denom())
            return above * reciprocal(below)
        raise RewriteError(
            f"The eigenvalues of {operator!r} are needed, but {error}. "
            f"Put numbers in first. {remedy}"
        ) from None


def _commuting_parts(operator: T) -> list[T]:
    """Summands that commute. Together they would have the product of their spans."""
    parts: list[T] = []
    for word, value in operator.form.terms.items():
        term = operator.with_terms({word: value})
        linked = [x for x in parts if x * term != term * x]
        parts = [x for x in parts if all(x is not y for y in linked)]
        parts.append(operator.sum([term, *linked]))
    return parts if all(x * y == y * x for x, y in combinations(parts, 2)) else [operator]


def _defined(result: T, argument: NormalForm) -> T:
    """Raise for a pole that lies on every state, and not only at some occupations."""
    if not any(atom.expr.has(Pole) for atom in result.form.atoms):
        return result
    for value in result.form.terms.values():
        for pole in (x for atom in value.atoms for x in atom.expr.atoms(Pole)):
            if not pole.free_symbols and len(pole.args) == 1:
                raise RewriteError(
                    f"Cannot take this function of {argument!r}: {pole.args[0]}, an eigenvalue. "
                    "At a repeated one, or in a series, its derivatives must exist too."
                )
    return result


def _series(operator: T, function: Function, weights: Mapping[sp.Symbol, int], order: int) -> T:
    formula = _formula(function)
    if formula is None:
        raise RewriteError(
            f"{function!r} cannot be expanded. Use a SymPy function, such as sp.cos."
        )
    if absent := weights.keys() - operator.free_symbols - formula.free_symbols:
        raise RewriteError(
            f"The small parameter {min(absent, key=str)} is neither in the operator nor in the "
            "function. Pass the same SymPy symbol, with the same assumptions."
        )
    formulas = [formula]
    if not formula.free_symbols.isdisjoint(weights):
        formulas = [x.as_scalar("A function") for x in taylor(NormalForm(formula), weights, order)]
    parts, terms = taylor(operator, weights, order), []
    for n, part in enumerate(formulas):
        f, needed = sp.Lambda(_X, part), parts[: order - n + 1]
        if parts[0].form.terms.keys() <= {IDENTITY}:
            terms.append(_along_paths(needed, f))
        else:
            remedy = "For a series, the part without small parameters must be diagonal."
            terms.append(_exactly(operator, f, remedy))
    total = _defined(operator.sum(terms), operator).under(from_floats=formula.has(sp.Float))
    is_exact = len(formulas) == 1 and parts[0].form.terms.keys() <= {IDENTITY}
    return total if is_exact else operator.sum(taylor(total, weights, order))


def _along_paths(parts: list[T], function: Function) -> T:
    """f(E + V) = Σ f[E0, …, Ek] V ⋯ V, where E is taken on each state that the product passes."""
    table, (diagonal, *_) = DividedDifferences(function), parts
    energy, order = diagonal.form.terms.get(IDENTITY, ZERO), len(parts) - 1
    paths: list[dict[Nodes, list[T]]] = [{} for _ in parts]
    paths[0][table.place(energy),] = [diagonal.with_terms({IDENTITY: ONE})]
    weights, products = [], []
    for n, by_nodes in enumerate(paths):
        for nodes, summands in by_nodes.items():
            if not (product := diagonal.sum(summands)):
                continue
            weights.append(table(nodes))
            products.append(product)
            for j in range(1, order - n + 1):
                longer = product * parts[j]
                if not energy.variables:
                    paths[n + j].setdefault((*nodes, nodes[0]), []).append(longer)
                    continue
                for word, value in longer.form.words.items():
                    end = table.place(reduced(word.shift(energy)))
                    step = longer.with_terms({word: value})
                    paths[n + j].setdefault(tuple(sorted([*nodes, end])), []).append(step)
    return combination(weights, products)
