"""The toric code from Kitaev's honeycomb model with strong z bonds, on a torus of 18 spins."""

from math import prod

import sympy as sp

from rewrite import effective, pauli

Jx, Jy, Jz = sp.symbols("J_x J_y J_z", positive=True)
x, y, z = range(3)
cells = [(i, j) for i in range(3) for j in range(3)]
A, B = ([[pauli(f"q{i}{j}{site}") for j in range(3)] for i in range(3)] for site in "AB")
dimers = [A[i][j][z] * B[i][j][z] for i, j in cells]
V = -sum(Jx * A[i - 1][j][x] * B[i][j][x] + Jy * A[i][j - 1][y] * B[i][j][y] for i, j in cells)
P = prod((1 + dimer) / 2 for dimer in dimers)
frame = effective(-Jz * sum(dimers), V, 4, within=P)

W = sum(  # On each site of a hexagon, the Pauli operator of the bond that points outward.
    (A[i - 1][j - 1][z] * B[i][j - 1][y] * A[i][j - 1][x])
    * (B[i][j][z] * A[i - 1][j][y] * B[i - 1][j][x])
    for i, j in cells
)
constant, plaquette = frame.term(4).decompose([1, W], within=P)
print(f"H4 = {constant} + ({plaquette}) * (the sum of all W_p)")
assert plaquette == -(Jx**2) * Jy**2 / (16 * Jz**3)
