"""The Bloch–Siegert shift of the Rabi model, with the rotating terms kept.

    H = ω N + (z/2) σz + g (a + a†) σx

No denominator z − ω appears, so the result holds on resonance too. Prints the effective
Hamiltonian through order 3, and its levels at z = ω beside numerical diagonalisation.
"""

import sys

import numpy as np
import sympy as sp

from rewrite import boson, channels, commutator, effective, pauli, transitions

sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has σ and †.

w, z, g = sp.symbols("omega z g", positive=True)
a = boson("a")
sx, sy, sz = pauli("q")
s = transitions("q", 2)  # Level 0 is the upper one, so s[0, 1] raises the qubit.
N = a.dag() * a

rotating = a * s[0, 1] + a.dag() * s[1, 0]
H0, V = w * N + z / 2 * sz, g * (a + a.dag()) * sx
frame = effective(H0, V, order=3, eliminate=~channels.like(rotating))
print(f"{frame}\n")

shift = g**2 / (w + z)
assert frame.term(1) == g * rotating
assert frame.term(2) == shift * ((2 * N + 1) * sz - 1) / 2
assert commutator(frame.hamiltonian, N + s[0, 0]) == 0  # Excitations are conserved.
print(f"Bloch–Siegert shift of the oscillator: ({frame.term(2).coefficient(N * sz)}) σz\n")

ORDERS = (1, 2, 3)  # Order 1 is the Jaynes–Cummings model.


def levels(coupling, size=20, count=5):
    """One row for each level at z = ω = 1: the series at each order, then the numerical value."""
    values, dims = {w: 1, z: 1, g: coupling}, {"a": size, "q": 2}
    series = [frame.extend(k).hamiltonian.subs(values).to_matrix(dims) for k in ORDERS]
    lower = np.diag(np.sqrt(np.arange(1, size)), 1)
    H = np.kron(lower.T @ lower, np.eye(2)) + np.kron(np.eye(size), np.diag([0.5, -0.5]))
    H += coupling * np.kron(lower + lower.T, [[0, 1], [1, 0]])
    return np.linalg.eigvalsh([*series, H]).T[:count]


strong, weak = levels(0.05), levels(0.025)
print("Levels at z = ω = 1, g = 0.05")
print("level" + "".join(f"{f'order {k}':>14}" for k in ORDERS) + f"{'numerical':>14}")
for index, row in enumerate(strong):
    print(f"{index:5}" + "".join(f"{energy:14.8f}" for energy in row))

errors = [abs(table[:, :-1] - table[:, -1:]).max(axis=0) for table in (strong, weak)]
powers = np.log2(errors[0] / errors[1])
print("error" + "".join(f"{error:14.1e}" for error in errors[0]))
print("power" + "".join(f"{f'g^{power:.1f}':>14}" for power in powers))
assert np.allclose(powers, [2, 3, 4], atol=0.2)
