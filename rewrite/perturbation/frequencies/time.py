"""The time of a driven problem, and its ħ."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import sympy as sp

from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.harmonics import Clock, Harmonic
from rewrite.coefficients.polynomials.atoms import Exponential
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.engine.term_trees import Scalar, Term
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_symbol


class Time(Term):
    """The time of a driven problem, as the last argument of `Solve`."""

    clock: Clock
    hbar: Coefficient

    def __init__(self, time: Any, slow: Any = (), adiabatic: bool = False, hbar: Any = 1) -> None:
        slow = [slow] if isinstance(slow, sp.Basic) else list(slow)
        symbol = require_symbol(time, "Time")
        for expr in slow:
            if not isinstance(expr, sp.Expr) or not expr.has(symbol):
                raise RewriteError(
                    f"{expr!r} in slow= must be a function of {symbol}, such as eps({symbol})."
                )
            for atom in from_sympy(expr).atoms:
                if isinstance(atom, Exponential) and atom.phase and atom.exponent == symbol:
                    raise RewriteError(
                        f"The slow harmonic {expr} cannot be told from a carrier, because its "
                        "frequency is a number. Use a symbol or an undefined function, "
                        "and substitute afterwards."
                    )
        self.__dict__.update(clock=Clock(symbol, slow, adiabatic), hbar=planck(hbar))

    @property
    def key(self) -> Hashable:
        """The clock, by identity."""
        return self.clock

    def energy(self, harmonic: Harmonic) -> Coefficient:
        """The ħν of exp(iνt)."""
        return self.hbar * self.clock.frequency(harmonic)

    def require_harmonic(self, operator: Operator) -> None:
        """Raise if an operator depends on time in a way that cannot be solved for."""
        for word, value in operator.form.words.items():
            self.clock.require_harmonic(value, word)

    def harmonics(self, p: Scalar) -> list[tuple[Scalar, Scalar]]:
        """(ħν, p_ν exp(iνt)) for each harmonic of a coefficient. An amplitude may vary slowly."""
        return [
            (Scalar(self.energy(h)), Scalar(x * h.phase))
            for h, x in self.clock.split(p.value).items()
        ]


def planck(hbar: Any) -> Coefficient:
    """A user's ħ as a coefficient."""
    value = Operator(hbar)
    if value.as_scalar("hbar") == 0:
        raise RewriteError("hbar must not be zero.")
    return value.as_diagonal("hbar")


def clock(time: Any, slow: Any, adiabatic: bool, hbar: Any) -> Time | None:
    """The time of a problem, or None for a static one."""
    if time is None and (adiabatic or slow):
        raise RewriteError("slow= and adiabatic= need the time symbol. Pass time=t as well.")
    return None if time is None else Time(time, slow, adiabatic, hbar)
