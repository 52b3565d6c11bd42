"""Block diagonalisation against Pymablock, whose gauge is that of least action."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from pymablock import block_diagonalize
from pymablock.number_ordered_form import LadderOp, NumberOperator
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

from rewrite import channels, effective, from_sympy, transitions
from tests.models import R, T, alpha, g, w, z

SIZE = 5
r = transitions("levels", SIZE)


@settings(max_examples=settings().max_examples // 4)
@given(
    st.lists(st.integers(-3, 3), min_size=2 * SIZE**2, max_size=2 * SIZE**2),
    st.sampled_from(
        [
            ([0, 0, 1, 1, 1], "eliminated"),
            ([0, 1, 1, 2, 2], "least_action"),
            ([0, 0, 0, 1, 2], "least_action"),
        ]
    ),
)
def test_blocks_of_a_matrix_equal_pymablocks(entries, scheme):
    blocks, gauge = scheme
    real, imaginary = np.reshape(entries, (2, SIZE, SIZE))
    H0, V = np.diag([0, 1, 3, 7, 12]), real + real.T + 1j * (imaginary - imaginary.T)
    V[0, -1] = V[-1, 0] = 1
    expected, *_ = block_diagonalize([H0.astype(float), V], subspace_indices=blocks)
    projectors = [
        sum(r[k, k] for k in range(SIZE) if blocks[k] == block) for block in range(max(blocks))
    ]
    frame = effective(
        sp.Matrix(H0), sp.Matrix(V), 4, eliminate=channels.between(*projectors), gauge=gauge
    )
    for order in range(2, 5):
        found = frame.term(order).to_matrix({"levels": SIZE})
        for block in set(blocks):
            inside, theirs = np.flatnonzero(np.equal(blocks, block)), expected[block, block, order]
            theirs = (
                theirs.toarray()
                if hasattr(theirs, "toarray")
                else theirs
                if hasattr(theirs, "shape")
                else 0
            )
            np.testing.assert_allclose(found[np.ix_(inside, inside)], theirs, atol=1e-9)


@pytest.mark.parametrize("anharmonicity", [0, alpha])
def test_the_two_block_rabi_model_equals_pymablocks(anharmonicity):
    a = BosonOp("a")
    oscillator, X = w * Dagger(a) * a + anharmonicity * NumberOperator(a) ** 2, g * (a + Dagger(a))
    H0, V = sp.diag(oscillator + z / 2, oscillator - z / 2), sp.Matrix([[0, X], [X, 0]])
    expected, *_ = block_diagonalize([H0, V], subspace_indices=[0, 1])
    frame = effective(H0, V, 4, eliminate=channels.between(sp.diag(1, 0)))
    for order in (2, 4):
        assert frame.term(order) == from_sympy(
            sp.diag(*(expected[k, k, order][0, 0].as_expr() for k in (0, 1)))
        )


def test_pymablocks_ladder_is_a_shift_mode():
    ladder = LadderOp("f")
    assert from_sympy(NumberOperator(ladder) * Dagger(ladder)) == R * T.dag()
