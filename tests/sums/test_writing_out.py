"""Writing a sum out commutes with every operation. The ordinary operators are the oracle."""

import pickle
from math import prod

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Operator,
    boson,
    channels,
    commutator,
    dumps,
    effective,
    family,
    fermion,
    from_sympy,
    indices,
    loads,
    pauli,
    sum_over,
    transitions,
)
from tests.models import g, hc, w, z

L = sp.Symbol("L", integer=True, positive=True)
i, j = indices("i j", L)
eps, J = sp.Function("epsilon", real=True), sp.IndexedBase("J", real=True)
a, c, q, s = (
    family(boson, "a"),
    family(fermion, "c"),
    family(pauli, "q"),
    family(transitions, "s", 3),
)

LETTERS = {
    "boson": [
        lambda k: a[k],
        lambda k: a[k].dag(),
        lambda k: 1 / (a[k].dag() * a[k] + 1),
        lambda _: boson("b"),
    ],
    "fermion": [
        lambda k: c[k, "up"],
        lambda k: c[k, "up"].dag(),
        lambda k: c[k, "down"].dag(),
        lambda _: fermion("d"),
    ],
    "qubit": [lambda k: q[k][0], lambda k: q[k][1], lambda k: q[k][2], lambda _: q[0][0]],
    "levels": [
        lambda k: s[k][0, 1],
        lambda k: s[k][1, 2],
        lambda k: s[k][1, 0],
        lambda k: s[k][2, 2],
    ],
}
PLACES = {
    "apart": [lambda i, _: i, lambda _, j: j],
    "near": [lambda i, _: i, lambda i, _: i + 1, lambda i, _: i - 1],
    "momenta": [lambda i, _: i, lambda _, j: j, lambda i, j: i + j, lambda _, j: -j],
}
WEIGHTS = [
    lambda *_: 1,
    lambda *_: -sp.I * g,
    lambda i, _: eps(i),
    lambda i, j: J[i, j],
    lambda i, _: i,
]


@st.composite
def recipes(draw, kind, places):
    letter = st.tuples(st.sampled_from(LETTERS[kind]), st.sampled_from(PLACES[places]))
    term = st.tuples(st.sampled_from(WEIGHTS), st.lists(letter, min_size=1, max_size=2))
    return draw(st.lists(term, min_size=1, max_size=2))


def summand(recipe, i, j, place=lambda x: x):
    terms = (weight(i, j) * prod(f(place(at(i, j))) for f, at in word) for weight, word in recipe)
    return Operator.sum(terms)


def symbolic(recipe):
    return sum_over(summand(recipe, i, j), i, j)


def by_hand(recipe, n):
    return Operator.sum(summand(recipe, x, y, lambda k: k % n) for x in range(n) for y in range(n))


def lengths(*results, longest=5):
    shortest = max(dict(x.doit().conditions.least).get(L, 1) for x in results)
    return range(shortest, max(shortest, longest) + 1)


def out(operator, n):
    return operator.subs({L: n}).doit()


PAIRS = st.tuples(st.sampled_from(sorted(LETTERS)), st.sampled_from(sorted(PLACES))).flatmap(
    lambda x: st.tuples(st.just(x[1]), recipes(*x), recipes(*x))
)


@settings(max_examples=4)
@given(PAIRS, st.data())
def test_arithmetic_commutes_with_writing_out(pair, data):
    places, first, second = pair
    A, B = symbolic(first), symbolic(second)
    results = [A * B, commutator(A, B), A.dag() - 2 * B]
    n = data.draw(st.sampled_from(lengths(*results, longest=4)))
    assert places != "apart" or lengths(*results)[0] <= 2
    x, y = by_hand(first, n), by_hand(second, n)
    assert [out(result, n) for result in results] == [x * y, x * y - y * x, x.dag() - 2 * y]


@settings(max_examples=12)
@given(PAIRS)
def test_equality_and_hashes_see_neither_names_nor_shifts_nor_the_route(pair):
    _, first, second = pair
    A, B = symbolic(first), symbolic(second)
    k, p = indices("k p", L)
    for one, other in [
        (A, sum_over(summand(first, p, k), k, p)),
        (A, sum_over(summand(first, i, j).subs({i: i + 2, j: i - j}), i, j)),
        (commutator(A, B), A * B - B * A),
        ((A * B).dag(), B.dag() * A.dag()),
    ]:
        assert one == other
        assert hash(one) == hash(other)
    assert (A == B) <= all(by_hand(first, n) == by_hand(second, n) for n in (5, 6))
    assert bool(A) == bool(by_hand(first, 5) or by_hand(first, 6))


@settings(max_examples=8)
@given(PAIRS)
def test_a_sum_is_stored_and_converted_whole(pair):
    A = commutator(symbolic(pair[1]), symbolic(pair[2]))
    for found in (loads(dumps(A)), pickle.loads(pickle.dumps(A))):
        assert (found, lengths(found)) == (A, lengths(A))
    B = symbolic(pair[1])
    assert from_sympy(B.to_sympy()) == B


def number(x):
    return x.dag() * x


def Z(total):
    return total(lambda k: q[k][2])


b = boson("b")
MODELS = {
    "Ising": (4, lambda T: (-z * Z(T), g * T(lambda k: q[k][0] * q[k + 1][0]))),
    "Ising in a field": (
        4,
        lambda T: (T(lambda k: q[k][2] * q[k + 1][2]), g * T(lambda k: q[k][0])),
    ),
    "Tavis-Cummings": (
        4,
        lambda T: (
            w * number(b) + z / 2 * Z(T),
            g * T(lambda k: hc(b * (q[k][0] + sp.I * q[k][1]))),
        ),
    ),
    "dispersive": (
        2,
        lambda T: ((w + g * Z(T)) * number(b) + z * Z(T), hc(b) + T(lambda k: q[k][0])),
    ),
    "Lipkin": (2, lambda T: (Z(T) ** 2, g * T(lambda k: q[k][0]))),
    "squeezing": (4, lambda T: (w * T(lambda k: number(a[k])), T(lambda k: hc(a[k] * a[k + 1])))),
    "Bose-Hubbard": (
        2,
        lambda T: (T(lambda k: number(a[k]) ** 2), T(lambda k: hc(a[k].dag() * a[k + 1]))),
    ),
    "Kitaev wire": (
        4,
        lambda T: (
            T(lambda k: number(c[k])),
            T(lambda k: hc(c[k] * c[k + 1] + g * c[k].dag() * c[k + 1])),
        ),
    ),
    "level in a band": (
        3,
        lambda T: (T(lambda k: eps(k) * number(c[k])), T(lambda k: hc(c[k].dag() * fermion("d")))),
    ),
    "spin flips": (
        2,
        lambda T: (
            T(lambda k: eps(k) * (number(c[k, "up"]) + number(c[k, "down"]))),
            g * T(lambda k, p: hc(c[k, "up"].dag() * c[p, "down"])),
        ),
    ),
    "impurity": (2, lambda T: (z * Z(T) + w * q[0][2], T(lambda k: q[k][0] * q[k + 1][0]))),
}


def total(function):
    own = (i, j)[: function.__code__.co_argcount]
    return sum_over(function(*own), *own)


@pytest.mark.parametrize("name", ["squeezing", "Tavis-Cummings", "level in a band", "spin flips"])
def test_a_sum_as_the_pattern_of_what_to_eliminate_commutes_with_writing_out(name):
    H0, V = MODELS[name][1](total)
    V = V if name != "spin flips" else total(lambda k, p: hc(c[k, "up"].dag() * c[p, "down"] * b))
    H0 += g * number(b)
    order = 2 if name == "spin flips" else 3
    term = effective(H0, V, order, eliminate=channels.like(V)).term(order)
    for n in lengths(term, longest=3)[:3]:
        ordinary = effective(out(H0, n), out(V, n), order, eliminate=channels.like(out(V, n)))
        assert out(term, n) == ordinary.term(order)


@pytest.mark.parametrize("name", MODELS)
def test_effective_commutes_with_writing_out(name):
    order, model = MODELS[name]
    H0, V = model(total)
    frame = effective(H0, V, order)
    results = [frame.term(order), frame.generator(2), frame.term(1)]
    for n in lengths(*results, longest=3)[:3]:
        ordinary = effective(out(H0, n), out(V, n), order)
        assert [out(x, n) for x in results] == [
            ordinary.term(order),
            ordinary.generator(2),
            ordinary.term(1),
        ]
