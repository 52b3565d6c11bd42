"""The splitting for an L0 that damps some parts, on the rows of what stays.

It is written for H = (i L)†, so that the equation is that of `effective`. With J the projector on
the rows that stay, H0 = D + X, where X moves the fast modes and D commutes with J. On S = J S the
equation is [D, S] − S X = P. The generator's rules solve it without X, and what X then makes of S
is solved again, until nothing is left. Rows that X leads back to are solved together.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce

from flint import fmpq

from rewrite.algebra.bases.flips import unflipped_mode
from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.words import IDENTITY, Word, word_product
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.errors import RewriteError
from rewrite.open_systems.copies import (
    each_cluster,
    is_right,
    left_copy,
    on_identity,
    other_address,
    summands,
    summed_families,
    terms_of,
)
from rewrite.open_systems.row_cycles import Cycles, no_decay
from rewrite.open_systems.sandwiches import family_of, sandwiches
from rewrite.open_systems.steady_states import ends_on, in_basis, projector, rows, solved_part
from rewrite.operators.from_terms import scalar
from rewrite.operators.operator import Operator
from rewrite.perturbation.plan import splitting_of
from rewrite.perturbation.series.problem import Statement
from rewrite.perturbation.series.splitting import Splitting
from rewrite.perturbation.splittings.diagonal import Diagonal
from rewrite.states.basis_states import modes_of
from rewrite.sums.assembly import Assembly, in_clusters, indexed, ordinary
from rewrite.sums.indexing.addresses import Address
from rewrite.sums.indexing.index_forms import naming_dummies
from rewrite.sums.indexing.shapes import Shape

_LONGEST_CASCADE = 64
_WRITE_OUT = "Move that term into L1, or write the sum out with .subs({L: n}).doit()."


def damped_modes(X: Operator) -> set[Mode]:
    """The modes of the terms that act on both sides of ρ at once."""
    found = set[Mode]()
    for c, *pair, _ in sandwiches(X):
        left, right = (modes_of(x.form.words) for x in pair)
        found.update(
            map(left_copy, modes_of(c.form.words)), *([left, right] if left and right else ())
        )
    return found


class SlowSpace:
    """The states that stay under L0, part by part, and the basis in which they are labels."""

    @naming_dummies()
    def __init__(self, A: Operator, families: Iterable[str]) -> None:
        self._labels: dict[Hashable, Sequence[fmpq]] = {}
        """By a mode's name, or by its family, and the name of a variable."""
        self._changed, self._places = set[Hashable](), dict[Mode, Address]()
        one_site = self._on_one_site(A)
        generators = list[Operator](), list[Operator]()
        for modes in _parts(one_site):
            self._require_apart(modes, set(families))
            part = solved_part(_alone(one_site, modes), modes)
            self._labels |= {self._key(v): x for v, x in part.labels.items()}
            self._changed.update(map(self._key, part.labels if part.generators else ()))
            for own, G in zip(generators, part.generators, strict=False):
                own.append(self._on_all_sites(G, modes))
        self.generators = [Operator.sum(x) for x in generators if x]
        self.has_levels = any(len(x) > 1 for x in self._labels.values())
        """Whether some mode keeps several levels, and loses others."""
        self._energies = self.rows(one_site).form.words.get(IDENTITY, ZERO)

    def _on_one_site(self, A: Operator) -> Operator:
        """The ordinary terms, and those on one member that stands for all."""
        if not A.form.is_indexed:
            return A
        terms = []
        for shape, own in in_clusters(A).clusters.items():
            members = [x for x in shape.addresses if x.mode and x.indices]
            is_site = len({x.forms for x in members}) == 1 and not shape.constraints
            if not members or (is_site and _runs_over_all(members[0], shape)):
                pairs = ((x, *other_address(x)) for x in members)
                self._places |= {unflipped_mode(x.mode): x for y in pairs for x in y if x.mode}
                terms.append(ordinary(own))
            elif ordinary(own).form.words.keys() != {IDENTITY}:
                raise RewriteError(
                    "adiabatic_elimination takes a sum in L0 only if each term that is not "
                    f"diagonal stays on one site and stands on all, as {next(iter(own))} does "
                    f"not. {_WRITE_OUT}"
                )
        return Operator.sum(terms)

    def _require_apart(self, modes: Sequence[Mode], families: set[str]) -> None:
        others = [x for x in modes if x not in self._places]
        if 0 < len(others) < len(modes) or any(
            x.member and x.member.family in families for x in others
        ):
            raise RewriteError(
                f"adiabatic_elimination cannot take a sum together with an L0 that damps "
                f"{others[0].name!r} as one of its members, or coupled to them all. {_WRITE_OUT}"
            )

    def _key(self, variable: Variable) -> Hashable:
        return _keys(variable)[variable.owner in self._places]

    def _on_all_sites(self, X: Operator, modes: Sequence[Mode]) -> Operator:
        places = [self._places[x] for x in modes if x in self._places]
        if not places:
            return X
        total, summed = Assembly(), tuple(sorted(places[0].indices, key=str))
        both = frozenset(y for x in places for y in (x, *other_address(x)))
        total.put(Shape(summed, addresses=both), X)
        return total.operator()

    def labels(
        self, X: Operator, chosen: set[Hashable] | None = None
    ) -> dict[Variable, Sequence[fmpq]]:
        """The labels that stay, for the fast ones among the modes of an ordinary operator."""
        found = {}
        for v in (v for mode in X.known_modes.values() for v in mode.variables.values()):
            for key in _keys(v):
                if key in self._labels and (chosen is None or key in chosen):
                    found[v] = self._labels[key]
        return found

    def changed(self, X: Operator) -> Operator:
        """X in the basis in which each steady state is one row."""
        return reduce(in_basis, self.generators, X)

    def rows(self, X: Operator) -> Operator:
        """J X."""
        return each_cluster(X, lambda x: rows(x, self.labels(x)))

    def block(self, X: Operator, only_changed: bool = False) -> Operator:
        """Of some rows, the words that also end on what stays."""

        def block(x: Operator) -> Operator:
            labels = self.labels(x, self._changed if only_changed else None)
            words = x.form.words.items()
            return x.with_terms({w: c for w, c in words if ends_on(w, labels)})

        return each_cluster(X, block)

    def moving(self, H0: Operator) -> Operator:
        """The terms that move a fast mode, other than from what stays to what stays."""

        def moving(x: Operator) -> Operator:
            labels, words = self.labels(x), x.form.words
            stay = {w for w in words if ends_on(w, labels) and rows(ordinary({w: ONE}), labels)}
            return x.with_terms({w: c for w, c in words.items() if w not in stay})

        return each_cluster(H0, moving)

    def is_lost(self, word: Word) -> bool:
        """Whether it moves a mode whose basis is changed, so that L0 never leads it back."""
        return any(k in self._changed for x in word.syllables for v in x.images for k in _keys(v))

    def extended(self, X: Operator) -> Operator:
        """With the values on the levels that decay taken from one that stays."""

        def extended(x: Operator) -> Operator:
            for v, own in sorted(self.labels(x).items(), key=lambda entry: atom_key(entry[0])):
                if len(own) > 1:
                    J, there = projector({v: own}), at({v: self._origin(v, own)})
                    x = x.mapped(_outside(v, J, there))
            return x

        return each_cluster(X, extended) if self.has_levels else X

    def _origin(self, variable: Variable, labels: Sequence[fmpq]) -> fmpq:
        """The level that stays with the shortest energy."""
        key, energies = (family_of(variable.owner), variable.name), self._energies
        same = [v for v in energies.variables if (family_of(v.owner), v.name) == key]
        left = [v for v in same if not is_right(v.owner)]
        sizes = {x: at(dict.fromkeys(left, x))(energies).size for x in labels}
        return min(sizes, key=sizes.__getitem__)

    def on_levels(self, X: Operator) -> Operator:
        """An operator with no elements on the levels that decay, where it tells levels apart."""

        def on_levels(x: Operator) -> Operator:
            labels = self.labels(x)
            return x.mapped(
                lambda _, c: c * projector({v: labels[v] for v in c.variables if v in labels})
            )

        return each_cluster(X, on_levels)

    def without_fast_modes(self, X: Operator) -> Operator:
        """The same operator, which no longer knows the modes that are traced out."""
        labels = self.labels(X)
        gone = {
            name
            for name, mode in X.known_modes.items()
            if mode.variables and all(len(labels.get(v, ())) == 1 for v in mode.variables.values())
        }
        modes = {name: mode for name, mode in X.known_modes.items() if name not in gone}
        return Operator.of(X.form, modes, X.conditions)


def _keys(variable: Variable) -> tuple[Hashable, Hashable]:
    """That of an ordinary mode, and that of a member."""
    mode = variable.owner
    return (left_copy(mode).name, variable.name), (family_of(mode), variable.name)


def _outside(
    variable: Variable, J: Coefficient, there: Callable[[Coefficient], Coefficient]
) -> Callable[[Word, Coefficient], Coefficient]:
    def value(word: Word, c: Coefficient) -> Coefficient:
        is_alone = variable in c.variables and variable.owner not in word.modes
        return c * J + there(c) * (ONE - J) if is_alone else c

    return value


def _runs_over_all(address: Address, shape: Shape) -> bool:
    forms = {form.multiples for form in address.forms if not form.constant}
    return len(address.forms) == len(shape.summed) and forms == {((i, 1),) for i in shape.summed}


def _parts(A: Operator) -> Iterator[list[Mode]]:
    """Each damped mode, with those whose steady state may be correlated with its own."""
    parts = {mode: frozenset([mode]) for mode in damped_modes(A)}
    damped = set(parts)
    for word, variables in ((w, x) for w, c in A.form.words.items() for x in c.local_parts()):
        beside = damped.intersection(left_copy(v.owner) for v in variables)
        if word is IDENTITY:
            beside = {x for x in beside if all(v.is_finite for v in x.variables.values())}
        modes = beside.union(map(left_copy, word.modes))
        linked = frozenset().union(*(parts.get(x, [x]) for x in modes))
        parts |= dict.fromkeys(linked, linked)
    found = {tuple(sorted(parts[mode], key=lambda x: x.name)) for mode in damped}
    return map(list, sorted(found, key=lambda modes: modes[0].name))


def _alone(A: Operator, modes: Sequence[Mode]) -> Operator:
    """The terms on some modes, with all others in their first state on both sides."""
    words = {w: c for w, c in A.form.words.items() if {*map(left_copy, w.modes)} <= {*modes}}
    others = {v for c in words.values() for v in c.variables if left_copy(v.owner) not in modes}
    first = at({v: v.labels.origin if v.labels else fmpq(0) for v in others})
    part = ordinary(A.with_terms(words).mapped(lambda _, c: first(c)).form.words)
    return part - on_identity(part)  # The constant was shared with the other parts.


class Undamped(Splitting[Operator]):
    """The plain splitting of an H0 and some V. An H0 on no member serves each cluster of a sum."""

    def __init__(self, statement: Statement, H0: Operator, V: Sequence[Operator]) -> None:
        families = set().union(*map(summed_families, V))
        modes = (mode for mode in H0.known_modes.values() if mode.member)
        self.has_members = H0.form.is_indexed or any(
            x.member.family in families for x in modes if x.member
        )
        parts = (
            (indexed(H0), *V) if self.has_members else (H0, *(y for x in V for y in summands(x)))
        )
        self._modes = H0.known_modes
        self.whole = splitting_of(replace(statement, parts=parts, small={}))

    def each(self, function: Callable[[Operator], Operator], P: Operator) -> Operator:
        """A map that takes what `whole` does, on any P."""
        X = function(P) if self.has_members else each_cluster(P, function)
        return Operator.of(X.form, merge(P.known_modes, self._modes), X.conditions)

    def kept(self, P: Operator) -> Operator:
        """The resonant part."""
        return self.each(self.whole.kept, P)

    def solve(self, P: Operator) -> Operator:
        """The S for the rest."""
        return self.each(self.whole.solve, P)

    def slow(self, S: Operator) -> Iterable[Operator]:
        """The slow part of the derivative by time."""
        return self.whole.slow(S)

    def require_harmonic(self, V: Operator) -> None:
        """Refuse a dependence on time that cannot be solved for."""
        for summand in summands(V):
            self.whole.problem.require_harmonic(summand)


class Damped(Splitting[Operator]):
    """What is kept stays and does not oscillate. S has no part that L0 would leave for ever."""

    def __init__(
        self, space: SlowSpace, statement: Statement, H0: Operator, V: Sequence[Operator]
    ) -> None:
        self.space, self.wanted = space, cache(self._wanted)
        self.slow_part = slow = space.extended(space.rows(H0))
        if len((slow - space.block(slow)).form) or any(map(damped_modes, summands(slow))):
            raise RewriteError(
                "L0 has no single steady state of its fast part: that depends on the state of "
                "another mode, or L0 also damps the coherences between the levels that stay. Move "
                "the coupling or the dephasing into L1."
            )
        self._X = X = space.moving(H0)
        self.plain, self._J, self._cycles = Undamped(statement, H0 - X, V), None, None
        words = [word for x in summands(X) for word in x.form.words]
        has_cycles = any(w is IDENTITY for u in words for v in words for _, w in word_product(u, v))
        if self.plain.has_members and has_cycles:
            raise RewriteError(
                "adiabatic_elimination cannot take a sum in L0 together with a fast part whose "
                "states L0 mixes, as a drive of levels or a coupling of modes does. Move the sum "
                "into L1, or write it out with .subs({L: n}).doit()."
            )
        if self.plain.has_members:
            return
        if (H0 - X).form.words.keys() <= {IDENTITY} and not (has_cycles and statement.rules):
            self._cycles = Cycles(X, space.labels(H0))
            return
        self._J = J = scalar(projector(space.labels(H0)))
        if has_cycles:
            self._X = (1 - J) * H0 * J
            self.plain = Undamped(statement, H0 - self._X, V)

    def _wanted(self, word: Word) -> Coefficient:
        known = self._X.known_modes  # In a sum or a Pauli string, a mode has other letters.
        cycles = self._cycles if all(known.get(x.name, x) is x for x in word.modes) else None
        return ZERO if self.space.is_lost(word) or (cycles and not cycles.leads_back(word)) else ONE

    def kept(self, P: Operator) -> Operator:
        """The projection along all that decays or oscillates."""
        wanted = P.mapped_linearly(lambda word, c: c if self.wanted(word) else ZERO)
        return self.plain.each(lambda x: self._split(x)[0], wanted)

    def solve(self, P: Operator) -> Operator:
        """The S for the rest. That it has no kept part makes each order keep the trace."""
        S = self.plain.each(lambda x: self._split(x)[1], P)
        return S - self.kept(S) if len(self._X.form) else S

    def slow(self, S: Operator) -> Iterable[Operator]:
        """The slow part of the derivative by time."""
        return self.plain.slow(S)

    def _split(self, P: Operator) -> tuple[Operator, Operator]:
        space, plain, zero = self.space, self.plain.whole, P.with_terms({})
        kept, solutions = [zero], [zero]
        while len(P.form) and len((P := space.rows(P)).form):
            if len(kept) > _LONGEST_CASCADE:
                raise RewriteError(
                    "adiabatic_elimination cannot take jumps of L0 that lead round in a circle "
                    "together with a sum in L0, or with a slow part of L0 that is not diagonal. "
                    "Move either of those into L1."
                )
            beyond = zero
            if self._cycles and isinstance(plain, Diagonal):
                on_cycles = {w: c for w, c in P.form.words.items() if self._cycles.holds(w)}
                S, beyond = self._cycles.solve(P.with_terms(on_cycles), plain.spectrum)
                P = P.with_terms({w: c for w, c in P.form.words.items() if w not in on_cycles})
                solutions.append(S)
            P = P if self._J is None else self._J * P
            kept.append(self._without_J(plain.kept(P)))
            solutions.append(self._without_J(plain.solve(P)))
            P = solutions[-1] * self._X + beyond
        total = Operator.sum(kept)
        for word, _ in terms_of(total - space.block(total)):
            raise RewriteError(no_decay(word))
        return total, Operator.sum(solutions)

    def _without_J(self, X: Operator) -> Operator:
        rows = self.space.rows(X)
        return rows if self._J is None else self.space.extended(rows)
