"""The grade of a basis state: that of the letters which lead to it from the first state."""

from __future__ import annotations

from functools import lru_cache
from itertools import islice, product

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.tables.exchange_factors import SIGN
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.errors import RewriteError
from rewrite.runtime.caching import lazy
from rewrite.states.actions import act
from rewrite.states.basis_states import Label, label

_FIRST_LABELS, _MOST_LABELS = 12, 2000


class StateGrades:
    """The grades of the first states of an algebra, and the linear formula that they may follow."""

    def __init__(self, algebra: Algebra) -> None:
        self._mode, self._exchange = Mode(algebra.name, algebra), algebra.grading.exchange
        self._ranges = [variable.labels for variable in algebra.variables]

    def __call__(self, state: Label) -> sp.Expr:
        """The grade of a state, whose labels may be symbols."""
        if self._slopes is not None:
            return sp.Add(*(k * n for k, n in zip(self._slopes, self._steps(state), strict=False)))
        if state in self._grades:
            return sp.Integer(self._grades[state])
        if all(x and x.size and x.size <= _MOST_LABELS for x in self._ranges or [None]):
            deltas = ((map(sp.KroneckerDelta, state, x), g) for x, g in self._grades.items())
            return sp.Add(*(sp.Mul(g, *factors) for factors, g in deltas))
        raise RewriteError(
            f"The grade of a state of {self._mode.algebra.name!r} is not linear in its label, so "
            f"that of {', '.join(map(str, state))} is not known. Label the states by their grade."
        )

    def _steps(self, state: Label) -> list[sp.Expr]:
        """How many steps each label is from the first."""
        return [
            (x - sympy_number(labels.origin)) / sympy_number(labels.step) if labels else x
            for x, labels in zip(state, self._ranges or [None], strict=False)
        ]

    def _first_states(self) -> list[Label]:
        if not self._ranges or None in self._ranges:
            states = self._mode.algebra.states
            first = next(iter(states(1))) if states else (0,) * max(len(self._ranges), 1)
            return [label(self._mode.name, self._mode, first)]
        ranges = (
            islice(x, x.size if x.size and x.size <= _MOST_LABELS else _FIRST_LABELS)
            for x in self._ranges
            if x
        )
        return list(product(*(map(sympy_number, x) for x in ranges)))

    def _links(self, states: list[Label]) -> dict[Label, list[tuple[Label, int, object]]]:
        """For each state, its neighbours, each with the change of the grade and its letter."""
        algebra, is_open = self._mode.algebra, len(states) == 1
        letters = [x for x in algebra.letters if algebra(x) is None]
        links: dict[Label, list[tuple[Label, int, object]]] = {x: [] for x in states}
        for ket in states:
            for letter in letters:
                for bra in act(self._mode, (letter,), ket):
                    if is_open and bra not in links and len(states) < _FIRST_LABELS:
                        links[bra] = []
                        states.append(bra)
                    if bra in links:
                        links[ket].append((bra, algebra.grade(letter), letter))
                        links[bra].append((ket, -algebra.grade(letter), letter))
        return links

    @lazy
    def _grades(self) -> dict[Label, int]:
        states, residue = self._first_states(), self._exchange.residue
        try:
            links = self._links(states)
        except RewriteError:
            if self._exchange is not SIGN:
                raise
            return {}  # No action tells, so each step of the label is one fermion.
        grades: dict[Label, int] = {}
        for start in states:
            waiting = [] if start in grades else [start]
            steps = self._steps(start)[0]
            grades.setdefault(start, int(steps) % 2 if self._exchange is SIGN else 0)
            for ket in waiting:
                for bra, change, letter in links[ket]:
                    waiting += [bra] * (bra not in grades)
                    if grades.setdefault(bra, grade := residue(grades[ket] + change)) != grade:
                        raise RewriteError(
                            f"The states of {self._mode.algebra.name!r} have no grade, as {letter} "
                            "does not change it by its own. So another mode's letter cannot pass "
                            "them. Declare an action= in which each letter shifts the grade."
                        )
        return grades

    @lazy
    def _slopes(self) -> list[int] | None:
        """The grade of one step of each label, if that tells all grades."""
        if not self._grades:
            return [1]
        steps = {tuple(self._steps(x)): grade for x, grade in self._grades.items()}
        count = len(next(iter(steps)))
        units = [[tuple(s * (j == k) for j in range(count)) for s in (1, -1)] for k in range(count)]
        slopes = [steps.get(up, -steps.get(down, 0)) for up, down in units]
        misses = (sp.Add(-g, *map(sp.Mul, slopes, x)) for x, g in steps.items())
        is_linear = all(x.is_Integer and not self._exchange.residue(int(x)) for x in misses)
        return slopes if is_linear else None


grades_of = lru_cache(maxsize=256)(StateGrades)
