"""The photon number and the line of a laser of L atoms. A path as argument saves the figure."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import rewrite as rw

(g, kappa, R), L = sp.symbols("g kappa R", positive=True), sp.Symbol("L", integer=True)
a, (i,) = rw.boson("a"), rw.indices("i", L)
s, N = rw.family(rw.transitions, "s", ["g", "e"])[i]["g", "e"], a.dag() * a
H = g * rw.sum_over(a.dag() * s + a * s.dag(), i)
print(m := rw.moments(rw.liouvillian(H, [(kappa, a), (1, s, i), (R, s.dag(), i)]), [N]))
values, pumps = {g: 1, kappa: 40, L: 1000}, np.geomspace(0.3, 300, 30)
w = np.linspace(-0.3, 0.3, 121)
photons = np.array([m.steady_state(values | {R: x})[N] for x in pumps])
assert abs(photons.max() / ((1000 / 40) ** 2 / 2) - 1) < 0.1  # The peak is L²g²/2κ².

figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
left.loglog(pumps, photons)[0].axes.set(xlabel="pump $R/γ$", ylabel="photons")
right.plot(w, m.spectrum(a, values | {R: 50}, w))[0].axes.set(xlabel="$ω/γ$", ylabel="$γ S(ω)$")
figure.savefig(sys.argv[1]) if sys.argv[1:] else plt.show()
