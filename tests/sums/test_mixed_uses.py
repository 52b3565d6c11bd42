"""Sums beside the other capabilities, each against the written-out model."""

import pytest
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.pauli import SigmaZ

from rewrite import (
    RewriteError,
    RewriteWarning,
    boson,
    channels,
    coherent,
    commutator,
    displace,
    dumps,
    effective,
    family,
    fermion,
    from_sympy,
    indices,
    load_rules,
    loads,
    pauli,
    projector,
    rotating_frame,
    spin,
    sum_over,
    transitions,
)
from tests.models import Omega, U, g, hc, t, w, z

L = sp.Symbol("L", integer=True, positive=True)
i, j = indices("i j", L)
eps, J = sp.Function("epsilon", real=True), sp.IndexedBase("J", real=True)
a, c, q, d = family(boson, "a"), family(fermion, "c"), family(pauli, "q"), boson("d")
N, A = sum_over(a[i].dag() * a[i], i), sum_over(a[i], i)
Z, X = sum_over(q[i][2], i), sum_over(q[i][0], i)
XX = sum_over(q[i][0] * q[i + 1][0], i)
BATH = w * N + z * d.dag() * d, g * hc(d) * hc(A)
DICKE = w * d.dag() * d + z * Z, g * hc(d) * X


def out(operator, n=2):
    return operator.subs({L: n}).doit()


def assert_written_out(model, order, n=2, **options):
    frame = effective(*model, order, **options)
    expected = effective(*(out(x, n) for x in model), order, **options)
    assert expected.generator(1)
    for k in range(1, order + 1):
        assert out(frame.term(k), n) == expected.term(k)
        assert out(frame.generator(k), n) == expected.generator(k)


def test_the_gauge_of_least_action_takes_sums():
    blocks = channels.between(projector(d, 0), projector(d, 1))
    assert_written_out(DICKE, 3, eliminate=blocks, gauge="least_action")


@pytest.mark.parametrize(
    "choice",
    [
        channels.like(d * a[0].dag()),
        channels.between(projector(a[0], 0)) & channels.nonresonant,
        channels.where(lambda x: x.delta["a"] == 1 and x.delta["d"] == -1),
        channels.where(lambda x: x.delta[a] + x.delta["d"] == 2),
    ],
)
def test_channels_may_name_a_member_or_a_family(choice):
    assert_written_out(BATH, 2, eliminate=choice)


def test_the_change_of_a_family_is_the_total_over_its_members():
    frame = effective(*BATH, 1, eliminate=channels.where(lambda x: x.delta[a] + x.delta["d"] == 2))
    assert frame.term(1) == g * hc(d.dag() * A)
    with pytest.raises(RewriteError, match="not of 'b'"):
        effective(*BATH, 1, eliminate=channels.where(lambda x: x.delta["b"] == 1)).term(1)


def test_a_member_may_differ_from_its_family_in_within():
    frame = effective(*BATH, 2, within={a: 0, a[0]: 1})
    expected = effective(*map(out, BATH), 2).term(2).expect({a[0]: 1, a[1]: 0})
    assert out(frame.term(2)) == expected
    assert loads(dumps(frame)).term(2) == frame.term(2)


def test_spins_and_hubbard_operators_are_families():
    S = family(spin, "S", 1)
    H0 = sum_over(U * S[i][2] ** 2 + w * S[i][2], i)
    assert_written_out((H0, g * sum_over(S[i][0] * S[i + 1][0], i)), 1, 3)
    site = family(load_rules("hubbard_x").operators, "X")
    hop = sum_over((site[i][0][1, 0] + site[i][0][3, 2]) * site[i + 1][0][0, 1], i)
    assert_written_out((U * sum_over(site[i][0][3, 3], i), g * hc(hop)), 2, 4)


@pytest.mark.parametrize(
    "G", [Omega * N, Omega * d.dag() * d, sum_over(eps(i) * a[i].dag() * a[i], i) + sp.cos(t) * Z]
)
def test_a_rotating_frame_takes_sums(G):
    H = sum(BATH) + sum_over(J[i, j] * a[i].dag() * a[j], i, j) + X * sp.cos(Omega * t)
    assert out(rotating_frame(H, G, time=t)) == rotating_frame(out(H), out(G), time=t)


def test_a_mode_beside_a_sum_is_displaced():
    H = sum(DICKE)
    assert out(displace(H, d, g * t, time=t)) == displace(out(H), d, g * t, time=t)
    with pytest.raises(RewriteError, match="not a polynomial"):
        displace(Z / (d.dag() * d + 1), d, g)


def test_a_function_of_a_sum_has_a_series():
    H = w + g * XX + g**2 * Z
    assert out(H.apply(sp.exp, small=g, order=2), 4) == out(H, 4).apply(sp.exp, small=g, order=2)


def test_a_size_reaches_a_sum_that_is_only_within_a_function():
    assert L in N.apply(sp.exp).free_symbols
    assert out(1 / (Z + w)) == 1 / (out(Z) + w)


def test_an_index_takes_a_value_after_its_size():
    product = (a[i] * a[j].dag()).subs({L: 3})
    assert product.subs({i: 1, j: 1}) == a[1] * a[1].dag()
    assert product.subs({i: j + 1}).subs({j: 2}) == a[0] * a[2].dag()


def test_functions_of_indices_take_values():
    H = sum_over(eps(i) * a[i], i)
    assert H.subs({eps(j): j**2}) == sum_over(i**2 * a[i], i)
    assert H.subs({L: 2, eps(0): 3, eps(1): 4}) == 3 * a[0] + 4 * a[1]
    table = sp.Matrix([[1, 2], [3, 4]])
    assert sum_over(J[i, j] * a[i], i, j).subs({L: 2, J: table}) == 3 * a[0] + 7 * a[1]


def test_a_state_that_is_not_uniform_is_refused():
    with pytest.raises(RewriteError, match="depends on the index i"):
        N.expect({a: coherent(eps(i))})


def test_a_fermion_does_not_pass_filled_members_without_a_sign():
    hop = sum_over(c[i].dag() * c[i + 2], i)
    assert hop.element({c: 0, c[0]: 1, c[2]: 0}, {c: 0, c[0]: 0, c[2]: 1}) == 1
    with pytest.raises(RewriteError, match="sign"):
        hop.element({c: 1, c[0]: 1, c[2]: 0}, {c: 1, c[0]: 0, c[2]: 1})


@pytest.mark.parametrize(("low", "high"), [(0, L - 2), (1, L - 2), (1, L - 3)])
def test_an_open_chain_from_sympy_does_not_close(low, high):
    k = sp.Symbol("k", integer=True)
    chain = from_sympy(sp.Sum(k * SigmaZ(k) * SigmaZ(k + 1), (k, low, high)))
    bonds = range(low, high.subs(L, 5) + 1)
    assert out(chain, 5) == sum(n * q[n][2] * q[n + 1][2] for n in bonds)


@pytest.mark.parametrize(
    "operator",
    [
        XX - q[L - 1][0] * q[0][0],
        commutator(a[i], a[j].dag()),
        sum_over(c[i, "up"].dag() * c[i + 1, "down"], i) + c[0, "up"],
    ],
)
def test_sympy_gives_back_what_it_was_given(operator):
    assert from_sympy(operator.to_sympy()) == operator


def test_sympy_writes_a_sum_out_to_the_same_operator():
    hop = hc(sum_over(c[i, "up"].dag() * c[i + 1, "down"], i))
    assert from_sympy(hop.to_sympy()) == hop
    assert from_sympy(hop.to_sympy().subs(L, 3).doit()) == out(hop, 3)
    assert from_sympy(hop.to_sympy().subs(L, 3)) == out(hop, 3)


def test_an_error_names_a_summed_index_by_a_letter():
    with pytest.raises(RewriteError, match=r"'a\[i\]'"):
        N.expect({a: -1})


def test_a_family_checks_the_arguments_of_its_constructor():
    with pytest.raises(RewriteError, match="do not fit its constructor"):
        family(spin, "S")


def test_sympy_sums_of_different_sizes_are_told_apart():
    k, M = sp.symbols("k M", integer=True, positive=True)
    for size in (L, M):
        total = from_sympy(g * sp.Sum(SigmaZ(k), (k, 0, size - 1)))
        assert total.expect({q: 0}) == g * size


def test_a_creator_that_sympy_made_keeps_its_indices():
    (k, p), label = sp.symbols("k p", integer=True), sp.IndexedBase("a")
    hop = Dagger(BosonOp(label[k + p + 1])) * BosonOp(label[k])
    total = from_sympy(sp.Sum(eps(p) * hop, (k, 0, L - 1), (p, 0, L - 1)))
    assert total == sum_over(eps(j) * a[i + j + 1].dag() * a[i], i, j)


def test_a_sympy_sum_from_one_warns_of_the_last_value_of_a_function():
    k = sp.Symbol("k", integer=True)
    assert from_sympy(sp.Sum(SigmaZ(k), (k, 1, L))) == Z
    with pytest.warns(RewriteWarning, match="read modulo L"):
        from_sympy(sp.Sum(eps(k) * SigmaZ(k), (k, 1, L)))


def test_a_ring_of_any_size_comes_back_from_sympy():
    (k,) = indices("k", L - 1)
    ring = sum_over(a[k] * a[k + 1], k)
    assert from_sympy(ring.to_sympy()) == ring


def test_where_does_not_list_the_labels_of_all_members():
    with pytest.raises(RewriteError, match="all members"):
        effective(*DICKE, eliminate=channels.where(lambda x: sum(x.mu.values()) == 0))


@pytest.mark.parametrize("levels", [2, 3])
def test_a_sum_of_projectors_is_asked_for_with_decompose(levels):
    excited = sum_over(family(transitions, "s", levels)[i][1, 1], i)
    assert (w * excited + z).decompose([1, excited]) == [z, w]
    with pytest.raises(RewriteError, match="decompose"):
        (w * excited).coefficient(excited)
