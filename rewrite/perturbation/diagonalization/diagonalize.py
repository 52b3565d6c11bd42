"""`diagonalize`, which solves each group of coupled modes alone, and its result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from numbers import Integral
from operator import ne
from typing import Any, TypeAlias, cast

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.near_misses import is_roundoff
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.dispatch import Printable, as_operator
from rewrite.displacements import carried, is_displaced
from rewrite.errors import RewriteError
from rewrite.forms.conditions import NO_CONDITIONS, Conditions
from rewrite.operators.closure.polynomial_roots import NoClosedFormError
from rewrite.operators.mistaken_arguments import warn_of_namesakes, warn_of_namesakes_within
from rewrite.operators.normal_form import relabelled
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization import closed_forms, finite_levels
from rewrite.perturbation.diagonalization.cells import Cells, by_cell
from rewrite.perturbation.diagonalization.decimals import (
    DIGITS,
    as_number,
    last_place,
    rounded_together,
)
from rewrite.perturbation.diagonalization.eigenmodes import (
    Eigenmode,
    LinearMap,
    UnstableError,
    components,
    numerically,
)
from rewrite.perturbation.diagonalization.finite_levels import Eigenstates, check_levels
from rewrite.perturbation.diagonalization.momenta import Momenta, in_momentum_space, with_momenta
from rewrite.perturbation.diagonalization.of_sums import WRITE_IT_OUT, lattices_of
from rewrite.perturbation.diagonalization.quadratic_forms import Bogoliubov, QuadraticForm, Solve
from rewrite.perturbation.exact.transformable import Transformable
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.states.partial_elements import few_labels
from rewrite.sums.assembly import Assembly, cluster_by_cluster, in_clusters
from rewrite.sums.collective.collective_variables import collectives_in

Step: TypeAlias = Bogoliubov | Eigenstates | Cells | Momenta


@dataclass(frozen=True, repr=False)
class Diagonalization(Printable):
    """The frame of a unitary U, in which `hamiltonian` = U† H0 U is diagonal."""

    hamiltonian: Operator
    _steps: tuple[Step, ...]

    @property
    def digits(self) -> int | None:
        """None if the frame is exact. Else it holds to 10^−digits of the largest coefficient."""
        return _of_rounding(self._steps).digits

    def transform(self, operator: Any) -> Operator:
        """U† O U: an operator on the bare modes, written in the normal ones."""
        if isinstance(operator, Transformable):
            return cast("Operator", operator.in_frame(self.transform))
        result = given = Operator(operator).doit()
        if is_displaced(given):
            return carried(given, self.transform)
        warn_of_namesakes(given.free_symbols, self.hamiltonian)
        for step in self._steps:
            result = _transformed(step, result)
        rings = Conditions(least=self.hamiltonian.conditions.least)
        return relabelled(result, given).under(given.conditions | rings | _of_rounding(self._steps))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Diagonalization", self.hamiltonian, self._steps)


def _transformed(step: Step, operator: Operator) -> Operator:
    if isinstance(step, Cells | Momenta):
        return step.transform(operator).doit()
    if not operator.form.is_indexed:
        return step.transform(operator)
    form = in_clusters(operator)
    if any(mode.member and mode.member.family in form.families for mode in step.modes):
        raise form.not_written_out()
    return cluster_by_cluster(operator, step.transform)


@as_operator.register(Diagonalization)
def _no_operator(_: Diagonalization) -> Operator:
    raise RewriteError(
        "The result of diagonalize is no operator, and has no JSON. Take its .hamiltonian or "
        ".transform(O), or pickle it."
    )


def diagonalize(H0: Any, *, digits: int | None = None) -> Diagonalization:
    """The normal modes of quadratic bosons or fermions, and the eigenstates of finite levels.

    Each keeps the name of the bare one that it continues. With symbols the result is exact, and so
    it is with rational numbers that give a short closed form. Floats and other numbers give 12
    `digits`. If those are stated, all numbers do. A sum of symbolic length is solved cell by cell,
    or else in momentum space.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> modes = diagonalize(5 * a.dag() * a + 2 * (a**2 + a.dag() ** 2))
    >>> modes.hamiltonian
    3*N_a - 1
    >>> modes.transform((a + a.dag()) ** 2) == (a + a.dag()) ** 2 / 3
    True
    """
    if digits is not None:
        if isinstance(digits, bool) or not isinstance(digits, Integral) or digits < 1:
            raise RewriteError(f"digits must be an integer from 1 up, not {digits!r}.")
        check_limit("digits", digits := int(digits), "The number of digits")
    H0 = _hermitian(_with_few_levels(H0))
    warn_of_namesakes_within(H0)
    solve = partial(
        _solved, digits=digits, prefers_numbers=bool(digits) or H0.conditions.from_floats
    )
    if H0.form.is_indexed:
        return _of_sum(H0, solve, digits)
    diagonal, groups = _coupled_groups(H0)
    energies, steps = [], list[Step]()
    for modes, H in groups:
        with _naming(H):
            energy, step = _diagonalized(H, modes, solve)
        energies.append(energy)
        steps.append(step)
    known = Operator.sum(energies).known_modes
    spectators = {name: mode for name, mode in H0.known_modes.items() if name not in known}
    total = Operator.sum([Operator.of(diagonal.form.words, spectators), *energies])
    return Diagonalization(
        relabelled(total, H0).under(H0.conditions | _of_rounding(steps)), tuple(steps)
    )


def _of_sum(H0: Operator, solve: Solve, digits: int | None) -> Diagonalization:
    if free := in_clusters(H0).free:
        raise RewriteError(
            f"H0 has the free index {min(free, key=str)}. Sum over it, or give it a value."
        )
    rest, lattices = lattices_of(H0)
    energies, steps, floats = [], list[Step](), H0.conditions._replace(least=frozenset())
    for bonds in lattices:
        H = Assembly(H0).operator({x.shape: x.terms for x in bonds})
        with _naming(H):
            step = by_cell(bonds, lambda x: diagonalize(x.under(floats), digits=digits))
            change = step or in_momentum_space(bonds, solve, H)
        energies.append(change.hamiltonian)
        steps.append(change)
    # The ordinary modes that mix must be in no sum.
    clusters = in_clusters(rest).clusters
    plain = Assembly(H0).operator(
        {k: x for k, x in clusters.items() if k.is_fixed and not collectives_in(x)}
    )
    ordinary, summed = diagonalize(plain, digits=digits), rest - plain
    mixing = {mode.name for x in ordinary._steps for mode in getattr(x, "modes", ())}
    fixed = in_clusters(plain).families.keys() if mixing else set()
    if not mixing.union(fixed).isdisjoint(summed.modes) or any(
        x for k, terms in in_clusters(summed).clusters.items() for x in terms if x is not IDENTITY
    ):
        raise RewriteError(
            f"In H0, {summed!r} ties a sum to modes that are not diagonal. {WRITE_IT_OUT}"
        )
    steps += ordinary._steps
    H = Operator.sum([ordinary.hamiltonian, summed, *energies])
    H = with_momenta(H) if any(isinstance(x, Momenta) for x in steps) else H
    return Diagonalization(H.under(H0.conditions | _of_rounding(steps)), tuple(steps))


@contextmanager
def _naming(H: Operator) -> Iterator[None]:
    try:
        yield
    except UnstableError as error:
        raise RewriteError(
            f"The quadratic form {H!r} is unstable, and has no normal modes: {error}. Weaken "
            "the coupling or confine each mode. Or pass it to effective as it is."
        ) from None
    except NoClosedFormError as error:
        numbers = ".subs({L: n}).doit()" if H.form.is_indexed else ".subs()"
        raise RewriteError(
            f"The frequencies of {H!r} have no closed form: {error}. Put numbers in with "
            f"{numbers}, or move the couplings into the V of effective."
        ) from None


def _of_rounding(steps: Sequence[Step]) -> Conditions:
    digits = next((step.digits for step in steps if step.digits), None)
    return NO_CONDITIONS if digits is None else Conditions(from_floats=True, digits=digits)


def _with_few_levels(H0: Any) -> Operator:
    """The operator. A matrix that is too large is refused before its entries are read."""
    if hasattr(H0, "nonzero") and len(H0.shape) == 2 and ne(*H0.nonzero()).any():
        check_levels(H0.shape[0], "The number of rows of the matrix")
    operator = Operator(H0).doit()
    words = () if operator.form.is_indexed else operator.form.terms
    for mode in {mode for word in words for mode in word.modes}:
        for labels in (v.labels for v in mode.variables.values() if v.labels):
            check_levels(labels.size or 0, f"The number of levels of {mode}")
    return operator


def _hermitian(H0: Operator) -> Operator:
    """H0, without the round-off by which floats may miss being Hermitian."""
    if (adjoint := H0.dag()) == H0:
        return H0
    odd = H0 - adjoint
    if H0.conditions.from_floats and is_roundoff(odd.form.coefficients, H0.form.coefficients):
        return H0 - odd / 2
    complex_symbols = sorted(str(x) for x in odd.free_symbols if not x.is_real)
    remedy = f"Declare {', '.join(complex_symbols)} real, or add" if complex_symbols else "Add"
    raise RewriteError(f"H0 is not Hermitian: H0 − H0† is {odd!r}. {remedy} the missing adjoint.")


def _coupled_groups(H0: Operator) -> tuple[Operator, list[tuple[list[Mode], Operator]]]:
    """What is diagonal and apart from all else, and each group of modes with its terms."""
    moved = {mode for word in H0.form.words for mode in word.modes}
    terms = [
        (moved & word.modes.union(v.owner for v in part.variables), word, part)
        for word, value in H0.form.words.items()
        for part in _summands(value)
    ]
    # Odd terms on different modes do not commute, and so belong together.
    odd = [mode for modes, word, _ in terms if word.is_odd for mode in modes]
    groups = components([*(modes for modes, _, _ in terms), odd])
    sums: dict[Mode | None, Accumulator] = defaultdict(Accumulator)
    for modes, word, part in terms:
        sums[groups[next(iter(modes))][0] if modes else None].add(word, part)
    diagonal = H0.with_terms(sums.pop(None, Accumulator()).result())
    found = [
        (sorted(groups[key], key=lambda mode: mode.name), H0.with_terms(total.result()))
        for key, total in sums.items()
        if key
    ]
    return diagonal, sorted(found, key=lambda group: group[0][0].name)


def _summands(value: Coefficient) -> Iterator[Coefficient]:
    for part in value.local_parts().values() if value.variables else [value]:
        for monomial, c in part.split(lambda atom: atom.variables).items():
            yield Coefficient.of(Polynomial.monomial(monomial)) * c if monomial else c


def _diagonalized(H: Operator, modes: list[Mode], solve: Any) -> tuple[Operator, Any]:
    if form := QuadraticForm.of(H, modes):
        return form.diagonalized(solve)
    if endless := [mode for mode in modes if not few_labels(mode)]:
        raise RewriteError(
            f"{H!r} is not a quadratic form in bosons alone or in fermions alone, and "
            f"{endless[0]} has too many levels for a matrix. Leave the nonlinear terms and the "
            "couplings to other kinds of modes out of H0, and pass their .transform() as V."
        )
    finite = [mode for name in H.modes if few_labels(mode := H.known_modes[name])]
    return finite_levels.diagonalized(H, finite, solve)


def _solved(
    maps: list[LinearMap], digits: int | None, prefers_numbers: bool
) -> tuple[list[list[Eigenmode]], int | None]:
    def each(solver: Any) -> list[list[Eigenmode]]:
        return [
            solver(x) if x.size > 1 else [Eigenmode(x.matrix.get((0, 0), ZERO), {0: ONE}, {0: ONE})]
            for x in maps
        ]

    is_numeric = all(x.is_numeric for x in maps)
    if not (is_numeric and prefers_numbers and any(x.size > 1 for x in maps)):
        try:
            return each(closed_forms.eigenmodes), None
        except (NoClosedFormError, UnstableError):
            if not is_numeric:
                raise
    digits = digits or DIGITS
    return _with_rounded_frequencies(each(lambda x: numerically(x, digits)), digits), digits


def _with_rounded_frequencies(blocks: list[list[Eigenmode]], digits: int) -> list[list[Eigenmode]]:
    values = [[as_number(mode.frequency, digits)[0] for mode in block] for block in blocks]
    places = [last_place(block, digits) for block in values for _ in block]
    found = iter(rounded_together(list(chain(*values)), places, digits))
    return [[x._replace(frequency=Coefficient.of(next(found))) for x in block] for block in blocks]
