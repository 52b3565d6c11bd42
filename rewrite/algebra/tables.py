"""The tables of one algebra: what the engine finds when it rewrites each product once.

Everything here is in the rule file's own letters and variables, and serves all modes of the algebra.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache, reduce
from typing import NamedTuple, TypeAlias

from rewrite.algebra.algebras import Algebra
from rewrite.bounds import check_limit
from rewrite.caching import Memo
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.atoms import Variable
from rewrite.coefficients.calculus import conjugate
from rewrite.coefficients.labels import Labels
from rewrite.coefficients.loci import linear_form
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import relabelling
from rewrite.engine.generators import generator_of
from rewrite.engine.matching import reach
from rewrite.engine.runs import running
from rewrite.engine.terms import (
    Adjoint,
    Anticommutator,
    Commutator,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
    factors,
    multiply,
    power,
    run_of,
    split,
    summands,
)
from rewrite.errors import RewriteError

Letters: TypeAlias = tuple[Term, ...]
"""An irreducible monomial, with a repeated letter as a power."""
Combination: TypeAlias = dict[Letters, Coefficient]

_ENTRIES = 1 << 15


class Motion(NamedTuple):
    """What a monomial w does to the variables: w f(N) = f(images) w, on the labels that it reaches."""

    images: dict[Variable, Coefficient]
    reached: dict[Variable, Labels]

    def then(self, right: Motion) -> Motion:
        """The motion of a product."""
        shift, reached = relabelling(self.images), dict(self.reached)
        for variable, labels in right.reached.items():
            reached[variable] = _preimage(
                reached[variable], variable, self.images[variable], labels
            )
        return Motion({v: shift(image) for v, image in right.images.items()}, reached)


def _preimage(labels: Labels, variable: Variable, image: Coefficient, target: Labels) -> Labels:
    """Those of the labels whose image is in the target, as far as the image is linear."""
    polynomial = image.as_polynomial()
    form = None if polynomial is None else linear_form(polynomial)
    if form is None or form.keys() - {variable, None}:
        return labels
    slope, constant = form.get(variable), form.get(None, labels.origin * 0)
    if slope is None:
        return labels if constant in target else labels.between(labels.origin + 1, labels.origin)
    low, high = (None if x is None else (x - constant) / slope for x in (target.low, target.high))
    return labels.between(low, high) if slope > 0 else labels.between(high, low)


class Tables:
    """Products, adjoints and motions of monomials, each derived from the rules on first use."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra
        self.products: Memo[tuple[Letters, Letters], Combination] = Memo(self._product, _ENTRIES)
        self.adjoints: Memo[Letters, Combination] = Memo(self._adjoint, _ENTRIES)
        self.motions: Memo[Letters, Motion] = Memo(self._motion, _ENTRIES)
        self.letters: Memo[Term, Combination] = Memo(self._letter, _ENTRIES)
        reaches = [reach(rule.lhs) for rule in algebra]
        self._reach = None if None in reaches else max(filter(None, reaches), default=1)

    def evaluate(self, value: Term) -> Combination:
        """The normal form of a term in the letters of this algebra."""
        if isinstance(value, Scalar):
            return {(): value.value} if value.value else {}
        if isinstance(value, Sum):
            return self._collect(x for part in value.args for x in self.evaluate(part).items())
        if isinstance(value, Product):
            return reduce(self._multiply, map(self.evaluate, value.args))
        if isinstance(value, Power) and isinstance(n := value.exponent, int) and n > 0:
            half = self.evaluate(power(value.base, n // 2))
            square = self._multiply(half, half)
            return self._multiply(square, self.evaluate(value.base)) if n % 2 else square
        if generator_of(value):
            return self.letters[value]
        if isinstance(value, Adjoint):
            parts = self.evaluate(value.args[0]).items()
            adjoints = (self._multiply(self.adjoints[w], {(): conjugate(c)}) for w, c in parts)
            return self._collect(x for adjoint in adjoints for x in adjoint.items())
        if isinstance(value, Commutator | Anticommutator):
            x, y = value.args
            return self.evaluate(x * y - y * x if isinstance(value, Commutator) else x * y + y * x)
        rewritten = self.algebra(value)
        if rewritten is None:
            raise RewriteError(f"No rule of {self.algebra.name!r} evaluates {value}. Add one.")
        return self.evaluate(rewritten)

    def _collect(self, terms: Iterable[tuple[Letters, Coefficient]]) -> Combination:
        alike: dict[Letters, list[Coefficient]] = {}
        for letters, value in terms:
            alike.setdefault(letters, []).append(value)
        return {
            w: c
            for w, x in alike.items()
            if (c := x[0] if len(x) == 1 else reduced(Coefficient.sum(x)))
        }

    def _multiply(self, left: Combination, right: Combination) -> Combination:
        return self._collect(
            (w, c * self._shifted(u, d) * t)
            for u, c in left.items()
            for v, d in right.items()
            for w, t in self.products[u, v].items()
        )

    def _shifted(self, letters: Letters, value: Coefficient) -> Coefficient:
        return (
            relabelling(self.motions[letters].images)(value)
            if letters and value.variables
            else value
        )

    def _letter(self, letter: Term) -> Combination:
        with running():
            if (rewritten := self.algebra(letter)) is not None:
                return self.evaluate(rewritten)
        if self.algebra.declares(letter):
            return {(letter,): ONE}
        if isinstance(letter, Adjoint):
            if (inner := self.algebra(letter.args[0])) is not None:
                return self.evaluate(inner.dag())
            remedy = f"Give it a rule, or list {letter} among the generators"
        else:
            remedy = "List it among the generators"
        raise RewriteError(f"The algebra {self.algebra.name!r} does not know {letter}. {remedy}.")

    def _product(self, pair: tuple[Letters, Letters]) -> Combination:
        u, v = pair
        if not u or not v:
            return {u or v: ONE}
        with running():
            # Both are irreducible, so a rule can match only near where they meet.
            near = self._reach or len(u) + len(v)
            rewritten = self.algebra(multiply(*u[-near:], *v[:near]))
            if rewritten is None:
                letters = (*u[:-1], *factors(multiply(u[-1], v[0])), *v[1:])
                return {} if self._leaves_the_labels(letters) else {letters: ONE}
            if self._reach and (halved := self._by_halves(u, v, self._reach)) is not None:
                return halved
            return self.evaluate(multiply(*u[:-near], rewritten, *v[near:]))

    def _leaves_the_labels(self, letters: Letters) -> bool:
        """Whether a monomial moves every state out of a finite range, and so is zero."""
        is_finite = any(v.labels and v.labels.size for v in self.algebra.variables)
        return is_finite and any(x.size == 0 for x in self.motions[letters].reached.values())

    def _by_halves(self, u: Letters, v: Letters, longest_rule: int) -> Combination | None:
        """Split a high power where the monomials meet, so that aⁿ a†ⁿ takes log n steps."""
        (x, m), (y, n) = run_of(u[-1]), run_of(v[0])
        if max(m, n) <= 4 * longest_rule:
            return None
        if m >= n:
            inner = self.products[(power(x, m // 2),), v]
            result = self._multiply({(*u[:-1], power(x, m - m // 2)): ONE}, inner)
        else:
            inner = self.products[u, (power(y, n // 2),)]
            result = self._multiply(inner, {(power(y, n - n // 2), *v[1:]): ONE})
        check_limit(
            "power", sum(c.size for c in result.values()) // 5, "A fifth of a product's terms"
        )
        return result

    def _adjoint(self, letters: Letters) -> Combination:
        runs = map(run_of, reversed(letters))
        adjoints = (power(x.args[0] if isinstance(x, Adjoint) else x.dag(), n) for x, n in runs)
        return self.evaluate(multiply(*adjoints))

    def _motion(self, letters: Letters) -> Motion:
        if not self.algebra.variables:
            return Motion({}, {})
        if (half := len(letters) // 2) > 0:
            return self.motions[letters[:half]].then(self.motions[letters[half:]])
        letter, n = run_of(letters[0])
        if n > 1:
            return self.motions[power(letter, n // 2),].then(
                self.motions[power(letter, n - n // 2),]
            )
        images, reached = {}, {}
        for variable in self.algebra.variables:
            bare = Scalar(Coefficient.of(variable))
            images[variable] = self._factor_of(letter, letter * bare)
            if (labels := variable.labels) is not None:
                label = self._factor_of(letter, bare * letter).as_number()
                pinned = labels if label is None else labels.between(label, label)
                reached[variable] = _preimage(pinned, variable, images[variable], labels)
        return Motion(images, reached)

    def _factor_of(self, letter: Term, value: Term) -> Coefficient:
        """The c in the normal form c · letter of a product of the letter and a variable."""
        normal, parts = self.algebra.normalize(value), []
        for summand in summands(normal):
            scalar, rest = split(summand)
            parts.append(scalar.value)
            if scalar.value and rest != letter:
                raise RewriteError(
                    f"The rules of {self.algebra.name!r} take {value} to {normal}, which is not a "
                    f"function times {letter}. Add a rule such as {letter} f(N) → f(N + 1) {letter}, "
                    "or make the variable a generator."
                )
        return Coefficient.sum(parts)


tables_of = lru_cache(maxsize=256)(Tables)
