"""A shaken lattice hops with J₀(K/Ω), and not at all where that vanishes.

In the frame of the lattice, shaking is a force: H = −J Σ (a†_k a_(k+1) + h.c.) + K cos Ωt Σ k N_k.
"""

import sympy as sp

from rewrite import boson, rotating_frame

J, U, K, Omega = sp.symbols("J U K Omega", positive=True)
t = sp.Symbol("t", real=True)
a = [boson(f"a{k}") for k in range(4)]

hopping = -J * sum(a[k].dag() * a[k + 1] + a[k + 1].dag() * a[k] for k in range(3))
repulsion = U / 2 * sum(site.dag() ** 2 * site**2 for site in a)
force = K * sp.cos(Omega * t) * sum(k * site.dag() * site for k, site in enumerate(a))

H = rotating_frame(hopping + repulsion + force, force, time=t).time_average(t)
print("hopping =", H.coefficient(a[0].dag() * a[1]))

assert sp.besselj(0, K / Omega) * hopping + repulsion == H
