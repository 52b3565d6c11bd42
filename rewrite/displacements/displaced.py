"""The form Σ X E, with a normal form X in plain words to the left of each exponential E.

Different exponentials are independent over such X, so this is a normal form too. Their labels may
hold the occupations of other modes. Levels and fillings are split off, as projectors in X.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

import sympy as sp
from flint import fmpq

from rewrite.algebra.bases.basis_free_hash import hash_of
from rewrite.algebra.products import Terms, added, adjoint
from rewrite.algebra.words import IDENTITY, Word, word_adjoint
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.poles import without_removable_poles
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.loci.locus import Locus
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.displacements.exponents import (
    Exponent,
    Exponents,
    added_to_letters,
    adjoint_of,
    composed,
    letters,
    require_apart,
    symbols_of,
    variables_of,
    with_labels,
)
from rewrite.displacements.fock_harmonics import change, product, with_changes
from rewrite.engine.term_trees import Scalar
from rewrite.errors import RewriteError
from rewrite.forms.form import Form, Modes, Products, Words, are_equal
from rewrite.forms.meeting import FORMS
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy
from rewrite.sums.in_clusters import InClusters

Part = tuple[Exponents, Terms]
_UNIT = {IDENTITY: ONE}


class NoPolynomialError(RewriteError):
    """A function of an occupation stands to the right of an exponential, and cannot pass it."""


class Displaced(Form):
    """The factor of each exponential. That of 1 has the key (), and is never the only one."""

    def __init__(self, factors: Mapping[Exponents, Terms]) -> None:
        self.factors = factors

    @lazy
    def terms(self) -> Terms:
        """There are none, so what knows no form refuses it."""
        name = next(e.mode.name for exponents in self.factors for e in exponents)
        raise RewriteError(
            f"This call needs a finite sum of words, and cannot take a displacement of {name!r}. "
            "Expand it with .series(), or take its elements with .expect() or .partial_element()."
        )

    @property
    def coefficients(self) -> Iterable[Coefficient]:
        """Those of the factors, and the labels."""
        labels = [x for exponents in self.factors for e in exponents for x in e[1:]]
        return [*(c for terms in self.factors.values() for c in terms.values()), *labels]

    def __len__(self) -> int:
        return sum(map(len, self.factors.values()))

    def is_zero(self, modes: Modes) -> bool:  # noqa: ARG002
        """It is not."""
        return False

    def hashed(self, modes: Modes) -> int:
        """No other form holds an equal operator."""
        return hash(frozenset((k, hash_of(x, modes.values())) for k, x in self.factors.items()))

    def scaled(self, factor: fmpq) -> Form:
        """The product with a number that is not zero."""
        return Displaced({k: Words(x).scaled(factor).terms for k, x in self.factors.items()})

    def adjoint(self) -> Form:
        """(X E)† = E† X†."""
        return form_of(
            part for k, x in self.factors.items() for part in _passed(adjoint_of(k), adjoint(x))
        )

    def mapped(self, function: Callable[[Word, Coefficient], Coefficient], is_linear: bool) -> Form:
        """It is refused, as the function would not reach the labels."""
        return Words(self.terms).mapped(function, is_linear)

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form | None:
        """The sum, if a summand has an exponential."""
        if Displaced not in map(type, summands):
            return None
        return form_of(part for x in summands for part in _parts(x))

    @classmethod
    def products(cls, task: Products) -> Form | None:
        """The products, if a factor has an exponential."""
        if Displaced not in map(type, task.factors):
            return None
        minus = [(B.scaled(fmpq(-1)), A) for A, B in task.pairs if task.are_commutators]
        pairs = ((x, y) for A, B in [*task.pairs, *minus] for x in _parts(A) for y in _parts(B))
        return form_of(part for x, y in pairs for part in _product(x, y))

    @classmethod
    def equal(cls, left: Form, right: Form) -> bool | None:
        """Factor by factor."""
        if not (isinstance(left, Displaced) and isinstance(right, Displaced)):
            return False if Displaced in (type(left), type(right)) else None
        mine, theirs = left.factors, right.factors
        return mine.keys() == theirs.keys() and all(are_equal(mine[k], theirs[k]) for k in mine)


FORMS.insert(FORMS.index(InClusters), Displaced)


def is_displaced(*operators: Operator) -> bool:
    """Whether some operator holds an exponential."""
    return any(isinstance(x.form, Displaced) for x in operators)


def parts_of(operator: Operator) -> list[tuple[Exponents, Operator]]:
    """The operator as Σ X E."""
    return [(k, operator.with_terms(terms)) for k, terms in _parts(operator.form)]


def put_together(parts: Iterable[tuple[Exponents, Operator]], *like: Operator) -> Operator:
    """Σ X E, with the modes and conditions of all X, and of some more operators."""
    parts = list(parts)
    zero = Operator.sum(x.with_terms({}) for x in (*like, *(X for _, X in parts)))
    modes = (
        m for k, _ in parts for m in (*(e.mode for e in k), *(v.owner for v in variables_of(k)))
    )
    form = form_of((k, terms) for k, X in parts for _, terms in _parts(X.form))
    return zero.with_terms(form, Operator.of({}, {mode.name: mode for mode in modes}))


def by_factor(
    operator: Operator, time: sp.Symbol, function: Callable[[Operator], Operator]
) -> Operator:
    """The image under a linear map that acts on functions of time, as an average does."""
    if not is_displaced(operator):
        return function(operator)
    if any(time in symbols_of(k) for k, _ in parts_of(operator)):
        raise RewriteError(
            f"A displacement changes with {time}, and each of its harmonics in its own way. "
            "Use effective(0, H, 1, time=t, harmonics=n), or expand it with .series()."
        )
    return put_together((k, function(X)) for k, X in parts_of(operator))


def _parts(form: Form) -> Iterable[Part]:
    if form.is_indexed:
        raise RewriteError(
            "A displacement cannot meet a sum of symbolic length, or a member with an index. "
            "Write the sum out with .subs({L: n}).doit(), or expand the displacement."
        )
    return form.factors.items() if isinstance(form, Displaced) else [((), form.words)]


def form_of(parts: Iterable[Part]) -> Form:
    """The normal form of Σ X E. It is in plain words if no exponential is left."""
    factors = _collected(parts)
    while finite := [v for k in factors for v in variables_of(k) if v.is_finite]:
        variable = min(finite, key=atom_key)
        factors = _collected(x for part in factors.items() for x in _by_label(*part, variable))
    if any(map(variables_of, factors)):
        factors = _collected(x for part in factors.items() for x in _by_locus(*part))
    return Displaced(factors) if any(factors) else Words(factors.get((), {}))


def _collected(parts: Iterable[Part]) -> dict[Exponents, Terms]:
    alike: dict[Exponents, list[Terms]] = {}
    for exponents, terms in parts:
        alike.setdefault(exponents, []).append(terms)
    check_limit("dimension", len(alike), "The number of different displacements")
    return {k: total for k, x in alike.items() if (total := added(x))}


def _by_label(exponents: Exponents, terms: Terms, variable: Variable) -> Iterator[Part]:
    if variable not in variables_of(exponents):
        yield exponents, terms
        return
    for label in variable.labels or ():
        projector = {IDENTITY: Coefficient.projector(variable, label)}
        yield with_labels(exponents, at({variable: label})), product(terms, projector)


def _by_locus(exponents: Exponents, terms: Terms) -> Iterator[Part]:
    """Under a projector that fixes their occupations, labels are constants."""

    def on(locus: Locus, word: Word) -> Exponents:
        def label(value: Coefficient) -> Coefficient:
            there = Coefficient.delta(locus) * word.shift(value)
            return Coefficient.of(there.pieces[locus]) if there.pieces.keys() == {locus} else there

        return with_labels(exponents, label)

    for word, value in terms.items():
        for locus, rational in value.pieces.items():
            fixed = on(locus, word) if locus.variables else exponents
            yield (
                exponents if variables_of(fixed) else fixed,
                {word: Coefficient({locus: rational})},
            )


def _product(left: Part, right: Part) -> Iterator[Part]:
    """X E · Y F = X (E Y E⁻¹) (E F)."""
    (E, X), (F, Y) = left, right
    require_apart(*E, *F)
    try:
        passed = list(_passed(E, Y))
    except NoPolynomialError:
        # Between projectors on a few occupations, an exponential is a few of its harmonics.
        few = {e: n + m for e in E if (n := _highest(X, e)) and (m := _highest(Y, e))}
        if not few:
            raise
        X = with_changes(X, tuple(few), {e.mode: range(-n, n + 1) for e, n in few.items()})
        yield from _product((tuple(e for e in E if e not in few), X), right)
        return
    for moved, terms in passed:
        phase, both = composed(moved, F)
        yield both, product(X, terms, {IDENTITY: phase})


def _highest(terms: Terms, exponent: Exponent) -> int | None:
    """A number above the occupations of all bras and kets, if the terms have finitely many."""
    N = letters(exponent).N
    bras = [(x.points.get(N), change(w, exponent)) for w, c in terms.items() for x in c.pieces]
    if any(n is None for n, _ in bras):
        return None
    return 1 + max((int(n.p) + abs(k) for n, k in bras if n is not None), default=0)


def _passed(exponents: Exponents, terms: Terms) -> Iterator[Part]:
    """E Y as Σ Y′ E′: each boson is shifted, and the labels follow the words that they pass."""
    if not exponents:
        yield exponents, terms
        return
    numbers = {letters(e).N: e for e in exponents}
    modes = {e.mode for e in exponents}
    for word, value in terms.items():
        rest = Word(tuple(x for x in word.syllables if x.mode not in modes))
        steps = [_image(e, 0, k) for e in exponents if (k := change(word, e))]
        moved = _behind(rest, exponents)
        for powers, part in polynomial_in(value, numbers, word).items():
            images = (_image(numbers[N], n, 0) for N, n in powers)
            yield moved, product({IDENTITY: part}, *images, *steps, {rest: ONE})


def polynomial_in(
    value: Coefficient, numbers: Iterable[Variable], word: Word
) -> dict[tuple[tuple[Variable, int], ...], Coefficient]:
    """The factor of each monomial in some occupations, in the coefficient of a word."""
    own = frozenset(numbers)
    if value.polynomial is None:
        value = without_removable_poles(value, lambda x: not own.isdisjoint(x.variables), word.box)
    parts = value.split(own.__contains__)
    for N in (v for part in parts.values() for v in part.variables & own):
        raise NoPolynomialError(
            f"{Scalar(value)} is no polynomial in {N}, so it cannot pass a displacement of "
            f"{N.owner.name!r}. Keep it to the left of that, or expand one of them with .series()."
        )
    return parts  # type: ignore[return-value]


@lru_cache(maxsize=1 << 10)
def _image(exponent: Exponent, degree: int, k: int) -> Terms:
    """That of N^degree a†ᵏ, or of N^degree a⁻ᵏ, under X → E X E⁻¹."""
    check_limit("power", degree + abs(k), "The degree of what passes a displacement")
    shifts = zip(letters(exponent)[:2], added_to_letters(exponent), strict=True)
    up, down = ({word: ONE} | ({IDENTITY: x} if x else {}) for word, x in shifts)
    return product(_UNIT, *[up, down] * degree, *[up if k > 0 else down] * abs(k))


def _behind(word: Word, exponents: Exponents) -> Exponents:
    """f(N) w = w f(N′), where the adjoint of w shifts N to N′."""
    if word.modes.isdisjoint(v.owner for v in variables_of(exponents)):
        return exponents
    (_, back), *others = word_adjoint(word)
    if others:
        raise RewriteError(f"{word} cannot pass a displacement that depends on its own mode.")
    return with_labels(exponents, back.shift)
