"""The Josephson current through a quantum dot between two BCS sites, at fourth order."""

import numpy as np
import sympy as sp

from rewrite import diagonalize, effective, fermion

xi, Gamma, t_L, t_R, U, N, phi = sp.symbols("xi Gamma t_L t_R U N phi", positive=True)
c = {x + s: fermion(x + s) for x in "LRd" for s in "du"}
n = {x: c[x + "u"].dag() * c[x + "u"] + c[x + "d"].dag() * c[x + "d"] for x in "LRd"}
pairs, left = Gamma * (c["Ld"] * c["Lu"] + c["Rd"] * c["Ru"]), t_L * sp.exp(sp.I * phi / 2)
hops = sum((left * c["L" + s].dag() + t_R * c["R" + s].dag()) * c["d" + s] for s in "ud")
H0, V = xi * (n["L"] + n["R"]) + pairs + pairs.dag() + U / 2 * (n["d"] - N) ** 2, hops + hops.dag()

modes, vacuum = diagonalize(H0), dict.fromkeys(c, 0)
frame = effective(modes.hamiltonian, modes.transform(V), order=4, within=vacuum)
current = 2 * frame.term(4).expect(vacuum).diff(phi)  # In units of e/ħ.
print("I =", current)

values = {xi: 0.3, Gamma: 0.8, t_L: 0.002, t_R: 0.003, U: 2, N: 0.1, phi: 1}
H, slope = (x.subs(values).to_matrix(dict.fromkeys(c, 2)) for x in (H0 + V, V.diff(phi)))
ground = np.linalg.eigh(H)[1][:, 0]
assert np.isclose(float(current.subs(values)), 2 * ground.conj() @ slope @ ground, 1e-4, 0)
