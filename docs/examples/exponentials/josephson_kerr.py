"""The Kerr shifts of a Josephson junction in a mode, to all orders in its zero-point phase."""

import sympy as sp

from rewrite import boson, effective

w, E_J, phi = sp.symbols("omega E_J phi_0", positive=True)
a = boson("a")
phase = phi * (a + a.dag())

# The quadratic part of the cosine is in the mode's frequency already.
V = -E_J * (phase.apply(sp.cos) - 1 + phase**2 / 2)
shift = effective(w * a.dag() * a, V, 1).term(1)
print("First order in E_J:", shift)

E = [shift.expect({a: n}) for n in range(3)]
kerr = E[2] - 2 * E[1] + E[0]
print("Anharmonicity:", kerr)
assert kerr == -E_J * phi**4 * sp.exp(-(phi**2) / 2) / 2
assert kerr.series(phi, 4) == -E_J * phi**4 / 2  # A transmon's −E_C, as phi_0⁴ = 2 E_C/E_J.

second = effective(w * a.dag() * a, V, 2, harmonics=6).term(2)
print("Second order, in the vacuum:", second.expect({a: 0}))
