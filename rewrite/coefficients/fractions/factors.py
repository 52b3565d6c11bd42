"""Irreducible factors of denominators, and the labels at which each vanishes.

1/d is the pseudo-inverse: it is 0 on the known zeros of d. A factor is *regular* if it has no zero
on any label, and only then does it cancel as it would in a rational function.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import compress, count, islice, product
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.coefficients.loci.linear_equations import misses_the_lattice
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus, linear_form, meet, point_of
from rewrite.coefficients.polynomials.atoms import Atom, Variable, atom_key
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import Ring
from rewrite.pickling import pickled
from rewrite.runtime.caching import Interned, lazy

Denominator: TypeAlias = tuple["Factor", ...]
"""Factors with repetition, sorted by `id`."""

_FACTORS: Interned[Factor] = Interned()
_LABELS_LISTED = 12
_STATES_SEARCHED = 1024, 36
"""For a polynomial, and for another function, which is slower to evaluate."""


class Factor:
    """An interned irreducible polynomial, primitive and with a positive leading coefficient."""

    polynomial: Polynomial
    variables: frozenset[Variable]

    def __new__(cls, polynomial: Polynomial) -> Factor:
        """The interned factor."""
        polynomial = polynomial.narrowed()
        text = polynomial.raw.str()

        def build() -> Factor:
            factor = object.__new__(cls)
            factor.polynomial = polynomial
            factor.variables = polynomial.variables
            return factor

        return _FACTORS.get((polynomial.ring.atoms, text), build)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Factor", self.polynomial)

    @lazy
    def key(self) -> str:
        """Sorts factors alike in every process."""
        return f"{[atom.key[1] for atom in self.polynomial.ring.atoms]}{self.polynomial.raw.str()}"

    @lazy
    def is_homogeneous(self) -> bool:
        """Whether all monomials have one degree."""
        return len(set(map(sum, self.polynomial.raw.monoms()))) == 1

    @lazy
    def _vanishing(self) -> tuple[tuple[Locus, ...], bool]:
        if is_plainly_nonzero(self.polynomial):
            return (), True
        if any(map(_is_function_of_labels, self.polynomial.atoms)):
            is_univariate = len(self.variables) == 1
            return tuple(_search(self.polynomial, _LABELS_LISTED) if is_univariate else ()), False
        found = list(_common_zeros(self.polynomial.split(_is_parameter).values(), EVERYWHERE))
        return tuple(dict.fromkeys(filter(None, found))), None not in found

    @property
    def zeros(self) -> tuple[Locus, ...]:
        """The known loci on which the factor vanishes for all values of the parameters."""
        return self._vanishing[0]

    @property
    def is_decided(self) -> bool:
        """Whether `zeros` is complete. Any other zero is a pole."""
        return self._vanishing[1]

    @lazy
    def unlisted_zeros(self) -> tuple[Locus, ...]:
        """The zeros that are not among `zeros`, as far as a search of the first labels finds."""
        if self.is_decided:
            return ()
        has_functions = any(map(_is_function_of_labels, self.polynomial.atoms))
        found = _search(self.polynomial, _STATES_SEARCHED[has_functions])
        return tuple(x for x in found if not any(meet(x, zero) for zero in self.zeros))

    @lazy
    def is_regular(self) -> bool:
        """Whether the factor is known to vanish on no label."""
        return self.is_decided and not self.zeros


def denominator(factors: Iterable[Factor]) -> Denominator:
    """Factors in the order that makes equal denominators equal tuples."""
    return tuple(sorted(factors, key=id))


def factor_key(factor: Factor) -> str:
    """The sort key of a factor."""
    return factor.key


def _is_parameter(atom: Atom) -> bool:
    return not any(variable.labels for variable in atom.variables)


def _is_function_of_labels(atom: Atom) -> bool:
    return not _is_parameter(atom) and not isinstance(atom, Variable)


def is_plainly_nonzero(polynomial: Polynomial) -> bool:
    """A quick proof that a non-zero polynomial vanishes on no label, where there is one."""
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
        not depends and (not tied or (bool(atom.symbols) and tied.isdisjoint(atom.symbols)))
        for atom, depends in zip(ring.atoms, labelled, strict=True)
    ]
    return free, labelled


def _common_zeros(polynomials: Iterable[Polynomial], locus: Locus) -> Iterable[Locus | None]:
    """Loci within `locus` on which all vanish. None stands for zeros that are not linear."""
    left = sorted(
        filter(None, (p.compose(locus.images) for p in polynomials)), key=lambda p: p.degree
    )
    if not left:
        yield locus
        return
    first, *others = left
    for factor in [first] if first.degree == 1 else [f for f, _ in first.factors()[1]]:
        form = linear_form(factor)
        if form is not None:
            if (smaller := locus.where([form])) is not None:
                yield from _common_zeros(others, smaller)
        elif len(factor.atoms) > 1 and not _is_positive(factor):
            yield None


def _is_positive(polynomial: Polynomial) -> bool:
    monomials = polynomial.monomials()
    nonnegative = all(
        v.labels and "nonnegative" in v.labels.assumptions for v in polynomial.variables
    )
    return nonnegative and () in monomials and all(c > 0 for c in monomials.values())


def _search(polynomial: Polynomial, states: int) -> Iterator[Locus]:
    """The zeros among at most this many states, which have the first labels of each variable."""
    variables = sorted((v for v in polynomial.variables if v.labels), key=atom_key)
    each = int(states ** (1 / len(variables)) + 1e-9)
    for values in product(*(islice(v.labels or (), each) for v in variables)):
        labels = dict(zip(variables, values, strict=True))
        if _vanishes_at(polynomial, labels):
            yield point_of(labels)


def _vanishes_at(polynomial: Polynomial, labels: dict[Variable, fmpq]) -> bool:
    ring = polynomial.ring
    if not any(map(_is_function_of_labels, polynomial.atoms)):
        return not polynomial.raw.subs({ring.place(v)[0]: x for v, x in labels.items()})
    values = {v.expr: sympy_number(x) for v, x in labels.items()}
    terms = (
        sympy_number(c) * sp.Mul(*(atom.expr.xreplace(values) ** k for atom, k in monomial))
        for monomial, c in polynomial.monomials().items()
    )
    return bool(sp.expand(sp.Add(*terms)) == 0)
