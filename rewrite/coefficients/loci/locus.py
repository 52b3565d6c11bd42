"""Loci: the labels that satisfy linear equations, such as N_a − N_b + 1 = 0."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

from flint import fmpq

from rewrite.coefficients.loci.label_index import Marks, marks_of
from rewrite.coefficients.loci.linear_equations import Form, combine, extent, has_integer_solution
from rewrite.coefficients.polynomials.atoms import Atom, Variable, atom_key
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.pickling import pickled
from rewrite.runtime.caching import Interned, lazy

Box: TypeAlias = tuple[tuple[Variable, Labels], ...]
"""Fewer labels for some variables: the states that a word can reach."""

MOST_LABELS = 10_000
"""A variable with more labels on a locus is not enumerated."""

_LOCI: Interned[Locus] = Interned()


class Locus:
    """Equations in reduced echelon form: `solved` gives some variables in terms of the others."""

    solved: dict[Variable, Form]

    def __new__(cls, solved: Mapping[Variable, Form]) -> Locus:
        """The interned locus."""

        def build() -> Locus:
            locus = object.__new__(cls)
            locus.solved = {pivot: solved[pivot] for pivot in sorted(solved, key=atom_key)}
            return locus

        rows = [(v, x, int(c.p), int(c.q)) for v, form in solved.items() for x, c in form.items()]
        return _LOCI.get(frozenset([*solved, *rows]), build)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Locus", self.solved)

    @lazy
    def variables(self) -> frozenset[Variable]:
        """The variables that the equations mention."""
        return frozenset(self.solved).union(x for f in self.solved.values() for x in f if x)

    @lazy
    def points(self) -> dict[Variable, fmpq]:
        """The variables that have one value."""
        return {v: f.get(None, fmpq(0)) for v, f in self.solved.items() if not any(f)}

    @lazy
    def marks(self) -> Marks:
        """Those values, for an index."""
        return marks_of(self.points)

    @lazy
    def is_point(self) -> bool:
        """Whether each equation gives one variable one value."""
        return len(self.points) == len(self.solved)

    @lazy
    def grows_with_its_variables(self) -> bool:
        """Whether equal large integers for the free variables give large labels to the others."""
        return all(
            sum(c for x, c in form.items() if x) > 0 and all(c.q == 1 for c in form.values())
            for form in self.solved.values()
        ) and all(map(_counts_upwards, self.variables))

    @lazy
    def images(self) -> dict[Atom, Polynomial]:
        """The solved variables as polynomials in the others."""
        return {
            pivot: Polynomial.of({((x, 1),) if x else (): c for x, c in form.items()})
            for pivot, form in self.solved.items()
        }

    @property
    def equations(self) -> list[Polynomial]:
        """Polynomials that vanish together exactly here."""
        return [Polynomial.atom(pivot) - image for pivot, image in self.images.items()]

    def without(self, variable: Variable) -> Locus:
        """The locus with the equation for a solved variable left out."""
        return Locus({v: form for v, form in self.solved.items() if v is not variable})

    def pulled_back(self, images: Mapping[Variable, Form]) -> Locus | None:
        """The labels whose linear images lie on the locus, or None if there are none."""
        equations = ({**form, pivot: fmpq(-1)} for pivot, form in self.solved.items())
        return EVERYWHERE.where(_substituted(equation, images) for equation in equations)

    def where(self, forms: Iterable[Form]) -> Locus | None:
        """The part on which linear forms vanish, or None if it has no labels."""
        locus = self._solving(forms)
        return locus if locus is not None and is_inhabited(locus, ()) else None

    def _solving(self, forms: Iterable[Form]) -> Locus | None:
        solved = self.solved
        for form in forms:
            rest = _substituted(form, solved)
            unknowns = [x for x in rest if x]
            if not unknowns:
                if rest:
                    return None
                continue
            pivot = min(unknowns, key=atom_key)
            row = {pivot: {x: -c / rest[pivot] for x, c in rest.items() if x is not pivot}}
            solved = {v: _substituted(f, row) if pivot in f else f for v, f in solved.items()} | row
        return Locus(solved)


EVERYWHERE = Locus({})


def _counts_upwards(variable: Variable) -> bool:
    labels = variable.labels
    return labels is not None and labels.high is None and labels.step == labels.origin.q == 1


def _substituted(form: Form, solved: Mapping[Variable, Form]) -> Form:
    if solved.keys().isdisjoint(form):
        return {x: c for x, c in form.items() if c}
    return combine((c, solved[x] if x in solved else {x: fmpq(1)}) for x, c in form.items())  # type: ignore[index]


def linear_form(polynomial: Polynomial) -> Form | None:
    """The polynomial as a linear form in variables with labels, if it is one."""
    labelled = all(isinstance(atom, Variable) and atom.labels for atom in polynomial.atoms)
    if not labelled or polynomial.degree > 1:
        return None
    return {m[0][0] if m else None: c for m, c in polynomial.monomials().items()}  # type: ignore[misc]


def point(variable: Variable, value: fmpq) -> Locus:
    """The locus of one label."""
    return point_of({variable: value})


def point_of(labels: Mapping[Variable, fmpq]) -> Locus:
    """The locus of one label for each of some variables."""
    return Locus({variable: {None: value} if value else {} for variable, value in labels.items()})


@lru_cache(maxsize=1 << 16)
def meet(first: Locus, second: Locus) -> Locus | None:
    """The labels on both loci, or None if there are none."""
    if first is EVERYWHERE or second is EVERYWHERE:
        return second if first is EVERYWHERE else first
    return first.where({**form, pivot: fmpq(-1)} for pivot, form in second.solved.items())


def labels_in(box: Box, variable: Variable) -> Labels | None:
    """The labels that a box leaves to a variable."""
    return next((labels for v, labels in box if v is variable), variable.labels)


@lru_cache(maxsize=1 << 14)
def labels_on(locus: Locus, box: Box) -> dict[Variable, Labels] | None:
    """Bounds on each variable that an equation ties to another, or None if they cannot be met."""
    ranges = {v: labels for v in locus.variables if (labels := labels_in(box, v)) is not None}
    if any(value not in ranges[v] for v, value in locus.points.items()):
        return None
    lines = {v: form for v, form in locus.solved.items() if v not in locus.points}
    if not lines:
        return {}
    if not has_integer_solution(lines, ranges):
        return None
    tied = sorted(locus.variables - locus.points.keys(), key=atom_key)
    bounds = {v: extent(v, lines, ranges) for v in tied}
    return None if any(labels.size == 0 for labels in bounds.values()) else bounds


def slices(locus: Locus, box: Box) -> Iterable[Locus] | None:
    """Smaller loci that make up this one, if its equations leave a variable few labels.

    Without such a variable the labels are dense: a polynomial that vanishes on all of them
    vanishes on the whole affine space.
    """
    if _is_unbounded(locus, box):
        return None
    bounds = labels_on(locus, box)
    if bounds is None:
        return ()
    finite = [(b.size, v) for v, b in bounds.items() if b.size and b.size <= MOST_LABELS]
    if not finite:
        return None
    _, variable = min(finite, key=lambda entry: entry[0])
    parts = (locus._solving([{variable: fmpq(-1), None: value}]) for value in bounds[variable])
    return (part for part in parts if part is not None and is_inhabited(part, box))


def _is_unbounded(locus: Locus, box: Box) -> bool:
    """Whether large occupations solve the equations, as they do those that conserve a number."""
    return locus.grows_with_its_variables and all(
        labels.high is None and labels.step == 1 for v, labels in box if v in locus.variables
    )


def is_inhabited(locus: Locus, box: Box) -> bool:
    """Whether some labels in the box satisfy the equations."""
    if _is_unbounded(locus, box):
        return True
    if locus.variables.isdisjoint(dict(box)):
        box = ()
    return _is_inhabited(locus, box)


@lru_cache(maxsize=1 << 14)
def _is_inhabited(locus: Locus, box: Box) -> bool:
    parts = slices(locus, box)
    return parts is None or any(True for _ in parts)


def meets_classes(
    locus: Locus, periods: Mapping[Variable, int], residues: Mapping[Variable, int]
) -> bool:
    """Whether a locus has labels with given residues. On N = 2M there is no odd N."""
    integers = Labels(None, None, fmpq(1))
    forms: Iterable[Form] = (
        {v: fmpq(-1), Variable(f"~{v}", integers, None): fmpq(p), None: fmpq(residues[v])}
        for v, p in periods.items()
    )
    return locus.is_point or locus.where(forms) is not None
