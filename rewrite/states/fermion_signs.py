"""Whether a mode that a state names, but an operator does not, is a fermion.

The sign of c₁† c₃ depends on the filling of a fermion c₂ between them, and a state gives only the
name "c2". So the names that were given to modes are remembered, with whether they are graded.
"""

from __future__ import annotations

from weakref import ref

from rewrite.algebra.modes import Mode
from rewrite.errors import RewriteError, warn

_DECLARED: dict[str, dict[bool, list[ref[object]]]] = {}


def declare(mode: Mode, operator: object) -> None:
    """Remember the grading of a mode's name, and an operator that a user holds of it."""
    gradings = _DECLARED.setdefault(mode.name, {})
    held = [x for x in gradings.get(mode.algebra.is_graded, ()) if x() is not None]
    gradings[mode.algebra.is_graded] = [*held[:1], *held[1:][-2:], ref(operator)]


def is_graded(name: str) -> bool:
    """Whether the mode of this name anticommutes with fermions."""
    gradings = _DECLARED.get(name, {})
    if len(gradings) == 1:
        return any(gradings)
    problem = f"The sign of this element depends on whether {name!r} is a fermion, and that name "
    remedy = "Use the mode's operator as the key of the state, as in {c: 1}."
    if not gradings:
        warn(f"{problem}has been given to no mode. It is taken to be no fermion. {remedy}")
        return False
    problem += "has been given both to a fermion and to another mode."
    in_use = [graded for graded, held in gradings.items() if any(x() is not None for x in held)]
    if len(in_use) != 1:
        raise RewriteError(f"{problem} {remedy}")
    warn(f"{problem} It is taken to be the one that is still in use. {remedy}")
    return in_use[0]
