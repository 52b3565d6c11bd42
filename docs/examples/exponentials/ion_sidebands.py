"""A trapped ion's Rabi frequencies on the carrier and sidebands, beyond the Lamb–Dicke limit."""

import sympy as sp

from rewrite import boson, effective, transitions

nu, w, Omega, eta = sp.symbols("nu omega Omega eta", positive=True)
t, n = sp.Symbol("t", real=True), sp.Symbol("n", integer=True, nonnegative=True)
a, s = boson("a"), transitions("ion", ["g", "e"])
H0 = nu * a.dag() * a + w * s["e", "e"]

for k in range(3):  # The laser is k trap quanta above the transition.
    wave = (sp.I * (eta * (a + a.dag()) - (w + k * nu) * t)).apply(sp.exp)
    V = Omega / 2 * s["e", "g"] * wave
    resonant = effective(H0, V + V.dag(), 1, time=t).term(1).subs(t, 0)
    rabi = 2 * resonant.element({a: n + k, "ion": "e"}, {a: n, "ion": "g"})
    print(f"|g, n> to |e, n + {k}>:", rabi)

    # Wineland and Itano, 1979
    root = sp.prod(1 / sp.sqrt(n + j) for j in range(1, k + 1))
    law = (sp.I * eta) ** k * sp.exp(-(eta**2) / 2) * root * sp.assoc_laguerre(n, k, eta**2)
    assert sp.simplify(rabi - Omega * law) == 0
