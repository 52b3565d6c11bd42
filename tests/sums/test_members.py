"""A member is a value, whatever it prints as. The expected operators are made of ordinary modes."""

import pickle
from itertools import permutations

import numpy as np
import pytest
import sympy as sp

from rewrite import (
    RewriteError,
    RewriteWarning,
    anticommutator,
    boson,
    commutator,
    displace,
    dumps,
    effective,
    family,
    fermion,
    from_sympy,
    indices,
    loads,
    pauli,
    spin,
    sum_over,
    transform,
)
from tests.models import g, hc, t, w

L, M = sp.symbols("L M", integer=True, positive=True)
i, j, k = indices("i j k", L)
(m,) = indices("m", M)
b, c, q = family(boson, "b"), family(fermion, "c"), family(pauli, "q")
a, (sx, _, sz) = boson("a"), pauli("s")
eps, S = sp.Function("epsilon", real=True), sp.IndexedBase("S", positive=True)
Z, XX = sum_over(q[i][2], i), sum_over(q[i][0] * q[i + 1][0], i)
PLANE = sum_over(q[i, j][2], i, j)
STORES = [lambda x: loads(dumps(x)), lambda x: pickle.loads(pickle.dumps(x))]


def n(x):
    return x.dag() * x


def out(operator, size):
    return operator.subs({L: size}).doit()


def test_a_member_may_have_numbers_beside_indices():
    assert commutator(sum_over(n(b[0, i]), i), b[0, j]) == -b[0, j]
    assert commutator(sum_over(n(b[0, i]), i), b[1, j]) == 0
    assert commutator(sum_over(q[i, 1][2], i), q[j, 1][0]) == 2 * sp.I * q[j, 1][1]
    assert out(sum_over(n(b[0, i]), i), 2) == n(b[0, 0]) + n(b[0, 1])


@pytest.mark.parametrize("store", STORES)
def test_a_word_is_not_the_index_that_prints_as_it_does(store):
    assert anticommutator(c[0, "j"], c[0, j].dag()) == commutator(boson("b[j]"), b[j].dag()) == 0
    both = store(c[0, "j"] * c[0, j].dag() * c["i", i] * c[i, "i"])
    assert both.subs({i: 1, j: 2}) == c[0, "j"] * c[0, 2].dag() * c["i", 1] * c[1, "i"]
    assert str(sum_over(n(c[i, "i"]), i)) == "Σ_j n_c[j,i]"


def test_a_ladder_has_the_series_of_its_written_out_ring():
    H0 = sum_over(w * n(b[0, i]) + 3 * w * n(b[1, i]) + n(b[0, i]) * n(b[1, i]), i)
    V = g * sum_over(hc(b[0, i].dag() * b[1, i + 1]), i)
    assert out(effective(H0, V, 2).term(2), 4) == effective(out(H0, 4), out(V, 4), 2).term(2)
    leg = sum_over(q[0, i][2], i)
    flips = q[0, 1][0] * q[1, 1][0]
    assert out(flips * (1 / (leg + w)), 2) == flips * (1 / (q[0, 0][2] + q[0, 1][2] + w))


@pytest.mark.parametrize("key", ["q[0, 0]", "q[0,0]", "q[L - 1, 2]", q[0, L - 1][2], q[k, k][0]])
def test_a_key_names_one_member_however_it_is_written(key):
    assert PLANE.expect({q: 0, key: 1}) == L**2 - 2


def test_a_key_is_read_alike_by_a_written_out_sum():
    assert out(PLANE, 2).expect({q: 0, "q[0, 1]": 1}) == 2
    assert sum_over(n(c[i, "up"]), i).expect({c: 1, "c[2, 'up']": 0}) == L - 1


@pytest.mark.parametrize("key", ["q[0]", "q[0, x]", "q[-1, 0]", "q[0, 0", "p[0, 0]", q[0][2]])
def test_a_key_that_names_no_member_is_refused(key):
    with pytest.raises(RewriteError, match=r"no member|no mode|numbers of indices"):
        PLANE.expect({q: 0, key: 1})


def test_members_that_may_be_one_take_one_state():
    assert Z.expect({q: 0, q[j][2]: 1, q[0][2]: 1}) == L - 4 + 2 * sp.KroneckerDelta(j, 0)
    with pytest.raises(RewriteError, match="may be the same"):
        Z.expect({q[j][2]: 1, q[0][2]: 0})
    with pytest.raises(RewriteError, match="twice"):
        PLANE.expect({"q[0,0]": 0, "q[0, 0]": 1})


def test_a_mode_that_only_looks_like_a_member_is_refused_beside_its_family():
    with pytest.raises(RewriteError, match="is not the member"):
        commutator(sum_over(n(b[i, j]), i, j), boson("b[0, 1]"))


@pytest.mark.parametrize(
    ("operator", "values", "expected"),
    [
        (commutator(b[k + 1], b[0].dag()), {k: 2, L: 3}, 1),
        (b[k + 2] * b[j].dag(), {k: 1, j: 1, L: 2}, b[1] * b[1].dag()),
        (commutator(b[k], b[0].dag()) * g, {k: L - 1, g: 5, L: 1}, 5),
        (eps(i + 1) * b[m + 1], {i: 2, m: 1, L: 3, M: 2}, eps(0) * b[0]),
    ],
)
def test_several_values_give_what_they_give_in_steps(operator, values, expected):
    assert operator.subs(values) == expected
    for order in permutations(values):
        result = operator
        for key in order:
            result = result.subs({key: values[key]})
        assert result == expected


def test_sizes_take_values_all_at_once():
    both = L * sum_over(sp.Mod(i + 1, L) * b[i, m], i, m)
    expected = 2 * sum((x + 1) % 2 * b[x, y] for x in range(2) for y in range(3))
    assert both.subs({L: M, M: L}).subs({M: 2, L: 3}) == expected
    assert (eps(i + 1) * a).subs({i: 2, L: 3}) == eps(0) * a


def test_an_argument_without_an_index_is_no_place_on_a_ring():
    assert out(sum_over(eps(i, w - 2) * b[i], i), 1) == eps(0, w - 2) * b[0]


@pytest.mark.parametrize(
    ("operator", "images"),
    [
        (Z * sz, {sz: q[0][2]}),
        (sum_over(n(b[i]), i) * a, {a: b[1]}),
        (Z * sz, {sz: q[0][2], sx: q[0][0]}),
        (Z, {q[0][2]: sz}),
    ],
)
def test_an_image_that_a_sum_runs_over_is_refused(operator, images):
    with pytest.raises(RewriteError, match="one of its members"):
        operator.subs(images)


@pytest.mark.parametrize(
    "make",
    [
        lambda: family(spin, "C", S[i]),
        lambda: family(spin, "C", j=i + 1),
        lambda: family(lambda name: spin(name, S[i]), "C")[k],
    ],
)
def test_the_members_of_a_family_have_one_algebra(make):
    with pytest.raises(RewriteError, match="one algebra"):
        make()


@pytest.mark.parametrize(("function", "size"), [(sp.exp, 1), (sp.cos, 2), (sp.atan, 3)])
def test_a_function_of_a_sum_is_written_out_on_its_members(function, size):
    found = out(Z.apply(function), size)
    levels = np.diag(sum(q[x][2] for x in range(size)).to_matrix({q: 2})).real
    values = [complex(function(int(x))) for x in levels]
    assert np.allclose(found.to_matrix({q: 2}), np.diag(values))
    assert commutator(out(Z.apply(sp.exp), 1), q[0][0]) == 2 * sp.I * sp.sinh(1) * q[0][1]


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize(
    "operator",
    [
        q[L - 2][0],
        effective(-Z, g * XX, 2).transform(q[0][2]),
        b[L - 3, m].dag() * b[i, M - 2],
        (q[i][0] * (g * Z + 1).apply(sp.sqrt)).dag(),
    ],
)
def test_a_member_at_the_end_of_a_ring_is_stored(operator, store):
    assert (store(operator), store(operator).conditions) == (operator, operator.conditions)


@pytest.mark.parametrize("operator", [q[L - 1][0], b[L - 2].dag(), c[0, L - 1] * c[0, j].dag()])
def test_a_member_comes_back_from_sympy(operator):
    assert from_sympy(operator.to_sympy()) == operator


def test_a_sum_of_known_length_knows_its_modes():
    assert np.allclose(Z.subs({L: 2}).to_matrix({"q[0]": 2, "q[1]": 2}), np.diag([2, 0, 0, -2]))
    neighbour = commutator(b[0], sum_over(b[i].dag() * b[i + 1], i))
    assert np.allclose(neighbour.to_matrix({"b[1]": 2}), [[0, 1], [0, 0]])


def test_frequencies_that_meet_survive_a_time_average():
    wave = sp.exp(sp.I * t * (eps(i) - eps(j)))
    assert sum_over(wave * b[i] * c[j], i, j).time_average(t) == sum_over(b[i] * c[i], i)
    with pytest.warns(RewriteWarning, match="value of an index"):
        sum_over(sp.exp(sp.I * i * w * t) * b[i], i).time_average(t)


def test_a_parameter_within_a_collective_sum_is_not_missed():
    field = sum_over(eps(i, t) * q[i][2], i).apply(sp.exp)
    with pytest.raises(RewriteError, match="within a collective sum"):
        field.diff(t)
    assert field.subs({L: 1}).diff(t) == (eps(0, t) * q[0][2]).apply(sp.exp).diff(t)


ENERGY = effective(-Z, g * XX, 4).term(4)


@pytest.mark.parametrize(
    "derive",
    [
        lambda x: x.expect({q: 0}),
        lambda x: x.expect({q: 0}).doit(),
        lambda x: x.coefficient(q[j][2]),
        lambda x: x.coefficient(Z),
        lambda x: (x * sp.cos(w * t) ** 2).time_average(t),
        lambda x: x.subs({g: 2}).dag().diff(g),
        lambda x: a.dag() * x.expect({q: 0}).doit() ** 2 + 1,
        lambda x: (x.expect({q: 0}).doit() * a).terms()[a],
        *STORES,
        *(lambda x, store=store: store(x.expect({q: 0}).doit()) for store in STORES),
    ],
)
def test_the_shortest_ring_travels_with_a_result(derive):
    result = derive(ENERGY)
    result.subs({L: 5})
    for short in (lambda: result.subs({L: 4}), lambda: result.subs({L: M + 1}).subs({M: 3})):
        with pytest.raises(RewriteError, match="too short"):
            short()


def test_a_numerical_function_refuses_a_short_ring():
    function = ENERGY.expect({q: 0}).lambdify(L, g)
    assert np.allclose(function(np.array([5, 8]), 1.0), [-5 / 64, -1 / 8])
    for sizes in (4, np.array([6, 4])):
        with pytest.raises(RewriteError, match="too short"):
            function(sizes, 1.0)
    assert effective(-out(Z, 4), g * out(XX, 4), 4).term(4).expect({q: 0}) == -3 * g**4 / 8


def test_a_sum_knows_the_modes_of_an_image():
    found = (sum_over(b[i], i) * sz).subs({sz: -sz, sx: -sx})
    assert found.modes == ("b", "s")
    assert found.expect({"s": 0}) == -sum_over(b[i], i)
    assert hash(out(found, 1)) == hash(-b[0] * sz)


@pytest.mark.parametrize("store", STORES)
def test_a_ring_of_any_size_is_stored(store):
    end = q[L - 2][0].subs({L: M + 4})
    assert (str(end), store(end).subs({M: 1})) == ("σx_q[M+2]", q[3][0])
    step = sp.Piecewise((1, g > 1), (w, True))
    assert store((1 / (Z + w)) * step * step) == (1 / (Z + w)) * step * step


def test_an_index_that_sympy_sums_over_is_not_free():
    total = sp.Sum(eps(i), (i, 0, L - 1))
    found = out(sum_over(total * b[i + 1], i), 2).to_sympy().doit()
    assert from_sympy(found) == (eps(0) + eps(1)) * (b[0] + b[1])
    with pytest.raises(RewriteError, match="derivative by an index"):
        out(sum_over(eps(i).diff(i) * b[i], i), 2)
    with pytest.raises(RewriteError, match="derivative by an index"):
        out((sp.KroneckerDelta(i, k) * a).diff(i) + b[k], 5)


def test_a_size_may_be_a_whole_float():
    assert q[L - 2][0].subs({L: 3e7}) == q[29_999_998][0]
    with pytest.raises(RewriteError, match="cannot have"):
        Z.subs({L: 2.5})


def test_a_sum_whose_fractions_cancel_only_counts():
    f = 1 / (eps(k) + w)
    assert sum_over((eps(k) + w + 1) * f, k) - sum_over(f, k) == L


def test_a_size_does_not_write_the_sum_out():
    assert (g * Z).subs({L: 10**9, g: 2}).expect({q: 1}) == -2 * 10**9


def test_a_term_that_is_derived_late_knows_its_ring():
    H0, V = sum_over(n(b[i]), i), g * hc(sum_over(b[i] * b[i + 1], i))
    with pytest.raises(RewriteError, match="too short"):
        effective(H0, V, 3).term(3).doit().lambdify(L, g)(2, 1.0)


def test_a_quoted_word_in_a_key_is_no_index():
    with pytest.raises(RewriteError, match="names no member"):
        (n(c[0, j]) * n(c[0, "up"])).expect({"c[0, 'j']": 1})


@pytest.mark.parametrize(
    "derive",
    [
        lambda: displace(commutator(q[0][0], q[L - 1][2]), a, g),
        lambda: transform(q[0][0], sp.I * g * q[L - 1][2]),
        lambda: commutator(a * q[0][0], q[L - 1][2]).doit().coefficient(a),
    ],
)
def test_a_zero_hands_on_the_ring_on_which_it_is_one(derive):
    with pytest.raises(RewriteError, match="too short"):
        derive().subs({L: 1})
