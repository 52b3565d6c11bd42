"""Results print as a paper has them, and equal ones about equally long."""

import re
from itertools import pairwise
from math import prod

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Algebra,
    Generator,
    Operator,
    Rule,
    commutator,
    effective,
    load_rules,
    projector,
    transitions,
)
from rewrite.algebra.words import IDENTITY
from rewrite.forms.packed import Packed
from rewrite.printing.projectors import projected
from tests.models import COUPLING, KERR_RABI, RABI, N, Nb, X, a, alpha, b, g, hc, t, w, z
from tests.printing.reading import SITES, read

Delta, gamma, Omega = sp.symbols("Delta gamma Omega", real=True)
DAMPED = 2 * Delta + sp.I * gamma


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (
            -(Omega**2) * gamma / (DAMPED * (sp.I * gamma - 2 * Delta)),
            "Omega**2*gamma/(4*Delta**2 + gamma**2)",
        ),
        (1 / DAMPED + 1 / DAMPED.conjugate(), "4*Delta/(4*Delta**2 + gamma**2)"),
        (
            1 / (DAMPED - 2 * w) / (DAMPED.conjugate() - 2 * w),
            "1/(gamma**2 + 4*(Delta - omega)**2)",
        ),
        (1 / DAMPED, "1/(2*Delta + I*gamma)"),
        ((g**2 + 8) ** 2 / 32, "2 + g**2/2 + g**4/32"),
        (2 - 4 * g - 2 * g**2 - 3 * g**3, "2 - 4*g - 2*g**2 - 3*g**3"),
        (-z - z * g**2 / 4 - z * g**4 / 64, "-z*(1 + g**2/4 + g**4/64)"),
        ((w**4 - g**2 * w**2 + g**4) / w**3, "omega - g**2/omega + g**4/omega**3"),
        (g**2 / (w - z) - g**2 / (w + z), "g**2*(1/(omega - z) - 1/(omega + z))"),
        ((16 - 4 * g - g**2) / (4 * g), "4/g - 1 - g/4"),
        (sp.exp(sp.I * t) * (g * sp.cos(t) - 1), "(g*cos(t) - 1)*exp(I*t)"),
        (g / sp.sqrt(g**2 + z**2), "g/sqrt(g**2 + z**2)"),
        (sp.sqrt(6) * g ** sp.Rational(3, 2), "sqrt(6)*g**(3/2)"),
    ],
)
def test_a_scalar(value, expected):
    assert str(Operator(value)) == expected


def test_a_coordinate_goes_by_the_name_of_its_mode():
    x, y, z = (load_rules("schroedinger").operators(name) for name in "xyz")
    V = Operator(sp.Function("V")(*(k.x.to_sympy(commuting=True) for k in (x, y, z))))
    assert (str(x.x), str(y.x * y.p)) == ("x", "y p_y")
    assert str(-commutator(x.p, commutator(x.p, V))) == "∂ₓ²V"
    assert (
        commutator(x.p, commutator(y.p, -V)).latex() == r"\left(\partial_{x} \partial_{y} V\right)"
    )
    assert str(sp.Symbol("x") * x.x) == "x_x*x"


def test_indices_stand_in_brackets_and_the_only_mode_goes_without_saying():
    algebra = Algebra("free", generators=[Generator("J", (3, 3)), Generator("G", (sp.S.Integers,))])
    (J, G), (other, _) = algebra.operators("a"), algebra.operators("b")
    assert (str(J[1, 2]), str(G[-2]), G[-2].latex()) == ("J[1, 2]", "G[-2]", "G_{-2}")
    assert str(J[1, 2] * other[1, 2]) == "J[1, 2]_a J[1, 2]_b"
    assert repr((J[1, 2] - other[1, 2]).terms()) == "{J[1, 2]_a: 1, J[1, 2]_b: -1}"


def n(x):
    return x.dag() * x


@pytest.mark.parametrize("site", [lambda u, d: 1 - u * d, lambda u, d: (u - d) ** 2])
def test_a_projector_stays_p(site):
    H0 = z * sum(n(u) * n(d) for u, d in SITES)
    V = -t * hc(sum(x[k].dag() * y[k] for x, y in pairwise(SITES) for k in range(2)))
    H = effective(H0, V, 2, within=prod(site(n(u), n(d)) for u, d in SITES)).term(2)
    assert re.match(r"P \(.*\) P, with P = ", text := str(H))
    assert len(text) < len(H.text(names={})) / 2
    assert read(text) == H


def test_a_blockade_within_pairs_of_qubits_stays_p():
    levels = [transitions(f"r{k}", 2) for k in range(6)]
    P = prod(1 - x[1, 1] * y[1, 1] for x, y in zip(levels[::2], levels[1::2], strict=True))
    A = P * sum(g * hc(x[0, 1]) + w * x[1, 1] for x in levels) * P
    constraints, inner = projected(A.form.words)
    found = prod(A.with_terms({IDENTITY: x.projector}) for x in constraints)
    assert found == P
    assert found * A.with_terms(inner) * found == A


def test_a_vacuum_of_fermions_stays_p():
    A = g * prod(1 - n(x) for site in SITES for x in site)
    assert str(A).startswith("P (g) P, with P = (1 - n_d0) (1 - n_d1)")
    assert read(str(A)) == A


def test_a_projector_on_one_side_is_not_taken_for_both():
    P = prod(1 - n(u) * n(d) for u, d in SITES)
    A = P * hc(SITES[0][0].dag() * SITES[1][0] + SITES[1][1].dag() * SITES[2][1])
    assert read(str(A)) == A


def test_a_projector_of_bosons_stays_p():
    P = prod(sum(projector(x, k) for k in range(4)) for x in (a, b))
    A = P * (g + w * projector(a, 1)) * P
    assert str(A).startswith("P (")
    assert read(str(A)) == A


@pytest.mark.parametrize(("H0", "order"), [(KERR_RABI, 6), (RABI, 4)])
def test_equal_results_print_about_equally_long(H0, order):
    terms = [effective(H0, COUPLING, order, method=x).term(order) for x in ("auto", "plain")]
    short, long = sorted(map(str, terms), key=len)
    assert len(long) < 1.2 * len(short) < 2400
    assert short.startswith(f"g**{order}*")
    assert read(str(terms[1])) == terms[0]


def test_a_denominator_that_recurs_is_named_once():
    term = effective(KERR_RABI, COUPLING, 6).term(6)
    assert str(term).count("omega + z + alpha*(2*N_a - 1)") == 1
    assert r"\Delta_{1} = " in term.latex()
    assert "with" not in term.text(names={})
    assert ", with E1 = " in str(term * sp.Symbol("Delta_2"))


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(-2, 2), st.lists(st.integers(0, 5), min_size=2, max_size=4)),
        min_size=5,
        max_size=8,
    )
)
def test_fractions_with_false_poles_read_back(fractions):
    x, y = w + alpha * N, z + alpha * Nb
    factors = [x, y, x - y, x + y, 2 * x - y, N - Nb]
    false = (1 / x - 1 / y) * (1 / (x - y)) * (1 / x + N / y + 1 / (x + y))
    A = false + sum(c * prod(1 / factors[k] for k in below) for c, below in fractions)
    assert read(str(A)) == A


TRANSMONS = 4.873 * N - 0.107 * N * (N - 1) + 5.127 * Nb - 0.1135 * Nb * (Nb - 1)


@pytest.mark.parametrize("order", [2, 4])
def test_decimals_give_the_generic_formula_with_a_note(order):
    term = effective(TRANSMONS, 0.071 * X * hc(b), order).term(order)
    text = str(term)
    formula, note = text.split("    ")
    assert "resonances at far occupations" in note
    assert not re.search(r"δ|pinv|[1-9]\d{10}", formula)
    state = {"a": 1, "b": 1}
    exact = term.element(state, state)
    assert exact.is_Rational
    assert abs(read(formula).element(state, state) / exact - 1) < 1e-4
    assert str(term) == text


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (4.873 * N + 0.25 * a, "4.873*N_a + 0.25 a"),
        (0.5 * a / 3, "(1/6) a"),
        (0.1 / 4.873 * a + 2e-8 * b, "0.0205212 a + 2e-8 b"),
        (0.1 / (4.873 + 0.214 * N), "1/(2.14*N_a + 48.73)"),
        (0.5 * projector(a, 123), "0.5*|123⟩⟨123|_a"),
    ],
)
def test_what_was_typed_in_decimals_prints_in_decimals(value, expected):
    assert str(value) == expected


@pytest.mark.parametrize("scale", [1, sp.Rational(-2, 3), 0.1])
def test_a_packed_sum_prints_as_its_words_do(scale):
    e, f, h = letters = [Generator(name) for name in "efh"]
    rules = [
        Rule("fe", f * e, e * f - h),
        Rule("he", h * e, e * h + 2 * e),
        Rule("hf", h * f, f * h - 2 * f),
    ]
    algebra = Algebra("sl2", rules, generators=letters)
    packed = (scale * sum(algebra.operators("m")) + algebra.operators("k")[0]) ** 6
    assert isinstance(packed.form, Packed)
    for A in (packed, -packed + scale, packed - packed):
        words = A.with_terms(dict(A.form.terms))
        assert (str(A), A.latex()) == (str(words), words.latex())
