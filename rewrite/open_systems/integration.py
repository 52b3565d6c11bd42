"""Polynomial equations for complex unknowns in floats: their flow, and their steady states."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import sympy as sp
from flint import fmpz_mat

from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.runtime.optional_libraries import require

_MOST_EVALUATIONS, _MOST_ROUNDS, _MOST_RESETS, _NEWTON_STEPS = 60_000, 40, 100, 20
_RESIDUAL, _FLOOR = 1e-13, 1e-12
"""A root leaves this part of the size of the terms, in which an unknown counts as at least that."""
_ZERO_MODE, _UNDAMPED = 1e-11, 1e-14
"""An eigenvalue, or its real part, that is this much smaller than the largest is taken for zero."""


class Polynomials:
    """Some polynomials in unknowns x and their conjugates, with values for the parameters.

    Each term has the `owner` to which it is added, and the `places` of its factors in (x, x*, 1).
    """

    def __init__(
        self,
        polynomials: Sequence[Coefficient],
        unknowns: Sequence[sp.Symbol],
        values: Mapping[Any, Any],
        time: sp.Symbol,
    ) -> None:
        np, n = require("numpy"), len(unknowns)
        self.unknowns, self._polynomials = unknowns, polynomials
        index = {sp.conjugate(x): n + k for k, x in enumerate(unknowns)}
        index |= {x: k for k, x in enumerate(unknowns)}
        terms = [
            (k, [index[atom.expr] for atom, power in monomial for _ in range(power)], factor)
            for k, value in enumerate(polynomials)
            if value
            for monomial, factor in value.split(lambda atom: atom.expr in index).items()
        ]
        factors = _with_values([to_sympy(x) for _, _, x in terms], values, time)
        self.moves = any(x.has(time) for x in factors)
        self.factors: Callable[[float], Any]
        if self.moves:
            function = sp.lambdify(time, factors, ["scipy", "numpy"])
            self.factors = lambda t: np.array(function(t), complex)
        else:
            numbers = np.array(list(map(complex, factors)), complex)
            terms = [x for x, number in zip(terms, numbers, strict=True) if number]
            numbers = numbers[numbers != 0]
            self.factors = lambda _: numbers
        self.degree = max([1, *(len(x) for _, x, _ in terms)])
        padded = [x + [2 * n] * (self.degree - len(x)) for _, x, _ in terms]
        self.places = np.array(padded, int).reshape(len(terms), self.degree)
        self.owner = np.array([k for k, _, _ in terms], int)

    def _entries(self, x: Any) -> Any:
        np = require("numpy")
        return np.concatenate([x, np.conj(x), [1]])[self.places]

    def __call__(self, t: float, x: Any) -> Any:
        """Their values."""
        np = require("numpy")
        total = np.zeros(len(self._polynomials), complex)
        np.add.at(total, self.owner, self.factors(t) * self._entries(x).prod(axis=1))
        return total

    def derivatives(self, t: float, x: Any) -> Any:
        """The matrix of those by x, and beside it by x*."""
        np, entries, factors = require("numpy"), self._entries(x), self.factors(t)
        total = np.zeros((len(self._polynomials), 2 * len(x) + 1), complex)
        for k in range(self.degree):
            others = np.delete(entries, k, axis=1).prod(axis=1)
            np.add.at(total, (self.owner, self.places[:, k]), factors * others)
        return total[:, :-1]

    def first(self, times: Any, x: Any) -> Any:
        """The first of them, as a number or at each time. It is real if it must be."""
        np, value = require("numpy"), self._polynomials[0]
        if times is None and self.moves:
            raise RewriteError("The operator depends on time, and so has no steady average.")
        found = (
            complex(self(0.0, x)[0])
            if times is None
            else np.array([self(*pair)[0] for pair in zip(times, x, strict=True)])
        )
        return found.real if value == conjugate(value) else found


def _with_values(exprs: list[sp.Expr], values: Mapping[Any, Any], time: sp.Symbol) -> list[sp.Expr]:
    if not isinstance(values, Mapping):
        raise RewriteError(f"The values must be a dictionary such as {{g: 0.1}}, not {values!r}.")
    try:
        given = {key: sp.sympify(x, strict=True) for key, x in values.items()}
    except sp.SympifyError as error:
        raise RewriteError(f"Each value must be one number or a formula: {error}.") from None
    names = {str(x): x for expr in exprs for x in expr.free_symbols}
    given = {names.get(key, key) if isinstance(key, str) else key: x for key, x in given.items()}
    for key, x in given.items():
        if isinstance(key, sp.Symbol) and key.is_real and x.is_real is False:
            raise RewriteError(f"{key} is real, and cannot be {x}. Declare it without assumptions.")
    exprs = [expr.xreplace(given).xreplace(given).doit() for expr in exprs]
    unknown = (
        x
        for expr in exprs
        for x in (*expr.free_symbols, *expr.atoms(sp.core.function.AppliedUndef))
    )
    if missing := sorted({str(x) for x in unknown if x != time}):
        raise RewriteError(
            f"There is no value for {', '.join(missing)}. Give one for the same SymPy symbol, "
            "with the same assumptions."
        )
    if any(expr.has(sp.zoo, sp.nan, sp.oo, -sp.oo) for expr in exprs):
        raise RewriteError(f"A coefficient is not finite at {dict(values)}. Take other values.")
    return exprs


class Dynamics:
    """dx/dt = F(t, x, x*), in the real and imaginary parts y of the unknowns that are not 0."""

    def __init__(self, F: Polynomials, is_free: Any = None) -> None:
        self.np, self.F, n = (np := require("numpy")), F, len(F.unknowns)
        is_free = np.ones(n, bool) if is_free is None else is_free
        is_complex = np.array([not x.is_real for x in F.unknowns], bool)
        self._unknown = np.concatenate(list(map(np.flatnonzero, (is_free, is_free & is_complex))))
        self._phase = np.where(np.arange(len(self._unknown)) < is_free.sum(), 1, 1j)
        self.complex = np.eye(n)[:, self._unknown] * self._phase
        """The matrix that takes y to x."""
        probe = self.complex @ np.cos(np.arange(1.0, len(self._phase) + 1))
        rates, size = F(1.0, probe), abs(F.derivatives(1.0, probe)).sum(axis=1)
        if (abs(rates.imag) > 1e-9 * (size + abs(rates)))[~is_complex].any():
            raise RewriteError(
                "With these values the generator does not keep ρ Hermitian. Is a '+ h.c.' missing "
                "in H, or is a rate complex?"
            )

    def real(self, x: Any) -> Any:
        """The y of an x, or of each column of a matrix."""
        return (self._phase.conj() * self.np.asarray(x, complex)[self._unknown].T).real.T

    def rate(self, t: float, y: Any) -> Any:
        """dy/dt."""
        return self.real(self.F(t, self.complex @ y))

    def jacobian(self, t: float, y: Any) -> Any:
        """Its derivatives by y."""
        both = self.np.vstack([self.complex, self.complex.conj()])
        return self.real(self.F.derivatives(t, self.complex @ y) @ both)

    def solve(self, start: Any, times: Any, options: Mapping[str, Any]) -> tuple[Any, Any]:
        """The unknowns at each time, and the times."""
        np, y = self.np, self.real(start)
        times = np.asarray(times, float)
        if times.ndim != 1 or not len(times) or not (np.diff(times) > 0).all():
            raise RewriteError("The times must be a rising list, such as np.linspace(0, 10, 101).")
        if len(times) == 1 or not len(y):
            return np.array([start] * len(times)), times
        chosen = {"method": "LSODA", "rtol": 1e-10, "atol": 1e-13}
        if self.F.moves:  # A pulse must not be stepped over while nothing changes.
            chosen["max_step"] = np.diff(times).max()
        chosen |= options
        if chosen["method"] in {"LSODA", "BDF", "Radau"}:
            chosen.setdefault("jac", self.jacobian)
        with np.errstate(all="ignore"):
            flow = require("scipy.integrate").solve_ivp(
                self._bounded, times[[0, -1]], y, t_eval=times, **chosen
            )
        if not flow.success:
            raise RewriteError(f"The equations cannot be integrated: {flow.message}")
        return (self.complex @ flow.y).T, times

    def _bounded(self, t: float, y: Any) -> Any:
        if not abs(y).max() < 1e100:
            raise RewriteError(
                f"The averages grow without bound near t = {t:.4g}. Either there is gain, or the "
                "closure fails: take another order."
            )
        return self.rate(t, y)

    def charges(self) -> Any:
        """A column for each way to turn the phases of the unknowns that leaves F as it is."""
        np, F, n = self.np, self.F, len(self.F.unknowns)
        rows = np.zeros((len(F.owner), 2 * n + 1), int)
        np.add.at(rows, (np.arange(len(F.owner))[:, None], F.places), 1)
        unit = np.eye(n, dtype=int)
        real = unit[[bool(x.is_real) for x in F.unknowns]]
        rows = np.vstack([rows[:, :n] - rows[:, n:-1] - unit[F.owner], real])
        kernel, size = fmpz_mat((rows.T @ rows).tolist()).nullspace()
        largest = max(1, *(abs(int(x)) for x in kernel.entries()))
        return np.array([[int(x) / largest for x in row[:size]] for row in kernel.tolist()])


class _ExhaustedError(Exception):
    """The flow has been followed for long enough, or has left all bounds."""


class SteadyState:
    """The search for a stable root. It has no phase that F leaves open, unless that is `broken`.

    The `counts` are the unknowns that cannot be negative.
    """

    def __init__(self, F: Polynomials, start: Any, counts: Sequence[bool], broken: bool) -> None:
        if F.moves:
            raise RewriteError(
                "The generator depends on time, so it has no steady state. Go to a rotating "
                "frame, or use .solve()."
            )
        self._np, self._evaluations = require("numpy"), 0
        self._charges = Dynamics(F).charges()
        is_charged = self._charges.any(axis=1)
        is_whole = broken or self._np.asarray(start)[is_charged].any()
        self._flow = flow = Dynamics(F, None if is_whole else ~is_charged)
        self._start, self._counts = flow.real(start), flow.real(counts) > 0

    def _rate(self, _: float, y: Any) -> Any:
        self._evaluations += 1
        if self._evaluations > _MOST_EVALUATIONS or not abs(y).max() < 1e100:
            raise _ExhaustedError
        return self._flow.rate(0.0, y)

    def _root(self, y: Any, reset: float = 0.0) -> Any:
        """The zero of F(y) − reset (y − start) by Newton's method, if it has no negative count."""
        np, balance = self._np, require("scipy.linalg").matrix_balance
        for _ in range(_NEWTON_STEPS):
            if not abs(y).max() < 1e100:
                break
            rate = self._rate(0.0, y) - reset * (y - self._start)
            J = self._flow.jacobian(0.0, y) - reset * np.eye(len(y))
            if (abs(rate) <= _RESIDUAL * (abs(J) @ (abs(y) + _FLOOR))).all():
                return y if (y[self._counts] > -_FLOOR).all() else None
            balanced, (scale, _) = balance(J, permute=False, separate=True)
            y = y - scale * np.linalg.lstsq(balanced, rate / scale, rcond=1e-15)[0]
        return None

    def _fastest(self, y: Any) -> float:
        return float(abs(self._np.linalg.eigvals(self._flow.jacobian(0.0, y))).max()) or 1.0

    def _continued(self) -> Iterator[Any]:
        """Steady states of a system that is reset to the start ever more rarely."""
        y, reset, factor = self._start, 100 * self._fastest(self._start), 10.0
        yield y
        for _ in range(_MOST_RESETS if self._flow.F.degree > 1 else 0):
            if (root := self._root(y, reset / factor)) is None:
                factor **= 0.5
            else:
                y, reset, factor = root, reset / factor, min(factor**2, 10.0)
                yield y

    def _followed(self, tolerance: float) -> Iterator[Any]:
        """The flow after ever longer times. It is pushed off a state that is unstable."""
        y, duration = self._start, 1 / self._fastest(self._start)
        for _ in range(_MOST_ROUNDS):
            yield y
            growth, direction = self._growth(y)
            size, duration = abs(y).max() + 1e-3, 3 * duration
            if growth > 0 and abs(self._rate(0.0, y)).max() < 1e-6 * size * self._fastest(y):
                y = y + 1e-4 * size * direction
            flow = require("scipy.integrate").solve_ivp(
                self._rate, (0, duration), y, "LSODA", t_eval=[duration], jac=self._flow.jacobian,
                rtol=tolerance, atol=1e-13,
            )  # fmt: skip
            if not flow.success:
                return
            y = flow.y[:, -1]

    def _growth(self, y: Any) -> tuple[int, Any]:
        """The sign of the fastest growth and its direction, apart from that of each free phase."""
        np = self._np
        charges = self._charges[abs(self._flow.complex @ y) > 1e-9]
        values, vectors = np.linalg.eig(self._flow.jacobian(0.0, y))
        others = np.argsort(abs(values))[np.linalg.matrix_rank(charges) if charges.size else 0 :]
        largest = abs(values).max()
        is_zero = (abs(values) <= _ZERO_MODE * largest) | (abs(values.real) <= _UNDAMPED * largest)
        rates = np.where(is_zero, 0, values.real)
        k = others[rates[others].argmax()]
        return int(np.sign(rates[k])), vectors[:, k].real + vectors[:, k].imag

    def found(self, is_given: bool) -> Any:
        """Any stable root, or else the one in which a start that `is_given` comes to rest."""
        if not len(self._start):
            return self._flow.complex @ self._start
        fault = "the averages grow or oscillate for ever. Look at .solve(), or take another order"
        guesses = (
            self._followed(1e-10) if is_given else chain(self._continued(), self._followed(1e-6))
        )
        with self._np.errstate(all="ignore"), suppress(_ExhaustedError):
            for y in guesses:
                if (root := self._root(y)) is None:
                    continue
                growth, distance = self._growth(root)[0], (abs(y - root) / (abs(root) + 1e-3)).max()
                is_reached = distance < 0.05 or self._flow.F.degree == 1
                if (growth < 0 and (is_reached or not is_given)) or (
                    growth == 0 and is_given and distance < 1e-7
                ):
                    return self._flow.complex @ root
                if growth == 0 and is_reached and not is_given:
                    fault = "something is conserved or not damped. Give state=, or add a decay"
                    break
                if growth > 0:
                    fault = "all that were found are unstable. There may be gain or a limit cycle"
        raise RewriteError(f"No single stable steady state was found: {fault}.")


def lorentzians(numbers: Any, n: int, frequencies: Any) -> Any:
    """2 Re w (iω − M)⁻¹ c at each ω, where the numbers are c, w and the rows of M."""
    np = require("numpy")
    (c, w), M = numbers[: 2 * n].reshape(2, n), numbers[2 * n :].reshape(n, n)
    omega, values = np.asarray(frequencies, float), np.linalg.eigvals(M)
    if n and values.real.max() >= -_UNDAMPED * abs(values).max():
        raise RewriteError(
            "The correlations do not decay at this order, so the line has no width. Add a decay, "
            "or take a higher order."
        )
    lines = [w @ np.linalg.solve(1j * x * np.eye(n) - M, c) for x in omega.ravel()]
    return 2 * np.real(lines).reshape(omega.shape)[()]
