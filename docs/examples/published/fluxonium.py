"""The dispersive shift of a fluxonium, given as NumPy matrices, beside a resonator. In GHz."""

import numpy as np

from rewrite import boson, diagonalize, effective

EC, EJ, EL, flux, size = 1.0, 4.0, 1.0, 0.9 * np.pi, 30
lower, width = np.diag(np.sqrt(np.arange(1, size)), 1), (2 * EC / EL) ** 0.25
phi, n = width * (lower + lower.T), 1j * (lower.T - lower) / (2 * width)
angles, U = np.linalg.eigh(phi)
fluxonium = 4 * EC * n @ n + EL * phi @ phi / 2 - EJ * U * np.cos(angles - flux) @ U.T

a = boson("a")
H0, V = fluxonium + 7.3 * a.dag() * a, 0.01 * n * (a + a.dag())
levels = diagonalize(H0)
H = effective(levels.hamiltonian, levels.transform(V), order=2).hamiltonian

exact = np.linalg.eigvalsh((H0 + V).to_matrix({"levels": size, "a": 4}))
states = [[{"levels": k, "a": photons} for photons in (0, 1)] for k in range(size)]
E = np.array(sorted([float(H.element(x, x)) for x in pair] for pair in states)[:2])
numerical = exact[abs(exact - E[..., None]).argmin(-1)]
chi, expected = (np.diff(np.diff(x), axis=0).item() for x in (E, numerical))
print(f"dispersive shift: {chi * 1e6:.3f} kHz, numerically {expected * 1e6:.3f} kHz")
assert np.isclose(chi, expected, rtol=1e-3, atol=0)
