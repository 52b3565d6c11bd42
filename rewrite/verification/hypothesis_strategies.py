"""Hypothesis strategies for any algebra. They shrink to few terms, short words and small numbers.

Each takes *modes*: an algebra stands for a mode of its own, and an operator for those it acts on.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.coefficients import Coefficient
from rewrite.engine.term_trees import Anticommutator, Commutator, Scalar, Term, add, multiply, term
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.effective import effective
from rewrite.runtime.optional_libraries import require
from rewrite.states.basis_states import modes_of
from rewrite.verification.checks.action_on_states import first_states

st = require("hypothesis.strategies")

_SYMBOL = sp.Symbol("g", positive=True)
_NUMBERS = [1, -1, 2, sp.Rational(1, 2), -3, sp.I, 1 + sp.I]
_LABELS_DRAWN = 4


def as_modes(given: tuple[Any, ...]) -> list[Mode]:
    """The modes that algebras and operators stand for."""
    modes: dict[Mode, None] = {}
    for position, value in enumerate(given):
        if isinstance(value, Algebra):
            modes[Mode(f"m{position}", value)] = None
        else:
            operators = [value] if isinstance(value, Operator) else value
            found = {mode for x in operators for mode in modes_of(Operator(x).form.words)}
            modes |= dict.fromkeys(sorted(found, key=lambda mode: mode.name))
    if not modes:
        raise RewriteError("A strategy needs at least one mode. Pass an algebra or an operator.")
    return list(modes)


def _variables(modes: list[Mode]) -> list[Term]:
    return [Scalar(Coefficient.of(v)) for mode in modes for v in mode.variables.values()]


def label_variables(modes: list[Mode]) -> list[Term]:
    """The variables whose functions are diagonal for every letter, as those of x are not for p."""
    return [
        Scalar(Coefficient.of(own))
        for mode in modes
        for variable, own in mode.variables.items()
        if not (derivations := mode.tables.derivations)
        or variable not in derivations.variables(mode.algebra.letters)
    ]


def _letters(modes: list[Mode]) -> Any:
    by_mode = [[x.map_leaves(mode.bind) for x in mode.algebra.sampled_letters] for mode in modes]
    return st.one_of([st.sampled_from(letters) for letters in by_mode])


def _scalars(modes: list[Mode], symbolic: bool) -> Any:
    """Numbers, and functions of the variables that vanish or are singular on the first labels."""
    constants = st.sampled_from([*_NUMBERS, *[_SYMBOL] * symbolic]).map(term)
    if not _variables(modes):
        return constants
    linear = st.builds(
        add, st.sampled_from(_variables(modes)), st.sampled_from([0, 1, -1]).map(term)
    )
    invertible = linear.filter(lambda x: bool(x.value))
    return st.one_of(constants, constants, linear, invertible.map(lambda x: 1 / x))


def terms(*modes: Any, max_leaves: int = 6, symbolic: bool = True, adjoints: bool = True) -> Any:
    """Unevaluated trees of letters and scalars, with sums, products, brackets and adjoints."""
    known = as_modes(modes)

    def larger(children: Any) -> Any:
        binary = st.sampled_from([multiply, add, Commutator, Anticommutator])
        joined = st.builds(lambda node, x, y: node(x, y), binary, children, children)
        return joined | children.map(Term.dag) if adjoints else joined

    return st.recursive(_letters(known) | _scalars(known, symbolic), larger, max_leaves=max_leaves)


def operators(*modes: Any, max_terms: int = 3, max_length: int = 3, symbolic: bool = True) -> Any:
    """Sums of a scalar times a product of letters."""
    known = as_modes(modes)
    words = st.lists(_letters(known), max_size=max_length)
    summands = st.builds(
        lambda word, scalar: multiply(scalar, *word), words, _scalars(known, symbolic)
    )
    return st.lists(summands, min_size=1, max_size=max_terms).map(Operator.sum)


def hermitian_operators(*modes: Any, **options: Any) -> Any:
    """A + A†, with the options of `operators`."""
    return operators(*modes, **options).map(lambda A: A + A.dag())


def diagonal_hamiltonians(*modes: Any, symbolic: bool = True) -> Any:
    """Real quadratic polynomials in the variables. Small integers make resonances likely."""
    variables = label_variables(as_modes(modes))

    def weights(name: str, numbers: list[Any]) -> Any:
        return st.sampled_from([*numbers, *[sp.Symbol(name, positive=True)] * symbolic])

    summands = [
        weights(f"omega_{k}", [1, 2, sp.Rational(7, 5)]).map(x.__rmul__)
        for k, x in enumerate(variables)
    ]
    summands += [
        weights(f"chi_{k}{j}", [0, 0, 1, sp.Rational(-1, 3)]).map((x * y).__rmul__)
        for k, x in enumerate(variables)
        for j, y in enumerate(variables[: k + 1])
    ]
    return st.tuples(*summands).map(Operator.sum)


def solvable_pairs(*modes: Any, symbolic: bool = True, **options: Any) -> Any:
    """(H0, P), with H0 diagonal, and P Hermitian and without a resonant element."""

    def solvable(H0: Operator, V: Operator) -> tuple[Operator, Operator]:
        return H0, V - effective(H0, V, 1).term(1)

    return st.builds(
        solvable,
        diagonal_hamiltonians(*modes, symbolic=symbolic),
        hermitian_operators(*modes, symbolic=symbolic, **options),
    )


def states(*modes: Any) -> Any:
    """Basis states among the first few of each mode, as `element` takes them."""
    labels = {
        mode.name: [x if len(x) > 1 else x[0] for x in first_states(mode, _LABELS_DRAWN)[0]]
        for mode in as_modes(modes)
    }
    return st.fixed_dictionaries({name: st.sampled_from(x) for name, x in labels.items()})
