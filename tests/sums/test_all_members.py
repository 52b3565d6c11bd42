"""Projectors and substitutions on all members at once, against the written-out ring."""

import pickle
from math import prod

import pytest
import sympy as sp

from rewrite import (
    RewriteError,
    boson,
    channels,
    commutator,
    dumps,
    effective,
    family,
    fermion,
    indices,
    loads,
    pauli,
    product_over,
    projector,
    spin,
    sum_over,
    transitions,
)
from tests.models import U, g, hc, w

L, j = sp.Symbol("L", integer=True, positive=True), sp.Symbol("j", positive=True)
i, k = indices("i k", L)
a, c, q = family(boson, "a"), family(fermion, "c"), family(pauli, "q")
s, S = family(transitions, "s", 3), family(spin, "S", j)
N = a[i].dag() * a[i]
up, down = (c[i, x].dag() * c[i, x] for x in ("up", "down"))
HOP = hc(sum_over(sum(c[i, x].dag() * c[i + 1, x] for x in ("up", "down")), i))
BOSONS = U * sum_over(N * (N - 1), i), g * hc(sum_over(a[i].dag() * a[i + 1], i))
MODELS = {
    "Hubbard": ((up - down) ** 2, U * sum_over(up * down, i), g * HOP),
    "no two bosons": (1 - projector(a[i], 2), *BOSONS),
    "two of three levels": (
        1 - s[i][2, 2],
        w * sum_over(s[i][2, 2], i),
        g * hc(sum_over(s[i][2, 0] * s[i + 1][1, 0] + s[i][2, 1], i)),
    ),
    "vacuum": ((1 + q[i][2]) / 2, -sum_over(q[i][2], i), g * sum_over(q[i][0] * q[i + 1][0], i)),
}


def out(operator, size=3):
    return operator.subs({L: size}).doit()


def on_ring(site, size=3):
    return prod(out(site.subs({i: x}), size) for x in range(size))


@pytest.mark.parametrize("name", MODELS)
def test_a_product_over_sites_is_that_of_the_ring(name):
    site, H0, V = MODELS[name]
    P, ring = product_over(site, i), on_ring(site)
    assert [out(x) for x in (P, V * P, commutator(P, V))] == [
        ring,
        out(V) * ring,
        commutator(ring, out(V)),
    ]
    assert P * P == P == P.dag() == product_over(site.subs({i: k}), k) == P * site
    assert (P * V).dag() == V * P
    assert loads(dumps(P * V)) == P * V == pickle.loads(pickle.dumps(P * V))
    term = effective(H0, V, 2, within=P).term(2)
    size = max(3, dict(term.conditions.least).get(L, 1))
    ordinary = effective(out(H0, size), out(V, size), 2, within=on_ring(site, size))
    assert out(term, size) == ordinary.term(2)


@pytest.mark.parametrize(("name", "order"), [("Hubbard", 1), ("two of three levels", 2)])
def test_a_product_over_sites_is_a_block(name, order):
    site, H0, V = MODELS[name]
    frame = effective(H0, V, order, eliminate=channels.between(product_over(site, i)))
    ring = effective(out(H0), out(V), order, eliminate=channels.between(on_ring(site)))
    assert [out(frame.term(order)), out(frame.generator(1))] == [
        ring.term(order),
        ring.generator(1),
    ]


def test_the_hubbard_chain_has_the_exchange_of_anderson():
    site, H0, V = MODELS["Hubbard"]
    P, flip, Sz = product_over(site, i), c[i, "up"].dag() * c[i, "down"], (up - down) / 2
    bond = hc(sum_over(flip * flip.dag().subs({i: i + 1}) + Sz * Sz.subs({i: i + 1}), i)) / 2
    H2 = effective(H0, V, 2).term(2)
    assert H2.decompose([1, bond], within=P) == [-L * g**2 / U, 4 * g**2 / U]
    with pytest.raises(RewriteError, match="dependent"):
        H2.decompose([1, bond, sum_over(up + down, i)], within=P)
    assert [product_over(up, i).expect({c: label}) for label in (0, 1)] == [0, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: product_over(N, i), "not a diagonal projector"),
        (lambda: product_over((1 + q[i][0]) / 2, i), "not a diagonal projector"),
        (lambda: product_over(up * up.subs({i: i + 1}), i), "not on one site"),
        (lambda: product_over(up * projector(boson("d"), 0), i), "not on one site"),
        (lambda: product_over(up, k), "not on one site"),
        (lambda: product_over(up), "needs indices"),
        (lambda: effective(*BOSONS, within=projector(a[i], 1)), r"use product_over\(P, i\)"),
        (lambda: BOSONS[1].subs({a[i]: a[i + 1]}), "in all members at once"),
        (lambda: BOSONS[1].subs({a[i]: 2 * a[i]}), "substitution breaks"),
        (lambda: (BOSONS[1] * S[k][2]).subs({S[i][2]: j - N}), "stay as they are"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_all_members_are_displaced_at_once():
    alpha = sp.Function("alpha", real=True)
    H = sum(BOSONS)
    assert out(H.subs({a[k]: a[k] + alpha(k)})) == out(H).subs(
        {a[x]: a[x] + alpha(x) for x in range(3)}
    )
    assert out(H).subs({a[k]: -a[k]}) == out(H) == H.subs({L: 3}).subs({a[k]: -a[k]})


def test_members_of_one_site_may_mix():
    images = {c[i, "up"]: c[i, "down"], c[i, "down"]: -c[i, "up"].dag()}
    H = HOP + sum_over(up * c[k, "down"], i, k)
    ring = {
        x.subs({i: n}).doit(): y.subs({i: n}).doit() for x, y in images.items() for n in (0, 1, 2)
    }
    assert out(H.subs(images)) == out(H).subs(ring)


def test_spin_waves_follow_from_holstein_primakoff_bosons():
    H = sum_over(sum(x * y for x, y in zip(S[i], S[i + 1], strict=True)), i)
    bosons = H.subs({S[i][0] + sp.I * S[i][1]: (2 * j - N).apply(sp.sqrt) * a[i], S[i][2]: j - N})
    A, B, M = a[i], a[i + 1], N.subs({i: i + 1})
    linear = j * (hc(A.dag() * B) - 2 * N)
    quartic = N * M - hc(A.dag() * (N + M) * B) / 4
    assert bosons.series(1 / j, -1) == L * j**2 + sum_over(linear, i)
    assert bosons.series(1 / j, 0) == L * j**2 + sum_over(linear + quartic, i)
    # One of two magnons hops with √(2 (2j − 1)) √(2j) / 2, exactly.
    hop = out(bosons).element({a: 0, a[0]: 1, a[1]: 1}, {a: 0, a[0]: 2})
    assert sp.simplify(hop**2 - j * (2 * j - 1)) == 0


def test_a_series_in_the_inverse_of_a_symbol_keeps_its_powers():
    d = boson("d")
    root = (2 * j - d.dag() * d).apply(sp.sqrt)
    assert root.series(1 / j, 1) == sp.sqrt(2 * j) * (1 - d.dag() * d / (4 * j))
    assert (d * j**3 / (j + 1)).series(1 / j, 1) == d * (j**2 - j + 1 - 1 / j)
