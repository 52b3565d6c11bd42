"""Random Hamiltonians and channels, against an exact matrix implementation of the same scheme."""

from functools import partial
from math import factorial

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rewrite import Operator, ResonanceError, channels, effective, projector
from tests.oracles import schrieffer_wolff
from tests.oracles.matrices import Space
from tests.recipes import (
    assert_same_elements,
    energy_recipes,
    hermitian_recipes,
    lowering,
    moves,
    operator,
    recipes,
)

ORDER = 4
MIXES = st.sampled_from(["a", "aq", "r", "qr", "cd", "cde", "ac", "f", "ab"])
GAUGES = st.sampled_from(["eliminated", "least_action"])


@st.composite
def choices(draw, space, energy):
    """A choice of channels, and the same choice as a function of two states."""
    name = draw(st.sampled_from(space.names))
    k, mode = space.names.index(name), lowering(name)
    pattern = [
        (
            1,
            [
                draw(st.sampled_from(moves(name))),
                *draw(st.sampled_from([[], [(name, "projector", 1)]])),
            ],
        )
    ]
    mask, index = space.matrix(pattern), space.index
    atoms = st.sampled_from(
        [
            (channels.nonresonant, lambda x, y: energy(x) != energy(y)),
            (channels.off_diagonal, lambda *_: True),
            (channels.between(projector(mode, 0)), lambda x, y: (x[k] == 0) != (y[k] == 0)),
            (
                channels.between(projector(mode, 0), projector(mode, 1)),
                lambda x, y: x[k] != y[k] and bool({x[k], y[k]} & {0, 1}),
            ),
            (
                channels.like(operator(pattern)),
                lambda x, y: bool(mask[index[x], index[y]] or mask[index[y], index[x]]),
            ),
            (channels.where(lambda c: c.delta[name] == 1), lambda x, y: abs(x[k] - y[k]) == 1),
            (
                channels.where(lambda c: c.mu[name] == 0 or c.mu[name] + 1 == 3),
                lambda x, y: bool({x[k], y[k]} & {0, 2}),
            ),
            (channels.where(lambda c: c.omega == 1), lambda x, y: abs(energy(x) - energy(y)) == 1),
        ]
    )
    (one, f), (other, h) = draw(atoms), draw(atoms)
    return draw(
        st.sampled_from(
            [
                (one, f),
                (~one, lambda x, y: not f(x, y)),
                (one & other, lambda x, y: f(x, y) and h(x, y)),
                (one | other, lambda x, y: f(x, y) or h(x, y)),
            ]
        )
    )


@st.composite
def problems(draw, hermitian=True):
    names = draw(MIXES)
    space = Space(names, cutoff=6 if names == "ab" else 7)
    make = hermitian_recipes if hermitian else recipes
    H0 = draw(energy_recipes(names))
    V1 = draw(make(names, max_length=2, max_terms=1 if names == "ab" else 2, singular=False))
    V2 = draw(st.just([]) | make(names, max_length=1, max_terms=1))
    matrices = [space.matrix(x) for x in (H0, V1, V2, [], [])]

    def energy(state):
        return matrices[0][space.index[state], space.index[state]]

    choice, selects = draw(choices(space, energy))
    return space, [operator(x) for x in (H0, V1, V2)], matrices, choice, selects, energy


def agrees_with_matrices(problem, gauge):
    space, H, matrices, choice, selects, energy = problem
    frame = effective(H[0], H[1:], ORDER, eliminate=choice & channels.nonresonant, gauge=gauge)

    def eliminates(i, j):
        x, y = space.states[i], space.states[j]
        return selects(x, y) and energy(x) != energy(y)

    expected, S = schrieffer_wolff.solve(matrices, space.one, eliminates, gauge == "least_action")
    for n in range(ORDER + 1):
        assert_same_elements(space, frame.term(n), expected[n], reach=1)
    assert_same_elements(space, frame.generator(3), S[3], reach=1)
    for bra in space.inner(1):
        for ket in space.inner(1):
            if bra != ket and eliminates(space.index[bra], space.index[ket]):
                assert frame.hamiltonian.element(space.named(bra), space.named(ket)) == 0
    return frame


@given(problems(), GAUGES)
def test_every_scheme_equals_matrices_lacks_its_channels_and_is_hermitian(problem, gauge):
    frame = agrees_with_matrices(problem, gauge)
    assert all(term.dag() == term for term in frame.terms)


@pytest.mark.filterwarnings("ignore:V would not be Hermitian")
@settings(max_examples=settings().max_examples // 2)
@given(problems(hermitian=False), GAUGES)
def test_non_hermitian_input_is_a_similarity_transformation(problem, gauge):
    agrees_with_matrices(problem, gauge)


def exponential(S, sign):
    total = power = [Operator(1), *[Operator(0)] * (len(S) - 1)]
    for k in range(1, len(S)):
        power = schrieffer_wolff.times(power, S)
        total = [x + y * sign**k / factorial(k) for x, y in zip(total, power, strict=True)]
    return total


@settings(max_examples=settings().max_examples // 2)
@given(problems(), GAUGES)
def test_the_result_equals_the_transformation_multiplied_out(problem, gauge):
    space, H, _, choice, *_ = problem
    assume(space.names != ["a", "b"])
    frame = effective(H[0], H[1:], ORDER, eliminate=choice & channels.nonresonant, gauge=gauge)
    S = [frame.generator(n) for n in range(ORDER + 1)]
    U, inverse = exponential(S, -1), exponential(S, 1)
    assert schrieffer_wolff.times(schrieffer_wolff.times(U, [*H, 0, 0]), inverse) == frame.terms
    assert [frame.unitary(n) for n in range(ORDER + 1)] == U


@given(problems())
def test_eliminating_a_resonant_element_raises(problem):
    space, H, matrices, choice, selects, energy = problem
    resonant = [
        (x, y)
        for x in space.inner(3)
        for y in space.inner(3)
        if x != y
        and selects(x, y)
        and energy(x) == energy(y)
        and matrices[1][space.index[x], space.index[y]]
    ]
    if resonant:
        with pytest.raises(ResonanceError, match="zero transition frequency"):
            effective(H[0], H[1], 1, eliminate=choice)
    else:
        assert effective(H[0], H[1], 1, eliminate=choice & channels.nonresonant).term(0) == H[0]


@given(problems())
def test_the_last_order_which_skips_words_equals_the_plain_lie_series(problem):
    _, H, _, choice, *_ = problem
    derive = partial(effective, H[0], H[1:], 3, eliminate=choice & channels.nonresonant)
    assert derive().term(3) == derive(method="plain").term(3)
