"""Linear relations among vectors whose entries may be functions of labels, such as 1/(N + 1).

The weights of a relation are scalars, and a variable of no mode counts as one. A polynomial in the
labels gives one row of scalars for each monomial. Any other function gives rows by its values on
states. Those are added as they are needed: each refutes a relation that the rows before allowed.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, count, islice, product
from math import prod
from typing import Any, TypeAlias

from flint import fmpq

from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.coefficient import at, finite_variables
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators, inverse
from rewrite.coefficients.loci.locus import MOST_LABELS, Box, labels_in
from rewrite.coefficients.polynomials.atoms import Atom, Variable, atom_key
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import Substitution
from rewrite.errors import RewriteError
from rewrite.linear.elimination import (
    Echelon,
    Relations,
    Weights,
    blocks,
    column_relations,
    defect,
    minor,
    number_field,
    peeled,
)

Vector: TypeAlias = Mapping[Any, Coefficient]
"""Coefficients that are not zero. The key of a function of labels, or the first item of that key,
has the `box` of labels on which the function matters, as a word does."""
_State: TypeAlias = dict[Variable, fmpq]

_FEW_STATES = 64


def relations(vectors: Sequence[Vector], joined: bool = True) -> Relations:
    """Each vector that the earlier ones span, as a combination of the independent ones.

    With `joined`, each weight is one fraction. Without, no denominator is multiplied out.

    >>> one, two = Coefficient.of(1), Coefficient.of(2)
    >>> found = relations([{"x": one}, {"y": one}, {"x": two}])
    >>> {k: {j: to_sympy(c) for j, c in weights.items()} for k, weights in found.items()}
    {2: {0: 2}}
    """
    return _Matrix({k: vectors[k] for k in in_relations(vectors)}).relations(joined)


def in_relations(vectors: Sequence[Vector]) -> list[int]:
    """The places of those that may be in a relation. One with a key to itself is in none."""
    return peeled(list(_by_key(enumerate(vectors)).values()), range(len(vectors)))[1]


def independent(basis: Sequence[Vector], candidates: Sequence[Vector]) -> list[int]:
    """The places of the candidates that are not spanned by a basis and the earlier ones."""
    dependent = relations([*basis, *candidates])
    return [k for k in range(len(candidates)) if len(basis) + k not in dependent]


def within(basis: Sequence[Vector], targets: Sequence[Vector]) -> list[Weights | None]:
    """Each target as a combination of a basis, or None if it is outside the span."""
    found = map(relations([*basis, *targets]).get, range(len(basis), len(basis) + len(targets)))
    return [x if x is None or all(j < len(basis) for j in x) else None for x in found]


def nearest(basis: Sequence[Vector], target: Vector) -> tuple[Weights, Any]:
    """For a target outside a span: a combination near it, and a key at which the two differ."""
    matrix = _Matrix(dict(enumerate([*basis, target])))
    matrix.relations(joined=False)
    weights, rest = Echelon(matrix.rows, range(len(basis)), joined=False).nearest(len(basis))
    return weights, matrix.keys[min(rest)]


def conditions(vectors: Sequence[Vector]) -> set[Factor]:
    """Factors in the parameters. Where none is zero, independent vectors exist and stay so."""
    matrix = _Matrix(dict(enumerate(vectors)))
    dependent = matrix.relations(joined=True)
    found = set().union(*(denominators(x) for row in matrix.rows for x in row.values()))
    rest = [{k: x for k, x in row.items() if k not in dependent} for row in matrix.rows]
    for rows, columns in blocks(peeled(rest, (), lambda x: not _symbolic(x.atoms))[0]):
        if not number_field(rows):
            factors = denominators(inverse(minor(rows, columns))) - found
            found |= {x for x in factors if _may_lower_the_rank(x, rows, columns)}
    return {x for x in found if _symbolic(x.atoms)}


def _symbolic(atoms: Iterable[Atom]) -> set[Atom]:
    return {atom for atom in atoms if atom.symbols}


def _may_lower_the_rank(factor: Factor, rows: list[Weights], columns: list[int]) -> bool:
    """With a single parameter, a linear factor has one root, at which the rank is tried."""
    atoms = _symbolic(frozenset().union(*(x.atoms for row in rows for x in row.values())))
    parts = Coefficient.of(factor.polynomial).split(atoms.__contains__)
    if len(atoms) != 1 or not atoms <= factor.atoms:
        return True
    if not (x := atoms.pop()).expr.is_Symbol or parts.keys() - {(), ((x, 1),)}:
        return True
    root = -parts.get((), ZERO) * inverse(parts[(x, 1),])
    there = Substitution(lambda atom: root if atom is x else None)
    values = [{k: y for k, z in row.items() if (y := reduced(there(z)))} for row in rows]
    return bool(column_relations(values, columns, joined=True))


def _by_key(vectors: Iterable[tuple[int, Vector]]) -> dict[Any, Weights]:
    rows: dict[Any, Weights] = {}
    for k, vector in vectors:
        for key, value in vector.items():
            rows.setdefault(key, {})[k] = value
    return rows


class _Matrix:
    """Rows of scalars, each from one of the `keys`, whose columns stand for some vectors."""

    def __init__(self, vectors: Mapping[int, Vector]) -> None:
        self.rows, self.keys, self._columns = list[Weights](), list[Any](), list(vectors)
        self._functions: list[tuple[Any, Weights]] = []
        """The entries of which the rows may not tell all."""
        for key, entries in _by_key(vectors.items()).items():
            self._take(key, entries)

    def relations(self, joined: bool) -> Relations:
        """The relations among the vectors. From then on the rows have no others."""
        self._refute({k: {} for k in self._columns}, 1)
        for attempt in count(1):
            found = column_relations(self.rows, self._columns, joined)
            if not self._refute(found, min(2**attempt, len(self._columns))):
                break
        return found

    def _take(self, key: Any, entries: Weights) -> None:
        if not (variables := _variables(entries.values())):
            return self._add(key, [entries])
        box = word_of(key).box
        finite = finite_variables(variables, box)
        if _are_polynomials(entries.values(), finite):
            return self._add(key, _by_monomial(entries))
        if not finite or prod(x.size or 0 for x in finite.values()) > _FEW_STATES:
            return self._functions.append((key, entries))
        for labels in product(*finite.values()):
            self._take(key, _on(dict(zip(finite, labels, strict=True)), entries, box))
        return None

    def _add(self, key: Any, rows: Iterable[Weights]) -> None:
        for row in filter(None, rows):
            self.rows.append(row)
            self.keys.append(key)

    def _refute(self, found: Relations, most: int) -> bool:
        """Add rows for at most so many states on which each relation fails, if one does."""
        before = len(self.rows)
        for key, entries in self._functions:
            box, variables = word_of(key).box, sorted(_variables(entries.values()), key=atom_key)
            defects = (reduced(defect(entries, *relation), box) for relation in found.items())
            states = (x for d in defects if d for x in islice(_states(d, variables, box), most))
            distinct = {tuple(map(str, state.values())): state for state in states}
            self._add(key, (_on(state, entries, box) for state in distinct.values()))
        return len(self.rows) > before


def word_of(key: Any) -> Any:
    """The part of a key that has a `box`."""
    return key[0] if isinstance(key, tuple) else key


def _variables(values: Iterable[Coefficient]) -> frozenset[Variable]:
    return frozenset([v for x in values for v in x.variables if v.owner])


def _are_polynomials(values: Collection[Coefficient], finite: Mapping[Variable, Labels]) -> bool:
    """Whether different monomials in them are independent. With two labels, n² is written as n."""
    atoms = frozenset().union(*(x.atoms for x in values))
    inside = frozenset().union(*(x.variables for x in atoms if not isinstance(x, Variable)))
    below = (atom for x in values for factor in denominators(x) for atom in factor.atoms)
    return (
        all(x.rational is not None for x in values)
        and not any(x.has_few_values for x in atoms)
        and not any(map(_is_function, below))
        and all(v.is_binary and x.size == 2 and v not in inside for v, x in finite.items())
    )


def _is_function(atom: Atom) -> bool:
    return any(v.owner for v in atom.variables)


def _by_monomial(entries: Weights) -> Iterable[Weights]:
    """Polynomials may hold a power of exp(N) or of √N as one of another root."""
    rows: dict[Hashable, Weights] = {}
    for k, value in entries.items():
        for monomial, part in value.split(_is_function).items():
            powers = frozenset((atom.family, Fraction(n, atom.root)) for atom, n in monomial)
            row = rows.setdefault(powers, {})
            if total := reduced(row.pop(k, ZERO) + part):
                row[k] = total
    return rows.values()


def _on(state: _State, entries: Weights, box: Box) -> Weights:
    there = at(state)
    return {k: y for k, x in entries.items() if (y := reduced(there(x), box))}


def _states(value: Coefficient, variables: Sequence[Variable], box: Box) -> Iterator[_State]:
    """Labels of some variables at which a function that is not zero has a value that is not."""
    if not variables:
        yield {}
        return
    variable, labels, is_found = variables[0], labels_in(box, variables[0]), False
    points = sorted({x.points[variable] for x in value.pieces if variable in x.points})
    others = (x for x in labels or map(fmpq, count(1)) if x not in points)
    for label in islice(chain(points, others), MOST_LABELS):
        if (not labels or label in labels) and (rest := reduced(at({variable: label})(value), box)):
            yield from ({variable: label} | x for x in _states(rest, variables[1:], box))
            is_found = True
        elif is_found and label not in points:
            return
    if not is_found:
        raise RewriteError(
            f"No state was found on which {to_sympy(value)} is not zero. Give within=."
        )
