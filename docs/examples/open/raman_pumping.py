"""Light pumps an atom from g to f through a level e that decays."""

import sympy as sp

from rewrite import adiabatic_elimination, liouvillian, transitions

Omega, gamma = sp.symbols("Omega gamma", positive=True)
Delta = sp.Symbol("Delta", real=True)
s = transitions("x", ["g", "e", "f"])

L0 = liouvillian(Delta * s["e", "e"], [(gamma, s["f", "e"])])
slow = adiabatic_elimination(L0, liouvillian(Omega / 2 * (s["e", "g"] + s["g", "e"])))
print(slow.term(2))
print("excited population:", slow.transform(s["e", "e"]))

p = Omega**2 / (4 * Delta**2 + gamma**2)
assert slow.term(2) == liouvillian(-Delta * p * s["g", "g"], [(gamma * p, s["f", "g"])])
