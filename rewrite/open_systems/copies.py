"""The left and the right copy of a mode, on which a superoperator is an ordinary operator.

The mode itself multiplies ρ from the left. Its right copy, whose name starts with ~, has the
letters x̃ ρ = ρ x†. They obey the complex conjugates of the mode's own rules.

Odd letters of the two copies anticommute, as those of any two modes do, but multiplications from
the left and from the right commute. So A ρ B† is held as i A B̃ if both are odd, and else as A B̃.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator
from rewrite.algebra.words import IDENTITY, Word, word_adjoint, word_product
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.loci.locus import Locus
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Atom, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.substitution import relabelling
from rewrite.engine.generators import Generator
from rewrite.engine.patterns import BoundFunction, wildcards
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Computed, Scalar, Term
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import Assembly, cluster_by_cluster, in_clusters, ordinary
from rewrite.sums.indexing.addresses import Address, Space, address_name
from rewrite.sums.indexing.index_forms import naming_dummies
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move, terms_on_modes

RIGHT = "~"
I = Coefficient.of(IMAGINARY_UNIT)
_REAL_FUNCTIONS = {"δ", "∂", "power"}


def is_right(owner: Any) -> bool:
    """Whether a mode, a syllable or a family is a right copy."""
    return bool(owner.name.startswith(RIGHT))


def other_name(name: str) -> str:
    """The name of the other copy."""
    return name.removeprefix(RIGHT) if name.startswith(RIGHT) else RIGHT + name


def _conjugated(value: Any) -> Any:
    if isinstance(value, BoundFunction):
        return value._replace(value=conjugate(value.value))
    if isinstance(value, Scalar):
        return Scalar(conjugate(value.value))
    if isinstance(value, Term):
        return value.map_leaves(lambda x: _conjugated(x) if isinstance(x, Scalar) else x)
    return value


def _conjugate_rule(rule: Rule) -> Rule:
    """A continuous label only names a letter, and so is not conjugated, but a factor of it is."""
    letters = (x for x in rule.lhs.walk() if isinstance(x, Generator))
    labelled = (x for x in letters if any(axis.is_continuous for axis in x.axes))
    labels = set[str]().union(*map(wildcards, labelled))
    if isinstance(rule.rhs, Term) and not labels:
        functions = {x.name for x in rule.rhs.walk() if isinstance(x, Computed)}
        if functions <= _REAL_FUNCTIONS:
            rhs = _conjugated(rule.rhs)
            return rule if rhs == rule.rhs else Rule(rule.name, rule.lhs, rhs, when=rule.when)

    def right_side(**bindings: Any) -> Any:
        given = {k: x if k in labels else _conjugated(x) for k, x in bindings.items()}
        return _conjugated(rule.replacement(given))

    return Rule(rule.name, rule.lhs, right_side)


def conjugate_algebra(algebra: Algebra) -> Algebra:
    """The algebra with the conjugate rules, which is itself if they are real.

    It is kept on the algebra, because a second one would not mix with the first.
    """
    if "conjugate" not in vars(algebra):
        in_bases = [x for basis in algebra.bases.values() for y in basis.values() for x in y.walk()]
        rules = [x for old in algebra if (x := _conjugate_rule(old)) is not old]
        other = algebra
        if algebra.is_anyonic or any(rule.lhs not in in_bases for rule in rules):
            exchange = {"exchange": sp.conjugate(algebra.exchange)} if algebra.is_anyonic else {}
            other = algebra.extend(*rules, bases={}, **exchange)
            other.is_checked = True
        vars(algebra)["conjugate"], vars(other)["conjugate"] = other, algebra
    found: Algebra = vars(algebra)["conjugate"]
    return found


@lru_cache(maxsize=1 << 12)
def other_copy(mode: Mode) -> Mode:
    """The right copy of a mode, or the mode of a right copy."""
    name, member = other_name(mode.name), mode.member
    if member and not member.is_fixed:
        name = member._replace(family=other_name(member.family)).name
    return Mode(name, conjugate_algebra(mode.algebra))


def left_copy(mode: Mode) -> Mode:
    """The mode of either copy."""
    return other_copy(mode) if is_right(mode) else mode


def other_variable(variable: Variable) -> Variable:
    """The same variable of the other copy."""
    return Variable(variable.name, variable.labels, other_copy(variable.owner))


def other_address(address: Address) -> list[Address]:
    """The place of a member in the family of the other copies."""
    name, tags, algebra = address.space
    assert algebra is not None
    space = Space(other_name(name), tags, conjugate_algebra(algebra))
    return [Address(space, address.forms)]


def sites(
    operator: Operator, total: Assembly, beside: Callable[[Address], Iterable[Address]]
) -> Iterator[tuple[Shape, Operator]]:
    """The clusters of a sum, divided until it is known which of some further members coincide."""
    form = in_clusters(operator)
    if form.collectives:
        raise RewriteError(
            "A superoperator cannot hold a sum of symbolic length in a denominator or a function. "
            "Expand that with .series(), or write the sum out with .subs({L: n}).doit()."
        )
    for shape, terms in form.clusters.items():
        more = {x for address in shape.addresses if address.mode for x in beside(address)}
        for change, cell in shape.cells(tuple(sorted(more, key=address_name)), total.shortest):
            yield cell, total.summand(move(change, shape.addresses).terms(terms, total.shortest))


@naming_dummies()
def site_by_site(operator: Operator, function: Callable[[Operator], Operator]) -> Operator:
    """The image under a map of ordinary operators that may go from one copy to the other."""
    if not operator.form.is_indexed:
        return function(operator)
    total = Assembly(operator)
    for shape, summand in sites(operator, total, other_address):
        total.put(shape, function(summand))
    total.modes = function(total.summand({})).known_modes
    return total.operator()


def each_cluster(operator: Operator, function: Callable[[Operator], Operator]) -> Operator:
    """The image under a linear map that leaves each copy where it is."""
    is_sum = operator.form.is_indexed
    return cluster_by_cluster(operator, function) if is_sum else function(operator)


def terms_of(operator: Operator) -> list[tuple[Word, Coefficient]]:
    """The terms of an operator, or those of all its clusters."""
    sums = in_clusters(operator).clusters.values() if operator.form.is_indexed else None
    return [x for terms in ([operator.form.terms] if sums is None else sums) for x in terms.items()]


def summands(operator: Operator) -> list[Operator]:
    """An ordinary operator alone, or each cluster of a sum as one."""
    if not operator.form.is_indexed:
        return [operator]
    return [ordinary(terms) for terms in in_clusters(operator).clusters.values()]


def summed_families(X: Operator) -> set[str]:
    """The names of those on whose members an operator has an index."""
    members = in_clusters(X).members if X.form.is_indexed else ()
    return {x.space.name for x in members if x.indices}


def _renamed(X: Operator, image: Callable[[Mode], Mode], conjugates: bool) -> Operator:
    images = {mode: image(mode) for mode in X.known_modes.values()}
    words = {w: conjugate(c) for w, c in X.form.words.items()} if conjugates else X.form.words
    modes = {mode.name: mode for mode in images.values()}
    return Operator.of(terms_on_modes(words, images), modes, X.conditions)


def mirrored(X: Operator) -> Operator:
    """ρ → X(ρ†)†. It exchanges the copies, and conjugates the scalars."""
    return site_by_site(X, lambda x: _renamed(x, other_copy, conjugates=True))


def with_other_rules(X: Operator) -> Operator:
    """The same terms, with the right copies in the conjugates of their algebras.

    That is for storage and for values of parameters, which know only the algebras of rule files.
    """

    def image(mode: Mode) -> Mode:
        return Mode(mode.name, conjugate_algebra(mode.algebra)) if is_right(mode) else mode

    return each_cluster(X, lambda x: _renamed(x, image, conjugates=False))


@lru_cache(maxsize=1 << 14)
def sides(word: Word) -> tuple[Coefficient, Word, Word]:
    """The c, u and v with which a word is ρ → c u ρ v†."""
    u, right = (Word(tuple(x for x in word.syllables if is_right(x) == k)) for k in (False, True))
    ((sign, _),) = word_product(u, right)
    ((v, _),) = terms_on_modes({right: ONE}, {x: other_copy(x) for x in right.modes}).items()
    return -I * sign if all(parities(word)) else sign, u, v


def parities(word: Word) -> tuple[int, int]:
    """The numbers of fermions on the left and on the right, modulo 2."""
    odd = [is_right(x) for x in word.syllables if x.is_fermionic]
    return odd.count(False) % 2, odd.count(True) % 2


def product(X: Operator, Y: Operator) -> Operator:
    """The composition. It is the plain product if both keep the parity of ρ."""
    kinds = [{parities(word) for word, _ in terms_of(x)} for x in (X, Y)]
    if all(p == q for own in kinds for p, q in own):
        return X * Y

    def part(Z: Operator, kind: tuple[int, int]) -> Operator:
        return Z.mapped_linearly(lambda word, c: c if parities(word) == kind else ZERO)

    if len(kinds[0]) == len(kinds[1]) == 1:
        ((p, q),), ((r, s),) = kinds
        turns = ((p ^ r) * (q ^ s) - p * q - r * s + 2 * q * r) % 4
        return sp.I**turns * X * Y if turns else X * Y
    pairs = [(part(X, x), part(Y, y)) for x in sorted(kinds[0]) for y in sorted(kinds[1])]
    return Operator.sum(product(*pair) for pair in pairs) if pairs else X * Y


def on_identity(X: Operator) -> Operator:
    """X(1), which takes A B̃ to A B†."""
    return site_by_site(X, _on_identity)


def _on_identity(X: Operator) -> Operator:
    total = Accumulator()
    for word, value in X.form.words.items():
        sign, u, v = sides(word)
        right = {x: Coefficient.of(other_variable(x)) for x in value.variables if is_right(x.owner)}
        for t, adjoint in word_adjoint(v):
            both = Accumulator()
            both.add_product(u, sign, adjoint, t)
            for w, c in both.result().items():
                if w.derived.isdisjoint(map(other_variable, right)):
                    total.add(w, c * relabelling({x: w.shift(y) for x, y in right.items()})(value))
                    continue
                for scalar, f, g in separated(value, copies_in):
                    require_separated(scalar, "a derivative cannot pass it")
                    total.add_product(w, c * scalar * f, IDENTITY, relabelling(right)(g))
    modes = {mode.name: mode for mode in map(left_copy, X.known_modes.values())}
    return Operator.of(total.result(), modes, X.conditions)


def copies_in(atom: Atom) -> set[bool]:
    """For each of its variables, whether it is on the right."""
    return {is_right(x.owner) for x in atom.variables}


def separated(
    value: Coefficient, copies: Callable[[Atom], set[bool]]
) -> Iterator[tuple[Coefficient, Coefficient, Coefficient]]:
    """Terms c f g, with f a monomial on the left and g on the right. What mixes them is in c."""

    def place(atoms: Iterable[Atom]) -> int:
        found = set[bool]().union(*map(copies, atoms))
        return 1 + found.pop() if len(found) == 1 else 0

    for locus, rational in value.pieces.items():
        loci: list[dict[Variable, Any]] = [{}, {}, {}]
        for variable, form in locus.solved.items():
            loci[place([variable, *filter(None, form)])][variable] = form
        for below, above in rational.fractions.items():
            belows = [tuple(x for x in below if place(x.atoms) == k) for k in range(3)]
            for monomial, rest in above.split(lambda atom: place([atom])).items():
                own = (tuple(x for x in monomial if place(x[:1]) == k) for k in (1, 2))
                parts = zip(loci, belows, (rest, *map(Polynomial.monomial, own)), strict=True)
                c, f, g = (Coefficient({Locus(k): Rational({d: n})}) for k, d, n in parts)
                yield c, f, g


def require_separated(scalar: Coefficient, consequence: str) -> None:
    """Raise if what `separated` leaves depends on the state."""
    if scalar.variables:
        raise RewriteError(
            f"The factor {Scalar(scalar)} ties the labels on the left of ρ to those on its right "
            f"(~), so {consequence}. Expand it with .series(), or use transitions() for the "
            "levels that matter."
        )
