"""Terms that are derived only between the states that are asked for.

The whole of a high order on a resonant lattice has a piece for each way in which resonances cross.
Between given states no more is needed than the paths that join them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from rewrite.algebra.products import Terms, added
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.remote_zeros import has_remote_zeros
from rewrite.forms.deferred import Bra, Deferred
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.series.problem import Problem
from rewrite.perturbation.within.confinement import projector_on
from rewrite.perturbation.within.within_series import WithinSeries

_LOWEST_ORDER, _FEWEST_MODES = 3, 3
_CHEAP = 16
"""Up to this product of the order and the number of modes, the whole takes a few seconds."""


def block(problem: Problem, n: int, states: Sequence[Bra]) -> Terms | None:
    """Order n between some states, or None if the whole is the shorter way."""
    own = {v for mode in problem.zero.known_modes.values() for v in mode.variables.values()}
    points = dict.fromkeys(frozenset(x for x in state.items() if x[0] in own) for state in states)
    P = Coefficient.sum(projector_on(dict(point)) for point in points)
    derived = WithinSeries(problem, problem.zero.with_terms({IDENTITY: P})).through(n)
    return None if derived is None else derived.terms[n].form.words


def on_demand(problem: Problem, n: int, whole: Callable[[], Terms]) -> Deferred | None:
    """Order n, if V is a lattice whose resonances make the whole of it costly."""
    if not _is_costly(problem, n):
        return None
    sketch = added(problem.H(j).form.words for j in range(n + 1))
    return Deferred(sketch, whole, lambda _: None, partial(block, problem, n))


def _is_costly(problem: Problem, n: int) -> bool:
    statement, modes = problem.statement, len(problem.zero.known_modes)
    if n < _LOWEST_ORDER or modes < _FEWEST_MODES or not problem.solver.is_exact:
        return False
    if statement.eliminate is not nonresonant or problem.spectrum.time:
        return False
    transitions = (x for j in range(1, n) for x, _ in problem.spectrum.split(problem.H(j)))
    if modes > _FEWEST_MODES and any(has_remote_zeros(x.detuning) for x in transitions):
        return True
    return modes * n > _CHEAP and any(map(problem.has_tied_resonances, range(1, n)))
