"""A product of Pauli operators is one term, and equals the same product in transitions."""

import json
import pickle
from functools import reduce
from math import prod

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Generator,
    LimitError,
    Operator,
    ResonanceError,
    Rule,
    anticommutator,
    boson,
    commutator,
    dumps,
    fermion,
    limits,
    load_rules,
    loads,
    pauli,
    projector,
    transitions,
)
from rewrite.algebra.bases.change_of_basis import ChangeOfBasis
from rewrite.algebra.rule_files import SHIPPED
from rewrite.perturbation.series.to_flips import off_flips, on_flips

g, h = sp.symbols("g h", real=True)
MATRICES = {
    "1": [[1, 0], [0, 1]],
    "x": [[0, 1], [1, 0]],
    "y": [[0, -1j], [1j, 0]],
    "z": [[1, 0], [0, -1]],
    "+": [[0, 1], [0, 0]],
    "-": [[0, 0], [1, 0]],
    "u": [[1, 0], [0, 0]],
    "d": [[0, 0], [0, 1]],
}
DIMS = {f"q{k}": 2 for k in range(5)}


def letter(k, kind):
    (x, y, z), s = pauli(f"q{k}"), transitions(f"q{k}", 2)
    return dict(zip(MATRICES, [1, x, y, z, s[0, 1], s[1, 0], s[0, 0], s[1, 1]], strict=True))[kind]


def string(kinds):
    return prod((letter(k, kind) for k, kind in enumerate(kinds)), start=Operator(1))


def spelled_on(operator, sites):
    """The operator with just these qubits in Pauli letters."""
    spelling = ChangeOfBasis(operator.form.words)
    chosen = {mode for mode in spelling.modes if int(mode.name[1:]) in sites}
    return operator.of(spelling.change(chosen).terms(), operator.known_modes)


@st.composite
def operators(draw):
    """An operator in any form, and its matrix. Gaussian integers are exact in doubles."""
    kinds = st.text("111xyzxyz+-ud", min_size=5, max_size=5)
    terms = draw(st.lists(st.tuples(st.sampled_from([1, -1, 2, sp.I]), kinds), max_size=3))
    matrices = (complex(c) * reduce(np.kron, map(MATRICES.get, word)) for c, word in terms)
    operator = Operator.sum(c * string(word) for c, word in terms)
    return spelled_on(operator, draw(st.sets(st.integers(0, 4)))), sum(matrices, np.zeros((32, 32)))


def has_matrix(operator, matrix):
    return np.array_equal(operator.to_matrix(DIMS), matrix)


@settings(max_examples=settings().max_examples // 2)
@given(operators(), operators())
def test_arithmetic_in_any_two_forms_is_that_of_matrices(left, right):
    (A, a), (B, b) = left, right
    assert has_matrix(A * B, a @ b)
    assert has_matrix(A - B.dag(), a - b.conj().T)
    assert has_matrix(commutator(A, B), a @ b - b @ a)
    assert (A == B) == np.array_equal(a, b)
    assert bool(anticommutator(A, B)) == (a @ b + b @ a).any()


@settings(max_examples=settings().max_examples // 2)
@given(operators(), st.sets(st.integers(0, 4)), st.integers(0, 31), st.integers(0, 31))
def test_no_answer_depends_on_the_form(drawn, sites, row, column):
    A, a = drawn
    plain = spelled_on(A, ())
    for other in (plain, spelled_on(A, sites), loads(dumps(A)), pickle.loads(pickle.dumps(A))):
        assert other == A
        assert hash(other) == hash(A)
    assert off_flips(on_flips(A), A) == A
    assert A.modes == plain.modes
    assert A.tree("pauli") == plain.tree("pauli")
    assert A.coefficient(1) == plain.coefficient(1)
    bra, ket = (dict(zip(DIMS, map(int, f"{k:05b}"), strict=True)) for k in (row, column))
    assert complex(A.element(bra, ket)) == a[row, column]


@settings(max_examples=settings().max_examples // 2)
@given(operators(), operators())
def test_flips_multiply_as_matrices(left, right):
    (A, a), (B, b) = left, right
    assert has_matrix(off_flips(on_flips(A) * on_flips(B).dag(), A + B), a @ b.conj().T)


@pytest.fixture
def few_terms():
    with limits(terms=1000):
        yield


@pytest.mark.usefixtures("few_terms")
class TestLongStrings:
    def test_they_multiply_site_by_site(self):
        X, Y, Z = (string(kind * 101) for kind in "xyz")
        assert X * Y == sp.I * Z
        assert commutator(X, Y) == 2 * sp.I * Z
        assert anticommutator(X, Y) == 0
        assert Y.dag() == Y == 1 / Y == Y**3 != X
        assert len({X, Y, Z, X * Y * -sp.I, X * X, 1}) == 4

    def test_they_print_as_they_were_written(self):
        names = sorted(f"q{k}" for k in range(100))
        assert repr(g * string("y" * 100)) == "g " + " ".join(f"σy_{name}" for name in names)
        assert string("y" * 100).latex().count(r"\sigma_y") == 100

    def test_they_answer_questions(self):
        A, B = string("xyz" * 33), string("z" * 99)
        H = g**2 * A + B / h + 3
        assert H.coefficient(A) == H.terms("pauli")[A] == g**2
        assert H.coefficient(1) == 3
        assert H.subs({g: 0.5, h: 2}) == A / 4 + B / 2 + 3
        assert H.diff(g) == 2 * g * A
        assert H.series(g, 1) == B / h + 3
        down = {f"q{k}": 1 for k in range(99)}
        assert H.element(down, down) == 3 - 1 / h
        assert loads(dumps(H)) == pickle.loads(pickle.dumps(H)) == H
        assert json.loads(dumps(H))["version"] == 2
        assert Operator(H.to_sympy()) == Operator(H.tree("pauli")) == H

    def test_they_go_to_openfermion(self):
        pytest.importorskip("openfermion")
        assert string("x" * 60).to_openfermion().terms == {tuple((k, "X") for k in range(60)): 1}

    def test_transitions_and_projectors_stay_one_term(self):
        X, raising = string("x" * 40), string("+" * 40)
        assert len(raising.terms()) == len(string("u" * 40).terms()) == 1
        assert X * raising == string("d" * 40)
        assert raising * X == string("u" * 40) != X
        assert commutator(string("z" * 41), string("+" * 41)) == 2 * string("+" * 41)
        assert str(string("+" * 40 + "x" * 40)).count("σ") == 80

    def test_they_mix_with_other_modes(self):
        a, c, d, Z = boson("a"), fermion("c"), fermion("r"), string("z" * 50)
        assert commutator(Z * a, Z * a.dag()) == 1
        assert (Z * d) * (c * Z) == -c * d

    def test_words_that_would_pass_the_limit_are_refused(self):
        with pytest.raises(LimitError, match="another basis"):
            string("x" * 100).terms()


def test_released_calls_still_speak_of_transitions():
    X = string("x" * 6)
    assert len(X.terms()) == 64
    assert X.coefficient(string("+-+--+")) == 1
    assert string("z" * 6).coefficient(string("duuuuu")) == -1


def test_an_element_that_many_strings_share_is_added_up():
    H = spelled_on((g + h) / (g - h) * string("xxxxu") + string("xxxxd") / g, range(5))
    up, down = (dict.fromkeys(DIMS, k) | {"q4": 1} for k in (0, 1))
    assert H.element(up, down) == 1 / g


def test_a_pole_stays_on_its_own_states():
    H = (letter(5, "u") * projector(boson("a"), 0) / g + letter(5, "d")) * string("xxxxx")
    H = spelled_on(H, range(6)).subs(g, 0)
    up, down = (dict.fromkeys(DIMS, k) | {"a": 0} for k in (0, 1))
    assert H.element(up | {"q5": 1}, down | {"q5": 1}) == 1
    with pytest.raises(ResonanceError):
        H.element(up | {"q5": 0}, down | {"q5": 0})


@pytest.mark.usefixtures("few_terms")
def test_a_copy_of_the_rule_file_gains_too_and_keeps_its_own_signs(tmp_path):
    text = (SHIPPED / "transitions.py").read_text(encoding="utf-8")
    text = text.replace("I * s[1, 0] - I * s[0, 1]", "I * s[0, 1] - I * s[1, 0]")
    path = tmp_path / "mine.py"
    path.write_text(text.replace("I / 2 * y", "(-I) / 2 * y"), encoding="utf-8")
    copy = load_rules(path, levels=2)
    extension = copy.extend(Rule("w", Generator("w"), 1))
    for algebra in (extension, copy):
        sites = [algebra.operators(f"q{k}") for k in range(41)]
        X, Y, Z = (prod(site[k] for site in sites) for k in (1, 2, 3))
        assert X * Y == -sp.I * Z
    assert loads(dumps(Y), algebras=[copy]) == pickle.loads(pickle.dumps(Y)) == Y


def test_a_basis_that_is_not_complete_only_prints():
    shipped = load_rules("transitions", levels=2)
    partial = shipped.extend(bases={"pauli": dict([*shipped.bases["pauli"].items()][:2])})
    X = prod(partial.operators(f"q{k}").x for k in range(6))
    assert X * X == 1
    assert len(X.terms("pauli")) == 64
