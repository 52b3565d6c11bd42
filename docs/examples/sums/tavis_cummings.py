"""L atoms in one cavity, far from resonance: the dispersive shift and the exchange of flips."""

import sympy as sp

from rewrite import boson, effective, family, indices, sum_over, transitions

L = sp.Symbol("L", integer=True, positive=True)
w, Delta, g = sp.symbols("omega Delta g", positive=True)
(i,), s, a = indices("i", L), family(transitions, "s", 2), boson("a")

up, Sz = sum_over(s[i][0, 1], i), sum_over(s[i][0, 0] - s[i][1, 1], i) / 2
H0, V = w * a.dag() * a + (w + Delta) * Sz, g * (a * up + a.dag() * up.dag())
frame = effective(H0, V, 4)
print("H2 =", frame.term(2))
assert frame.term(2) == g**2 / Delta * (up * up.dag() + 2 * a.dag() * a * Sz)

three = effective(H0.subs({L: 3}).doit(), V.subs({L: 3}).doit(), 4)
assert frame.term(4).subs({L: 3}).doit() == three.term(4)
