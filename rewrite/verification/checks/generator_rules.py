"""Whether rules for `Solve` give an S with [H0, S] = P. Damping departs from that on purpose."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from rewrite.algebra.rule_files import load_rules
from rewrite.engine.rule_sets import RuleSet
from rewrite.errors import LimitError, RewriteError
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.generator_equation import Solve, solve_generator
from rewrite.verification.reports import Finding, holds

_LAW = "generator equation"
_STATIC, _DRIVEN = "[H0, S] = P", "[H0, S] = P + i ∂S/∂t"
_t = sp.Symbol("t", real=True)


def _problems() -> Iterator[tuple[Operator, Operator]]:
    (a, N), (c, n) = load_rules("boson").operators("a"), load_rules("fermion").operators("c")
    w, z, g = sp.symbols("omega z g", positive=True)
    for P in (a, a.dag(), g * N * a.dag() ** 2, a * c.dag() + sp.I * c):
        yield from ((H0, P) for H0 in (w * N + z * n, w * N + g * N**2 + z * n))


def check_generator_equation(rules: RuleSet) -> Iterator[Finding]:
    """A finding for the static rules, and one for those with time, as far as there are any."""
    arities = {len(rule.lhs.args) for rule in rules if isinstance(rule.lhs, Solve)}
    if 2 in arities:
        yield _finding(rules, None, [_STATIC])
    if 3 in arities:
        # Adiabatic rules leave ∂S/∂t to the next order.
        yield _finding(rules, _t, [_DRIVEN, _STATIC])


def _finding(rules: RuleSet, time: sp.Symbol | None, equations: list[str]) -> Finding:
    drive = 1 if time is None else sp.cos(sp.Symbol("Omega", positive=True) * time)
    faults: dict[str, str] = {}
    tried, refusals = 0, []
    for H0, P in ((H0, drive * P) for H0, P in _problems()):
        try:
            S = solve_generator(H0, P, time=time, rules=rules)
        except LimitError:
            raise
        except RewriteError as error:
            refusals.append(str(error))
            continue
        tried += 1
        for equation in equations:
            rest = commutator(H0, S) - P - (sp.I * S.diff(_t) if equation == _DRIVEN else 0)
            if rest != 0 and equation not in faults:
                faults[equation] = f"For H0 = {H0} and P = {P}, the sides differ by {rest}."
    refused = f" The rules refuse {len(refusals)} samples: {refusals[0]}" if refusals else ""
    if not tried:
        return Finding(_LAW, "skipped", refused.strip())
    for equation in (x for x in equations if x not in faults):
        timed = "" if time is None else " with a drive"
        return holds(_LAW, False, f"{equation} holds on {tried} samples{timed}.{refused}")
    detail = f"{equations[0]} does not hold. {faults[equations[0]]}"
    return Finding(
        _LAW, "differs", f"{detail} Mend the rules, unless that is meant, as in damping."
    )
