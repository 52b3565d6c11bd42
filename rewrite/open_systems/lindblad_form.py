"""The Hamiltonian and the jumps of a generator, from its sandwiches Σ K_ab A_a ρ A_b†.

The row and the column of A_0 = 1 give H. The rest of K is factored as Σ γ v v†, the simplest
monomial first, and each v is a jump. No square root is taken, and γ may have any sign.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from rewrite import linear
from rewrite.algebra.products import added
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.fractions.rational import expanded
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.engine.term_trees import run_of
from rewrite.linear.lowest_terms import lowest_terms
from rewrite.open_systems.copies import require_separated, terms_of
from rewrite.open_systems.sandwiches import sandwiches, summed
from rewrite.operators.closure.minimal_polynomial import joined
from rewrite.operators.from_terms import scalar
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import in_clusters, ordinary
from rewrite.sums.indexing.index_forms import Index

Matrix = dict[tuple[int, int], Operator]
_FEW_FACTORS = 8
_LONGEST_SIGNED = 400
"""A rate with more monomials is not factored to find its sign."""


class Channel(NamedTuple):
    """Σ rate D[jump] over some indices."""

    rate: Operator
    jump: Operator
    indices: tuple[Index, ...]


class LindbladForm(NamedTuple):
    """−i [H, ·] and some channels."""

    hamiltonian: Operator
    channels: list[Channel]
    is_completely_positive: bool | None


def lindblad_form(X: Operator) -> LindbladForm:
    """That of a superoperator which keeps the trace."""
    terms, parts = list[Operator](), dict[tuple[Index, ...], list[tuple[Operator, ...]]]()
    for c, A, B, indices in sandwiches(X):
        for _, value in terms_of(c):
            require_separated(value, "the Lindblad form has a jump for each state")
        if _is_scalar(A) != _is_scalar(B):
            terms.append(summed((-1 if _is_scalar(A) else 1) * c * A * B.dag(), indices))
        elif not _is_scalar(A):
            parts.setdefault(indices, []).append((c, A, B))
    channels, signs = list[Channel](), list[int | None]()
    for indices in sorted(parts, key=str):
        basis, K = _matrix(parts[indices])
        # Shifted copies of one monomial are not independent once they are summed.
        is_basis = not indices or len(set[Hashable]().union(*map(_sites, basis))) <= 1
        for rate, v, is_indefinite in _factored(K):
            jump = Operator.sum(x * basis[k] for k, x in v.items())
            channels.append(_with_sigma_z(Channel(rate, jump, indices)))
            sign = -1 if is_indefinite else sign_of(channels[-1].rate)
            signs.append(sign if is_basis or sign == 1 else None)
    H = sp.I / 2 * Operator.sum(terms)
    is_positive = False if -1 in signs else None if None in signs else True
    return LindbladForm(_short(H), channels, is_positive)


def _short(X: Operator) -> Operator:
    """With the fractions of a coefficient joined, if they are few and that is no longer."""

    def short(_: object, value: Coefficient) -> Coefficient:
        whole = lowest_terms(value) if len(denominators(value)) <= _FEW_FACTORS else value
        return min(whole, value, key=lambda x: x.size)

    return X.mapped_linearly(short)


def _is_scalar(A: Operator) -> bool:
    return all(word is IDENTITY and not value.variables for word, value in terms_of(A))


def _sites(A: Operator) -> set[Hashable]:
    """The places with a free index at which it has members."""
    form = in_clusters(A)
    return {x.forms for x in form.members if x.indices & form.free}


def _matrix(parts: list[tuple[Operator, ...]]) -> tuple[list[Operator], Matrix]:
    """Independent monomials, the simplest first, and the entries of K between them."""

    def key(A: Operator) -> Hashable:
        clusters = in_clusters(A).clusters if A.form.is_indexed else {None: A.form.terms}
        return frozenset((shape, *x) for shape, terms in clusters.items() for x in terms.items())

    def degree(A: Operator) -> tuple[int, ...]:
        word, value = terms_of(A)[0]
        letters = sum(run_of(x)[1] for syllable in word.syllables for x in syllable.letters)
        power = value.polynomial.degree if value.polynomial else 1
        return letters + 2 * power * bool(value.variables), value.size, len(str(word))

    found = {key(A): A for _, *pair in parts for A in pair}
    keys = sorted(found, key=lambda k: (degree(found[k]), str(terms_of(found[k])[0][0])))
    basis, places = [found[k] for k in keys], {k: n for n, k in enumerate(keys)}
    weights = {n: {n: Operator(1)} for n in range(len(basis))}
    if not any(x.form.is_indexed for x in basis) and any(
        value.rational and not value.polynomial for A in basis for value in A.form.coefficients
    ):
        relations = linear.relations([A.form.words for A in basis])
        weights |= {n: {k: scalar(x) for k, x in own.items()} for n, own in relations.items()}
    entries: dict[tuple[int, int], list[Operator]] = {}
    for c, A, B in parts:
        for a, x in weights[places[key(A)]].items():
            for b, y in weights[places[key(B)]].items():
                entries.setdefault((a, b), []).append(x * c * y.dag())
    return basis, {k: x for k in sorted(entries) if (x := _short(Operator.sum(entries[k])))}


def _factored(K: Matrix) -> Iterator[tuple[Operator, dict[int, Operator], bool]]:
    """Each γ and v of K = Σ γ v v†, and whether it shows that K has a negative eigenvalue."""
    zero, one = Operator(0), Operator(1)
    while K:
        for p in sorted(a for a, b in K if a == b):
            column = {a: joined(x / K[p, p]) for (a, b), x in K.items() if b == p != a}
            row = {b: x for (a, b), x in K.items() if a == p != b}
            if row.keys() == column.keys() and all(
                x == column[b].dag() * K[p, p] for b, x in row.items()
            ):
                yield K[p, p], {p: one} | column, False
                K = {k: x for k, x in K.items() if p not in k}
                for a, b in ((a, b) for a in column for b in row):
                    K[a, b] = joined(K.get((a, b), zero) - column[a] * row[b])
                K = {k: x for k, x in K.items() if x}
                break
        else:
            a, b = min(k for k in K if k[0] != k[1])
            u, v = K.pop((a, b), zero), K.pop((b, a), zero)
            for rate, phase in (((u + v) / 4, one), (sp.I * (u - v) / 4, sp.I * one)):
                for sign in (1, -1) if rate else ():
                    yield sign * rate, {a: one, b: sign * phase}, u == v.dag()


def _with_sigma_z(channel: Channel) -> Channel:
    """D[|1⟩⟨1|] on two levels is D[σz]/4."""
    rate, jump, indices = channel
    if any(word is not IDENTITY for word, _ in terms_of(jump)):
        return channel
    clusters = in_clusters(jump).clusters
    value = ordinary(added(clusters.values())).form.words[IDENTITY]
    (variable, *others) = value.variables
    if others or any(x.summed for x in clusters) or "pauli" not in variable.owner.algebra.bases:
        return channel
    z = 2 * jump - 1 if at({variable: fmpq(0)})(value) else 1 - 2 * jump
    return Channel(rate / 4, z, indices) if value * value == value else channel


def sign_of(rate: Operator) -> int | None:
    """±1, if the assumptions of its symbols show it, wherever it is not zero."""
    ((_, value), *others) = terms_of(rate)
    if others or value.rational is None or value.size > _LONGEST_SIGNED:
        return None
    below, above = value.rational.together()
    real = Coefficient.of(above) * conjugate(Coefficient.of(expanded(below)))
    if real.polynomial is None or real != conjugate(real):
        return None
    number, factors = real.polynomial.factors()
    signs = [1 if number > 0 else -1, *(_plain_sign(x, n) for x, n in factors)]
    return None if 0 in signs else (-1) ** signs.count(-1)


def _plain_sign(factor: Polynomial, exponent: int) -> int:
    """That of a power, if it is a number, a square, or a sum of terms with one sign. Else 0."""
    if not any(atom.symbols for atom in factor.atoms):
        return 1 if (x := factor.expr**exponent).is_positive else -1 if x.is_negative else 0
    if not all(atom.expr.is_real for atom in factor.atoms):
        return 0
    monomials = factor.monomials()
    signs = {1 if c > 0 else -1 for c in monomials.values()}
    is_plain = all(k % 2 == 0 or atom.expr.is_nonnegative for m in monomials for atom, k in m)
    return 1 if exponent % 2 == 0 else signs.pop() if is_plain and len(signs) == 1 else 0
