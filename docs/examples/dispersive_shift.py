"""The dispersive shift of a qubit coupled to a Kerr oscillator.

    H = ω N + α N² + (z/2) σz + g (a + a†) σx

Prints the generator S, the functions in H2 = δ(N) + ξ(N) σz, and the lowest levels at orders
2, 4 and 6 beside numerical diagonalisation. Level q = 0 of the qubit has σz = +1.
"""

import sys

import numpy as np
import sympy as sp

from rewrite import boson, commutator, effective, pauli, solve_generator

sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has σ and †.

w, z, alpha, g = sp.symbols("omega z alpha g", positive=True)
a = boson("a")
sx, sy, sz = pauli("q")
N = a.dag() * a

H0 = w * N + alpha * N**2 + z / 2 * sz
V = g * (a + a.dag()) * sx

S = solve_generator(H0, -V)
assert commutator(H0, S) == -V
print(f"S = {S}\n")

frame = effective(H0, V, order=6)
delta, xi = frame.term(2).coefficient(1, "pauli"), frame.term(2).coefficient(sz)
assert frame.term(2) == delta + xi * sz
assert xi.subs(alpha, 0) == g**2 * z / (z**2 - w**2) * (2 * N + 1)  # The harmonic limit.
print(f"δ(N) = {delta}\n\nξ(N) = {xi}\n")

VALUES = {w: 1, alpha: 0.05, z: 0.2}
ORDERS = (2, 4, 6)
STATES = [(n, q) for n in range(4) for q in (1, 0)]  # By rising energy.
energies = [frame.extend(k).hamiltonian.subs(VALUES).lambdify(g, "a", "q") for k in ORDERS]


def levels(coupling, size=30):
    """One row for each state: the series at each order, then the numerical value."""
    n = np.arange(size)
    lower = np.diag(np.sqrt(n[1:]), 1)
    H = np.kron(np.diag(VALUES[w] * n + VALUES[alpha] * n**2), np.eye(2))
    H += np.kron(np.eye(size), VALUES[z] / 2 * np.diag([1, -1]))
    H += coupling * np.kron(lower + lower.T, [[0, 1], [1, 0]])
    series = [[energy(coupling, *state) for energy in energies] for state in STATES]
    return np.column_stack([series, np.linalg.eigvalsh(H)[: len(STATES)]])


strong, weak = levels(0.1), levels(0.05)
print(f"Levels at {VALUES | {g: 0.1}}")
print(" n  q" + "".join(f"{f'order {k}':>14}" for k in ORDERS) + f"{'numerical':>14}")
for (n, q), row in zip(STATES, strong, strict=True):
    print(f"{n:2} {q:2}" + "".join(f"{energy:14.8f}" for energy in row))

# Odd orders vanish, so the error after order k is of order k + 2.
errors = [abs(table[:, :-1] - table[:, -1:]).max(axis=0) for table in (strong, weak)]
powers = np.log2(errors[0] / errors[1])
print("error" + "".join(f"{error:14.1e}" for error in errors[0]))
print("power" + "".join(f"{f'g^{power:.1f}':>14}" for power in powers))
assert np.allclose(powers, [4, 6, 8], atol=0.2)
