"""The ZZ coupling of two transmons a and b that meet only through a coupler c.

    H = Σ ω_i N_i + (α_i/2) N_i (N_i − 1) + (g_a X_a + g_b X_b) X_c,    X = a + a†

ζ = E11 − E10 − E01 + E00 starts at order 4. Prints its closed form in the rotating-wave
approximation, then its value with and without that approximation beside numerical diagonalisation.
"""

import sys
from functools import reduce

import numpy as np
import sympy as sp

from rewrite import boson, effective

sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has Greek letters.

w, alpha = sp.symbols("omega_a:c", positive=True), sp.symbols("alpha_a:c", real=True)
ga, gb = sp.symbols("g_a g_b", positive=True)
a, b, c = modes = [boson(name) for name in "abc"]
H0 = sum(w[i] * x.dag() * x + alpha[i] / 2 * x.dag() ** 2 * x**2 for i, x in enumerate(modes))
SIGNS = {(1, 1): 1, (1, 0): -1, (0, 1): -1, (0, 0): 1}


def zz(half_of_V):
    H4 = effective(H0, half_of_V + half_of_V.dag(), order=4).term(4)
    return sum(sign * H4.expect({a: m, b: n, c: 0}) for (m, n), sign in SIGNS.items())


rwa, full = zz((ga * a + gb * b) * c.dag()), zz((ga * a + gb * b) * (c + c.dag()))

# One path for each doubly excited mode: |2 0 0⟩, |0 2 0⟩ and |0 0 2⟩.
Da, Db = sp.symbols("Delta_a Delta_b")
paths = (
    1 / (Db**2 * (Db - Da - alpha[0]))
    + 1 / (Da**2 * (Da - Db - alpha[1]))
    + (1 / Da + 1 / Db) ** 2 / (Da + Db - alpha[2])
)
closed_form = 2 * ga**2 * gb**2 * paths
assert rwa == closed_form.subs({Da: w[0] - w[2], Db: w[1] - w[2]})
assert full.subs(dict.fromkeys(alpha, 0)) == 0  # Harmonic modes have no ZZ.
print(f"With rotating terms only, and Delta_i = omega_i − omega_c:\nζ = {closed_form}\n")

FREQUENCIES, ANHARMONICITIES = (5.0, 5.4, 6.5), (-0.25, -0.22, -0.1)  # GHz
VALUES = dict(zip(w + alpha, FREQUENCIES + ANHARMONICITIES, strict=True))


def numerical(coupling, size=6):
    n, lower = np.arange(size), np.diag(np.sqrt(np.arange(1, size)), 1)
    x, one = lower + lower.T, np.eye(size)
    bare = [f * n + k / 2 * n * (n - 1) for f, k in zip(FREQUENCIES, ANHARMONICITIES, strict=True)]
    H = np.diag(reduce(np.add.outer, bare).ravel())
    H += coupling * np.kron(np.kron(x, one) + np.kron(one, x), x)
    energies, vectors = np.linalg.eigh(H)
    dressed = energies[abs(vectors).argmax(axis=1)].reshape(size, size, size)
    return sum(sign * dressed[m, n, 0] for (m, n), sign in SIGNS.items())


print(f"ζ in kHz\n{'g in MHz':>8}{'rotating':>12}{'all terms':>12}{'numerical':>12}")
errors = []
for coupling in (0.08, 0.04, 0.02):
    series = [float(x.subs(VALUES | {ga: coupling, gb: coupling})) for x in (rwa, full)]
    exact = numerical(coupling)
    errors.append(abs(series[1] - exact))
    print(f"{1e3 * coupling:8.0f}" + "".join(f"{1e6 * x:12.4f}" for x in (*series, exact)))

power = np.log2(errors[-2] / errors[-1])
print(f"With all terms, the error falls as g^{power:.1f}.")
assert abs(power - 6) < 0.2
