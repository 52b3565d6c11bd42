"""Sums of symbolic length, against the matrices of a short ring that is written out."""

import pickle

import numpy as np
import pytest
import sympy as sp

from rewrite import (
    Operator,
    RewriteError,
    boson,
    commutator,
    diagonalize,
    family,
    fermion,
    indices,
    load_rules,
    pauli,
    sum_over,
)
from tests.models import R_, J, g, hc, sx, sz, w, z

L = sp.Symbol("L", integer=True, positive=True)
i, j = indices("i j", L)
b, c, s = family(boson, "b"), family(fermion, "c"), family(pauli, "s")
x, h = family(load_rules("position").operators, "x"), sp.IndexedBase("h", positive=True)
VALUES = {w: 3, z: R_(7, 5), g: R_(2, 5), J: R_(3, 10)}
cos = sp.cos(2 * sp.pi * i / L)


def n(u):
    return u.dag() * u


def exchange(u, v):
    return sum(p * q for p, q in zip(u, v, strict=True)) / 4


def S(summand):
    return sum_over(summand, i)


def matrix(operator, size, names):
    written = operator.subs({L: size}).doit().subs(VALUES | {h: [1, 2, 0.5, 3]})
    return written.to_matrix(dict.fromkeys(names, 2))


def names(size, *patterns):
    return sorted(pattern.format(k) for pattern in patterns for k in range(size))


FINITE = {
    "rungs": (
        S(w * exchange(s[0, i], s[1, i])),
        S(s[0, i][2] * s[0, i + 1][2]) + s[1, 0][0],
        3,
        names(3, "s[0,{}]", "s[1,{}]"),
    ),
    "dimers across cells": (
        S(w * s[0, i][2] + g * s[0, i][0] * s[1, i + 1][0]),
        s[0, 0][0] * s[1, 0][2],
        3,
        names(3, "s[0,{}]", "s[1,{}]"),
    ),
    "random fields": (
        S(h[i] * s[i][2] + g * s[i][0]) + z * sz + g * sx,
        S(s[i][2] * s[i + 1][0] * sz),
        3,
        ["q", *names(3, "s[{}]")],
    ),
    "BCS": (
        S(h[i] * (n(c[i, "u"]) + n(c[-i, "d"])) + g * hc(c[i, "u"] * c[-i, "d"])),
        S(hc(c[i, "u"].dag() * c[i, "d"])),
        3,
        names(3, "c[{},u]", "c[{},d]"),
    ),
    "hopping": (
        S(w * n(c[i]) + hc((g + sp.I * J) * c[i].dag() * c[i + 1])),
        S(n(c[i]) * n(c[i + 1])) + n(c[0]),
        4,
        names(4, "c[{}]"),
    ),
    "Kitaev": (
        S(w * n(c[i]) + hc(J * c[i].dag() * c[i + 1] + g * c[i] * c[i + 1])),
        hc(c[0]),
        4,
        names(4, "c[{}]"),
    ),
    "SSH": (
        S(hc(w * c[i, 0].dag() * c[i, 1] + g * c[i, 1].dag() * c[i + 1, 0])),
        S(n(c[i, 0])),
        3,
        names(3, "c[{},0]", "c[{},1]"),
    ),
}


@pytest.mark.parametrize("name", FINITE)
def test_the_frame_is_a_unitary_that_makes_a_short_ring_diagonal(name):
    H0, V, size, modes = FINITE[name]
    frame = pickle.loads(pickle.dumps(diagonalize(H0)))
    old, new = (
        [matrix(y, size, modes) for y in pair]
        for pair in ((H0, V), (frame.hamiltonian, frame.transform(V)))
    )
    np.testing.assert_allclose(new[0], np.diag(np.diag(new[0])), atol=1e-12)
    for weight in 0, 0.7, 5:
        found, expected = (np.linalg.eigvalsh(A + weight * B) for A, B in (new, old))
        np.testing.assert_allclose(found, expected, atol=1e-9)


BOSONS = {
    "squeezed": S(w * n(b[i]) + g * hc(b[i]) * hc(b[i + 1])),
    "driven and chiral": S(
        w * n(b[i]) + hc(sp.I * g * b[i].dag() * b[i + 1] + J * b[i] * b[i + 1] + z * b[i])
    ),
    "two sublattices": S(w * (n(b[i, 0]) + n(b[i, 1])) + g * hc(b[i, 1] * (b[i, 0] + b[i + 1, 0]))),
    "springs": S(x[i][1] ** 2 / 2 + w * x[i][0] ** 2 + g * (x[i][0] - x[i + 1][0]) ** 2),
}


def energies(H):
    vacuum = dict.fromkeys(H.modes, 0)
    states = [vacuum, *(vacuum | {name: 1} for name in vacuum)]
    return sorted(complex(H.expect(state)).real for state in states)


@pytest.mark.parametrize("name", BOSONS)
def test_bosons_have_the_modes_of_a_ring_that_is_solved_in_numbers(name):
    def on_ring(operator):
        return operator.subs({L: 3}).doit().subs(VALUES)

    H0 = BOSONS[name]
    frame, ring = diagonalize(H0), diagonalize(on_ring(H0), digits=12)
    assert energies(on_ring(frame.hamiltonian)) == pytest.approx(energies(ring.hamiltonian))
    u = {"springs": x[0][0], "two sublattices": b[0, 0]}.get(name, b[0])
    images = on_ring(frame.transform(hc(u) ** 2)), ring.transform(hc(u) ** 2)
    found, expected = (complex(y.expect(dict.fromkeys(y.modes, 0))) for y in images)
    assert found == pytest.approx(expected)
    if name == "driven and chiral":
        difference = on_ring(frame.transform(H0) - frame.hamiltonian).terms("normal").values()
        assert max((abs(complex(y)) for y in difference), default=0) < 1e-12


def test_a_band_and_the_momentum_that_an_interaction_conserves():
    frame = diagonalize(S(w * n(b[i]) - J * hc(b[i].dag() * b[i + 1])))
    assert frame.hamiltonian == S((w - 2 * J * cos) * n(b[i]))
    assert frame.transform(b[j]) == S(sp.exp(2 * sp.pi * sp.I * i * j / L) * b[i]) / sp.sqrt(L)
    assert frame.transform(S(hc(b[i].dag() * b[i + 2]))) == S(2 * (2 * cos**2 - 1) * n(b[i]))
    assert commutator(frame.transform(S(n(b[i]))), frame.hamiltonian) == 0
    k, p, q = indices("k p q", L)
    scattering = sum_over(b[k + q].dag() * b[p - q].dag() * b[p] * b[k], k, p, q) / L
    assert frame.transform(S(b[i].dag() ** 2 * b[i] ** 2)) == scattering
    hops = hc(b[i, j].dag() * (b[i + 1, j] + b[i, j + 1]))
    band = 2 * cos + 2 * cos.subs(i, j)
    assert diagonalize(sum_over(hops, i, j)).hamiltonian == sum_over(band * n(b[i, j]), i, j)


@pytest.mark.parametrize(
    ("H0", "message"),
    [
        (S(s[i][2] + s[i][0] * s[i + 1][0]), "ties its cells.*no translation-invariant quadratic"),
        (S(h[i] * n(b[i]) + hc(b[i].dag() * b[i + 1])), "no translation-invariant"),
        (S(hc(b[i] * b[-i]) + w * n(b[i])), "neither|no translation-invariant"),
        (S(hc(b[i].dag() * b[i + 1])) + n(b[0]), "neither a sum over cells"),
        (sum_over(b[i].dag() * b[j], i, j), "neither a sum over cells"),
        (S(hc(b[i]) * sz + n(b[i])), "neither a sum over cells"),
        (S(n(b[i]) * sx), "ties a sum to modes"),
        (S(n(b[i]) * sz) + sx, "ties a sum to modes"),
        (S(hc(c[i] * c[i + 1])), "Majorana"),
        (S(b[i].dag() * b[i + 1]), "not Hermitian"),
        (hc(b[i]), "free index i"),
    ],
)
def test_what_is_neither_cells_nor_waves_is_refused(H0, message):
    with pytest.raises(RewriteError, match=message):
        diagonalize(Operator(H0))


def test_a_function_of_a_whole_sum_is_not_transformed():
    with pytest.raises(RewriteError, match="function of a whole sum"):
        diagonalize(S(s[i][2] + s[i][0])).transform(1 / (w + S(s[i][2])))
