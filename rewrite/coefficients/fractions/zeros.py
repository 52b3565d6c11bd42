"""Proofs of where a polynomial vanishes, for all values of its parameters. Nothing is sampled.

With functions of the labels in it, a proof gives loci outside which there is no zero, and the
polynomial is then evaluated exactly on each. Where no proof applies, the answer is None.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import combinations, compress, count, product
from math import exp, log, prod
from typing import TypeAlias, TypeGuard

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from rewrite.coefficients.fractions.apparent_zeros import require_nonzero
from rewrite.coefficients.loci.linear_equations import misses_the_lattice
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus, linear_form, meet, point, point_of
from rewrite.coefficients.polynomials.atoms import (
    Atom,
    DiagonalSymbol,
    Exponential,
    Monomial,
    Root,
    Variable,
    atom_key,
)
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import Ring
from rewrite.dispatch import Dispatcher

Zeros: TypeAlias = list[Locus] | None

as_coefficient = Dispatcher("as_coefficient", doc="A SymPy expression as a coefficient.")
"""f(N) on a locus is a new expression. Reading it is built on all this, and registers here."""

_MOST_STATES = 512
_MARGIN = 1 - 1e-6
"""Far beyond the rounding of the floats in a bound."""
_MODULI = (2, 3, 4, 5, 7, 8)


def zeros_of(polynomial: Polynomial) -> Zeros:
    """The loci on which a polynomial vanishes."""
    if not polynomial or is_plainly_nonzero(polynomial):
        return [] if polynomial else [EVERYWHERE]
    proofs: list[Callable[[Polynomial], Zeros]] = [_by_sign, _all_states]
    if any(map(_is_function_of_labels, polynomial.atoms)):
        proofs[1:1] = [_by_norm, _by_independence, _by_growth]
    elif (found := _common_zeros(polynomial.split(_is_parameter).values())) is not None:
        return found
    for proof in proofs:
        if (suspects := proof(polynomial)) is not None and EVERYWHERE not in suspects:
            return _union(_zeros_on(polynomial, locus) for locus in suspects)
    return None


def _union(parts: Iterable[Zeros]) -> Zeros:
    loci: dict[Locus, None] = {}
    for part in parts:
        if part is None:
            return None
        loci |= dict.fromkeys(part)
    return list(loci)


def _numerator(expr: sp.Expr) -> Polynomial | None:
    """A polynomial with the zeros of an expression, if that has a value on all labels."""
    if expr.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        return None
    rational = as_coefficient(expr).rational
    if rational is None or not all(factor.is_regular for factor in rational.factors):
        return None
    numerator: Polynomial = rational.together()[1]
    return numerator


def _zeros_on(polynomial: Polynomial, locus: Locus) -> Zeros:
    images = {v.expr: image.expr for v, image in locus.images.items()}
    there = _numerator(polynomial.expr.subs(images).doit())
    zeros = None if there is None else zeros_of(there)
    return None if zeros is None else [x for zero in zeros if (x := meet(locus, zero))]


def _is_parameter(atom: Atom) -> bool:
    return not any(variable.labels for variable in atom.variables)


def _is_function_of_labels(atom: Atom) -> bool:
    return not _is_parameter(atom) and not isinstance(atom, Variable)


def is_plainly_nonzero(polynomial: Polynomial) -> bool:
    """A quick proof that a non-zero polynomial vanishes on no label, where there is one."""
    require_nonzero(polynomial)
    free, labelled = _roles(polynomial.ring)
    if not any(labelled):
        return True
    if not any(free):
        form = linear_form(polynomial)
        return (
            misses_the_lattice(form) if form is not None and any(form) else not polynomial.variables
        )
    # Some monomial in the parameters must have a coefficient that no label can cancel.
    raw = polynomial.raw
    if any((slope := raw.derivative(k)) and slope.is_constant() for k in compress(count(), free)):
        return True
    constant, varying = set[object](), set[object]()
    for exponents in raw.monoms():
        group = varying if any(compress(exponents, labelled)) else constant
        group.add(tuple(compress(exponents, free)))
    return not constant <= varying


@lru_cache(maxsize=1 << 12)
def _roles(ring: Ring) -> tuple[list[bool], list[bool]]:
    """For each atom of a ring, whether it is a free parameter, and whether it depends on labels."""
    labelled = [not _is_parameter(atom) for atom in ring.atoms]
    # q does not keep q^N − q from vanishing, nor does √2 keep √N − √2.
    tied = frozenset().union(*(a.symbols for a in ring.atoms if _is_function_of_labels(a)))
    free = [
        not depends and (not tied or _is_apart(atom, tied))
        for atom, depends in zip(ring.atoms, labelled, strict=True)
    ]
    return free, labelled


def _is_apart(atom: Atom, symbols: frozenset[sp.Symbol]) -> bool:
    return bool(atom.symbols) and symbols.isdisjoint(atom.symbols)


def _common_zeros(polynomials: Iterable[Polynomial], locus: Locus = EVERYWHERE) -> Zeros:
    """The loci within one on which some polynomials in the labels all vanish."""
    left = sorted(
        filter(None, (p.compose(locus.images) for p in polynomials)), key=lambda p: p.degree
    )
    if not left:
        return [locus]
    first, *others = left
    parts = []
    for factor in [first] if first.degree == 1 else [f for f, _ in first.factors()[1]]:
        form = linear_form(factor)
        if form is not None:
            if (smaller := locus.where([form])) is not None:
                parts.append(_common_zeros(others, smaller))
        elif len(factor.atoms) > 1 and not (_is_positive(factor) or _misses_a_modulus(factor)):
            return None
    return _union(parts)


def _is_positive(polynomial: Polynomial) -> bool:
    monomials = polynomial.monomials()
    nonnegative = all(
        v.labels and "nonnegative" in v.labels.assumptions for v in polynomial.variables
    )
    return nonnegative and () in monomials and all(c > 0 for c in monomials.values())


def _misses_a_modulus(polynomial: Polynomial) -> bool:
    """Whether a primitive polynomial in integer labels is never a multiple of a small number."""
    narrow = polynomial.narrowed()
    if not all(variable.expr.is_integer for variable in narrow.variables):
        return False
    count = len(narrow.ring.atoms)
    return any(
        all(narrow.raw(*residues).p % m for residues in product(range(m), repeat=count))
        for m in _MODULI
        if m**count <= _MOST_STATES
    )


def _by_sign(polynomial: Polynomial) -> Zeros:
    return [] if polynomial.expr.is_zero is False else None


def _all_states(polynomial: Polynomial) -> Zeros:
    """Every state, if there are only a few."""
    ranges = {v: v.labels for v in sorted(polynomial.variables, key=atom_key) if v.labels}
    if prod(labels.size or _MOST_STATES + 1 for labels in ranges.values()) > _MOST_STATES:
        return None
    return [point_of(dict(zip(ranges, x, strict=True))) for x in product(*ranges.values())]


def _by_norm(polynomial: Polynomial) -> Zeros:
    """A zero of √N − √M is one of its product with its conjugates, N − M."""
    ring = polynomial.ring
    for position, _, relation in ring.relations:
        atom = ring.atoms[position]
        if isinstance(atom, Root) and atom.variables and atom in polynomial.atoms:
            return zeros_of(Polynomial.reduced(ring, polynomial.raw.resultant(relation, position)))
    return None


def _by_independence(polynomial: Polynomial) -> Zeros:
    """q^m and q^n cancel only where m = n, and so do exp(m) and exp(n), or f(m) and f(n)."""
    calls = [a for a in polynomial.atoms if isinstance(_function_of(a), AppliedUndef)]
    if any(atom.variables for atom in calls):
        _, amplitude = min(polynomial.split(calls.__contains__).items(), key=_monomial_order)
        pairs = combinations(sorted(map(_function_of, calls), key=sp.default_sort_key), 2)
        meetings = [
            [x - y for x, y in zip(f.args, g.args, strict=True)]
            for f, g in pairs
            if f.func == g.func and len(f.args) == len(g.args)
        ]
    else:
        bases = {a.base for a in polynomial.atoms if a.variables and _is_free_power(a)}
        powers = {a for a in polynomial.atoms if _base_of(a) in bases}
        symbols = {base for base in bases if base.is_Symbol}
        if not bases or any(a.symbols & symbols for a in polynomial.atoms - powers):
            return None
        (first, amplitude), *others = sorted(
            polynomial.split(powers.__contains__).items(), key=_monomial_order
        )
        meetings = [
            [_exponent(first, base) - _exponent(other, base) for base in sorted(bases, key=str)]
            for other, _ in others
        ]
    return _union([zeros_of(amplitude), *map(_where_all_vanish, meetings)])


def _monomial_order(entry: tuple[Monomial, Polynomial]) -> tuple[int, object]:
    return len(entry[1]), [(atom.key, k) for atom, k in entry[0]]


def _function_of(atom: Atom) -> sp.Expr:
    """The call in f(x) or in its conjugate."""
    return atom.expr.args[0] if isinstance(atom.expr, sp.conjugate) else atom.expr


def _is_free_power(atom: Atom) -> TypeGuard[Exponential]:
    """Whether the base is a symbol, or is e with an exponent for Lindemann's theorem."""
    if not isinstance(atom, Exponential):
        return False
    factors = sp.Mul.make_args(atom.exponent)
    is_plain = all(x.is_algebraic or x.as_base_exp()[0].is_Symbol for x in factors)
    is_symbol = atom.base.is_Symbol and not isinstance(atom.base, DiagonalSymbol)
    return (is_plain or bool(atom.parameters)) if atom.base is sp.E else is_symbol


def _base_of(atom: Atom) -> sp.Expr | None:
    if _is_free_power(atom) or (isinstance(atom, Root) and atom.base.is_Symbol):
        return atom.base
    return atom.expr if atom.expr.is_Symbol else None


def _exponent(monomial: Monomial, base: sp.Expr) -> sp.Expr:
    return sp.Add(*(a.expr.as_base_exp()[1] * k for a, k in monomial if _base_of(a) == base))


def _where_all_vanish(differences: list[sp.Expr]) -> Zeros:
    parts: list[Polynomial] = []
    for polynomial in map(_numerator, differences):
        if polynomial is None or any(map(_is_function_of_labels, polynomial.atoms)):
            return None
        parts += polynomial.split(_is_parameter).values()
    return _common_zeros(parts)


def _by_growth(polynomial: Polynomial) -> Zeros:
    """The labels before the fastest term of Σ c Nᵏ bᴺ outweighs all others for good."""
    variable, *others = polynomial.variables
    labels, N = variable.labels, variable.expr
    if others or labels is None or labels.low is None:
        return None
    terms = []
    for monomial, c in polynomial.split(lambda atom: atom.variables).items():
        powers = [a.expr**k for a, k in monomial if a is not variable]
        size = abs(c.expr).evalf()
        rate = sp.Add(
            *(sp.log(x.base) * x.exp / N for x in powers if isinstance(x, sp.Pow | sp.exp))
        )
        are_powers = all(a is variable or isinstance(a, Exponential) for a, _ in monomial)
        if not (are_powers and size.is_number and rate.is_number and rate.is_real):
            return None
        terms.append((float(rate), dict(monomial).get(variable, 0), float(sp.log(size))))
    *slower, (rate, degree, size) = sorted(terms)
    for n in (2**k for k in range(_MOST_STATES.bit_length())):
        are_falling = all((k - degree) <= (rate - r) * n * _MARGIN for r, k, _ in slower)
        logarithms = [(r - rate) * n + (k - degree) * log(n) + c - size for r, k, c in slower]
        if are_falling and sum(exp(min(x, 0)) for x in logarithms) < _MARGIN:
            return [point(variable, x) for x in labels.between(None, fmpq(n))]
    return None
