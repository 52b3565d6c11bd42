"""Elements, equality and zero tests against matrices that are built independently."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles.matrices import Space, mirrored
from tests.recipes import assert_same_elements, operator, recipes

MIXES = st.sampled_from(["a", "ab", "aq", "cde", "acd", "fr", "af", "qr"])


@given(st.data(), MIXES)
def test_elements_equal_those_of_matrices_with_the_vacuum_included(data, names):
    recipe, space = data.draw(recipes(names)), Space(names, cutoff=7)
    assert_same_elements(space, operator(recipe), space.matrix(recipe), reach=2)


@given(st.data(), MIXES)
def test_the_adjoint_has_the_elements_of_the_mirrored_product(data, names):
    recipe = data.draw(recipes(names))
    assert operator(recipe).dag() == operator(mirrored(recipe))


@given(st.data(), st.sampled_from(["a", "ab", "aq", "cd", "qr"]))
def test_an_operator_is_zero_exactly_if_its_matrix_is(data, names):
    recipe, space = data.draw(recipes(names, max_length=5, max_terms=1)), Space(names, cutoff=12)
    matrix, inner = space.matrix(recipe), [space.index[x] for x in space.inner(6)]
    assert (operator(recipe) == 0) == all(matrix[i, j] == 0 for i in inner for j in inner)


@given(st.data(), st.sampled_from(["ab", "aq", "cde", "acd", "qr"]))
def test_to_matrix_has_the_elements_of_the_untruncated_operator(data, names):
    recipe, space = data.draw(recipes(names)), Space(names, cutoff=7)
    states, matrix = space.inner(2), space.matrix(recipe)
    expected = [[float(space.element(matrix, bra, ket)) for ket in states] for bra in states]
    dims = {name: len({state[k] for state in states}) for k, name in enumerate(space.names)}
    np.testing.assert_allclose(operator(recipe).to_matrix(dims), expected, rtol=1e-11)
    np.testing.assert_allclose(
        operator(recipe).to_matrix(dims, sparse=True).toarray(), expected, rtol=1e-11
    )
