"""The series of one graph: Bloch's recurrence on its states, from the vacuum and from a particle.

A state is one integer, with some bits for each vertex. The recurrence holds the rows of the model
states P alone, as a column of numbers for each state that they reach.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from math import prod
from operator import add
from typing import Any, NamedTuple

from flint import fmpq

from rewrite.coefficients import ONE
from rewrite.coefficients.inverses import inverse
from rewrite.errors import ResonanceError
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.generator_equation import Solver
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.perturbation.lattices.graphs import Edge, Graph
from rewrite.perturbation.lattices.lattice import Lattice
from rewrite.perturbation.lattices.scalar_matrices import Scalars
from rewrite.perturbation.series.bloch_series import Bloch
from rewrite.perturbation.series.splitting import Arithmetic, Splitting
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import Memo

Particle = tuple[int, int]
"""A vertex, and the place of a particle in the list."""
Weights = dict[tuple[int, Particle | None, Particle | None], Any]
"""By order, bra and ket: the elements of one particle, and with None the energy of the vacuum."""
Series = list[Any]

_EXPLORED, _ROUNDOFF = 2, fmpq(1, 10**9)
"""So many orders go to all states, to find those that are degenerate even if they cannot return."""


class Job(NamedTuple):
    """What all graphs of one expansion share."""

    lattice: Lattice
    scalars: Scalars
    order: int
    is_rounded: bool


class _States:
    """H0 and V on the states of a graph."""

    def __init__(self, job: Job, graph: Graph) -> None:
        self.job, self.scalars = job, job.scalars
        self.sites = [job.lattice.sites[k] for k in graph.sites]
        self.width = max(max(x.names) for x in self.sites).bit_length() or 1
        self.widest = max(len(vertices) for _, vertices in graph.bonds)
        self._odd = sum(1 << k * self.width for k in range(len(self.sites)))
        self._bonds = [self._tabled(x, self.scalars.coupling) for x in graph.bonds]
        self._interactions = [self._tabled(x, self.scalars.energy) for x in graph.interactions]
        self._gap = cache(
            lambda k, x: self.scalars.held(
                self.sites[k].energies[x] - self.sites[k].energies[0], self.scalars.energy
            )
        )
        self.moves, self.excited = Memo(self._moves, 1 << 20), Memo(self._excited, 1 << 20)

    def _tabled(self, edge: Edge, unit: Any) -> tuple[int, Memo[int, list[tuple[int, Any, int]]]]:
        """An edge's bits, and by their value each change, its element, and whom it passes."""
        table, shifts = self.job.lattice.kinds[edge[0]].table, [x * self.width for x in edge[1]]
        mask = sum((1 << self.width) - 1 << x for x in shifts)

        def inversions(states: Sequence[int]) -> int:
            odd = [x for x, state in zip(shifts, states, strict=True) if state & 1]
            return sum(x > y for k, x in enumerate(odd) for y in odd[k:])

        def changes(bits: int) -> list[tuple[int, Any, int]]:
            ket, found = tuple(bits >> x & (1 << self.width) - 1 for x in shifts), []
            for bra, element in table.get(ket, {}).items():
                change = passed = 0
                for shift, x, y in zip(shifts, ket, bra, strict=True):
                    change += y - x << shift
                    passed ^= ((1 << shift) - 1) * ((x ^ y) & 1)
                value = self.scalars.held(element, unit)
                sign = (inversions(ket) + inversions(bra)) % 2
                found.append((change, -value if sign else value, passed & self._odd & ~mask))
            return found

        return mask, Memo(changes, 1 << 20)

    def _moves(self, state: int) -> list[tuple[int, Any]]:
        """V |state⟩."""
        return [
            (state + change, -value if (state & passed).bit_count() & 1 else value)
            for mask, table in self._bonds
            for change, value, passed in table[state & mask]
        ]

    def _excited(self, state: int) -> list[tuple[int, int]]:
        found = (
            (k, state >> k * self.width & (1 << self.width) - 1) for k in range(len(self.sites))
        )
        return [x for x in found if x[1]]

    def energy(self, state: int) -> Any:
        """That of H0, but for a constant."""
        coupled = (x for mask, table in self._interactions for _, x, _ in table[state & mask])
        gaps = (self._gap(*x) for x in self.excited[state])
        return reduce(add, [*gaps, *coupled], self.scalars.zero)

    def norm(self, state: int) -> Any:
        """The squared norm."""
        return self.scalars.held(
            prod((self.sites[k].norms[x] for k, x in self.excited[state]), start=ONE)
        )

    def name(self, state: int) -> str:
        """A state in words."""
        parts = (f"{{{self.sites[k].names[x]}}} on site {k}" for k, x in self.excited[state])
        return "the state with " + " and ".join(parts) if state else "the vacuum"


@cache
def _solver() -> Solver:
    return Solver(Spectrum(Operator(0), None), None)


class _Rows(NamedTuple):
    """Some order of a series, in the rows of P. V itself also acts on all other states."""

    columns: dict[int, Any]
    order: int = 0
    is_V: bool = False


class _Model(Arithmetic[_Rows], Splitting[_Rows]):
    """The recurrence for the transpose of H, whose rows are the kets that grow out of P."""

    def __init__(self, states: _States, P: Sequence[int], ends: int) -> None:
        self.states, self.P, self._ends = states, P, ends
        self.scalars, self.size = states.scalars, len(P)
        self._energies = list(map(states.energy, P))
        by_energy = Memo(self._divider, 1 << 20)
        self._dividers = Memo(lambda state: by_energy[states.energy(state)], 1 << 20)
        self.one = self.matrix({(k, k): self.scalars.held(ONE) for k in range(self.size)})
        units = {
            x: self.scalars.matrix(self.size, 1, {(k, 0): self.scalars.held(ONE)})
            for k, x in enumerate(P)
        }
        self._rows = {
            x: self.scalars.matrix(1, self.size, {(0, k): self.scalars.held(ONE)})
            for k, x in enumerate(P)
        }
        V = _Rows(self._times_V(_Rows(units), {}), 1, is_V=True)
        self.series = Bloch(lambda n: V if n == 1 else _Rows({}, n), self, self)

    def matrix(self, entries: Any) -> Any:
        return self.scalars.matrix(self.size, self.size, entries)

    def block(self, X: _Rows) -> Any:
        """The columns of P, as a square matrix."""
        parts = (X.columns[x] * row for x, row in self._rows.items() if x in X.columns)
        return reduce(add, parts, self.matrix({}))

    def sum(self, summands: Sequence[_Rows]) -> _Rows:
        total: dict[int, Any] = {}
        for X in summands:
            total |= {k: total[k] + x if k in total else x for k, x in X.columns.items()}
        return _Rows(total, max(X.order for X in summands))

    def scaled(self, A: _Rows, factor: fmpq) -> _Rows:
        return _Rows({k: x * factor for k, x in A.columns.items()}, A.order)

    def products(self, pairs: Sequence[tuple[_Rows, _Rows]], wanted: Any = None) -> _Rows:  # noqa: ARG002
        total: dict[int, Any] = {}
        order = max((A.order + B.order for A, B in pairs), default=0)
        for A, B in pairs:
            if B.is_V:
                self._times_V(A, total)
            elif B.columns and (left := self.block(A)):
                most, excited = self._most_excited(order), self.states.excited
                for k, x in B.columns.items():
                    if len(excited[k]) <= most:
                        total[k] = total[k] + left * x if k in total else left * x
        return _Rows(total, order)

    def _most_excited(self, order: int) -> int:
        """A state with more sites off the vacuum cannot return in the orders that are left."""
        left = self.states.job.order - order
        return (
            len(self.states.sites) if order <= _EXPLORED else self._ends + left * self.states.widest
        )

    def _times_V(self, A: _Rows, total: dict[int, Any]) -> dict[int, Any]:
        most, moves, excited = (
            self._most_excited(A.order + 1),
            self.states.moves,
            self.states.excited,
        )
        for state, column in A.columns.items():
            for k, x in moves[state]:
                if k in total:
                    total[k] = total[k] + column * x
                elif len(excited[k]) <= most:
                    total[k] = column * x
        check_limit("terms", len(total), "The number of states of a graph")
        return total

    def kept(self, P: _Rows) -> _Rows:
        return _Rows({x: P.columns[x] for x in self.P if x in P.columns}, P.order)

    def _divider(self, energy: Any) -> tuple[Any, list[int]]:
        """What divides each row by its frequency, and the rows in which that is zero."""
        scalars, solver = self.scalars, _solver()
        gaps = [scalars.tidy(energy - x) for x in self._energies]
        if self.states.job.is_rounded and scalars.are_numbers:
            close = _ROUNDOFF * max(
                abs(x - self.states.energy(0)) for x in (energy, *self._energies)
            )
            gaps = [x if abs(x) > close else 0 for x in gaps]
        kernel: Callable[[Any], Any] = (scalars.are_numbers and solver.on_numbers) or solver.kernel
        inverses = {(k, k): kernel(x) for k, x in enumerate(gaps) if x}
        return self.matrix(inverses), [k for k, x in enumerate(gaps) if not x]

    def solve(self, P: _Rows) -> _Rows:
        columns = {}
        for state, column in P.columns.items():
            if state not in self._rows and column:
                divider, resonant = self._dividers[state]
                for k in (k for k in resonant if (k, 0) in self.scalars.entries(column)):
                    raise self._degeneracy(self.P[k], state, P.order)
                columns[state] = divider * column
        return _Rows(columns, P.order)

    def _degeneracy(self, start: int, end: int, order: int) -> ResonanceError:
        subject, remedy = (
            (f"The particle, {self.states.name(start)},", "List all particles that mix, or")
            if start
            else ("The vacuum", "Use effective for such a manifold, or")
        )
        return ResonanceError(
            f"{subject} is degenerate with {self.states.name(end)}, which V reaches at order "
            f"{order}. {remedy} add a term to H0 that parts them."
        )

    def elements(self, states: Sequence[int]) -> Series:
        """The series of the amplitudes of some other states, in a column for each."""
        order, size = self.states.job.order, len(states)

        def at(n: int) -> Any:
            columns = self.series.omega(n).columns if 0 < n < order else {}
            found = (
                (j, self.scalars.entries(columns[x])) for j, x in enumerate(states) if x in columns
            )
            return self.scalars.matrix(
                self.size, size, {(k, j): x for j, y in found for (k, _), x in y.items()}
            )

        return list(map(at, range(order + 1)))

    def hamiltonian(self) -> Series:
        """The series of H0 + B."""
        H0 = self.matrix({(k, k): x for k, x in enumerate(self._energies)})
        blocks = [self.block(self.series.B(n)) for n in range(1, self.states.job.order + 1)]
        return [H0, *blocks]

    def dual(self, matrix: Any, rows: Sequence[int], columns: Sequence[int]) -> Any:
        """The adjoint of a block between states, which have their norms."""
        scalars, norm = self.scalars, self.states.norm
        entries = {
            (j, i): scalars.conjugate(x) * norm(columns[j]) * _reciprocal(norm(rows[i]))
            for (i, j), x in scalars.entries(matrix).items()
        }
        return scalars.matrix(len(columns), len(rows), entries)

    def overlaps(self) -> Series:
        """The series of Ω Ω†."""
        order = self.states.job.order
        waves = {n: self.series.omega(n).columns for n in range(1, order)}
        duals = {n: {k: self.dual(x, self.P, [k]) for k, x in y.items()} for n, y in waves.items()}

        def at(n: int) -> Any:
            pairs = ((waves[j], duals[n - j]) for j in range(1, n))
            return reduce(
                add, (x[k] * y[k] for x, y in pairs for k in x.keys() & y.keys()), self.matrix({})
            )

        return [self.one, *map(at, range(1, order + 1))]


def _reciprocal(x: Any) -> Any:
    return 1 / x if isinstance(x, fmpq) else inverse(x)


def _product(*factors: Series) -> Series:
    def times(A: Series, B: Series) -> Series:
        return [reduce(add, (A[j] * B[n - j] for j in range(n + 1))) for n in range(len(A))]

    return reduce(times, factors)


def _power(A: Series, exponent: fmpq) -> Series:
    """(1 + X)^exponent, by the binomial series in Horner's scheme."""
    X, total = [A[0] * fmpq(0), *A[1:]], [A[0], *(x * fmpq(0) for x in A[1:])]
    for k in range(len(A) // 2, 0, -1):  # X begins at order 2.
        total = [A[0], *(x * ((exponent - k + 1) / k) for x in _product(X, total)[1:])]
    return total


def solved(job: Job, graph: Graph) -> Weights:
    """The energy of the vacuum on a graph, and the Hamiltonian of one particle above it."""
    states, scalars = _States(job, graph), job.scalars
    vacuum = _Model(states, [0], 0 if not job.lattice.scales else 1)
    E = [scalars.entries(x).get((0, 0), scalars.zero) for x in vacuum.hamiltonian()]
    weights: Weights = {(n, None, None): x for n, x in enumerate(E) if n}
    particles = [(k, j) for k, site in enumerate(states.sites) for j in site.particles]
    if not particles:
        return weights
    P = [states.sites[k].particles[j] << k * states.width for k, j in particles]
    model = _Model(states, P, 1)
    H = model.hamiltonian()
    # Where a particle has the vacuum's quantum numbers, the perturbed vacuum is taken out of its
    # state. Else it would hop between parts of a graph that no bond joins (Hörmann and Schmidt).
    mixed = _product(model.elements([0]), vacuum.elements(P))
    M = [model.one, *(x * fmpq(-1) for x in mixed[1:])]
    is_mixed = any(map(scalars.entries, mixed))
    if is_mixed:
        H = _product(_power(M, fmpq(-1)), H, M)
    if len(job.lattice.scales) > 1:  # One band is its own eigenvalue. Several are made Hermitian.
        G = _power(model.overlaps(), fmpq(-1))
        G = _product([model.dual(x, P, P) for x in M], G, M) if is_mixed else G
        H = _product(_power(G, fmpq(1, 2)), H, _power(G, fmpq(-1, 2)))
    for n in range(1, job.order + 1):
        for (ket, bra), x in scalars.entries(H[n] + model.one * -E[n]).items():
            weights[n, particles[bra], particles[ket]] = x
    return weights
