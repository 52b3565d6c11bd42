"""The cross-Kerr term of two linearly coupled modes, one of which is anharmonic."""

import numpy as np

from rewrite import boson, diagonalize, effective

a, b = boson("a"), boson("b")
Xa, Xb = a + a.dag(), b + b.dag()
H0, V = a.dag() * a + 1.3 * b.dag() * b + 0.4 * Xa * Xb, 2e-5 * Xa**4

modes = diagonalize(H0)
H = effective(modes.hamiltonian, modes.transform(V), order=2).hamiltonian
chi = float(H.coefficient(a.dag() * b.dag() * a * b, "normal"))
print(modes)
print(f"cross-Kerr: {chi:.6g}")

frequencies = [float(modes.hamiltonian.coefficient(x.dag() * x, "normal")) for x in (a, b)]
assert np.allclose(frequencies, [0.60810763, 1.52322195], rtol=0, atol=1e-8)

E = np.linalg.eigvalsh((H0 + V).to_matrix({"a": 24, "b": 24}))
E00, E10, E01, E11 = (E[abs(E - E[0] - x).argmin()] for x in (0, *frequencies, sum(frequencies)))
assert np.isclose(chi, E11 - E10 - E01 + E00, rtol=1e-4, atol=0)
