"""The van Vleck expansion in the inverse frequency of a drive."""

from __future__ import annotations

from typing import Any

import sympy as sp

from rewrite.errors import RewriteError
from rewrite.operators.mistaken_arguments import warn_of_namesakes
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_outside_labels
from rewrite.perturbation.driven.periodic_drives import in_harmonics
from rewrite.perturbation.elimination import channels
from rewrite.perturbation.frames.frame import Frame, solved
from rewrite.perturbation.frames.transformations import Solution
from rewrite.perturbation.series.problem import Statement
from rewrite.perturbation.splittings.diagonal import Diagonal


def high_frequency(
    H: Any, order: int = 2, *, time: sp.Symbol, harmonics: int | None = None, hbar: Any = 1
) -> Frame:
    """The van Vleck expansion of a periodic H(t), whose static part need not be diagonal.

    `term(j)` and `generator(j)` are of order 1/Ω^j. `term(0)` is the time average, and e^S is the
    micromotion. It is the series for H0 = 0 in which all of H is the perturbation.
    A drive that is no finite sum of harmonics needs `harmonics`, the number of them to keep.
    """
    parts = in_harmonics((Operator(0), Operator(H)), harmonics, time)
    statement = Statement(parts, channels.nonresonant, {}, time=time, hbar=hbar)
    if time is None:
        raise RewriteError("The high-frequency expansion needs the time symbol. Pass time=t.")
    warn_of_namesakes([time, hbar], *statement.parts)
    require_outside_labels([time], *statement.parts)
    solution = Solution(statement, lag=1)
    if isinstance(splitting := solution.plan.splitting, Diagonal):
        splitting.watch.check_static_part(statement.parts[1])
    return solved(solution, order)
