"""Eigenmodes in square roots, from the projectors that the minimal polynomial gives.

With P the projector on a frequency, P G = Σ ±u u† over its modes u, which are therefore the columns
of a Cholesky factor. No step takes a conjugate.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.inverses import denominators, inverse
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Root, Variable, atom_key
from rewrite.coefficients.polynomials.numbered_roots import root_of
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.linear.lowest_terms import lowest_terms, plain_inverse
from rewrite.operators.closure.polynomial_roots import NoClosedFormError, roots
from rewrite.perturbation.diagonalization.eigenmodes import (
    ON_THE_EDGE,
    Eigenmode,
    Entries,
    LinearMap,
    UnstableError,
    matrix_product,
    totals,
)

Vector: TypeAlias = dict[int, Coefficient]

_LARGEST_WITH_SYMBOLS, _LARGEST_WITH_NUMBERS = 12, 6
_LONGEST_TIDIED = 100
_COUPLING = sp.Dummy("coupling", positive=True)
"""It multiplies all that couples bare modes, and tells at 0 which one a root continues."""
_I = Coefficient.of(IMAGINARY_UNIT)
_UNSIGNED = "it is not known which frequencies are positive. Declare the symbols positive"


@dataclass
class _Eigenspace:
    """A frequency, its values without coupling, and what is left of P G."""

    frequency: Coefficient
    limits: list[sp.Expr]
    gram: Entries

    def along(self, start: Vector) -> tuple[Coefficient, Vector, Vector]:
        """t† Q t, Q t and t† Q."""
        entries = self.gram.items()
        column = totals((i, x * start[j]) for (i, j), x in entries if j in start)
        row = totals((j, conjugate(start[i]) * x) for (i, j), x in entries if i in start)
        norm = Coefficient.sum(row.get(j, ZERO) * x for j, x in start.items())
        return _tidy(norm), column, row

    def remove(self, norm: Coefficient, column: Vector, row: Vector) -> None:
        """Take column row / norm away."""
        scale = -plain_inverse(norm)
        outer = [((i, j), x * y * scale) for i, x in column.items() for j, y in row.items()]
        self.gram = _tidied(totals([*self.gram.items(), *outer]))


def eigenmodes(linear_map: LinearMap) -> list[Eigenmode]:
    """The mode that continues each bare one."""
    largest = _LARGEST_WITH_NUMBERS if linear_map.is_numeric else _LARGEST_WITH_SYMBOLS
    if linear_map.size > largest:
        raise NoClosedFormError(f"they are the roots of a polynomial of degree {linear_map.size}")
    spaces, modes = _eigenspaces(linear_map), dict[int, Eigenmode]()
    while free := [k for k in range(linear_map.modes) if k not in modes]:
        k, space, start = _best(linear_map, spaces, free)
        is_last = len(free) == 1
        reflect = linear_map.reflected or (lambda x: x)
        opposite = -reflect(space.frequency) if linear_map.adjoints else None
        if linear_map.is_odd and space.frequency == opposite:
            if linear_map.reflected:
                raise NoClosedFormError(
                    "a band is its own adjoint, and so is one of Majorana modes"
                )
            modes[k] = _zero_mode(linear_map, space, k)
            continue
        norm, column, row = space.along(start)
        modes[k] = Eigenmode(space.frequency, *_normalized(norm, column, row))
        if not is_last:
            space.remove(norm, column, row)
        if linear_map.adjoints and not is_last:
            if (mirror := next((x for x in spaces if x.frequency == opposite), None)) is None:
                raise NoClosedFormError(_UNSIGNED)
            adjoint = (
                {linear_map.adjoints[i]: reflect(x) for i, x in v.items()} for v in (row, column)
            )
            mirror.remove(reflect(norm if linear_map.is_odd else -norm), *adjoint)
    return [modes[k] for k in range(linear_map.modes)]


def _best(
    linear_map: LinearMap, spaces: list[_Eigenspace], free: list[int]
) -> tuple[int, _Eigenspace, Vector]:
    """A bare mode, the eigenspace that continues it, and the vector to project on that."""
    n, is_squeezed = linear_map.modes, bool(linear_map.adjoints) and not linear_map.is_odd
    is_real = is_squeezed and all(conjugate(x) == x for x in linear_map.matrix.values())

    def starts(k: int) -> Iterator[Vector]:
        if is_real and not linear_map.is_quadrature(k):
            yield {k: ONE, k + n: ONE}  # It gives the same mode as a does, in shorter roots.
        else:
            yield {k: ONE}
        if linear_map.is_quadrature(k):
            yield from ({k: ONE, k + n: x} for x in (_I, -_I))

    def rank(k: int, space: _Eigenspace, start: Vector) -> tuple[bool, float] | None:
        norm = to_sympy(space.along(start)[0])
        if norm == 0:
            return None
        if linear_map.is_numeric:
            weight = round(complex(norm.evalf(20)).real, 9)
            if linear_map.is_quadrature(k):  # Its part of [x, p], as x alone has units.
                bracket = space.gram.get((k, k + n), ZERO) * inverse(linear_map.gram[k, k + n])
                return (True, complex(to_sympy(bracket)).real) if weight > 0 else None
            own = complex(to_sympy(space.gram.get((k, k), ZERO))).real
            return (k in start, round(own, 9)) if weight > 0 else None
        continues = k in start and any(_continues(linear_map, k, x) for x in space.limits)
        is_sure = not is_squeezed or norm.is_positive
        is_likely = continues and start.get(k + n, ONE) is ONE and not norm.is_negative
        weight = abs(complex(norm)) if norm.is_number else 1.0
        return (continues, weight * (k in start)) if is_sure or is_likely else None

    own = [(k, space, start) for k in free for start in starts(k) for space in spaces]
    others = [(free[0], space, {i: ONE}) for space, i in product(spaces, range(linear_map.size))]
    for choices in (own, others):
        if ranked := [(x, k) for k, choice in enumerate(choices) if (x := rank(*choice))]:
            return choices[max(ranked, key=lambda pair: pair[0])[1]]
    raise NoClosedFormError(_UNSIGNED)


def _continues(linear_map: LinearMap, k: int, limit: sp.Expr) -> bool:
    """Whether a frequency without coupling is that of the annihilator of a bare mode."""
    M, p = linear_map.matrix, k + linear_map.modes
    value, own = from_sympy(limit), M.get((k, k), ZERO)
    if not linear_map.is_quadrature(k):
        return value == own
    if value * value != own * own + M.get((k, p), ZERO) * M.get((p, k), ZERO):
        return False
    # It has the sign of the mass. A square root is positive where the mode is stable.
    signed = sp.factor(limit * to_sympy(M.get((k, p), ZERO) * inverse(linear_map.gram[k, p])))
    return bool(sp.Mul(*(x for x in sp.Mul.make_args(signed) if not _is_root(x))).is_positive)


def _zero_mode(linear_map: LinearMap, space: _Eigenspace, k: int) -> Eigenmode:
    """A fermion of zero frequency, from two Hermitian modes, so that it is not its own adjoint."""
    n, columns, rows = linear_map.modes, [], []
    sites = [k, *range(n)]
    starts = [x for i in sites for x in ({i: ONE, i + n: ONE}, {i: -_I, i + n: _I})]
    for phase in (ONE, _I):
        norm, column, row = next(x for x in map(space.along, starts) if x[0])
        space.remove(norm, column, row)
        column, row = _normalized(norm.scaled(2), column, row)
        columns += [(i, x * phase) for i, x in column.items()]
        rows += [(i, x * conjugate(phase)) for i, x in row.items()]
    return Eigenmode(ZERO, totals(columns), totals(rows))


def _normalized(norm: Coefficient, *vectors: Vector) -> list[Vector]:
    """Each vector over √norm. Roots leave the radicand where that shortens it."""
    outside = ONE
    for root in sorted((x for x in norm.atoms if isinstance(x, Root) and x.symbols), key=atom_key):
        shorter = shortest(norm * Coefficient.of(root))
        if root in norm.atoms and (root not in shorter.atoms or _length(shorter) < _length(norm)):
            norm, outside = shorter, outside * from_sympy(sp.sqrt(root.expr))
    scale = outside * inverse(from_sympy(sp.sqrt(to_sympy(norm))))
    return [{i: shortest(reduced(x * scale)) for i, x in vector.items()} for vector in vectors]


def shortest(value: Coefficient) -> Coefficient:
    """A value as it is, or as one fraction with no root below, whichever is shorter."""
    if value.polynomial is not None or value.size > _LONGEST_TIDIED:
        return value
    if value.rational is None or any(variable.labels for variable in value.variables):
        parts = value.split(lambda atom: isinstance(atom, Variable))
        if value.rational is None or any(x.variables for x in parts.values()):
            return value
        return Coefficient.sum(
            Coefficient.of(Polynomial.monomial(m)) * shortest(x) for m, x in parts.items()
        )
    below, above = value.rational.together()
    fraction = Coefficient.of(above)
    for factor in below:
        fraction *= plain_inverse(Coefficient.of(factor.polynomial))
    return min(value, _tidy(fraction), key=_length)


def _length(value: Coefficient) -> int:
    return value.size + sum(len(factor.polynomial) for factor in denominators(value))


def _eigenspaces(linear_map: LinearMap) -> list[_Eigenspace]:
    spaces: list[_Eigenspace] = []
    for frequency, limits in _frequencies(linear_map):
        if linear_map.adjoints and not linear_map.is_odd and IMAGINARY_UNIT in frequency.atoms:
            raise UnstableError(f"it has the frequency {to_sympy(frequency)}, which is not real")
        if same := next((x for x in spaces if x.frequency == frequency), None):
            same.limits += limits
        else:
            spaces.append(_Eigenspace(frequency, limits, {}))
    minimal, powers = [ONE], [linear_map.gram]
    for space in spaces:
        pairs = zip([ZERO, *minimal], [*minimal, ZERO], strict=True)
        minimal = [_tidy(x - space.frequency * y) for x, y in pairs]
        powers.append(matrix_product(linear_map.matrix, powers[-1]))
    if _combined(minimal, powers):
        raise UnstableError(ON_THE_EDGE)
    for space in spaces:
        # P = q(M)/q(ω) for q = minimal/(x − ω), which holds no other root.
        quotient, slope = [ONE], ONE
        for c in minimal[-2:0:-1]:
            quotient.insert(0, _tidy(c + space.frequency * quotient[0]))
            slope = _tidy(quotient[0] + space.frequency * slope)
        scale = plain_inverse(slope)
        space.gram = _tidied({k: x * scale for k, x in _combined(quotient, powers).items()})
    return spaces


def _frequencies(linear_map: LinearMap) -> list[tuple[Coefficient, list[sp.Expr]]]:
    """Each root, with its value without coupling if that can be followed."""
    if linear_map.is_numeric:
        values = _roots(linear_map.matrix, linear_map.size)
        return [(x, []) for x in sorted(values, key=lambda x: complex(to_sympy(x)).real)]
    n, factor = linear_map.modes, from_sympy(_COUPLING)
    coupled = {
        (i, j): x if i == j or (i % n == j % n and linear_map.is_quadrature(i % n)) else x * factor
        for (i, j), x in linear_map.matrix.items()
    }
    try:
        pairs = [_followed(to_sympy(x)) for x in _roots(coupled, linear_map.size)]
    except NoClosedFormError:
        return [(x, []) for x in _roots(linear_map.matrix, linear_map.size)]
    return [(reduced(from_sympy(value)), [limit]) for value, limit in pairs]


def _roots(matrix: Entries, size: int) -> list[Coefficient]:
    """Of the characteristic polynomial, which the recursion of Faddeev and LeVerrier gives."""
    polynomial, power = [ONE], dict[tuple[int, int], Coefficient]()
    for k in range(1, size + 1):
        shifted = totals([*power.items(), *(((i, i), polynomial[0]) for i in range(size))])
        power = matrix_product(matrix, shifted)
        trace = Coefficient.sum(x for (i, j), x in power.items() if i == j)
        polynomial.insert(0, _tidy(trace.scaled(fmpq(-1, k))))
    values = roots(polynomial)
    if any(atom.expr.has(root_of) for x in values for atom in x.atoms):
        raise NoClosedFormError("they are the roots of a polynomial that has no square roots")
    return values


def _is_root(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2)


def _followed(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A root at full coupling and at none. √(Δ² + g²) gets the sign of Δ, so that it tends to Δ."""
    if not expr.has(_COUPLING) or expr == _COUPLING:
        return (sp.S.One, sp.S.Zero) if expr == _COUPLING else (expr, expr)
    values, limits = zip(*map(_followed, expr.args), strict=True)
    if _is_root(expr) and (bare := to_sympy(_tidy(from_sympy(limits[0])))) != 0:
        factors = [x.as_base_exp() for x in sp.Mul.make_args(sp.factor(bare))]
        squares = [(x, k // 2) for x, k in factors if k.is_even and not x.is_nonnegative]
        rest = sp.Mul(*(x**k for x, k in factors if not k.is_even or x.is_nonnegative))
        sign = sp.Mul(*(_sign(x, expr.base) for x, k in squares if k % 2 and x.is_real))
        limit = sp.sqrt(rest) * sp.Mul(*(x**k for x, k in squares))
        return (sign * sp.sqrt(values[0])) ** expr.exp.p, limit**expr.exp.p
    return expr.func(*values), expr.func(*limits)


def _sign(x: sp.Expr, radicand: sp.Expr) -> sp.Expr:
    """That of x. Where a radicand (x − b)(x + b) is positive, it is also that of either factor."""
    coupled = [f for f in sp.Mul.make_args(sp.factor(radicand)) if f.has(_COUPLING)]
    ratios = [sp.cancel(f.subs(_COUPLING, 0) / x) for f in coupled]
    if len(coupled) == 2 and all(r.is_Rational and r for r in ratios):
        factors = [f.subs(_COUPLING, 1) / r for f, r in zip(coupled, ratios, strict=True)]
        if sp.expand(sum(factors) - 2 * x) == 0 and any(f.is_positive for f in factors):
            return sp.S.One
    return x / sp.Abs(x)


def _combined(weights: Iterable[Coefficient], matrices: Iterable[Entries]) -> Entries:
    pairs = zip(weights, matrices, strict=False)
    return totals((place, c * x) for c, matrix in pairs for place, x in matrix.items())


def _tidied(matrix: Entries) -> Entries:
    return {place: _tidy(x) for place, x in matrix.items()}


def _tidy(value: Coefficient) -> Coefficient:
    return reduced(lowest_terms(value))
