"""exp(x a† − y a) on some bosons, with the laws that `rules/displacement.py` gives it.

The rules are run once, on symbols. Here a label may also be a function of other modes' variables.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias, cast

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.normal_order import canonical_pair
from rewrite.algebra.rule_files import load_rules
from rewrite.algebra.tables.monomial_products import tables_of
from rewrite.algebra.words import Syllable, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Term
from rewrite.errors import RewriteError

_SYMBOLS = sp.symbols("x y u v", cls=sp.Dummy)


class Exponent(NamedTuple):
    """x a† − y a on one boson. It is that of a displacement if y = x*."""

    mode: Mode
    x: Coefficient
    y: Coefficient


Exponents: TypeAlias = tuple[Exponent, ...]
"""Those of one exponential, in the order of their modes' names. None is zero."""


class Boson(NamedTuple):
    """The words a† and a of a mode, and its variable."""

    up: Word
    down: Word
    N: Variable


@lru_cache(maxsize=1 << 10)
def boson_of(mode: Mode) -> Boson | None:
    """The letters of a mode, if its rules are those of a boson."""
    if not (pair := canonical_pair(mode)) or pair.number.is_finite or mode.algebra.is_graded:
        return None
    up, down = (Word((Syllable(mode, (x,)),)) for x in (pair.up, pair.down))
    return Boson(up, down, pair.number)


def letters(exponent: Exponent) -> Boson:
    """Those of the boson that an exponent is on."""
    boson = boson_of(exponent.mode)
    assert boson is not None
    return boson


def variables_of(exponents: Exponents) -> frozenset[Variable]:
    """The diagonal variables in the labels."""
    return frozenset().union(*(x.variables | y.variables for _, x, y in exponents))


def symbols_of(exponents: Exponents) -> set[sp.Symbol]:
    """The parameters in the labels."""
    return {s for _, x, y in exponents for atom in x.atoms | y.atoms for s in atom.parameters}


def in_order(exponents: Iterable[Exponent]) -> Exponents:
    """Without those that are zero."""
    nonzero = (
        e for mode, x, y in exponents if any((e := Exponent(mode, reduced(x), reduced(y)))[1:])
    )
    return tuple(sorted(nonzero, key=lambda e: e.mode.name))


def with_labels(exponents: Exponents, function: Callable[[Coefficient], Coefficient]) -> Exponents:
    """With a function of each label."""
    return in_order(Exponent(mode, function(x), function(y)) for mode, x, y in exponents)


def require_apart(*exponents: Exponent) -> None:
    """Raise if a label depends on a boson that is displaced itself."""
    for mode in {v.owner for v in variables_of(exponents)} & {e.mode for e in exponents}:
        raise RewriteError(
            f"A displacement depends on the occupation of {mode.name!r}, which is displaced "
            "itself, so the two have no product in closed form. Expand one with .series()."
        )


@cache
def _laws() -> dict[str, sp.Tuple]:
    """The factor and the labels of a product and of an adjoint, and what E adds to a† and a."""
    algebra = load_rules("displacement")
    (up, down, E), (x, y, u, v) = algebra.generators, _SYMBOLS
    evaluate = tables_of(algebra).evaluate

    def single(value: Term) -> sp.Tuple:
        (((letter,), factor),) = evaluate(value).items()
        return sp.Tuple(to_sympy(factor), *cast("Generator", letter).indices)

    added = (to_sympy(evaluate(E[x, y] * letter)[E[x, y],]) for letter in (up, down))
    return {
        "product": single(E[x, y] * E[u, v]),
        "adjoint": single(E[x, y].dag()),
        "added": sp.Tuple(*added),
    }


@lru_cache(maxsize=1 << 12)
def _law(name: str, *labels: Coefficient) -> list[Coefficient]:
    values = dict(zip(_SYMBOLS, map(to_sympy, labels), strict=False))
    return [reduced(from_sympy(x.xreplace(values))) for x in _laws()[name]]


def composed(left: Exponents, right: Exponents) -> tuple[Coefficient, Exponents]:
    """The product of two exponentials, as a factor times one."""
    require_apart(*left, *right)
    by_mode, factor = {e.mode: e for e in left}, ONE
    for mode, u, v in right:
        phase, x, y = _law("product", *by_mode[mode][1:], u, v) if mode in by_mode else (ONE, u, v)
        by_mode[mode], factor = Exponent(mode, x, y), factor * phase
    return factor, in_order(by_mode.values())


def adjoint_of(exponents: Exponents) -> Exponents:
    """Those of the adjoint."""
    return in_order(Exponent(mode, *_law("adjoint", x, y)[1:]) for mode, x, y in exponents)


def added_to_letters(exponent: Exponent) -> list[Coefficient]:
    """The s and t of E a† = (a† + s) E and E a = (a + t) E."""
    return _law("added", exponent.x, exponent.y)
