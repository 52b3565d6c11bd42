"""The labels of SymPy's operators, and OpenFermion's indices, keep their meaning."""

import pickle
from json import loads as parse

import openfermion
import pytest
import sympy as sp
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp
from sympy.physics.quantum.pauli import SigmaX, SigmaZ

from rewrite import (
    RewriteError,
    RewriteWarning,
    RuleSet,
    boson,
    commutator,
    dumps,
    effective,
    fermion,
    from_openfermion,
    from_sympy,
    loads,
    pauli,
)

g, w = sp.symbols("g w", positive=True)
i, j = sp.symbols("i j", integer=True)
LABELS = [0, 1, -1, "1", "a", w, i, i + 1, sp.Dummy("d"), (1, "up"), sp.pi / 2, 0.1]
STORES = [lambda x: x, lambda x: loads(dumps(x)), lambda x: pickle.loads(pickle.dumps(x))]


@pytest.mark.parametrize("store", STORES, ids=["memory", "json", "pickle"])
@pytest.mark.parametrize("kind", [BosonOp, FermionOp, SigmaX])
def test_a_label_comes_back(kind, store):
    for label in LABELS:
        expr = g * kind(label) + 1
        assert store(from_sympy(expr)).to_sympy() == expr


def test_the_qubit_without_a_label_comes_back():
    assert from_sympy(SigmaX() + SigmaZ(0)).to_sympy() == SigmaX() + SigmaZ(0)


@pytest.mark.parametrize("store", STORES, ids=["memory", "json", "pickle"])
def test_labels_outlast_a_derivation(store):
    A, B = BosonOp(1), BosonOp(2)
    V = g * (Dagger(A) * B + Dagger(B) * A)
    frame = store(effective(w * Dagger(A) * A + 2 * w * Dagger(B) * B, V, 2)).extend(4)
    H = frame.term(2)
    results = [H, frame.term(4), frame.generator(1), frame.transform(A), H.subs(g, 1), H.dag()]
    results += [H.series(g, 2), H.diff(g), H.rewrite(RuleSet([])), *frame.generator(1).terms()]
    for result in results:
        assert {x.name for x in result.to_sympy().atoms(BosonOp)} == {1, 2}


@pytest.mark.parametrize("labels", [(sp.Dummy("d"), sp.Dummy("d")), (i, i + 1), (g, w)])
def test_different_labels_are_different_modes(labels):
    A, B = BosonOp(labels[0]), BosonOp(labels[1], False)
    assert from_sympy(A * B - B * A) == 0
    assert loads(dumps(from_sympy(A + 2 * B))).to_sympy() == A + 2 * B


@pytest.mark.parametrize("label", LABELS, ids=str)
def test_sympys_dagger_stays_on_the_mode_though_it_turns_the_label_into_a_string(label):
    A = BosonOp(label)
    assert from_sympy(A * Dagger(A) - Dagger(A) * A) == 1
    assert (from_sympy(Dagger(A)) * from_sympy(A)).to_sympy() == BosonOp(label, False) * A


def test_qubits_whose_labels_print_alike_are_different():
    expr = SigmaX(1) + 2 * SigmaX("1")
    assert from_sympy(expr).to_sympy() == expr


def test_labels_that_cannot_be_told_apart_are_refused():
    A, B = (BosonOp(sp.Dummy("d")) for _ in range(2))
    for x, y in [(A, B), (A + B, Dagger(B)), (Dagger(B), A + B), (1, A + B + Dagger(B))]:
        with pytest.raises(RewriteError, match="print differently"):
            from_sympy(x) * from_sympy(y)


@pytest.mark.parametrize(
    ("label", "keys"), [(1, ["1", 1]), ("1", ["1"]), (w, ["w", w]), (d := sp.Dummy("d"), ["_d", d])]
)
def test_a_state_names_a_mode_by_its_label_or_as_that_prints(label, keys):
    for key in keys:
        assert from_sympy(BosonOp(label)).element({key: 1}, {key: 2}) == sp.sqrt(2)
        assert from_sympy(BosonOp(label)).to_matrix({key: 2}).tolist() == [[0, 1], [0, 0]]


def test_a_label_and_its_name_give_one_mode():
    assert from_sympy(BosonOp(1)) == boson("1") == from_sympy(BosonOp("1"))
    assert (boson("1").dag() * from_sympy(BosonOp(1))).to_sympy() == BosonOp(1, False) * BosonOp(1)
    assert boson("1").to_sympy() == BosonOp("1")
    assert from_sympy(SigmaZ(0)) == pauli("0")[2]


def test_the_qubit_zero_still_answers_to_the_name_qubit():
    assert from_sympy(SigmaZ(0)).element({"qubit": 1}, {"qubit": 1}) == -1
    both = from_sympy(SigmaZ(0) * BosonOp(0))
    assert both.element({"qubit": 1, "0": 0}, {"qubit": 1, "0": 1}) == -1


def test_only_a_label_that_is_not_its_name_needs_format_version_2():
    assert parse(dumps(from_sympy(BosonOp("a")))) == parse(dumps(boson("a")))
    assert [parse(dumps(from_sympy(BosonOp(x))))["version"] for x in ("1", 1)] == [1, 2]


@pytest.mark.parametrize("labels", [(i, j), (i, 0), ((i, "up"), (j, "up"))])
def test_labels_that_may_be_the_same_integer_warn(labels):
    A, B = (from_sympy(BosonOp(x)) for x in labels)
    with pytest.warns(RewriteWarning, match="same integer"):
        commutator(A, B.dag())


def test_a_conjugate_is_no_adjoint():
    with pytest.warns(RewriteWarning, match="no adjoint"):
        assert from_sympy(sp.conjugate(BosonOp("a"))) == boson("a").dag()


def test_qubits_keep_their_indices_in_openfermion():
    assert from_sympy(SigmaZ(0) * SigmaX(1)).to_openfermion() == openfermion.QubitOperator("Z0 X1")


@pytest.mark.parametrize("names", [["up"], ["up0", "down0"], ["site-1"], ["q1_2"]])
def test_indices_that_names_do_not_give_warn(names):
    with pytest.warns(RewriteWarning, match="Pass modes="):
        sum(map(fermion, names)).to_openfermion()


@pytest.mark.parametrize("modes", [{"up": 3}, {3: "up"}, {fermion("up"): 3}, [*"xyz", "up"]])
def test_stated_indices_hold_both_ways(modes):
    assert fermion("up").to_openfermion(modes) == openfermion.FermionOperator("3")
    assert from_openfermion(openfermion.FermionOperator("3"), modes) == fermion("up")


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        (["up", "up"], "twice"),
        ({"up": 1, "down": 1}, "one index to two"),
        ({"up": -1}, "from 0 up"),
        ({"up", "down"}, "must be a list"),
        (["down"], "lacks 'up'"),
    ],
)
def test_bad_indices_are_refused(modes, message):
    with pytest.raises(RewriteError, match=message):
        fermion("up").to_openfermion(modes)


@pytest.mark.parametrize("kind", [BosonOp, FermionOp])
def test_an_index_that_dagger_made_a_string_is_warned_of(kind):
    with pytest.warns(RewriteWarning, match="labels i and j"):
        from_sympy(kind(i) * Dagger(kind(j)))
    assert from_sympy(Dagger(kind(i)) * kind(i) + Dagger(kind("a")) * kind("a")).modes == ("a", "i")
