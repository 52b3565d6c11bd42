"""Polynomial equations for complex unknowns in floats: their flow, and their steady states."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import sympy as sp
from flint import fmpz_mat

from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.runtime.optional_libraries import require

_MOST_EVALUATIONS, _MOST_ROUNDS, _NEWTON_STEPS = 60_000, 40, 30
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
    """dx/dt = F(t, x, x*), in the real and imaginary parts y of the unknowns."""

    def __init__(self, F: Polynomials) -> None:
        self._np, self._F, n = (np := require("numpy")), F, len(F.unknowns)
        is_complex = np.array([not x.is_real for x in F.unknowns], bool)
        self._unknown = np.concatenate([np.arange(n), np.flatnonzero(is_complex)])
        self._phase = np.concatenate([np.ones(n), np.full(is_complex.sum(), 1j)])
        self._complex = np.zeros((n, len(self._phase)), complex)
        self._complex[self._unknown, np.arange(len(self._phase))] = self._phase
        probe = self._complex @ np.cos(np.arange(1.0, len(self._phase) + 1))
        rates, size = F(1.0, probe), abs(F.derivatives(1.0, probe)).sum(axis=1)
        if (abs(rates.imag) > 1e-9 * (size + abs(rates)))[~is_complex].any():
            raise RewriteError(
                "With these values the generator does not keep ρ Hermitian. Is a '+ h.c.' missing "
                "in H, or is a rate complex?"
            )

    def _real(self, x: Any) -> Any:
        return (self._phase.conj() * self._np.asarray(x, complex)[self._unknown].T).real.T

    def _rate(self, t: float, y: Any) -> Any:
        return self._real(self._F(t, self._complex @ y))

    def _jacobian(self, t: float, y: Any) -> Any:
        both = self._np.vstack([self._complex, self._complex.conj()])
        return self._real(self._F.derivatives(t, self._complex @ y) @ both)

    def solve(self, start: Any, times: Any, options: Mapping[str, Any]) -> tuple[Any, Any]:
        """The unknowns at each time, and the times."""
        np, y = self._np, self._real(start)
        times = np.asarray(times, float)
        if times.ndim != 1 or not len(times) or not (np.diff(times) > 0).all():
            raise RewriteError("The times must be a rising list, such as np.linspace(0, 10, 101).")
        if len(times) == 1 or not len(y):
            return np.array([start] * len(times)), times
        chosen = {"method": "LSODA", "rtol": 1e-10, "atol": 1e-13}
        if self._F.moves:  # A pulse must not be stepped over while nothing changes.
            chosen["max_step"] = np.diff(times).max()
        chosen |= options
        if chosen["method"] in {"LSODA", "BDF", "Radau"}:
            chosen.setdefault("jac", self._jacobian)
        with np.errstate(all="ignore"):
            flow = require("scipy.integrate").solve_ivp(
                self._bounded, times[[0, -1]], y, t_eval=times, **chosen
            )
        if not flow.success:
            raise RewriteError(f"The equations cannot be integrated: {flow.message}")
        return (self._complex @ flow.y).T, times

    def _bounded(self, t: float, y: Any) -> Any:
        if not abs(y).max() < 1e100:
            raise RewriteError(
                f"The averages grow without bound near t = {t:.4g}. Either there is gain, or the "
                "closure fails: take another order."
            )
        return self._rate(t, y)

    def _charges(self) -> Any:
        """A column for each way to turn the phases of the unknowns that leaves F as it is."""
        np, F, n = self._np, self._F, len(self._F.unknowns)
        rows = np.zeros((len(F.owner), 2 * n + 1), int)
        np.add.at(rows, (np.arange(len(F.owner))[:, None], F.places), 1)
        unit = np.eye(n, dtype=int)
        real = unit[[bool(x.is_real) for x in F.unknowns]]
        rows = np.vstack([rows[:, :n] - rows[:, n:-1] - unit[F.owner], real])
        kernel, size = fmpz_mat((rows.T @ rows).tolist()).nullspace()
        return np.sign(np.array(kernel.tolist(), object)[:, :size]).astype(float), size

    def steady_state(
        self, start: Any, is_given: bool, has_phases_averaged: bool, counts: Sequence[bool]
    ) -> Any:
        """Follow the flow until Newton's method finds a stable root near it.

        A steady state has no phase that the equations leave open, unless they are a mean field.
        The `counts` are the unknowns that cannot be negative.
        """
        np = self._np
        if self._F.moves:
            raise RewriteError(
                "The generator depends on time, so it has no steady state. Go to a rotating "
                "frame, or use .solve()."
            )
        if not len(start):
            return np.array([])
        charges, _ = self._charges()
        is_charged = charges.any(axis=1)
        y = self._real(start)
        is_free = ~is_charged[self._unknown]
        if not has_phases_averaged or y[~is_free].any():
            is_free[:] = True
        search = _Search(self._rate, self._jacobian, is_free, self._F.degree == 1)

        def is_physical(root: Any) -> bool:
            return bool((root[: len(counts)][np.array(counts)] > -1e-9).all())

        def broken(root: Any) -> int:
            own = charges[abs(self._complex @ root) > 1e-9]
            return int(np.linalg.matrix_rank(own)) if own.size else 0

        with np.errstate(all="ignore"):
            return self._complex @ search.run(y, is_given, is_physical, broken)


class _Exhausted(Exception):  # noqa: N818 (it only leaves the integrator)
    """The flow has been followed for long enough, or has left all bounds."""


class _Search:
    """The search for a steady state in which only some entries are free, and the others 0."""

    def __init__(self, rate: Any, jacobian: Any, is_free: Any, is_linear: bool) -> None:
        self._np, self._is_free, self._is_linear = require("numpy"), is_free, is_linear
        self._whole_rate, self._whole_jacobian, self._evaluations = rate, jacobian, 0

    def _whole(self, y: Any) -> Any:
        whole = self._np.zeros(len(self._is_free))
        whole[self._is_free] = y
        return whole

    def _rate(self, _: float, y: Any) -> Any:
        self._evaluations += 1
        if self._evaluations > _MOST_EVALUATIONS or not abs(y).max() < 1e100:
            raise _Exhausted
        return self._whole_rate(0.0, self._whole(y))[self._is_free]

    def _jacobian(self, _: float, y: Any) -> Any:
        return self._whole_jacobian(0.0, self._whole(y))[self._is_free][:, self._is_free]

    def _root(self, y: Any) -> Any:
        """By Newton's method, with rows and columns of like size. None if it does not converge."""
        np = self._np
        for _ in range(_NEWTON_STEPS):
            if not abs(y).max() < 1e100:
                break
            rate, J = self._rate(0.0, y), self._jacobian(0.0, y)
            if (abs(rate) <= _RESIDUAL * (abs(J) @ (abs(y) + _FLOOR))).all():
                return y
            balanced, (scale, _) = require("scipy.linalg").matrix_balance(
                J, permute=False, separate=True
            )
            y = y - scale * np.linalg.lstsq(balanced, rate / scale, rcond=1e-15)[0]
        return None

    def run(self, start: Any, is_given: bool, is_physical: Any, broken: Any) -> Any:
        """A stable root. One that is only neutral needs a start that `is_given`."""
        np, y, fallback = self._np, start[self._is_free], None
        if not len(y):
            return start
        fault, duration = "the averages do not come to rest", 0.0
        try:
            for _ in range(_MOST_ROUNDS):
                if (root := self._root(y)) is not None:
                    growth, direction = self._growth(root, broken(self._whole(root)))
                    tolerance = 1e-7 if growth == 0 and is_given else 0.05
                    is_near = (abs(y - root) <= tolerance * (abs(root) + 1e-3)).all()
                    if growth < 0 and is_physical(self._whole(root)):
                        if is_near or self._is_linear:
                            return self._whole(root)
                        fallback = None if is_given else self._whole(root)
                    elif growth == 0 and is_near and is_given:
                        return self._whole(root)
                    elif growth == 0 and not is_given and (is_near or self._is_linear):
                        _fail("it depends on the start, as something is conserved or not damped",
                              "Give state=, or add a decay")  # fmt: skip
                    elif growth > 0 and (is_near or self._is_linear):
                        fault = "the one that was reached is unstable, and the averages leave it"
                        if self._is_linear:
                            break
                        y = y + 1e-4 * (abs(root).max() + 1e-3) * direction * (
                            abs(y - root).max() < 1e-6
                        )
                fastest = abs(np.linalg.eigvals(self._jacobian(0.0, y))).max() or 1.0
                duration = 3 * duration or 3 / fastest
                flow = require("scipy.integrate").solve_ivp(
                    self._rate, (0, duration), y, "LSODA", t_eval=[duration], jac=self._jacobian,
                    rtol=1e-10 if is_given else 1e-6, atol=1e-13,
                )  # fmt: skip
                if not flow.success:
                    break
                y = flow.y[:, -1]
        except _Exhausted:
            pass
        if fallback is None:
            _fail(
                fault, "There may be gain or a limit cycle: look at .solve(), or take another order"
            )
        return fallback

    def _growth(self, root: Any, broken: int) -> tuple[int, Any]:
        """The sign of the fastest growth and its direction, apart from that of each free phase."""
        np = self._np
        values, vectors = np.linalg.eig(self._jacobian(0.0, root))
        largest, others = abs(values).max(), np.argsort(abs(values))[broken:]
        is_zero = (abs(values) <= _ZERO_MODE * largest) | (abs(values.real) <= _UNDAMPED * largest)
        rates = np.where(is_zero, 0, values.real)
        k = others[rates[others].argmax()]
        return int(np.sign(rates[k])), vectors[:, k].real + vectors[:, k].imag


def _fail(fault: str, remedy: str) -> NoReturn:
    raise RewriteError(f"No single stable steady state was found: {fault}. {remedy}.")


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
