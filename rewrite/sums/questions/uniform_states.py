"""Averages and elements in which all members of a family are in the same state."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import prod
from typing import Any

import sympy as sp

from rewrite.algebra.bases.flips import unflipped_mode
from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.states.basis_states import mode_name
from rewrite.states.distributions import Distribution
from rewrite.sums.cluster_operators import add_operator, ordinary
from rewrite.sums.clusters import ClusterSum
from rewrite.sums.collective.collective_variables import collectives_in, with_values
from rewrite.sums.indexed_arithmetic import History, Indexed, IndexedArithmetic
from rewrite.sums.indexing.addresses import fixed_address, has_indices
from rewrite.sums.indexing.index_forms import Index, naming_dummies
from rewrite.sums.moving import move

State = Mapping[Any, Any]


def split_state(
    state: State, *operators: IndexedArithmetic
) -> tuple[dict[str, Any], dict[Any, Any]]:
    """The states of whole families by their names, and those of single modes."""
    if not isinstance(state, Mapping):
        raise RewriteError(
            f"{state!r} must be a mapping from modes and families, such as {{q: 0}}."
        )
    names = {name for x in operators for name in x._families if name not in x._history.modes}
    families, modes = dict[Any, Any](), {}
    for key, value in state.items():
        if hasattr(key, "family_name") or (isinstance(key, str) and key in names):
            _require_uniform(value)
            families[getattr(key, "family_name", key)] = value
        else:
            modes[key] = value
    return families, modes


def _require_uniform(state: Any) -> None:
    value = state.parameter if isinstance(state, Distribution) else state
    if isinstance(value, sp.Basic) and (found := value.atoms(Index)):
        raise RewriteError(
            f"All members of a family must be in the same state, but {state!r} depends on the "
            f"index {min(found, key=str)}. Write the sum out with .subs({{L: n}}).doit()."
        )


def _require_no_string(
    operator: IndexedArithmetic,
    families: Mapping[str, Any],
    singles: list[dict[str, Any]],
    known: Mapping[str, Mode],
) -> None:
    """A fermion that moves gains a sign for each filled member that it passes."""
    bra, ket = singles[0], singles[-1]
    moved = [x for x in bra.keys() & ket.keys() & known.keys() if bra[x] != ket[x]]
    graded = [name for name, algebra in operator._families.items() if algebra.is_graded]
    filled = [name for name in graded if families.get(name, 0) != 0]
    if filled and any(known[name].algebra.is_graded for name in moved):
        raise RewriteError(
            f"The sign of this element depends on how many members of {filled[0]!r} a fermion "
            "passes. Write the sum out with .subs({L: n}).doit()."
        )


@naming_dummies()
def contracted(
    operator: Indexed, states: list[State], contract: Callable[..., Operator]
) -> Indexed:
    """`contract(cluster, *states)` for each cluster, with a state for each of its members."""
    (families, _), *others = parts = [split_state(state, operator) for state in states]
    if any(other != families for other, _ in others):
        raise RewriteError(
            "A whole family must be in the same state in the bra and in the ket. Name single "
            "members for the rest, or write the sum out with .subs({L: n}).doit()."
        )
    history = History.of([operator])
    known, singles = history.modes, list[dict[str, Any]]()
    for _, modes in parts:
        singles.append({})
        for key, value in modes.items():
            name, known = mode_name(key, known)
            if (algebra := operator._families.get(name.partition("[")[0])) and "[" in name:
                known = merge(known, {name: Mode(name, algebra)})
            singles[-1][name] = value
    _require_no_string(operator, families, singles, known)
    fixed = tuple(x for name in singles[0] if name in known and (x := fixed_address(known[name])))
    total, from_floats = ClusterSum(history.shortest), history.from_floats
    for shape, whole in operator._clusters.items():
        for change, cell in shape.cells(fixed, history.shortest):
            terms = move(change, shape.addresses).terms(whole, history.shortest)
            members = [x for x in cell.addresses if x.mode and x.space.name in families]
            modes = {x.name: unflipped_mode(x.mode) for x in members if x.mode}
            uniform = {x.name: families[x.space.name] for x in members}
            cluster = ordinary(_with_totals(terms, families, bool(fixed)), merge(known, modes))
            image = contract(cluster, *(uniform | x for x in singles))
            if families and any(word.is_odd for word in image.form.terms):
                raise RewriteError(
                    "The sign of an odd operator between states of a whole family depends on the "
                    "number of its members. Write the sum out with .subs({L: n}).doit()."
                )
            from_floats |= image.conditions.from_floats
            add_operator(total, cell, image)
    return operator._stored(total.result(), history._replace(from_floats=from_floats))


def _with_totals(terms: Terms, families: Mapping[str, Any], has_singles: bool) -> Terms:
    """Terms with the value of each collective variable whose family has a state."""
    totals: dict[sp.Expr, sp.Expr] = {}
    for variable, x in collectives_in(terms).items():
        state = families.get(x.address.space.name)
        is_weighted = any(map(has_indices, x.summand.atoms))
        if has_singles or (state is not None and (isinstance(state, Distribution) or is_weighted)):
            raise RewriteError(
                "A function of a collective sum has an average only if all its terms are equal "
                "numbers. Write the sum out with .subs({L: n}).doit()."
            )
        if state is not None:
            each = (
                ordinary({IDENTITY: x.summand}).expect({x.address.name: state}).as_scalar("A sum")
            )
            totals[variable.expr] = each * prod(index.size for index in x.summed)
    return {word: with_values(value, totals) for word, value in terms.items()} if totals else terms
