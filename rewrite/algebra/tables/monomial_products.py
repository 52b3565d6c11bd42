"""The tables of one algebra: what the engine finds when it rewrites each product once.

Everything here is in the rule file's own letters and variables, and serves all its modes.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache, reduce

from flint import fmpq

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.presentations.invertible_letters import inverted, no_inverse
from rewrite.algebra.tables.level_symmetry import Combination, LevelSymmetry
from rewrite.algebra.tables.monomials import Letters, first, halves, joined, last, length
from rewrite.algebra.tables.motions import Derivations, Motion
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.polynomials.sizes import check_factors
from rewrite.coefficients.reduction import reduced
from rewrite.dispatch import Dispatcher
from rewrite.engine.generators import generator_of
from rewrite.engine.step_counting import running
from rewrite.engine.term_trees import (
    Adjoint,
    Anticommutator,
    Commutator,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
    multiply,
    power,
    run_of,
    split,
    summands,
)
from rewrite.errors import RewriteError
from rewrite.runtime.caching import Memo, lazy

_ENTRIES = 1 << 15
_LONG, _PROBE = 2000, 8

long_entry = Dispatcher("long_entry", doc="(algebra, u, v): a product of long monomials, or None.")
"""`packed_sums.py`, which is built on the entries for single letters, registers it."""


class Tables:
    """Products, adjoints and motions of monomials, each derived from the rules on first use."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra, self.symmetry = algebra, LevelSymmetry.of(algebra)
        self.products: Memo[tuple[Letters, Letters], Combination] = Memo(self._product, _ENTRIES)
        self.adjoints: Memo[Letters, Combination] = Memo(self._adjoint, _ENTRIES)
        self.motions: Memo[Letters, Motion] = Memo(self._motion, _ENTRIES)
        self.letters: Memo[Term, Combination] = Memo(self._letter, _ENTRIES)
        self.derivations = Derivations.of(algebra)
        reaches = [rule.searcher.reach for rule in algebra]
        self._near = None if None in reaches else max([2, *filter(None, reaches)]) - 1
        """How many letters on one side of a junction a rule can see."""
        self._rewritten: Memo[tuple[Letters, Letters], Term | None] = Memo(
            lambda window: algebra(multiply(*window[0], *window[1])), _ENTRIES
        )
        self._is_finite = any(variable.is_finite for variable in algebra.variables)

    @lazy
    def has_matrix_units(self) -> bool:
        """Whether the letters are |μ⟩⟨ν|. One case of each pattern of indices tells."""
        symmetry = self.symmetry
        if not symmetry or [len(x.shape) for x in symmetry.families] != [2]:
            return False
        s, level = symmetry.unit, symmetry.variable
        ground = {(): Coefficient.projector(level, fmpq(0))}
        apart = [x for x in ((0, 1), (0, 2), (2, 0), (2, 1), (2, 3)) if max(x) < symmetry.size]
        try:
            return (
                not self.algebra.is_graded
                and self.letters[s(0, 1)[0]] == {s(0, 1): ONE}
                and list(self.motions[s(0, 1)].reached[level]) == [0]
                and self.motions[s(0, 1)].images[level] == ONE
                and self.products[s(0, 1), s(1, 2)] == {s(0, 2): ONE}
                and self.products[s(0, 1), s(1, 0)] == self.letters[s(0, 0)[0]] == ground
                and not any(self.products[s(0, 1), s(*x)] for x in apart)
                and self.adjoints[s(0, 1)] == {s(1, 0): ONE}
            )
        except RewriteError:  # A rule is missing, which matters only once a product needs it.
            return False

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
        if isinstance(value, Power) and isinstance(n := value.exponent, int):
            return self.evaluate(power(self._inverse(value.base), -n))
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

    def _inverse(self, value: Term) -> Term:
        words = [multiply(Scalar(c), *letters) for letters, c in self.evaluate(value).items()]
        if len(words) != 1 or (inverse := inverted(words[0], self.algebra)) is None:
            raise RewriteError(no_inverse(value))
        return inverse

    def _collect(self, terms: Iterable[tuple[Letters, Coefficient]]) -> Combination:
        alike: dict[Letters, list[Coefficient]] = {}
        for letters, value in terms:
            alike.setdefault(letters, []).append(value)
        return {
            w: c
            for w, x in alike.items()
            if (c := x[0] if len(x) == 1 else reduced(Coefficient.sum(x)))
        }

    def passed(self, letters: Letters, value: Coefficient) -> Combination:
        """The normal form of a monomial times a function. Derivations run their rule on it."""
        if not (self.derivations and self.derivations.variables(letters) & value.variables):
            return {letters: self._shifted(letters, value)}
        if length(letters) == 1:
            moved = self.algebra(multiply(*letters, Scalar(value)))
            if moved is None:
                raise RewriteError(f"No rule moves {Scalar(value)} past {letters[0]}. Add one.")
            return self.evaluate(moved)
        result: Combination = {(): value}
        for letter, copies in map(run_of, reversed(letters)):
            for _ in range(copies):
                result = self._multiply({(letter,): ONE}, result)
        return result

    def _multiply(self, left: Combination, right: Combination) -> Combination:
        if self.derivations:
            return self._collect(
                (w, c * e * t)
                for u, c in left.items()
                for v, d in right.items()
                for lower, e in self.passed(u, d).items()
                for w, t in self.products[lower, v].items()
            )
        terms = [
            (w, c * self._shifted(u, d) * t)
            for u, c in left.items()
            for v, d in right.items()
            for w, t in self.products[u, v].items()
        ]
        return dict(terms) if len(terms) == 1 and terms[0][1] else self._collect(terms)

    def _shifted(self, letters: Letters, value: Coefficient) -> Coefficient:
        return self.motions[letters].shift(value) if letters and value.variables else value

    def _letter(self, letter: Term) -> Combination:
        if self.symmetry and (alike := self.symmetry.pattern((letter,))):
            return self.symmetry.combination(self.letters[alike[0][0]], alike[1])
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
        """Both are irreducible, so a rule can match only in a window around where they meet."""
        u, v = pair
        if not u or not v:
            return {u or v: ONE}
        if self.symmetry and (alike := self.symmetry.pattern(u + v)):
            pattern, levels = alike
            entry = self.products[pattern[: len(u)], pattern[len(u) :]]
            return self.symmetry.combination(entry, levels)
        if (overlap := min(length(u), length(v))) > _LONG:
            self._check_growth(u, v, overlap)
        with running():
            window = pair if self._near is None else (last(u, self._near), first(v, self._near))
            rewritten = self._rewritten[window]
            if rewritten is None:
                letters = joined(u, v)
                return {} if self._leaves_the_labels(letters) else {letters: ONE}
            try:
                if window == pair:
                    return self.evaluate(rewritten)
                found: Combination | None = long_entry(self.algebra, u, v)
                return self._by_halves(u, v) if found is None else found
            except RecursionError:
                self._rewritten.clear()  # So that the next attempt names the rules that loop too.
                raise

    def _check_growth(self, u: Letters, v: Letters, overlap: int) -> None:
        """Raise if two long runs leave a factor in the labels for each pair, as aⁿ a†ⁿ does."""
        if self.algebra.variables and len(u) == len(v) == 1 and not self._is_finite:
            ends = self.products[last(u, _PROBE), first(v, _PROBE)].values()
            if any(x.variables and x.size >= _PROBE for x in ends):
                check_factors(overlap)

    def _leaves_the_labels(self, letters: Letters) -> bool:
        """Whether a monomial moves every state out of a finite range, and so is zero."""
        return self._is_finite and any(x.size == 0 for x in self.motions[letters].reached.values())

    def _by_halves(self, u: Letters, v: Letters) -> Combination:
        """Split the longer monomial, so that aⁿ a†ⁿ takes log n steps."""
        if length(u) >= length(v):
            start, end = halves(u)
            return self._multiply({start: ONE}, self.products[end, v])
        start, end = halves(v)
        return self._multiply(self.products[u, start], {end: ONE})

    def _adjoint(self, letters: Letters) -> Combination:
        if self.symmetry and (alike := self.symmetry.pattern(letters)):
            return self.symmetry.combination(self.adjoints[alike[0]], alike[1])
        runs = map(run_of, reversed(letters))
        adjoints = (power(x.args[0] if isinstance(x, Adjoint) else x.dag(), n) for x, n in runs)
        return self.evaluate(multiply(*adjoints))

    def _motion(self, letters: Letters) -> Motion:
        if not self.algebra.variables:
            return Motion({}, {})
        if self.symmetry and (alike := self.symmetry.pattern(letters)):
            return self.symmetry.motion(self.motions[alike[0]], alike[1])
        if length(letters) > 1:
            start, end = halves(letters)
            return self.motions[start].then(self.motions[end])
        (letter,), images, reached = letters, {}, {}
        bare = {v: Scalar(Coefficient.of(v)) for v in self.algebra.variables}
        for variable, x in bare.items():
            is_derived = self.derivations and variable in self.derivations.variables(letters)
            images[variable] = x.value if is_derived else self._factor_of(letter, letter * x)
            if (labels := variable.labels) is not None:
                label = self._factor_of(letter, x * letter).as_number()
                reached[variable] = labels if label is None else labels.between(label, label)
        return Motion(images, reached).within_labels()

    def _factor_of(self, letter: Term, value: Term) -> Coefficient:
        """The c in the normal form c · letter of a product of the letter and a variable."""
        normal, parts = self.algebra.normalize(value), []
        for summand in summands(normal):
            scalar, rest = split(summand)
            parts.append(scalar.value)
            if scalar.value and rest != letter:
                raise RewriteError(
                    f"The rules of {self.algebra.name!r} take {value} to {normal}, which is not a "
                    f"function times {letter}. Add a rule such as "
                    f"{letter} f(N) → f(N + 1) {letter}, or make the variable a generator."
                )
        return Coefficient.sum(parts)


tables_of = lru_cache(maxsize=256)(Tables)
