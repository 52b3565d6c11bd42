"""One suite of laws for every form and every pair of forms. A new form joins in `HELD`."""

from itertools import product
from math import prod

import pytest
import sympy as sp
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.physics.quantum import HermitianOperator

from rewrite import (
    Operator,
    boson,
    commutator,
    displacement,
    family,
    from_sympy,
    indices,
    load_rules,
    pauli,
    sum_over,
    transitions,
)
from rewrite.algebra.bases.change_of_basis import in_basis
from rewrite.algebra.matrix_units import matrix_units
from rewrite.displacements import Displaced, is_displaced
from rewrite.forms.deferred import Deferred
from rewrite.forms.dense import Dense
from rewrite.forms.form import Words
from rewrite.forms.free import Free
from rewrite.forms.meeting import FORMS
from rewrite.forms.packed import Packed
from tests.models import N, a, c, d, g, sx, sy, sz

L, RING = sp.Symbol("L", integer=True, positive=True), 5
(i,), sites = indices("i,", L), family(boson, "site")
QUBIT, OTHER_QUBIT, POSITION = (sx, sy, sz), pauli("r2"), load_rules("position").operators("x")
FREE = [from_sympy(HermitianOperator(name)) for name in "xy"]
DISPLACED = boson("r4")
LEVELS = tuple(transitions("r3", 3))
ALL = (
    *QUBIT,
    *LEVELS[1:5],
    *OTHER_QUBIT,
    *POSITION,
    *FREE,
    a,
    a.dag(),
    1 / (N + g),
    c,
    d.dag(),
    sites[0].dag(),
)


def as_strings(A):
    return A.with_terms(in_basis(A.form.terms))


def as_polynomial(kind, A):
    packing = kind._packing([A.form])
    return A.with_terms(kind(packing, packing.pack(A.form.terms)))


def as_dense(A):
    return A.with_terms(Dense.of(A.form, matrix_units(A.known_modes["r3"])))


def as_deferred(A):
    return A.with_terms(Deferred(A.form.words, lambda: A.form.words, *[lambda _: None] * 2))


HELD = {
    "words": (ALL, lambda A: A),
    "in a basis": (ALL, lambda A: as_strings(A * sx * OTHER_QUBIT[1])),
    "packed": (POSITION, lambda A: as_polynomial(Packed, A + 7 * POSITION[0])),
    "free": (FREE, lambda A: as_polynomial(Free, A + 7 * FREE[0])),
    "dense": (LEVELS, as_dense),
    "deferred": (ALL, as_deferred),
    "displaced": (
        ALL,
        lambda A: A * displacement(DISPLACED, g) + DISPLACED * displacement(DISPLACED, 1),
    ),
    "clusters": (ALL, lambda A: A + sum_over(sx * sites[i], i)),
}
"""The letters that a form can hold, and what makes an operator in it of one in these."""


def operators(name):
    letters, hold = HELD[name]
    words = st.lists(st.sampled_from(letters), min_size=1, max_size=2).map(prod)
    terms = st.builds(lambda x, word: x * word, st.sampled_from([1, -2, 1 + sp.I]), words)
    return st.lists(terms, min_size=1, max_size=2).map(Operator.sum).map(hold)


def words(A):
    A = A.subs({L: RING}).doit() if A.form.is_indexed else A
    return A if is_displaced(A) else A.with_terms(Words(A.form.words))


def on_words(A, B, are_commutators=False):
    return Operator.products([(words(A), words(B))], are_commutators, kinds=[Displaced, Words])


def test_no_form_is_left_out():
    assert {type(hold(letters[0]).form) for letters, hold in HELD.values()} == set(FORMS)


@pytest.mark.parametrize(
    ("one", "other"), [x for x in product(HELD, repeat=2) if set(x) != {"displaced", "clusters"}]
)
@settings(max_examples=settings().max_examples // 10)
@given(data=st.data())
def test_the_ring_adjoint_and_jacobi_laws(one, other, data):
    A, B, C = (data.draw(operators(name)) for name in (one, other, one))
    assert words(A * B) == on_words(A, B)
    assert words(commutator(A, B)) == on_words(A, B, are_commutators=True)
    assert words(A + B) == words(A) + words(B)
    assert words(A.dag()) == words(A).dag()
    assert words(A.scaled(fmpq(2, 3))) * 3 == 2 * words(A)
    assert (A * B) * C == A * (B * C)
    assert A * (B + C) == A * B + A * C
    assert (A * B).dag() == B.dag() * A.dag()
    assert not sum(commutator(x, commutator(y, z)) for x, y, z in [(A, B, C), (B, C, A), (C, A, B)])
    assert A + B - B == A != A + 1
    assert hash(A + B - B) == hash(A)


@pytest.mark.parametrize("name", ["packed", "free"])
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_a_polynomial_prints_as_its_words_do(name, data):
    A = data.draw(operators(name))
    A = A * A * g + 2 * A
    assert (str(A), A.latex()) == (str(words(A)), words(A).latex())
