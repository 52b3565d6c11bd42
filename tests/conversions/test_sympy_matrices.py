"""An operator as a SymPy matrix over one mode."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

from rewrite import Operator, RewriteError, effective, from_sympy, spin, testing, transitions
from tests.models import N, a, c, d, g, s, sx, w, z

A = BosonOp("a")


def test_who_passed_a_matrix_gets_one_back():
    H0 = sp.diag(w * Dagger(A) * A + z, w * Dagger(A) * A)
    frame = effective(H0, g * sp.Matrix([[0, A], [Dagger(A), 0]]), 2)
    assert frame.term(0).to_sympy(matrix="levels") == H0
    assert frame.term(1).to_sympy(matrix="levels") == sp.zeros(2)
    n = N.to_sympy(commuting=True)
    shifts = frame.term(2).to_sympy(matrix="levels", commuting=True)
    assert sp.simplify(shifts - g**2 / (z - w) * sp.diag(n + 1, -n)) == sp.zeros(2)


@settings(max_examples=25)
@given(testing.operators(transitions("levels", 3)[0, 1], a, c, sx))
def test_the_matrix_reads_back(operator):
    assert from_sympy(operator.to_sympy(matrix=transitions("levels", 3)[0, 1])) == operator


@pytest.mark.parametrize(("key", "size"), [(spin("s", 1)[0], 3), (c, 2), (sx, 2)])
def test_the_rows_are_those_of_to_matrix(key, size):
    operator = (1 + 2j) * key + key * key.dag() + key * (spin("s", 1)[2] if size == 3 else 3)
    (name,) = key.modes
    matrix = np.array(operator.to_sympy(matrix=name), dtype=complex)
    assert np.allclose(matrix, operator.to_matrix({name: size}))


@pytest.mark.parametrize(
    ("operator", "key", "message"),
    [
        (a, "a", "few states"),
        (s[0, 1], "levels", "no mode 'levels'"),
        (Operator(1), ["q"], "name of one mode"),
        (sx, True, "name of one mode"),
        (c.dag() * d, "c", "other fermions"),
    ],
)
def test_what_has_no_matrix_is_refused(operator, key, message):
    with pytest.raises(RewriteError, match=message):
        operator.to_sympy(matrix=key)
