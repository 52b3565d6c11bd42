"""From the Hubbard model to the Heisenberg model on a ring of four sites.

    H = U Σ n_i↑ n_i↓ − t Σ (c†_iσ c_(i+1)σ + h.c.)

With one electron on each site, order 4 adds a diagonal bond and the four-spin ring exchange.
Prints each coupling, and the error of the 16 spin levels against numerical diagonalisation.
"""

import sys
from functools import reduce
from itertools import product
from math import prod

import numpy as np
import sympy as sp

from rewrite import effective, fermion

sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has Σ.

t, U = sp.symbols("t U", positive=True)
up, down = ([fermion(f"c{i}{spin}") for i in range(4)] for spin in "ud")
n_up, n_down = ([x.dag() * x for x in c] for c in (up, down))
hop = sum(c[i].dag() * c[i - 1] for c in (up, down) for i in range(4))
frame = effective(U * sum(n_up[i] * n_down[i] for i in range(4)), -t * (hop + hop.dag()), order=4)


def dot(i, j):
    """S_i · S_j, written with fermions."""
    flip = up[i].dag() * down[i] * down[j].dag() * up[j]
    return (flip + flip.dag()) / 2 + (n_up[i] - n_down[i]) * (n_up[j] - n_down[j]) / 4


P = prod((n_up[i] - n_down[i]) ** 2 for i in range(4))  # One electron on each site.
STATES = [
    {f"c{i}{spin}": int(spin == spins[i]) for i in range(4) for spin in "ud"}
    for spins in product("ud", repeat=4)
]
OPERATORS = {
    "1": P,
    "Σ S_i·S_(i+1)": P * sum(dot(i, i - 1) for i in range(4)),
    "S0·S2 + S1·S3": P * (dot(0, 2) + dot(1, 3)),
    "(S0·S1)(S2·S3) + (S0·S3)(S1·S2) − (S0·S2)(S1·S3)": P
    * (dot(0, 1) * dot(2, 3) + dot(0, 3) * dot(1, 2) - dot(0, 2) * dot(1, 3)),
}


def trace(A):
    return sum(A.element(state, state) for state in STATES)


# The four operators are orthogonal under the trace, and nothing else is left over.
H = P * frame.hamiltonian * P
couplings = [sp.expand(trace(A * H) / trace(A * A)) for A in OPERATORS.values()]
assert sum(J * A for J, A in zip(couplings, OPERATORS.values(), strict=True)) == H
assert couplings[1:] == [4 * t**2 / U - 20 * t**4 / U**3, 4 * t**4 / U**3, 80 * t**4 / U**3]
print(f"{'coupling':28}operator")
for J, name in zip(couplings, OPERATORS, strict=True):
    print(f"{J!s:28}{name}")

# Jordan–Wigner matrices. Mode 2i is site i with spin up, and mode 2i + 1 with spin down.
Z, LOWER, ONE = np.diag([1, -1]), np.diag([1], 1), np.eye(2)
c = [reduce(np.kron, [Z] * k + [LOWER] + [ONE] * (7 - k)) for k in range(8)]
n = np.array([np.diag(x.T @ x) for x in c])
hopping = sum(c[k].T @ c[k - 2] for k in range(8))
half_filled = np.ix_(*[n.sum(axis=0) == 4] * 2)
spin_model = sp.lambdify((t, U), sp.Matrix([[H.element(x, y) for y in STATES] for x in STATES]))

errors = []
for ratio in (0.04, 0.02):
    hubbard = np.diag((n[::2] * n[1::2]).sum(axis=0)) - ratio * (hopping + hopping.T)
    exact = np.linalg.eigvalsh(hubbard[half_filled])[:16]
    errors.append(abs(np.linalg.eigvalsh(spin_model(ratio, 1)) - exact).max())
    print(f"t/U = {ratio}: ground state {exact[0]:.8f} U, largest error {errors[-1]:.1e} U")

power = np.log2(errors[0] / errors[1])
print(f"The error falls as t^{power:.1f}.")
assert abs(power - 6) < 0.2
