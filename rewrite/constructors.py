"""Typed one-line constructors for the operators of the shipped rule files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rewrite.algebra.rule_files import load_rules
from rewrite.coefficients import Coefficient
from rewrite.engine.term_trees import Scalar, delta
from rewrite.errors import RewriteError
from rewrite.operators.by_form import by_form
from rewrite.operators.from_terms import Family, export
from rewrite.operators.operator import Operator
from rewrite.states.basis_states import label, modes_of


def boson(name: str) -> Operator:
    """The annihilator a, with [a, a†] = 1. States are labelled by n = 0, 1, ….

    >>> a = boson("a")
    >>> a * a.dag()
    N_a + 1
    """
    return _one("boson", name, "a")


def fermion(name: str) -> Operator:
    """The annihilator c, with {c, c†} = 1. Different fermions anticommute.

    >>> c, d = fermion("c"), fermion("d")
    >>> d * c
    -c d
    """
    return _one("fermion", name, "c")


def transitions(name: str, levels: int | Sequence[str]) -> Family:
    """s[μ, ν] = |μ⟩⟨ν| on a number of levels, or on levels with names.

    >>> s = transitions("q", ["g", "e", "f"])
    >>> s["g", "e"] * s["e", "f"]
    σgf_q
    """
    if hasattr(levels, "__index__") and not hasattr(levels, "__len__"):
        levels = levels.__index__()
    elif isinstance(levels, Sequence) and all(isinstance(level, str) for level in levels):
        levels = tuple(levels)
    else:
        raise RewriteError(
            f"The levels of {name!r} must be a number or a list of names, not {levels!r}."
        )
    family: Family = export(load_rules("transitions", levels=levels), name, "s")
    return family


def pauli(name: str) -> tuple[Operator, Operator, Operator]:
    """(σx, σy, σz) on the mode `transitions(name, 2)`. Level 0 has z = +1.

    >>> x, y, z = pauli("q")
    >>> x * y
    I σz_q
    """
    _, x, y, z = load_rules("transitions", levels=2).operators(name)
    return x, y, z


def shift(name: str) -> tuple[Operator, Operator]:
    """(T, R) on the integers, with T|r⟩ = |r − 1⟩ and R|r⟩ = r|r⟩.

    >>> T, R = shift("f")
    >>> T**-2 * R
    (R_f - 2) T_f†²
    """
    T, R = load_rules("shift").operators(name)
    return T, R


def spin(name: str, j: Any) -> tuple[Operator, Operator, Operator]:
    """(Sx, Sy, Sz) of a spin j, a number or a symbol. States are labelled by m.

    >>> Sx, Sy, Sz = spin("s", 1)
    >>> Sx**2 + Sy**2 + Sz**2
    2
    """
    operators = load_rules("spin", j=Operator(j).as_scalar("The spin j")).operators(name)
    return operators.Sx, operators.Sy, operators.Sz


def q_boson(name: str, q: Any) -> tuple[Operator, Operator]:
    """(b, N) with b b† − q b† b = 1 and [N, b] = −b.

    >>> b, N = q_boson("b", 2)
    >>> b * b.dag() - 2 * b.dag() * b
    1
    """
    b, N = load_rules("q_boson", q=Operator(q).as_scalar("The parameter q")).operators(name)
    return b, N


def projector(a: Operator, n: Any) -> Operator:
    """|n⟩⟨n| on the mode of an operator.

    >>> a = boson("a")
    >>> a.dag() * (1 / (a.dag() * a + 1)) * a == 1 - projector(a, 0)
    True
    """
    return level_projector(Operator(a), n)


@by_form
def level_projector(a: Operator, n: Any) -> Operator:
    """`projector`, of what is known to be an operator."""
    modes = modes_of(a.form.words)
    if len(modes) != 1 or not next(iter(modes)).variables:
        raise RewriteError(
            f"{a!r} is not on one mode with labelled states. Give that mode's annihilator."
        )
    (mode,) = modes
    result = Operator(1)
    for variable, value in zip(mode.variables.values(), label(mode.name, mode, n), strict=True):
        if not value.is_Rational:
            raise RewriteError(f"The label {value} of a projector must be a number.")
        result *= Operator(delta(Scalar(Coefficient.of(variable)), value))
    return result


def _one(rules: str, name: str, key: str) -> Operator:
    operator: Operator = export(load_rules(rules), name, key)
    return operator
