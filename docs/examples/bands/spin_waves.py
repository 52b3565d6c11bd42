"""Spin waves of an easy-axis antiferromagnetic chain, with the first correction in 1/S."""

import numpy as np
import sympy as sp

from rewrite import boson, diagonalize, family, indices, spin, sum_over

S, x, L = *sp.symbols("S x", positive=True), sp.Symbol("L", integer=True, positive=True)
(i,), s, a = indices("i", L), family(spin, "s", S), family(boson, "a")
(Sx, Sy, Sz), (Tx, Ty, Tz), N = s[i], s[i + 1], a[i].dag() * a[i]
H = sum_over(x * (Sx * Tx - Sy * Ty) - Sz * Tz, i)  # Every other spin is turned by π about x.
H = H.subs({Sx + sp.I * Sy: (2 * S - N).apply(sp.sqrt) * a[i], Sz: S - N})

linear = H.series(1 / S, -1)
magnons = diagonalize(linear)
correction = magnons.transform(H.series(1 / S, 0) - linear).expect({a: 0})
print(f"{magnons}\nThe next order of the ground state's energy:\n{correction}")

# Oguchi's energy, with the means C_n of (1 − x² cos² k)^(n/2) − 1, on a ring of 6 at x = 1/2.
C = {n: np.mean((1 - np.cos(np.arange(6) * np.pi / 3) ** 2 / 4) ** (n / 2)) - 1 for n in (1, -1)}
E = (magnons.hamiltonian.expect({a: 0}) + correction).subs({x: sp.S.Half, S: 2, L: 6}).doit()
assert np.isclose(float(E) / 6, -4 + 2 * C[1] - (C[1] ** 2 + 3 * (C[-1] - C[1]) ** 2) / 4, 1e-12, 0)
