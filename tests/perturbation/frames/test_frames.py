"""Frames, orders, channels, and what `effective` refuses or warns of."""

import io
import sys
from itertools import pairwise
from math import inf

import numpy as np
import pytest
import sympy as sp

from rewrite import (
    ResonanceError,
    RewriteError,
    RewriteWarning,
    Rule,
    Solve,
    boson,
    channels,
    commutator,
    effective,
    load_rules,
    projector,
    q_boson,
    solve_generator,
    spin,
    transition_frequency,
    transitions,
    wild,
)
from rewrite.algebra.rule_files import SHIPPED
from rewrite.perturbation.series.bloch_series import Bloch
from rewrite.perturbation.series.lie_series import Lie
from rewrite.runtime import progress_bar
from tests.models import (
    COUPLING,
    KERR_RABI,
    R_,
    RABI,
    N,
    Nb,
    X,
    Xb,
    a,
    alpha,
    b,
    expectation,
    g,
    hc,
    s,
    sx,
    sz,
    t,
    w,
    z,
)


def test_an_edited_boson_file_changes_the_result(tmp_path):
    source = (SHIPPED / "boson.py").read_text(encoding="utf-8")
    edited = source.replace("a.dag() * a, N)", "a.dag() * a, 2 * N)").replace(
        "a.dag(), N + 1)", "a.dag(), 2 * N + 2)"
    )
    (tmp_path / "double.py").write_text(edited, encoding="utf-8")
    A, number = load_rules(tmp_path / "double.py").operators("a")
    assert commutator(A, A.dag()) == 2
    assert effective(w * number, g * hc(A), 2).term(2) == -2 * g**2 / w
    assert effective(w * N, g * X, 2).term(2) == -(g**2) / w
    assert A.element({"a": 2}, {"a": 3}) == sp.sqrt(6)


def test_another_generator_rule_changes_the_result():
    H0, p, word = wild.term("H0"), wild.coefficient("p"), wild.word("word")
    halved = Rule(
        "divide",
        Solve(H0, p * word),
        lambda H0, p, word: -p / transition_frequency(H0, word) / 2 * word,
    )
    rules = load_rules("generator").extend(halved)
    assert solve_generator(RABI, COUPLING, rules=rules) == solve_generator(RABI, COUPLING) / 2
    assert effective(RABI, COUPLING, 1, rules=rules).term(1) == COUPLING / 2


def test_the_tabled_solver_equals_the_generator_rules_run_on_every_term():
    untabled = effective(KERR_RABI, [COUPLING, N * sx], 3, rules=load_rules("generator").extend())
    tabled = effective(KERR_RABI, [COUPLING, N * sx], 3)
    assert (untabled.terms, untabled.generator()) == (tabled.terms, tabled.generator())


def test_a_single_fock_transition_can_be_kept():
    H0 = w * N + z * Nb + alpha / 2 * (N * (N - 1) + Nb * (Nb - 1))
    gate = projector(a, 2) * projector(b, 0) * a.dag() * b
    frame = effective(H0, g * X * Xb, 2, eliminate=~channels.like(gate))
    assert frame.term(1) == g * hc(gate)
    assert frame.term(2).element({"a": 2, "b": 1}, {"a": 1, "b": 2}) == 0


def test_where_sees_levels_and_frequencies():
    H0, V = N + sz + N * sz / 4, X * sx + X
    assert (
        effective(H0, V, 1, eliminate=channels.where(lambda c: c.mu["q"] != c.nu["q"])).term(1) == X
    )
    assert (
        effective(H0, V, 1, eliminate=channels.where(lambda c: c.mu["q"] == c.nu["q"] == 0)).term(1)
        == V - X * s[0, 0]
    )
    slow = effective(N + sz * 0.55, X * sx, 1, eliminate=channels.where(lambda c: abs(c.omega) > 1))
    assert slow.term(1) == hc(a * s[0, 1])


def test_small_symbols_have_weights_and_need_not_enter_as_polynomials():
    H = w * N + alpha * N**2 + sp.sin(g) / (1 + g) * X + sp.sqrt(1 + g) * z * sz
    parts = [
        g * X + g * z / 2 * sz,
        alpha * N**2 - g**2 * (X + z / 8 * sz),
        g**3 * (5 * X / 6 + z / 16 * sz),
    ]
    frame = effective(H, order=3, small={g: 1, alpha: 2})
    assert frame.terms == effective(w * N + z * sz, parts, 3).terms
    assert frame.term({alpha: 1}) == alpha * N**2
    assert (
        frame.extend(4).term({g: 2, alpha: 1})
        == effective(w * N + alpha * N**2, g * X, 2).term(2).diff(alpha).subs(alpha, 0) * alpha
    )


@pytest.mark.parametrize("choice", [channels.nonresonant, channels.between(s[0, 0])])
def test_extending_a_frame_keeps_its_lower_orders(choice):
    frame = effective(KERR_RABI, COUPLING, 2, eliminate=choice)
    longer = frame.extend(4)
    assert longer.term(2) is frame.term(2)
    assert longer.terms == effective(KERR_RABI, COUPLING, 4, eliminate=choice).terms
    with pytest.raises(RewriteError, match=r"extend\(3\)"):
        frame.term(3)


def test_transform_and_its_inverse():
    frame = effective(KERR_RABI, COUPLING, 3)
    assert frame.transform(KERR_RABI + COUPLING).series(g, 3) == frame.hamiltonian
    assert frame.inverse_transform(frame.transform(a)).series(g, 3) == a
    assert frame.transform(a) == (frame.unitary() * a * frame.unitary().dag()).series(g, 3)


def test_transform_through_a_lower_order():
    frame = effective(KERR_RABI, COUPLING, 3)
    for transform in (frame.transform, frame.inverse_transform):
        whole = transform(a)
        assert [transform(a, order=n) for n in range(4)] == [whole.series(g, n) for n in range(4)]
        with pytest.raises(RewriteError, match=r"frame.extend\(4\)"):
            transform(a, order=4)


def test_frames_compose_to_recursive_schrieffer_wolff():
    first = effective(RABI, COUPLING, 4, eliminate=channels.like(a * s[1, 0]))
    second = effective(first.term(0), first.terms[1:], 4)
    both = first.then(second)
    assert both.terms == effective(RABI, COUPLING, 4).terms
    assert both.unitary() == (second.unitary() * first.unitary()).series(g, 4)
    assert both.transform(a) == second.transform(first.transform(a)).series(g, 4)
    with pytest.raises(RewriteError, match="does not start from"):
        second.then(first)


@pytest.mark.parametrize("choice", [channels.nonresonant, channels.between(s[0, 0])])
def test_conditions_are_the_denominators(choice):
    assert set(effective(RABI, COUPLING, 1, eliminate=choice).conditions) == {w - z, w + z}


def test_a_resonance_that_is_not_linear_is_a_condition_and_is_kept():
    frame = effective(N * Nb**2 + N**2 - 12 * N, X, 2)  # ω = N_b² + 2 N_a − 11
    assert "2*N_a + N_b**2 - 11" in map(str, frame.conditions)
    assert expectation(frame.term(2), a=0, b=0) == R_(1, 11)
    assert expectation(frame.term(2), a=3, b=3) == R_(3, 2) - 1
    # At N_b = 3 the levels are N_a (N_a − 3), and those of 1 and 2 are degenerate.
    assert [expectation(frame.term(2), a=n, b=3) for n in (1, 2)] == [R_(-1, 2), R_(-3, 2)]


def test_where_compares_occupations_frequencies_and_level_names_exactly():
    def kept(H0, V, predicate):
        return effective(H0, V, 1, eliminate=channels.where(predicate)).term(1)

    lowest = hc(projector(a, 0) * a)
    assert kept(N, X, lambda c: c.mu["a"] == 0) == X - lowest
    assert kept(N + N**2, X, lambda c: c.omega == 2) == X - lowest
    assert kept(N + N**2, X, lambda c: c.omega not in (2, -2)) == lowest
    assert kept(1.1 * N, X, lambda c: c.omega == 1.1) == 0
    Sx, _, Sz = spin("S", R_(3, 2))
    middle = hc(projector(Sz, 0.5) * Sx * projector(Sz, -0.5))
    assert kept(Sz, Sx, lambda c: abs(c.mu["S"]) == 1.5) == middle
    r = transitions("r", ["g", "e", "f"])
    V = hc(r[0, 1] + r[1, 2])
    assert kept(r[1, 1] + 3 * r[2, 2], V, lambda c: c.mu["r"] == "g") == hc(r[1, 2])
    assert kept(N, X, lambda c: c.mu["a"] % 2 == 0 and c.delta["a"] == 1) == hc(
        (1 - (-1) ** N) / 2 * a
    )
    for undecidable in (lambda c: c.mu["a"] > 2, lambda c: {c.mu["a"]} <= {0, 1}):
        with pytest.raises(RewriteError, match="cannot be decided"):
            kept(N, X, undecidable)


def test_a_small_parameter_cannot_be_one_of_an_algebra():
    lower, number = q_boson("m", sp.exp(g))
    with pytest.raises(RewriteError, match="also in the rules"):
        effective(w * number + g * hc(lower), small=[g])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_denominator_that_vanishes_at_the_end_of_a_symbolic_spin_is_refused(sign):
    j = sp.Symbol("j", positive=True)
    Sx, _, Sz = spin("S", j)
    n = j + sign * Sz
    for call in (lambda: effective(n * (n + 1), Sx, 2), lambda: 1 / (n - 3), lambda: 1 / (n - N)):
        with pytest.raises(RewriteError, match="end of the range of Sz_S"):
            call()
    numeric_x, _, numeric_z = spin("S", 1)
    expected = effective((1 + sign * numeric_z) ** 2, numeric_x, 2).term(2)
    assert effective(n**2, Sx, 2).term(2).subs(j, 1) == expected


def test_conditions_take_levels_and_projectors_one_by_one():
    assert set(effective(w * N + z * N * sz, X, 1).conditions) == {w - z, w + z}
    assert set(effective(w * N + z * projector(a, 2), X, 1).conditions) == {w, w - z, w + z}


@pytest.mark.parametrize(
    ("energy", "V", "dims"),
    [
        (lambda n, m: n * m**2 + n**2 - 12 * n, X, {"a": 8, "b": 5}),
        (lambda n, _: n * (1 + (-1) ** n), X**2, {"a": 40, "b": 1}),
        (lambda n, _: 2**n - 2**20 * n, X, {"a": 24, "b": 1}),
    ],
)
def test_first_order_keeps_the_elements_of_a_resonance_that_is_not_linear(energy, V, dims):
    levels = np.array([energy(n, m) for n in range(dims["a"]) for m in range(dims["b"])])
    expected = V.to_matrix(dims) * (levels[:, None] == levels)
    assert np.triu(expected, 1).any()
    np.testing.assert_allclose(effective(energy(N, Nb), V, 1).term(1).to_matrix(dims), expected)


def test_validity_reports_the_largest_ratios():
    frame = effective(KERR_RABI, COUPLING, 2)
    worst = frame.validity({w: 1, z: 1.5, alpha: 0.04, g: 0.01}, {"a": range(4)})[0]
    assert worst.ratio == pytest.approx(0.01 * 2 / 0.22)
    assert {tuple(worst.bra.values()), tuple(worst.ket.values())} == {(3, 0), (4, 1)}
    assert frame.validity({w: 1, z: 1.5, alpha: 0.1, g: 0.01}, {"a": range(4)})[0].ratio == inf
    with pytest.raises(RewriteError, match="numbers for"):
        frame.validity({w: 1}, {"a": 2})


def test_symbols_without_assumptions_and_complex_frequencies_need_no_warning():
    W, G, kappa = sp.symbols("W G kappa")
    assert effective((W - sp.I * kappa) * N, G * X, 2).term(2) == -(G**2) / (W - sp.I * kappa)


def test_a_forgotten_hermitian_conjugate_warns_once():
    with pytest.warns(RewriteWarning, match="h.c.") as caught:
        effective(RABI, [g * a * s[0, 1], a], 2).extend(4)
    assert len(caught) == 1
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "H0",
    [
        (0.1 + 0.2) * N + 0.3 * Nb,
        (0.1 + 0.2) * w * N + 0.3 * w * Nb,
        0.1 * N**2 + (0.1 + 0.2) * Nb,
        w * (0.1 * N**2 + (0.1 + 0.2) * Nb),
        (0.1 + 0.2) * N + 0.3 * Nb + N**2 + Nb**2,
        (0.1 + 0.2) * N + 0.3 * Nb * sz,
    ],
)
def test_a_denominator_left_by_rounding_warns(H0):
    with pytest.warns(RewriteWarning, match="1e-12") as caught:
        effective(H0, hc(a.dag() * b), 2)
    assert len(caught) == 1


def test_a_drive_detuned_by_rounding_warns():
    with pytest.warns(RewriteWarning, match="1e-12"):
        effective(0.3 * N, X * sp.cos((0.1 + 0.2) * t), 2, time=t)


def test_exact_numbers_do_not_warn():
    tiny = R_(1, 10**20)
    assert effective((1 + tiny) * N + Nb, hc(a.dag() * b), 2).term(2) == (N - Nb) / tiny


def test_a_lattice_stays_local():
    sites = [boson(f"s{k}") for k in range(7)]
    H0 = sum(
        x * y.dag() * y + alpha * (y.dag() * y) ** 2
        for x, y in zip(sp.symbols("w:7", real=True), sites, strict=True)
    )
    term = effective(H0, g * hc(sum(x.dag() * y for x, y in pairwise(sites))), 4).term(4)
    for summand in sp.Add.make_args(term.to_sympy(commuting=True)):
        touched = [int(x.name[-1]) for x in summand.free_symbols if x.name.startswith("N_")]
        assert max(touched) - min(touched) <= 2


@pytest.mark.parametrize(
    ("series", "choice"),
    [(Bloch, channels.nonresonant), (Lie, channels.between(s[0, 0]))],
)
def test_an_interrupt_leaves_the_finished_orders_and_sound_caches(monkeypatch, series, choice):
    name = "_omega_V" if series is Bloch else "_R"
    original = getattr(series, name)

    def interrupted(self, *arguments):
        if 4 in arguments[:2]:
            monkeypatch.undo()
            raise KeyboardInterrupt
        return original(self, *arguments)

    calls = []
    monkeypatch.setattr(
        series, name, lambda self, *x: original(self, *x) if calls else interrupted(self, *x)
    )
    with pytest.raises(KeyboardInterrupt) as caught:
        effective(RABI, COUPLING, 6, eliminate=choice)
    calls.append("resumed")
    assert caught.value.frame.order == 3
    assert (
        caught.value.frame.extend(6).terms == effective(RABI, COUPLING, 6, eliminate=choice).terms
    )


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_run_shows_a_bar_only_in_a_terminal(monkeypatch, is_terminal):
    class AtOnce:
        def __init__(self, _delay, function):
            self.start, self.cancel, self.join = function, dict, dict

    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress_bar, "Timer", AtOnce)
    effective(RABI, COUPLING, 4)
    assert ("0/4" in stream.getvalue()) if is_terminal else (stream.getvalue() == "")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda: effective(RABI + X * sx, X, 2),
            RewriteError,
            "H0 is not diagonal, and its commutators.*do not close.*into V",
        ),
        (lambda: solve_generator(RABI, N + X), ResonanceError, "N_a is diagonal.*Leave it out"),
        (
            lambda: solve_generator(N**2 - 5 * N, X),
            ResonanceError,
            r"\|[23]⟩.*zero transition frequency",
        ),
        (
            lambda: effective(N + sz / 2, X * sx, 1, eliminate=channels.off_diagonal),
            ResonanceError,
            "nonresonant",
        ),
        (lambda: effective(RABI, COUPLING, 2).term(2).subs(z, w), ResonanceError, "before solving"),
        (lambda: effective(RABI, COUPLING, -1), RewriteError, "order"),
        (lambda: effective(RABI, COUPLING, 2.5), RewriteError, "order"),
        (lambda: effective(RABI), RewriteError, "no perturbation"),
        (lambda: effective(RABI, "V"), RewriteError, "not an operator"),
        (lambda: effective(RABI, COUPLING, eliminate=X), RewriteError, "not a choice of channels"),
        (lambda: effective(RABI, COUPLING, gauge="other"), RewriteError, "no gauge"),
        (
            lambda: effective(RABI + COUPLING, small=[sp.Symbol("g")]),
            RewriteError,
            "same assumptions",
        ),
        (lambda: effective(RABI + X / g, small=[g]), RewriteError, "no Taylor series"),
        (lambda: effective(RABI + sp.sqrt(g) * X, small=[g]), RewriteError, "no Taylor series"),
        (lambda: channels.between(N), RewriteError, "not a projector"),
        (lambda: channels.between(sx), RewriteError, "must be diagonal"),
        (lambda: channels.between(s[0, 0], projector(a, 0)), RewriteError, "overlap"),
        (
            lambda: effective(RABI, COUPLING, eliminate=channels.where(lambda c: c.omega > 1)),
            RewriteError,
            "cannot be decided",
        ),
        (lambda: transition_frequency(RABI, X), RewriteError, "no single transition frequency"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_levels_may_have_names():
    r = transitions("r", ["g", "e", "f"])
    frame = effective(w * r["e", "e"] + z * r["f", "f"], g * hc(r["g", "e"] + r["e", "f"]), 2)
    assert expectation(frame.term(2), r="g") == -(g**2) / w
