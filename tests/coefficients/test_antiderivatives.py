"""Integrals of drives with steps, spikes and poles, against quadrature."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from rewrite import RewriteError, rotating_frame
from rewrite.coefficients.periodic.antiderivatives import PhaseIntegral
from tests.models import a, g, sx, sz, t, w


@pytest.mark.parametrize("end", [2, 6])
def test_a_step_does_not_hide_the_jump_of_an_antiderivative(end):
    H = rotating_frame(sx, sz * sp.Heaviside(t) / (2 + sp.cos(t)), time=t)
    phase = quad(lambda x: 1 / (2 + np.cos(x)), 0, end)[0]
    assert H.subs(t, end).to_matrix({"q": 2})[0, 1] == pytest.approx(np.exp(2j * phase))


def test_a_spike_has_no_quadrature():
    with pytest.raises(RewriteError, match="does not converge"):
        PhaseIntegral(sp.DiracDelta(t - 1) / (2 + sp.cos(t)), (t, 0, 2)).evalf()


def test_a_remainder_by_zero_is_refused():
    with pytest.raises(RewriteError, match="undefined"):
        (sp.Mod(w, g - 1) * a).subs(g, 1)
