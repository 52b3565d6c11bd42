"""What an operator with exponentials answers in its own way."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import sympy as sp

from rewrite.algebra.products import Terms, added
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.displacements.displaced import (
    Displaced,
    NoPolynomialError,
    by_factor,
    parts_of,
    polynomial_in,
    put_together,
)
from rewrite.displacements.exponentials import carried, exponent_of, function_of
from rewrite.displacements.exponents import (
    Exponent,
    Exponents,
    letters,
    symbols_of,
    variables_of,
    with_labels,
)
from rewrite.displacements.fock_harmonics import change, product, with_changes
from rewrite.errors import RewriteError
from rewrite.forms.form import Words
from rewrite.forms.in_basis import InBasis
from rewrite.operators.by_form import answers, on_terms
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_symbol, weights_of
from rewrite.operators.term_table import TermTable
from rewrite.pickling import pickled, restores
from rewrite.runtime.arguments import require_order
from rewrite.runtime.bounds import check_limit
from rewrite.states.basis_states import by_name, label
from rewrite.states.distributions import Distribution, Thermal
from rewrite.states.partial_elements import PartialElement

_x, _y = sp.symbols("x y", cls=sp.Dummy)


@answers(Operator.apply, Words)
@answers(Operator.apply, InBasis)
def _apply(operator: Operator, function: Any, *, small: Any = (), order: Any = None) -> Operator:
    is_exact = order is None and not weights_of(small) and callable(function)
    whole = function_of(operator, function) if is_exact else None
    plain: Callable[..., Operator] = on_terms(Operator.apply)
    return plain(operator, function, small=small, order=order) if whole is None else whole


@answers(Operator.modes, Displaced)
def _modes(operator: Operator) -> tuple[str, ...]:
    parts = parts_of(operator)
    return tuple(sorted({name for k, X in parts for name in X.modes + exponent_of(k, X).modes}))


@answers(Operator.free_symbols, Displaced)
def _free_symbols(operator: Operator) -> set[sp.Symbol]:
    return {s for k, X in parts_of(operator) for s in X.free_symbols | symbols_of(k)}


@answers(Operator.__reduce__, Displaced)
def _reduce(operator: Operator) -> tuple[Any, ...]:
    return pickled("displaced", [(list(map(tuple, k)), X) for k, X in parts_of(operator)])


@restores("displaced")
def _restored(parts: list[tuple[list[Any], Operator]]) -> Operator:
    return put_together((tuple(map(Exponent._make, k)), X) for k, X in parts)


@answers(Operator.inverse, Displaced)
def _inverse(operator: Operator) -> Operator:
    (k, X), *others = parts_of(operator)
    if others:
        raise RewriteError(
            f"Cannot divide by {operator!r}, a sum of displacements. Expand it with .series()."
        )
    return (-exponent_of(k, X)).apply(sp.exp) / X


@answers(Operator.__pow__, Displaced)
def _power(operator: Operator, exponent: Any) -> Operator:
    n = Operator(exponent).as_scalar("The exponent of an operator")
    if not n.is_Integer:
        raise RewriteError(f"The exponent of {operator!r} must be an integer, not {n}.")
    check_limit("power", abs(int(n)), "The exponent of a sum of displacements")
    result, base = operator.with_terms({}) + 1, operator if n >= 0 else operator.inverse()
    for _ in range(abs(int(n))):
        result *= base
    return result


@answers(Operator.subs, Displaced)
def _subs(operator: Operator, mapping: Any, value: Any = None, /) -> Operator:
    given = list(mapping) if isinstance(mapping, Iterator) else mapping
    return carried(operator, lambda X: X.subs(given, value))


@answers(Operator.series, Displaced)
def _series(operator: Operator, small: Any, order: int) -> Operator:
    """exp(G + δ) = exp(δ + [G, δ]/2) exp(G), and the first factor is a power series."""
    weights, summands = weights_of(small, operator), []
    for k, X in parts_of(operator):
        G = exponent_of(k, X).series(weights, 0)
        delta = exponent_of(k, X).series(weights, order) - G
        step, powers = delta + commutator(G, delta) / 2, [X.series(weights, order)]
        for n in range(1, require_order(order) + 1):
            powers.append((powers[-1] * step / n).series(weights, order))
        summands.append(Operator.sum(powers) * G.apply(sp.exp))
    return Operator.sum(summands)


@answers(Operator.diff, Displaced)
def _diff(operator: Operator, parameter: sp.Symbol) -> Operator:
    """exp(G)′ = (G′ + [G, G′]/2) exp(G)."""

    def derived(G: Operator, X: Operator) -> Operator:
        return X.diff(parameter) + X * (G.diff(parameter) + commutator(G, G.diff(parameter)) / 2)

    return put_together((k, derived(exponent_of(k, X), X)) for k, X in parts_of(operator))


@answers(Operator.time_average, Displaced)
def _time_average(operator: Operator, time: sp.Symbol) -> Operator:
    return by_factor(operator, require_symbol(time, "Time"), lambda X: X.time_average(time))


@answers(Operator.terms, Displaced)
def _terms(operator: Operator, basis: str | None = None) -> TermTable[Operator]:
    pairs = ((k, *pair) for k, X in parts_of(operator) for pair in X.terms(basis).items())
    return TermTable([(put_together([(k, word)]), value) for k, word, value in pairs])


@answers(Operator.coefficient, Displaced)
def _coefficient(operator: Operator, word: Any, basis: str | None = None) -> Operator:
    (k, target), *others = parts_of(Operator(word))
    if others:
        raise RewriteError(f"{word!r} has several displacements. Ask for one of them at a time.")
    return dict(parts_of(operator)).get(k, operator.with_terms({})).coefficient(target, basis)


@answers(Operator.to_sympy, Displaced)
def _to_sympy(operator: Operator, **options: Any) -> sp.Expr:
    def exponential(G: Operator) -> sp.Expr:
        return sp.exp(G.to_sympy(commuting=options.get("commuting", False)), evaluate=not G)

    parts = [X.to_sympy(**options) * exponential(exponent_of(k, X)) for k, X in parts_of(operator)]
    return sum(parts[1:], parts[0])


@answers(Operator.element, Displaced)
def _element(operator: Operator, bra: Any, ket: Any, **options: Any) -> sp.Expr:
    (left, known), (right, _) = (by_name(x, operator.known_modes) for x in (bra, ket))
    summands = []
    for k, X in parts_of(operator):
        for name in (e.mode.name for e in k if e.mode.name not in left.keys() & right.keys()):
            raise RewriteError(f"The bra or the ket has no label for the mode {name!r}. Add one.")
        states = [
            {e.mode.name: label(e.mode.name, known[e.mode.name], x[e.mode.name]) for e in k}
            for x in (left, right)
        ]
        summands.append(X.with_terms(_between(X.form.words, k, *states)))
    return Operator.sum(summands).element(bra, ket, **options)


def _between(terms: Terms, exponents: Exponents, bra: Any, ket: Any) -> Terms:
    """The one harmonic of terms × exponential that leads from the ket to the bra."""
    changes = {e.mode: sp.expand(bra[e.mode.name][0] - ket[e.mode.name][0]) for e in exponents}
    for mode, k in changes.items():
        if not k.is_Integer:
            raise RewriteError(
                f"The labels of {mode.name!r} differ by {k}, but an element of a displacement "
                "needs a number there, as between n + 2 and n."
            )
    return with_changes(terms, exponents, {mode: [int(k)] for mode, k in changes.items()})


@answers(Operator.expect, Displaced)
def _expect(operator: Operator, state: Mapping[Any, Any]) -> Operator:
    return _contracted(operator, PartialElement(operator.known_modes, state))


@answers(Operator.partial_element, Displaced)
def _partial_element(
    operator: Operator, bra: Any, ket: Any, *, fermion_order: Iterable[Any] | None = None
) -> Operator:
    return _contracted(operator, PartialElement(operator.known_modes, bra, ket, fermion_order))


def _contracted(operator: Operator, element: PartialElement) -> Operator:
    parts = []
    for k, X in parts_of(operator):
        labelled = tuple(e for e in k if e.mode.name in element.ket)
        terms = _between(X.form.words, labelled, element.bra, element.ket)
        for e in (e for e in k if e.mode.name in element.spread):
            terms = _averaged(terms, e, element.spread[e.mode.name])
        left = tuple(e for e in k if e not in labelled and e.mode.name not in element.spread)
        parts.append((_on_ket(left, element), X.with_terms(element(terms))))
    return put_together(parts).under(from_floats=element.from_floats)


def _on_ket(exponents: Exponents, element: PartialElement) -> Exponents:
    """The exponents that stay, with the occupations of the named modes put in their labels."""
    values = {}
    for v in variables_of(exponents):
        if (name := v.owner.name) in element.spread:
            raise RewriteError(
                f"A displacement depends on the occupation of {name!r}, so its average is an "
                "infinite sum of displacements. Average over the displaced mode as well."
            )
        if name in element.ket:
            values[v.expr] = element.ket[name][list(v.owner.variables.values()).index(v)]
    return with_labels(
        exponents, lambda x: from_sympy(to_sympy(x).xreplace(values)) if values else x
    )


def _averaged(terms: Terms, exponent: Exponent, state: Distribution) -> Terms:
    """The average of terms × E over its boson, from a† E = (∂x + y/2) E and a E = (x/2 − ∂y) E."""
    labels, summands = {_x: to_sympy(exponent.x), _y: to_sympy(exponent.y)}, []
    for word, value in terms.items():
        try:
            monomials = polynomial_in(value, [letters(exponent).N], word)
        except NoPolynomialError:
            if not isinstance(state, Thermal):
                raise
            summands.append(with_changes({word: value}, (exponent,), {exponent.mode: [0]}))
            continue
        rest = Word(tuple(x for x in word.syllables if x.mode is not exponent.mode))
        k, logarithm = change(word, exponent), state.log_of_exponential(_x, _y)
        for powers, part in monomials.items():
            factor = sp.S.One  # That of the average of E. The leftmost letter acts on it first.
            for step in [1, -1] * sum(n for _, n in powers) + [1 if k > 0 else -1] * abs(k):
                by, other = (_x, _y) if step > 0 else (_y, _x)
                slope = factor.diff(by) + factor * logarithm.diff(by)
                factor = sp.expand(step * slope + other * factor / 2)
            mean: Coefficient = from_sympy((factor * sp.exp(logarithm)).xreplace(labels))
            summands.append(product({rest: part}, {IDENTITY: mean}))
    return added(summands)
