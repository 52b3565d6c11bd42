"""The Kerr-cat Hamiltonian, from an oscillator that is driven near twice its frequency.

    H(t) = (ω + δ) N + (g3/3) X³ + (g4/4) X⁴ + 3ωξ cos(2ωt) X,    X = a + a†

Prints the coefficients of H2 = Δ N − K a†² a² + ε (a†² + a²), whose degenerate cat states at
Δ = 0 have ε/K photons. Then prints its levels beside propagation over one period of the drive.
"""

import sys

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from rewrite import boson, displace, effective, rotating_frame

sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has Greek letters.

w = sp.Symbol("omega", positive=True)
t, delta, g3, g4, xi = sp.symbols("t delta g_3 g_4 xi", real=True)
a = boson("a")
N, X = a.dag() * a, a + a.dag()
H = (w + delta) * N + g3 / 3 * X**3 + g4 / 4 * X**4 + 3 * w * xi * sp.cos(2 * w * t) * X

# Follow the linear response to the drive, then turn at half of its frequency. Both are exact.
response = xi * (3 * sp.exp(-2 * sp.I * w * t) - sp.exp(2 * sp.I * w * t)) / 2
H = rotating_frame(displace(H, a, response, time=t), w * N, time=t)
frame = effective(H, order=4, time=t, small={g3: 1, xi: 1, g4: 2, delta: 2})

words = [1, N, -(a.dag() ** 2) * a**2, a.dag() ** 2 + a**2]
_, Delta, K, eps = map(sp.expand, frame.term(2).decompose(words))
assert (K, eps) == (10 * g3**2 / (3 * w) - 3 * g4 / 2, g3 * xi)
print(f"Δ = {Delta}\nK = {K}\nε = {eps}\n")


def levels(scale, size=30):
    """Distances from the even cat in units of K: at orders 2 and 4, then numerical."""
    values = {w: 1, g3: scale, g4: scale**2, xi: 3 * scale}
    values[delta] = float((delta - Delta).subs(values))
    n, lower = np.arange(size), np.diag(np.sqrt(np.arange(1, size)), 1)
    x, one = lower + lower.T, np.eye(size, dtype=complex)
    static = np.diag((1 + values[delta]) * n)
    static += values[g3] / 3 * x @ x @ x + values[g4] / 4 * x @ x @ x @ x

    def slope(time, U):
        H = static + 3 * values[xi] * np.cos(2 * time) * x
        return (-1j * H @ U.reshape(one.shape)).ravel()

    U = solve_ivp(slope, (0, np.pi), one.ravel(), "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    phases, modes = np.linalg.eig(U.reshape(one.shape))
    series = [frame.extend(k).hamiltonian.subs(values).to_matrix({"a": size}) for k in (2, 4)]
    rows = []
    for parity in (0, 1):  # One period of the drive is half a turn, which gives odd states a sign.
        energies, states = np.linalg.eigh([M[parity::2, parity::2] for M in series])
        for k in (-1, -2):  # With K > 0, the cats are at the top of the spectrum.
            phase = phases[abs(states[0, :, k].conj() @ modes[parity::2]).argmax()]
            rows.append([*energies[:, k], -np.angle((-1) ** parity * phase) / np.pi])
    return (rows[0] - np.array(rows)[[2, 1, 3]]) / float(K.subs(values))


strong, weak = levels(0.01), levels(0.005)
print("Distance from the even cat in units of K, at ω = 1, g3 = 0.01, g4 = 0.0001, ξ = 0.03, Δ = 0")
print(f"{'':14}{'order 2':>14}{'order 4':>14}{'numerical':>14}")
for name, row in zip(("odd cat", "next even", "next odd"), strong, strict=True):
    print(f"{name:14}" + "".join(f"{energy:14.6f}" for energy in row))

errors = [abs(table[:, :2] - table[:, 2:]).max(axis=0) for table in (strong, weak)]
powers = np.log2(errors[0] / errors[1])
print(f"At a fixed cat size, the errors fall as g3^{powers[0]:.1f} and g3^{powers[1]:.1f}.")
assert np.allclose(powers, [2, 4], atol=0.2)
