"""The splitting for a static problem on one mode of levels, on FLINT's matrices of numbers."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import pairwise

from flint import fmpq

from rewrite.algebra.matrix_units import MatrixUnits, matrix_units
from rewrite.coefficients import ONE
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.analysis.near_misses import TINY
from rewrite.forms.dense import Dense, InBlocks
from rewrite.forms.form import Words
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant, off_diagonal
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.splitting import Operators, Splitting
from rewrite.perturbation.splittings.diagonal import Diagonal


class ByEntry(Splitting[Operator]):
    """Each entry is kept, or divided by its gap. What is no matrix is left to the words."""

    form = Operators([Dense, Words])

    def __init__(
        self, diagonal: Diagonal, units: MatrixUnits, E: list[fmpq], kernel: Callable[[fmpq], fmpq]
    ) -> None:
        self._diagonal, self._units, self._E = diagonal, units, E
        self._close = max(TINY * 1000, diagonal.watch.tolerance) * max(map(abs, E))
        """A gap up to this may be a resonance that floats have missed."""
        self.keeps_only_diagonal = diagonal.scheme in (nonresonant, off_diagonal) and all(
            high - low > self._close for low, high in pairwise(sorted(E))
        )
        self._selects = self._selection()
        self._is_kept = int.__eq__ if self.keeps_only_diagonal else cache(self._keeps)
        self._kernel = cache(lambda i, j: 0 if self._is_kept(i, j) else kernel(E[j] - E[i]))
        self.wanted = self._blocks()
        self.H = cache(lambda n: self._held(diagonal.problem.H(n)))

    @staticmethod
    def of(diagonal: Diagonal) -> ByEntry | None:
        """The splitting, if the problem is static, on one mode, dense, and has real energies."""
        problem, modes = diagonal.problem, diagonal.problem.zero.known_modes
        if len(modes) != 1 or problem.time or not (kernel := diagonal.solver.on_numbers):
            return None
        units = matrix_units(*modes.values())
        if not (units and units.is_dense(problem.H(1).form.words)):
            return None
        given = (problem.H(0), *diagonal.scheme.operators)
        H0, *others = (Dense.of(x.form, units) for x in given)
        if (
            H0 is None
            or H0.scale.atoms
            or any(y for *_, y in H0.matrix.entries)
            or any(x is None for x in others)
        ):
            return None
        return ByEntry(diagonal, units, [H0.matrix.real[k, k] for k in range(units.size)], kernel)

    def _held(self, X: Operator) -> Operator:
        form = Dense.of(X.form, self._units)
        return X if form is None else X.with_terms(form)

    def _transition(self, i: int, j: int) -> Transition:
        return self._diagonal.spectrum.transitions[self._units.word(i, j), STATIC]

    def _selection(self) -> Callable[[int, int], bool]:
        """Whether the scheme selects an element. The usual ones need not see its word."""
        scheme, E = self._diagonal.scheme, self._E
        if scheme is nonresonant or scheme is off_diagonal:
            return lambda i, j: i != j and (scheme is off_diagonal or E[i] != E[j])
        if scheme.kind != "between":
            return lambda i, j: i != j and scheme.projector(self._transition(i, j)) == ONE
        forms = (Dense.of(P.form, self._units) for P in scheme.operands)
        block = {i: k for k, P in enumerate(forms) if P is not None for i, *_ in P.matrix.entries}
        return lambda i, j: block.get(i) != block.get(j)

    def _keeps(self, i: int, j: int) -> bool:
        if (is_selected := self._selects(i, j)) and abs(self._E[i] - self._E[j]) <= self._close:
            self._diagonal.watch.check(self._transition(i, j))
        return not is_selected

    def _blocks(self) -> InBlocks | None:
        """The elements that are kept or nearly resonant, if they are in few blocks."""
        E, levels = self._E, range(self._units.size)
        if self._diagonal.scheme.holds_code:  # It is asked only about elements that arise.
            return None
        blocks: dict[tuple[int, ...], list[int]] = {}
        for i in levels:
            row = (j for j in levels if abs(E[i] - E[j]) <= self._close or not self._selects(i, j))
            blocks.setdefault(tuple(row), []).append(i)
        is_few = sum(map(len, blocks)) <= 2 * len(levels)
        return InBlocks(blocks, self._diagonal.wanted) if is_few else None

    def _weighted(
        self,
        P: Operator,
        weight: Callable[[int, int], fmpq | int],
        on_words: Callable[[Operator], Operator],
    ) -> Operator:
        """The words also report a resonant entry that is to be eliminated."""
        E, form = self._E, Dense.of(P.form, self._units)
        if form is None or any(
            E[i] == E[j] and not self._is_kept(i, j) for i, j, *_ in form.matrix.entries
        ):
            return on_words(P)
        result = Dense(self._units, form.matrix.weighted(weight), form.scale)
        return P.with_terms(result, self._diagonal.problem.zero)

    def kept(self, P: Operator) -> Operator:
        """The entries that are not eliminated."""
        return self._weighted(P, self._is_kept, self._diagonal.kept)

    def remainder(self, P: Operator) -> Operator:
        """The same, or an error."""
        return self._weighted(P, self._is_kept, self._diagonal.remainder)

    def solve(self, P: Operator) -> Operator:
        """The other entries, each over its gap."""
        return self._weighted(P, self._kernel, self._diagonal.solve)

    def K(self, S: Operator) -> Operator:
        """[H0, S]."""
        return self._weighted(S, lambda i, j: self._E[i] - self._E[j], self._diagonal.K)
