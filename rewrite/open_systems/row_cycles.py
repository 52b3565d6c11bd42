"""Where the terms X of L0 that move its fast modes lead a row, and the rows that they lead back.

Rows that lead to each other form a cycle, on which S ↦ [D, S] − S X is a small matrix M. Its
entries are polynomials in the parameters and the slow labels, and so are those of its adjugate.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

from flint import fmpq

from rewrite import linear
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import Harmonic
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.open_systems.steady_states import Labels, ends_on, projector, rows
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.runtime.bounds import check_limit

Bra = tuple[tuple[Variable, fmpq], ...]
"""One label for some of the variables that keep several."""
Matrix = list[dict[int, Coefficient]]


class Cycles:
    """The graph of rows under an ordinary X."""

    def __init__(self, X: Operator, labels: Labels) -> None:
        self._X, self._labels = X, labels
        self._modes = {mode for word in X.form.words for mode in word.modes}
        self._levels = [v for v in labels if len(labels[v]) > 1 and v.owner in self._modes]
        self._images, self._reached = cache(self._images_of), cache(self._reached_from)
        self._cycle, self._inverse = cache(self._cycle_of), cache(self._inverse_on)

    def _images_of(self, word: Word, bra: Bra) -> Terms:
        labels = {**self._labels, **{v: [x] for v, x in bra}}
        decayed = {v.owner for v, x in bra if x not in self._labels[v]}
        images = rows(rows(self._X.with_terms({word: ONE}), labels) * self._X, labels).form.words
        return {w: c for w, c in images.items() if decayed.isdisjoint(w.modes)}

    def _reached_from(self, word: Word, bra: Bra) -> list[Word]:
        reached = [word]
        for w in reached:
            reached += [x for x in self._images(w, bra) if x not in reached]
            check_limit("span", len(reached) // 10, "A tenth of the fast states that one leads to")
        return reached

    def _cycle_of(self, word: Word, bra: Bra) -> tuple[Word, ...]:
        return tuple(
            sorted((w for w in self._reached(word, bra) if word in self._reached(w, bra)), key=str)
        )

    def _fast(self, word: Word) -> Word:
        return Word(tuple(x for x in word.syllables if x.mode in self._modes))

    def leads_back(self, word: Word) -> bool:
        """Whether X may lead from a row to what stays."""
        return any(ends_on(w, self._labels) for w in self._reached(self._fast(word), ()))

    def holds(self, word: Word) -> bool:
        """Whether a row may be on a cycle."""
        return len(self._cycle(self._fast(word), ())) > 1

    def solve(self, P: Operator, spectrum: Spectrum) -> tuple[Operator, Operator]:
        """The S on the cycles of the words of P, and what S X has beyond those."""
        S, beyond = Accumulator(), Accumulator()
        for transition, amplitude in spectrum.split(P):
            for bra in self._bras(transition.word):
                cycle, harmonic = self._cycle(transition.word, bra), transition.harmonic
                p = at(dict(bra))(amplitude) * harmonic.phase * projector({v: [x] for v, x in bra})
                row = self._inverse(cycle, bra, harmonic, spectrum)[cycle.index(transition.word)]
                for k, x in row.items() if p else ():
                    S.add(cycle[k], value := p * x)
                    for w, c in self._images(cycle[k], bra).items():
                        beyond.add(w, ZERO if w in cycle else value * c)
        return P.with_terms(S.result(), self._X), P.with_terms(beyond.result(), self._X)

    def _bras(self, word: Word) -> Iterator[Bra]:
        reached = dict(word.box)
        variables = sorted(self._levels, key=atom_key)
        for labels in product(*(reached.get(v) or v.labels or () for v in variables)):
            yield tuple(zip(variables, labels, strict=True))

    def _inverse_on(
        self, cycle: Sequence[Word], bra: Bra, harmonic: Harmonic, spectrum: Spectrum
    ) -> Matrix:
        there = at({v: x[0] for v, x in self._labels.items() if len(x) == 1} | dict(bra))
        M = [
            {cycle.index(w): -c for w, c in self._images(word, bra).items() if w in cycle}
            | {k: -there(spectrum.transitions[word, harmonic].detuning)}
            for k, word in enumerate(cycle)
        ]
        if (found := _inverse([{k: x for k, x in row.items() if x} for row in M])) is None:
            raise RewriteError(no_decay(cycle[0]))
        return found


def no_decay(word: Word) -> str:
    """The error for a row that neither stays nor decays."""
    names = sorted({mode.name.lstrip("~") for mode in word.modes})
    return (
        f"L0 has no single steady state of its fast part: L1 leads to a state of {names} that does "
        "not decay. Add a decay of that state."
    )


def _inverse(M: Matrix) -> Matrix | None:
    """By Faddeev and LeVerrier's recurrence for the adjugate, which never divides by an entry."""
    n = len(M)
    if not any(x.variables or atom.symbols for row in M for x in row.values() for atom in x.atoms):
        found = linear.within(M, [{k: ONE} for k in range(n)])
        return None if None in found else [x for x in found if x is not None]
    B: Matrix = [{k: ONE} for k in range(n)]
    for step in range(1, n + 1):
        adjugate, B = B, [_times(row, B) for row in M]
        c = reduced(Coefficient.sum(B[k].get(k, ZERO) for k in range(n)).scaled(fmpq(-1, step)))
        B = [row | {k: row.get(k, ZERO) + c} for k, row in enumerate(B)]
    factor = -inverse(c)
    return [{k: reduced(x * factor) for k, x in row.items()} for row in adjugate] if c else None


def _times(row: dict[int, Coefficient], B: Matrix) -> dict[int, Coefficient]:
    columns = sorted({k for j in row for k in B[j]})
    sums = (Coefficient.sum([x * B[j][k] for j, x in row.items() if k in B[j]]) for k in columns)
    return {k: y for k, x in zip(columns, sums, strict=True) if (y := reduced(x))}
