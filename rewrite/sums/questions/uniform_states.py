"""Averages and elements in which all members of a family, but for a few, are in the same state."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from math import prod
from typing import Any

import sympy as sp

from rewrite.algebra.bases.flips import unflipped_mode
from rewrite.algebra.members import member_named
from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY
from rewrite.errors import RewriteError
from rewrite.operators.by_form import answers, on_terms
from rewrite.operators.operator import Operator
from rewrite.states.basis_states import mode_name
from rewrite.states.distributions import Distribution
from rewrite.sums.assembly import Assembly, in_clusters, ordinary
from rewrite.sums.collective.collective_variables import collectives_in, with_values
from rewrite.sums.in_clusters import DeferredClusters, InClusters, inherited, require_spelling
from rewrite.sums.indexing.addresses import (
    Address,
    address_of,
    fixed_address,
    has_indices,
)
from rewrite.sums.indexing.index_forms import Index, form_of, naming_dummies

State = Mapping[Any, Any]
_WRITE_OUT = "Write the sum out with .subs({L: n}).doit()."


@answers(Operator.expect, InClusters)
def expect(operator: Operator, state: State) -> Operator:
    """The average over modes and over whole families, as in {q: 0}."""
    form = operator.form
    if isinstance(form, DeferredClusters) and form.is_pending:
        average = form.average(operator.known_modes, state)
        if average is not None:
            return average.under(operator.conditions)
    families, singles = split_state(state, operator)
    absent = families.keys() - in_clusters(operator).families.keys()
    texts = {x: member_named(x) for x in singles if isinstance(x, str)}
    state = {k: x for k, x in state.items() if not ((m := texts.get(k)) and m.family in absent)}
    return _contracted(operator, [state], Operator.expect)


@answers(Operator.partial_element, InClusters)
def partial_element(operator: Operator, bra: State, ket: State, **options: Any) -> Operator:
    """⟨bra| … |ket⟩ over modes, and over whole families that are in one state."""
    return _contracted(operator, [bra, ket], lambda x, *both: x.partial_element(*both, **options))


@answers(Operator.element, InClusters)
def element(operator: Operator, bra: State, ket: State, **options: Any) -> sp.Expr:
    """The element between states, which may name whole families."""
    if not split_state(bra, operator)[0]:
        return on_terms(Operator.element)(operator.doit(), bra, ket, **options)
    rest = operator.partial_element(bra, ket, **options)
    if rest.modes:
        raise RewriteError(f"The states have no label for {rest.modes[0]!r}. Add one.")
    return rest.to_sympy()


def split_state(state: State, *operators: Operator) -> tuple[dict[str, Any], dict[Any, Any]]:
    """The states of whole families by their names, and those of single modes."""
    if not isinstance(state, Mapping):
        raise RewriteError(
            f"{state!r} must be a mapping from modes and families, such as {{q: 0}}."
        )
    names = {k for x in operators for k in in_clusters(x).families if k not in x.known_modes}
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
            f"index {min(found, key=str)}. {_WRITE_OUT}"
        )


def _member_in_text(text: str, form: InClusters) -> Address | None:
    """The member that a key such as "q[0, L - 1]" names, if the operator has that family."""
    family = text.partition("[")[0].strip()
    if family not in form.families:
        return None
    spaces = {x.space for x in form.members if x.space.name == family}
    words = {tag for space in spaces for tag in space.tags}.union(re.findall(r"['\"](\w+)", text))
    symbols = {str(x): x for x in form.sizes | form.free}

    def place(x: Any) -> Any:
        found = None if x in words else re.fullmatch(r"(\w+)([-+]\d+)?", str(x).replace(" ", ""))
        if not found or found[1] not in symbols:
            return x
        return form_of(symbols[found[1]] + int(found[2] or 0)) or x

    if member := member_named(text.strip()):
        member = member._replace(places=tuple(map(place, member.places)))
        if (address := address_of(member, form.families[family])).space in spaces:
            return address
    like = " or ".join(sorted(f"{family}{[tag or 0 for tag in x.tags]}" for x in spaces))
    raise RewriteError(
        f"The key {text!r} names no member that the operator has. Those are written as {like}. "
        "For any other, use an operator on it as the key."
    )


def _single(key: Any, form: InClusters, total: Assembly) -> Address | str:
    """The member that a key names, or else the name of its mode, which is known from now on."""
    if isinstance(key, str) and key not in total.modes and (found := _member_in_text(key, form)):
        return found
    if isinstance(key, Operator):
        inherited([form, own := in_clusters(key)])
        if own.plain is None:
            if len(own.members) != 1 or key.modes[1:] or any(x.summed for x in own.clusters):
                raise RewriteError(f"{key!r} does not name a mode. Use an operator on one member.")
            return next(iter(own.members))
    name, total.modes = mode_name(key, total.modes)
    return (name in total.modes and fixed_address(total.modes[name])) or name


def _require_no_string(
    form: InClusters, families: State, singles: list[dict[Any, Any]], known: Mapping[str, Mode]
) -> bool:
    """Whether a fermion moves. It gains a sign for each filled member that it passes."""
    bra, ket = singles[0], singles[-1]
    modes = {x: x.mode if isinstance(x, Address) else known.get(x) for x in bra.keys() & ket.keys()}
    graded = [x for x, mode in modes.items() if mode and mode.algebra.is_graded]
    if all(bra[x] == ket[x] for x in graded):
        return False
    passed = [k for k, x in form.families.items() if x.is_graded and families.get(k, 0) != 0]
    passed += [x.space.name for x in graded if graded[1:] and not getattr(x, "is_fixed", True)]
    if passed:
        raise RewriteError(
            f"The sign of this element depends on how many members of {passed[0]!r} a fermion "
            f"passes. {_WRITE_OUT}"
        )
    return True


@naming_dummies()
def _contracted(
    operator: Operator, states: list[State], contract: Callable[..., Operator]
) -> Operator:
    """`contract(cluster, *states)` for each cluster, with a state for each of its members."""
    form, total = in_clusters(operator), Assembly(operator)
    (families, _), *others = parts = [split_state(state, operator) for state in states]
    if any(other != families for other, _ in others):
        raise RewriteError(
            "A whole family must be in the same state in the bra and in the ket. Name single "
            "members for the rest, or write the sum out with .subs({L: n}).doit()."
        )
    singles: list[dict[Any, Any]] = []
    for _, modes in parts:
        singles.append({_single(key, form, total): value for key, value in modes.items()})
        if len(singles[-1]) < len(modes):
            raise RewriteError(f"{modes!r} names a mode twice. Remove one.")
    require_spelling([form], total.modes)
    is_moved = _require_no_string(form, families, singles, total.modes)
    named = {x for state in singles for x in state if isinstance(x, Address)}
    for shape, whole in form.clusters.items():
        for change, cell, terms in total.cells(shape, whole, named):
            there = {x: change.address(x, total.shortest) for x in named}
            uniform = {x: families[x.space.name] for x in cell.addresses if _is_in(x, families)}
            modes = {x.name: unflipped_mode(x.mode) for x in cell.addresses if x.mode}
            averaged = _with_totals(terms, families, {x.space for x in named})
            cluster = ordinary(averaged, merge(total.modes, modes), total.conditions)
            image = contract(cluster, *(_by_name(uniform, state, there) for state in singles))
            is_graded = any(x.is_graded for k, x in form.families.items() if k in families)
            if is_moved and is_graded and any(word.is_odd for word in image.form.terms):
                raise RewriteError(
                    "The sign of an odd operator between states of a whole family depends on the "
                    f"number of its members. {_WRITE_OUT}"
                )
            total.put(cell, image)
    return total.operator()


def _is_in(address: Address, families: State) -> bool:
    return address.mode is not None and address.space.name in families


def _by_name(uniform: State, singles: State, there: Mapping[Address, Address]) -> dict[str, Any]:
    """The state of a cluster, on a part of its shape on which single members may have met."""
    named: dict[str, Any] = {}
    for key, value in singles.items():
        if named.setdefault(there[key].name if key in there else key, value) != value:
            raise RewriteError(
                f"The state gives two labels to members of {key.space.name!r} that may be the "
                "same. Put values in for their indices first."
            )
    return {x.name: value for x, value in uniform.items()} | named


def _with_totals(terms: Terms, families: State, with_singles: set[Any]) -> Terms:
    """Terms with the value of each collective variable whose family has a state."""
    totals: dict[sp.Expr, sp.Expr] = {}
    for variable, x in collectives_in(terms).items():
        site = x.shape.addresses
        state = {a.name: families[a.space.name] for a in site if a.space.name in families}
        is_spread = any(isinstance(label, Distribution) for label in state.values())
        is_uneven = len(state) < len(site) or any(map(has_indices, x.summand.atoms))
        if any(a.space in with_singles for a in site) or (state and (is_spread or is_uneven)):
            raise RewriteError(
                "A function of a collective sum has an average only if all its terms are equal "
                f"numbers. {_WRITE_OUT}"
            )
        if state:
            each = ordinary({IDENTITY: x.summand}).expect(state).as_scalar("A sum")
            totals[variable.expr] = each * prod(index.size for index in x.shape.summed)
    return with_values(terms, totals)
