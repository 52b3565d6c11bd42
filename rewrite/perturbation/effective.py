"""`effective`, the entry point to perturbation theory."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import sympy as sp

from rewrite.displacements import is_displaced
from rewrite.engine.rule_sets import RuleSet
from rewrite.errors import RewriteError, warn
from rewrite.operators.mistaken_arguments import warn_of_namesakes, warn_of_namesakes_within
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_outside_labels, weights_of
from rewrite.perturbation.displacement_plan import cut_off
from rewrite.perturbation.driven.periodic_drives import in_harmonics, require_harmonics
from rewrite.perturbation.elimination import channels
from rewrite.perturbation.frames.frame import Frame, solved
from rewrite.perturbation.frames.transformations import Solution
from rewrite.perturbation.series.problem import GAUGES, METHODS, Statement
from rewrite.perturbation.sums.family_states import without_families


def effective(
    H0: Any,
    V: Any = None,
    order: int = 2,
    *,
    eliminate: channels.Channels = channels.nonresonant,
    within: Any = None,
    small: Iterable[sp.Symbol] | Mapping[sp.Symbol, int] | sp.Symbol = (),
    gauge: str = GAUGES[0],
    time: sp.Symbol | None = None,
    slow: Iterable[sp.Expr] | sp.Expr = (),
    adiabatic: bool = False,
    harmonics: int | None = None,
    hbar: Any = 1,
    rules: RuleSet | None = None,
    method: str = METHODS[0],
) -> Frame:
    """The frame in which e^(−S) H e^S + iħ (∂e^(−S)/∂t) e^S lacks the eliminated channels.

    H0          the diagonal unperturbed Hamiltonian; with `small`, the whole Hamiltonian
    V           the perturbation of order 1, or a list [H1, H2, …] by order
    within      a diagonal projector P, or a state {mode: label}: each term is then P H_j P
    small       symbols by whose powers the Hamiltonian is split, or {symbol: its order}
    gauge       "eliminated": S has only eliminated channels; "least_action": U is closest to 1
    time        the symbol of a drive, which is a sum of harmonics
    slow        functions of time whose derivatives count one order higher; `adiabatic`: all
    harmonics   how many to keep in the Fourier series of any other periodic drive, and
                by how much at most a displacement in V may change an occupation
    rules       another rule set for `Solve`
    method      "auto": the fastest route, which `frame.method` names; "plain": no fast route

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> effective(a.dag() * a, (a + a.dag()) ** 4, order=2).term(2)
    -2*(2*N_a + 1)*(17*N_a**2 + 17*N_a + 21)
    """
    weights = weights_of(small)
    if V is None and not weights:
        raise RewriteError(
            "There is no perturbation. Pass V, or name small symbols with small=[g]."
        )
    if order == 2 and isinstance(V, Integral) and V:
        slip = f"The second argument is the perturbation, and {V} looks like an order."
        if weights:
            raise RewriteError(f"{slip} Write effective(H, order={V}, small=...).")
        warn(f"{slip} Write effective(H0, V, {V}), or effective(H, order={V}, small=...).")
    given = [] if V is None else list(V) if isinstance(V, list | tuple) else [V]
    parts = tuple(map(Operator, [H0, *given]))
    for mode in (mode for part in parts for mode in part.known_modes.values() if weights):
        if inside := [symbol for symbol in weights if symbol in mode.symbols]:
            raise RewriteError(
                f"The small parameter {inside[0]} is also in the rules of {mode}, so a product "
                "does not keep its order. Leave it out of small=, and use .series() on the result."
            )
    if absent := [s for s in weights if not any(s in part.free_symbols for part in parts)]:
        raise RewriteError(
            f"The small parameter {absent[0]!r} is not in the Hamiltonian. Pass the same SymPy "
            "symbol, with the same assumptions."
        )
    envelopes = (slow,) if isinstance(slow, sp.Basic) else tuple(slow)
    warn_of_namesakes([*weights, time, *envelopes, hbar], *parts)
    require_outside_labels([*weights, time], *parts)
    warn_of_namesakes_within(*parts)
    if harmonics is not None and is_displaced(*parts[not weights :]):
        count = require_harmonics(harmonics)
        parts = tuple(
            cut_off(x, count, weights) if k or weights else x for k, x in enumerate(parts)
        )
        harmonics = None if time is None or adiabatic else harmonics
    parts = in_harmonics(parts, harmonics, time, envelopes, adiabatic)
    uniform, P = without_families(within, parts)
    statement = Statement(
        parts,
        eliminate,
        weights,
        gauge,
        time,
        envelopes,
        adiabatic,
        hbar,
        rules,
        P,
        uniform,
        method,
    )
    return solved(Solution(statement), order)
