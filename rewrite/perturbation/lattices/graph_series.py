"""The series of one graph: Bloch's recurrence on its states, from the vacuum and from a particle.

The recurrence holds the rows of the model states P alone, as a column of scalars for each state
that they reach. It runs on the transpose of H, so that a row is a ket that grows out of P.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, reduce
from operator import add
from typing import Any, NamedTuple

from flint import fmpq

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.reduction import reduced
from rewrite.errors import ResonanceError
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.generator_equation import Solver
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.perturbation.lattices.graph_states import GraphStates, Job
from rewrite.perturbation.lattices.graphs import Graph
from rewrite.perturbation.series.bloch_series import Bloch
from rewrite.perturbation.series.splitting import Arithmetic, Splitting
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import Memo

Particle = tuple[int, int]
"""A vertex, and the place of a particle in the list."""
Weights = dict[tuple[int, Particle | None, Particle | None], Coefficient]
"""By order, bra and ket: the elements of one particle, and with None the energy of the vacuum."""
Series = list[Any]
"""A matrix for each order."""

_EXPLORED = 2
"""So many orders go to all states, to find those that are degenerate even if they cannot return."""
_ROUNDOFF = fmpq(1, 10**9)


@cache
def _solver() -> Solver:
    return Solver(Spectrum(Operator(0), None), None)


def _coefficient(energy: Coefficient | fmpq) -> Coefficient:
    return reduced(energy) if isinstance(energy, Coefficient) else Coefficient.of(energy)


class _Rows(NamedTuple):
    """Some order of a series, in the rows of P. V itself also acts on all other states."""

    columns: dict[int, Any]
    order: int = 0
    is_V: bool = False


class _Model(Arithmetic[_Rows], Splitting[_Rows]):
    """The arithmetic of such rows, and the splitting that keeps the columns of P."""

    def __init__(self, states: GraphStates, P: Sequence[int]) -> None:
        self.states, self.P, self.scalars, self.size = states, P, states.job.scalars, len(P)
        self._energies = list(map(states.energy, P))
        by_energy = Memo(self._divider, 1 << 20)
        self._dividers = Memo[int, tuple[Any, set[tuple[int, int]]]](
            lambda state: by_energy[states.energy(state)], 1 << 20
        )
        self.one = self.matrix({(k, k): ONE for k in range(self.size)})
        units = {x: self.matrix({(k, 0): ONE}, columns=1) for k, x in enumerate(P)}
        self._rows = {x: self.matrix({(0, k): ONE}, rows=1) for k, x in enumerate(P)}
        V = _Rows(self._times_V(_Rows(units), {}), 1, is_V=True)
        self.series = Bloch(lambda n: V if n == 1 else _Rows({}, n), self, self)

    def matrix(
        self, entries: Mapping[tuple[int, int], Coefficient], rows: int = 0, columns: int = 0
    ) -> Any:
        held = {k: self.scalars.held(x) for k, x in entries.items()}
        return self.scalars.matrix(rows or self.size, columns or self.size, held)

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
        scalar = self.scalars.number(factor)
        return _Rows({k: x * scalar for k, x in A.columns.items()}, A.order)

    def products(self, pairs: Sequence[tuple[_Rows, _Rows]], wanted: Any = None) -> _Rows:  # noqa: ARG002
        total: dict[int, Any] = {}
        order = max((A.order + B.order for A, B in pairs), default=0)
        most, excited = self._most_excited(order), self.states.excited
        for A, B in pairs:
            if B.is_V:
                self._times_V(A, total)
            elif B.columns and (left := self.block(A)):
                for k, x in B.columns.items():
                    if len(excited[k]) <= most:
                        total[k] = total[k] + left * x if k in total else left * x
        return _Rows(total, order)

    def _most_excited(self, order: int) -> int:
        """A state with more sites off the vacuum cannot return in the orders that are left."""
        job, states = self.states.job, self.states
        returning = bool(job.lattice.scales) + (job.order - order) * states.widest
        return len(states.sites) if order <= _EXPLORED else returning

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

    def _divider(self, energy: Any) -> tuple[Any, set[tuple[int, int]]]:
        """What divides each row by its frequency, and the entries in which that is zero."""
        gaps = [energy - x for x in self._energies]
        if self.states.job.is_rounded and isinstance(energy, fmpq):
            close = _ROUNDOFF * max(
                abs(x - self.states.energy(0)) for x in (energy, *self._energies)
            )
            gaps = [x if abs(x) > close else fmpq(0) for x in gaps]
        exact = dict(enumerate(map(_coefficient, gaps)))
        kernels = {(k, k): _solver().kernel(x) for k, x in exact.items() if x}
        return self.matrix(kernels), {(k, 0) for k, x in exact.items() if not x}

    def solve(self, P: _Rows) -> _Rows:
        columns = {}
        for state, column in P.columns.items():
            if state not in self._rows and column:
                divider, resonant = self._dividers[state]
                if resonant and (reached := resonant & self.scalars.entries(column).keys()):
                    raise self._degeneracy(self.P[min(reached)[0]], state, P.order)
                columns[state] = divider * column
        return _Rows(columns, P.order)

    def _degeneracy(self, start: int, end: int, order: int) -> ResonanceError:
        subject, remedy = (
            (f"The particle, {self.states.name(start)},", "List all particles that mix")
            if start
            else ("The vacuum", "Use effective for such a manifold")
        )
        return ResonanceError(
            f"{subject} is degenerate with {self.states.name(end)}, which V reaches at order "
            f"{order}. {remedy}, or add a term to H0 that parts them."
        )

    def amplitudes(self, states: Sequence[int]) -> Series:
        """Those of some other states, in a column for each. The last order is never needed."""
        order = self.states.job.order
        rows = [self.matrix({(0, j): ONE}, 1, len(states)) for j in range(len(states))]

        def at(n: int) -> Any:
            columns = self.series.omega(n).columns if 0 < n < order else {}
            parts = (columns[x] * row for x, row in zip(states, rows, strict=True) if x in columns)
            return reduce(add, parts, self.matrix({}, columns=len(states)))

        return list(map(at, range(order + 1)))

    def hamiltonian(self) -> Series:
        """H0 + B."""
        H0 = self.matrix({(k, k): _coefficient(x) for k, x in enumerate(self._energies)})
        return [H0, *(self.block(self.series.B(n + 1)) for n in range(self.states.job.order))]

    def adjoint(self, matrix: Any, columns: Sequence[int]) -> Any:
        """That of some columns, whose states have their norms."""
        norm = self.states.norm
        entries = self.scalars.entries(matrix).items()
        return self.matrix(
            {
                (j, i): reduced(conjugate(x) * norm(columns[j]) * inverse(norm(self.P[i])))
                for (i, j), x in entries
            },
            rows=len(columns),
        )

    def overlaps(self) -> Series:
        """Ω Ω†."""
        order = self.states.job.order
        waves = {n: self.series.omega(n).columns for n in range(1, order)}
        adjoints = cache(lambda n, state: self.adjoint(waves[n][state], [state]))

        def at(n: int) -> Any:
            shared = ((j, x) for j in range(1, n) for x in waves[j].keys() & waves[n - j].keys())
            return reduce(
                add, (waves[j][x] * adjoints(n - j, x) for j, x in shared), self.matrix({})
            )

        return [self.one, *map(at, range(1, order + 1))]

    def power(self, A: Series, exponent: fmpq) -> Series:
        """That of a series 1 + X in which X begins at order 2, by Horner's scheme."""
        zero = self.matrix({})
        total = [self.one, *[zero] * (len(A) - 1)]
        for k in range(len(A) // 2, 0, -1):
            factor = self.scalars.number((exponent - k + 1) / k)
            total = [self.one, *(x * factor for x in _product([zero, *A[1:]], total)[1:])]
        return total


def _product(*factors: Series) -> Series:
    def times(A: Series, B: Series) -> Series:
        return [reduce(add, (A[j] * B[n - j] for j in range(n + 1))) for n in range(len(A))]

    return reduce(times, factors)


def solved(job: Job, graph: Graph) -> Weights:
    """The energy of the vacuum on a graph, and the Hamiltonian of one particle above it."""
    states, scalars = GraphStates(job, graph), job.scalars
    vacuum = _Model(states, [0])
    E = [scalars.entries(x).get((0, 0), ZERO) for x in vacuum.hamiltonian()]
    weights: Weights = {(n, None, None): x for n, x in enumerate(E) if n}
    particles = [(k, j) for k, site in enumerate(states.sites) for j in site.particles]
    if not particles:
        return weights
    P = [states.sites[k].particles[j] << k * states.width for k, j in particles]
    model = _Model(states, P)
    H = model.hamiltonian()
    # Where a particle has the vacuum's quantum numbers, the perturbed vacuum is taken out of its
    # state. Else it would hop between parts of a graph that no bond joins (Hörmann and Schmidt).
    mixed = _product(model.amplitudes([0]), vacuum.amplitudes(P))
    M = [model.one, *(x * scalars.number(-1) for x in mixed[1:])]
    if is_mixed := any(map(scalars.entries, mixed)):
        H = _product(model.power(M, fmpq(-1)), H, M)
    if len(job.lattice.scales) > 1:  # One band is its own eigenvalue. Several are made Hermitian.
        G = model.power(model.overlaps(), fmpq(-1))
        G = _product([model.adjoint(x, P) for x in M], G, M) if is_mixed else G
        H = _product(model.power(G, fmpq(1, 2)), H, model.power(G, fmpq(-1, 2)))
    for n in range(1, job.order + 1):
        for (ket, bra), x in scalars.entries(H[n] + model.one * scalars.held(-E[n])).items():
            weights[n, particles[bra], particles[ket]] = x
    return weights
