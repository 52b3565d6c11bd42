"""The sum over graphs: each is solved once, loses its subgraphs, and counts for each embedding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from operator import sub
from typing import Any

from flint import fmpq

from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.perturbation.lattices.cell_terms import Offset
from rewrite.perturbation.lattices.graph_series import Weights, solved
from rewrite.perturbation.lattices.graph_states import Job
from rewrite.perturbation.lattices.graphs import Embeddings, Graph, Graphs, Places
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


def _own(weights: Weights, parts: Iterable[tuple[Weights, Places]]) -> Weights:
    """What is left of a graph's elements without those of its parts, which lie on some vertices."""
    taken: dict[Any, list[Coefficient]] = {key: [] for key in weights}
    for part, vertices in parts:
        for (n, bra, ket), x in part.items():
            key = n, bra and (vertices[bra[0]], bra[1]), ket and (vertices[ket[0]], ket[1])
            taken.setdefault(key, []).append(x)
    left = ((key, weights.get(key, ZERO) - Coefficient.sum(x)) for key, x in taken.items())
    return {key: y for key, x in left if (y := reduced(x))}


def _on_lattice(
    graphs: Graphs, graph: Graph, embeddings: Embeddings, weights: Weights
) -> Iterator[tuple[int, Element, Coefficient]]:
    """A graph's own elements, each times the number of ways in which it spans an offset."""
    places, size = embeddings.places, len(graph.sites)
    distances = cache(lambda u, v: Counter(map(sub, places[u::size], places[v::size])))
    for (n, bra, ket), x in weights.items():
        if bra is None or ket is None:
            yield n, None, x.scaled(fmpq(len(places) // size))
            continue
        within = graph.sites[bra[0]] - graph.sites[ket[0]]
        for distance, count in distances(bra[0], ket[0]).items():
            yield n, (graphs.offset(distance - within), bra[1], ket[1]), x.scaled(fmpq(count))


def expansion(job: Job, executor: Any = None) -> list[dict[Element, Coefficient]]:
    """For each order, the energy of the vacuum for each cell, and the hoppings above it."""
    graphs = Graphs(job.lattice, job.order, ends=2 if job.lattice.scales else 0)
    embedded, own = graphs.embedded(), dict[Graph, Weights]()
    orders = [_unperturbed(job.lattice), *({} for _ in range(job.order))]
    with progress(len(embedded), "graph") as report:
        results = _results(job, list(embedded), executor)
        for (graph, embeddings), weights in zip(embedded.items(), results, strict=True):
            own[graph] = _own(
                weights, ((own[x], y) for x, y in graphs.subgraphs(graph, embeddings))
            )
            for n, element, x in _on_lattice(graphs, graph, embeddings, own[graph]):
                orders[n][element] = orders[n].get(element, ZERO) + x
            report(len(own))
    unit = job.scalars.energy
    for n in range(1, job.order + 1):
        unit *= job.scalars.coupling * inverse(job.scalars.energy)
        orders[n] = {element: x * unit for element, x in orders[n].items()}
    for total, constant in zip(orders, job.lattice.constants, strict=False):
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
