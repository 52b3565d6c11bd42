"""The sum over graphs: each is solved once, loses its subgraphs, and counts for each embedding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from operator import sub
from typing import Any

from flint import fmpq

from rewrite.coefficients import ZERO, Coefficient
from rewrite.errors import RewriteError
from rewrite.perturbation.lattices.cell_terms import Offset
from rewrite.perturbation.lattices.graph_series import Job, Weights, solved
from rewrite.perturbation.lattices.graphs import Graph, Graphs
from rewrite.perturbation.lattices.lattice import Lattice
from rewrite.runtime.bounds import Limits, current_limits, limits
from rewrite.runtime.progress_bar import progress

Element = tuple[Offset, int, int] | None
"""How far a particle hops, what it becomes and what it was. None stands for the vacuum."""


def _named(job: Job, graph: Graph, in_force: Limits) -> Weights:
    try:
        with limits(**in_force._asdict()):
            return solved(job, graph)
    except RewriteError as error:
        error.args = (f"On {graph}: {error.args[0]}", *error.args[1:])
        raise
    except Exception as error:
        error.add_note(f"This happened on {graph}.")
        raise


def _results(job: Job, graphs: Sequence[Graph], executor: Any) -> Iterator[Weights]:
    """Those of the graphs in their order, so that not even an error depends on the executor."""
    if executor is None:
        yield from (_named(job, graph, current_limits()) for graph in graphs)
        return
    executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
    if not hasattr(executor, "submit"):
        raise RewriteError(f"{executor!r} is no executor. Give one of concurrent.futures or Dask.")
    futures = [executor.submit(_named, job, graph, current_limits()) for graph in graphs]
    try:
        for graph, future in zip(graphs, futures, strict=True):
            if (error := future.exception()) and not isinstance(error, RewriteError):
                error.add_note(f"The job of {graph} failed.")
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def expansion(job: Job, executor: Any = None) -> list[dict[Element, Coefficient]]:
    """For each order, the energy of the vacuum for each cell, and the hoppings above it."""
    lattice, scalars = job.lattice, job.scalars
    graphs = Graphs(lattice, job.order, ends=2 if lattice.scales else 0)
    embedded, own = graphs.embedded(), dict[Graph, Weights]()
    totals: list[dict[Element, Any]] = [{} for _ in range(job.order + 1)]
    with progress(len(embedded), "graph") as report:
        results = _results(job, list(embedded), executor)
        for (graph, embeddings), weights in zip(embedded.items(), results, strict=True):
            for part, vertices in graphs.subgraphs(graph, embeddings):
                for (n, bra, ket), x in own[part].items():
                    key = n, bra and (vertices[bra[0]], bra[1]), ket and (vertices[ket[0]], ket[1])
                    weights[key] = weights[key] - x if key in weights else -x
            own[graph] = {k: y for k, x in weights.items() if (y := scalars.tidy(x))}
            places, size = embeddings.places, len(graph.sites)
            distances: dict[tuple[int, int], Counter[int]] = {}
            for (n, bra, ket), x in own[graph].items():
                counts: dict[Element, int] = {None: len(places) // size}
                if bra and ket:
                    u, v = bra[0], ket[0]
                    if (u, v) not in distances:
                        distances[u, v] = Counter(map(sub, places[u::size], places[v::size]))
                    shift = graph.sites[u] - graph.sites[v]
                    counts = {
                        (graphs.offset(d - shift), bra[1], ket[1]): k
                        for d, k in distances[u, v].items()
                    }
                for element, k in counts.items():
                    term = x * k if scalars.are_numbers else x.scaled(fmpq(k))
                    totals[n][element] = totals[n].get(element, scalars.zero) + term
            report(len(own))
    orders = [{k: scalars.coefficient(x, n) for k, x in y.items()} for n, y in enumerate(totals)]
    orders[0] = _unperturbed(lattice)
    for total, constant in zip(orders, lattice.constants, strict=False):
        total[None] = total.get(None, ZERO) + constant
    return orders


def _unperturbed(lattice: Lattice) -> dict[Element, Coefficient]:
    def energy(site: int, state: int) -> Coefficient:
        """That of a site and of its interactions, among neighbours in the vacuum."""
        total = lattice.sites[site].energies[state]
        for kind in (lattice.kinds[x.kind] for x in lattice.interactions):
            for slot in (k for k, x in enumerate(kind.sites) if x == site):
                ket = tuple(state * (k == slot) for k in range(len(kind.sites)))
                total += kind.table.get(ket, {}).get(ket, ZERO)
        return total

    ground = [site.energies[0] for site in lattice.sites]
    for kind in (lattice.kinds[x.kind] for x in lattice.interactions):
        ground += kind.table.get((0,) * len(kind.sites), {}).values()
    gaps: dict[Element, Coefficient] = {
        ((0,) * lattice.dimension, j, j): energy(k, state) - energy(k, 0)
        for k, site in enumerate(lattice.sites)
        for j, state in site.particles.items()
    }
    return gaps | {None: Coefficient.sum(ground)}
