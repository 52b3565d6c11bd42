"""A gap within the error of rounded frequencies is never a denominator."""

import pickle

import numpy as np
import pytest
import sympy as sp

from rewrite import ResonanceError, boson, diagonalize, dumps, effective, loads, rotating_frame
from tests.models import N, Nb, a, b, g, hc, t, z

e = boson("e")
OMEGA, J = 2 * np.pi * 4.3, 2 * np.pi * 0.05


def dimer(digits):
    """Its frequencies are ω ± J."""
    modes = diagonalize(OMEGA * (N + Nb) + J * hc(a.dag() * b), digits=digits)
    return modes.hamiltonian, modes.transform(a)


@pytest.mark.parametrize("digits", [None, 5])
def test_a_frequency_that_is_put_in_afterwards_is_refused(digits):
    H0, A = dimer(digits)
    V, vacuum = g * hc(A.dag() * e), {"a": 0, "b": 0, "e": 1}
    shift = effective(H0 + z * e.dag() * e, V).term(2).expect(vacuum)
    for call in (
        lambda: shift.subs({z: OMEGA + J}),
        lambda: pickle.loads(pickle.dumps(shift)).subs({z: OMEGA + J}),
        lambda: shift.lambdify(z, g)([1.0, OMEGA + J], 1),
    ):
        with pytest.raises(ResonanceError, match=f"within the error.*{digits or 12} digits"):
            call()
    assert float(shift.subs({z: OMEGA + 2 * J, g: 1})) == pytest.approx(2 / (3 * J), 1e-3)


@pytest.mark.parametrize("digits", [None, 5])
def test_a_mode_or_a_drive_at_a_rounded_frequency_is_refused(digits):
    H0, A = dimer(digits)
    resonant, V = H0 + (OMEGA + J) * e.dag() * e, g * hc(A.dag() * e)
    for call in (
        lambda: str(effective(resonant, V)),
        lambda: str(effective(loads(dumps(resonant)), V)),
        lambda: str(effective(resonant, V, within={"a": 0, "b": 0, "e": 1})),
        lambda: str(effective(H0, g * hc(A) * sp.cos((OMEGA - J) * t), time=t)),
        lambda: rotating_frame(H0, (OMEGA + J) * (N + Nb), time=t),
    ):
        with pytest.raises(ResonanceError, match="within the error"):
            call()
    exact = H0.coefficient(Nb)
    kept = effective(H0 + exact * e.dag() * e, V).term(1).coefficient(b.dag() * e)
    assert abs(float(kept / g)) == pytest.approx(0.5**0.5, 1e-4)


def test_levels_of_a_matrix_are_watched_too():
    half = np.random.default_rng(0).normal(size=(6, 6))
    modes, energies = diagonalize(half + half.T, digits=6), np.linalg.eigvalsh(half + half.T)
    V = g * modes.transform(np.ones((6, 6))) * hc(e)
    with pytest.raises(ResonanceError, match="within the error"):
        effective(
            modes.hamiltonian + (energies[3] - energies[0]) * e.dag() * e, V
        ).hamiltonian.text()
