"""The argument `harmonics=`, which takes any periodic drive as its Fourier series."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import sympy as sp

from rewrite.coefficients.periodic.fourier_series import first_harmonics
from rewrite.displacements import by_factor
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.time import Time
from rewrite.runtime.bounds import check_limit


def in_harmonics(
    parts: tuple[Operator, ...],
    harmonics: Any,
    time: sp.Symbol | None,
    slow: Iterable[sp.Expr] = (),
    adiabatic: bool = False,
) -> tuple[Operator, ...]:
    """The parts of a Hamiltonian, with each periodic function cut off after some harmonics."""
    if harmonics is None:
        return parts
    count = require_harmonics(harmonics)
    if time is None or adiabatic:
        raise RewriteError("harmonics= needs time=t, and has no use beside adiabatic=True.")
    clock = Time(time, slow).clock

    def cut(X: Operator) -> Operator:
        return X.mapped_linearly(lambda _, c: first_harmonics(c, clock, count))

    return tuple(by_factor(x, time, cut) for x in parts)


def require_harmonics(harmonics: Any) -> int:
    """The argument as an integer within the limit."""
    if not isinstance(harmonics, Integral) or isinstance(harmonics, bool) or int(harmonics) < 0:
        raise RewriteError(f"harmonics= is how many to keep, such as 5, and not {harmonics!r}.")
    check_limit("power", int(harmonics), "The number of harmonics")
    return int(harmonics)
