"""The Ising model on the square lattice, as He, Hamer and Oitmaa (1990) have it. Plots the band."""

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

from rewrite import dispersion, family, indices, pauli, sum_over

g, kx, ky, L = *sp.symbols("g k_x k_y", real=True), sp.Symbol("L", integer=True, positive=True)
q, (i, j) = family(pauli, "q"), indices("i j", L)
V = -g * sum_over(q[i, j][0] * (q[i + 1, j][0] + q[i, j + 1][0]), i, j)
band = dispersion(-sum_over(q[i, j][2], i, j), V, 6, vacuum={q: 0}, particle={q: 1})
print(f"gap: {band(0, 0)}\nenergy per site: {band.ground}")
assert band(0, 0) == 2 - 4 * g - 2 * g**2 - 3 * g**3 - 9 * g**4 / 2 - 11 * g**5 - 2625 * g**6 / 128
assert band.ground == -1 - g**2 / 2 - 15 * g**4 / 32 - 147 * g**6 / 128

omega, s = sp.lambdify((g, kx, ky), band(kx, ky)), np.linspace(0, 3, 151)
path = [np.interp(s, range(4), np.pi * np.array(x)) for x in ([0, 1, 1, 0], [0, 0, 1, 0])]
for value in (0.1, 0.2, 0.3):
    plt.plot(s, omega(value, *path), label=f"g = {value}")
plt.gca().set(xticks=range(4), xticklabels="ΓXMΓ", xlim=(0, 3), ylim=0, ylabel="ω(k), to order 6")
plt.legend()
plt.show()
