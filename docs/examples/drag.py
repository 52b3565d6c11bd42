"""The derivative (DRAG) correction to a pulse on a transmon, in the frame of the resonant drive.

    H(t) = (α/2) N (N − 1) + (ε(t)/2) (a + a†) + (y(t)/2) i (a† − a)

The envelope ε is slow, and the quadrature y is one order smaller. Where ε is zero, its slope still
mixes |1⟩ with |2⟩. Prints that element of S, the y that cancels it, and the leakage of a π pulse
with and without y, from numerical integration.
"""

import sys

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from rewrite import boson, effective

sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has Greek letters.

t, alpha = sp.symbols("t alpha", real=True)
eps, y = sp.Function("epsilon", real=True), sp.Function("y", real=True)
a = boson("a")
N = a.dag() * a

H0 = alpha / 2 * N * (N - 1)
V = [eps(t) / 2 * (a + a.dag()), y(t) / 2 * sp.I * (a.dag() - a)]
frame = effective(H0, V, order=2, time=t, slow=[eps(t), y(t)])

mixing = frame.generator(2).element({"a": 2}, {"a": 1})
(drag,) = sp.solve(mixing, y(t))
assert drag == -eps(t).diff(t) / alpha
print(f"⟨2|S2|1⟩ = {sp.factor(mixing)}\nIt vanishes for y(t) = {drag}\n")

ALPHA = -1


def leakage(duration, quadrature, size=5):
    """The population of |2⟩ after a half-sine π pulse on |0⟩: from S2, and numerical."""
    pulse = sp.pi**2 / (2 * duration) * sp.sin(sp.pi * t / duration)
    controls = [eps(t), quadrature, mixing.subs(y(t), quadrature)]
    at = sp.lambdify(t, [x.subs({eps(t): pulse, alpha: ALPHA}).doit() for x in controls])
    n, lower = np.arange(size), np.diag(np.sqrt(np.arange(1, size)), 1)

    def slope(time, state):
        in_phase, out_of_phase, _ = at(time)
        drive = (in_phase + 1j * out_of_phase) / 2 * lower.T
        return -1j * (np.diag(ALPHA / 2 * n * (n - 1)) + drive + drive.conj().T) @ state

    start = np.eye(size, dtype=complex)[0]
    end = solve_ivp(slope, (0, duration), start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    return abs(at(duration)[2]) ** 2, abs(end[2]) ** 2


DURATIONS = (50, 100, 200)
table = np.array([[*leakage(T, sp.S.Zero), leakage(T, drag)[1]] for T in DURATIONS])
print(f"Leakage to |2⟩\n|α| T{'|⟨2|S2|1⟩|²':>14}{'plain pulse':>14}{'with DRAG':>14}")
for duration, row in zip(DURATIONS, table, strict=True):
    print(f"{duration:5}" + "".join(f"{population:14.3e}" for population in row))

powers = np.log2(table[-1] / table[-2])
print("power" + "".join(f"{f'T^{power:.1f}':>14}" for power in powers))
assert np.allclose(table[:, 0], table[:, 1], rtol=0.05, atol=0)
assert np.allclose(powers, [-4, -4, -8], atol=0.2)
