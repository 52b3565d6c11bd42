"""The dispersive shift of a Rabi model whose coupling is modulated at any frequency Ω.

    H(t) = ω N + (z/2) σz + g cos(Ωt) (a + a†) σx

χ_F is the difference between the oscillator's quasienergy spacings for the two qubit levels.
Prints it at order 2, and its value at orders 2 and 4 beside propagation over one period.
"""

import sys

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from rewrite import boson, effective, pauli

sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has Greek letters.

w, z, g, Omega = sp.symbols("omega z g Omega", positive=True)
t = sp.Symbol("t", real=True)
a = boson("a")
sx, sy, sz = pauli("q")
N = a.dag() * a

H0, V = w * N + z / 2 * sz, g * sp.cos(Omega * t) * (a + a.dag()) * sx
frame = effective(H0, V, order=4, time=t)  # Its eigenvalues are the quasienergies.

chi = 2 * frame.term(2).coefficient(N * sz)
assert chi == g**2 * sum(x / (x**2 - Omega**2) for x in (z - w, z + w))
print(f"χ_F = {chi.factor()}\n")

VALUES = {w: 1, z: 1.5}
SIGNS = {(1, 0): 1, (0, 0): -1, (1, 1): -1, (0, 1): 1}  # By (n, q).
series = [frame.extend(k).hamiltonian.subs(VALUES).lambdify(g, Omega, "a", "q") for k in (2, 4)]


def numerical(coupling, frequency, size=8):
    lower = np.diag(np.sqrt(np.arange(1, size)), 1)
    bare = np.add.outer(VALUES[w] * np.arange(size), [VALUES[z] / 2, -VALUES[z] / 2]).ravel()
    drive = coupling * np.kron(lower + lower.T, [[0, 1], [1, 0]])
    period, one = 2 * np.pi / frequency, np.eye(2 * size, dtype=complex)

    def slope(time, U):
        H = np.diag(bare) + np.cos(frequency * time) * drive
        return (-1j * H @ U.reshape(one.shape)).ravel()

    U = solve_ivp(slope, (0, period), one.ravel(), "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    phases, vectors = np.linalg.eig(U.reshape(one.shape))
    # A quasienergy is defined modulo Ω. Take the branch nearest to the bare energy.
    shifts = -np.angle(phases[abs(vectors).argmax(axis=1)] * np.exp(1j * bare * period)) / period
    return sum(sign * shifts[2 * n + q] for (n, q), sign in SIGNS.items())


def row(coupling, frequency):
    orders = [sum(s * E(coupling, frequency, *x) for x, s in SIGNS.items()) for E in series]
    return np.array([*orders, numerical(coupling, frequency)])


print(f"χ_F at {VALUES | {g: 0.04}}")
print(f"{'Ω':>5}{'order 2':>15}{'order 4':>15}{'numerical':>15}   errors fall as")
for frequency in (0.23, 0.9, 1.7, 3.3):
    strong, weak = row(0.04, frequency), row(0.02, frequency)
    powers = np.log2(abs(strong[:2] - strong[2]) / abs(weak[:2] - weak[2]))
    values = "".join(f"{x:15.10f}" for x in strong)
    print(f"{frequency:5}{values}   g^{powers[0]:.1f}, g^{powers[1]:.1f}")
    assert np.allclose(powers, [4, 6], atol=0.2)
