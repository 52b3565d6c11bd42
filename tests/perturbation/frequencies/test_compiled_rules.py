"""A user's rules for `Solve` give what plain rewriting gives, whether they are compiled or not."""

import shutil

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import rewrite
from rewrite import (
    RewriteError,
    Rule,
    Solve,
    boson,
    effective,
    load_rules,
    pauli,
    solve_generator,
    terms,
    transition_frequency,
    wild,
)
from rewrite.algebra.rule_files import SHIPPED
from rewrite.perturbation.frequencies.compiled_rules import compiled
from rewrite.perturbation.frequencies.time import clock

omega, z, g, gamma, Omega = sp.symbols("omega z g gamma Omega", positive=True)
time = sp.Symbol("t", real=True)
a, (sx, _, sz) = boson("a"), pauli("q")
N, X = a.dag() * a, a + a.dag()
H, p, w, t = wild.term("H0"), wild.coefficient("p"), wild.word("w"), wild.term("t", terms.Time)
gap = transition_frequency


def lorentzian(x):
    return x / (x**2 + gamma**2)


def last_harmonic_twice(H0, p, w, t):
    parts = [-x / (gap(H0, w) - nu) * w for nu, x in t.harmonics(p)]
    return sum(parts) + parts[-1]


EXACT, OTHER, PLAIN = True, False, None
STATIC = {
    "reordered": (EXACT, lambda H0, p, w: 2 / gap(H0, w) * (p * w) / -2),
    "by the module": (EXACT, lambda H0, p, w: -p * rewrite.transition_frequency(H0, w) ** -1 * w),
    "damped": (OTHER, lambda H0, p, w: -p / (gap(H0, w) + sp.I * gamma) * w),
    "Lorentzian": (OTHER, lambda H0, p, w: -p * lorentzian(gap(H0, w)) * w),
    "halved": (OTHER, lambda H0, p, w: -p / gap(H0, w) * w / 2),
    "hbar": (OTHER, lambda H0, p, w: -p / gap(H0, w, hbar=2) * w),
    "with a hole": (OTHER, lambda H0, p, w: -p * ((d := gap(H0, w)) - 3) / (d - 3) / d * w),
    "word": (PLAIN, lambda H0, p, w: -p / gap(H0, w) * w if w != a.tree() else 0 * w),
    "adjoint": (PLAIN, lambda H0, p, w: p / gap(H0, w.dag()) * w),
    "square": (PLAIN, lambda H0, p, w: -p * p / gap(H0, w) * w),
    "affine": (PLAIN, lambda H0, p, w: (1 - p) / gap(H0, w) * w),
    "frequency": (PLAIN, lambda H0, p, w: -p / gap(H0, w) * (1 + (gap(H0, w) == omega)) * w),
    "on the right": (PLAIN, lambda H0, p, w: -p * w / gap(H0, w)),
    "occupation": (PLAIN, lambda H0, p, w: -p / gap(H0, w) * N * w),
    "node type": (PLAIN, lambda H0, p, w: -p / gap(H0, w) * (1 + isinstance(w, terms.Power)) * w),
}
DRIVEN = {
    "damped": (
        OTHER,
        lambda H0, p, w, t: sum(x / (nu - gap(H0, w) + 1j) * w for nu, x in t.harmonics(p)),
    ),
    "blind to the drive": (OTHER, lambda H0, p, w: -p / gap(H0, w) * w),
    "once for each harmonic": (
        PLAIN,
        lambda H0, p, w, t: sum(-p / gap(H0, w) * w for _ in t.harmonics(p)),
    ),
    "last harmonic twice": (PLAIN, last_harmonic_twice),
}


def static(name):
    return load_rules("generator").extend(Rule("divide", Solve(H, p * w), STATIC[name][1]))


def driven(name):
    rule = Rule("periodic divide", Solve(H, p * w, t), DRIVEN[name][1])
    return load_rules("periodic").extend(rule)


def plain(rules):
    """The same rules with one that never applies, which keeps them from being compiled."""
    rules = rules.extend(Rule("never", Solve(H, w), 0, when=lambda: False))
    assert compiled(rules, Solve, None) is None
    return rules


def kind(rules, symbol=None, adiabatic=False):
    kernel = compiled(rules, Solve, clock(symbol, (), adiabatic, 1))
    return kernel and kernel.is_exact


@pytest.mark.parametrize("name", ["generator", "periodic", "adiabatic"])
def test_a_copy_of_a_shipped_file_is_compiled_and_exact(name, tmp_path):
    rules = load_rules(shutil.copy(SHIPPED / f"{name}.py", tmp_path))
    options = {} if name == "generator" else {"time": time, "adiabatic": name == "adiabatic"}
    assert kind(rules, *options.values()) is EXACT
    V = g * X * sx * (sp.cos(Omega * time) if options else 1)
    frames = [
        effective(omega * N + z * sz, V, 2, rules=x, **options) for x in (rules, plain(rules))
    ]
    assert frames[0].terms == frames[1].terms


def test_only_what_is_linear_and_blind_to_the_word_is_compiled():
    assert {x: kind(static(x)) for x in STATIC} == {x: k for x, (k, _) in STATIC.items()}
    assert {x: kind(driven(x), time) for x in DRIVEN} == {x: k for x, (k, _) in DRIVEN.items()}
    assert kind(load_rules("adiabatic"), time) is OTHER
    assert kind(load_rules("generator"), time) is PLAIN


def test_a_guard_or_a_function_with_a_state_is_run_on_every_term():
    seen = []

    def noting(H0, p, w):
        seen.append(w)
        return -p / gap(H0, w) * w

    rules = load_rules("generator")
    solve_generator(N, X, rules=rules.extend(Rule("divide", Solve(H, p * w), noting)))
    assert set(seen) == {a.tree(), a.dag().tree()}
    guarded = Rule("divide", Solve(H, p * w), rules["divide"].rhs, when=lambda w: w == a.tree())
    with pytest.raises(RewriteError, match="No rule solves"):
        solve_generator(N, X, rules=rules.extend(guarded))


def test_a_compiled_rule_reports_a_division_by_zero():
    with pytest.raises(RewriteError, match="zero"):
        solve_generator(3 * N, a, rules=static("with a hole"))


@pytest.mark.parametrize("name", [*STATIC, *(f"driven {x}" for x in DRIVEN)])
@settings(max_examples=3, deadline=None)
@given(
    H0=st.sampled_from([omega * N + z * sz, N**2 + z * sz, N**2 - 3 * N + sz]),
    V=st.sampled_from([g * X, X * sx, a**2 + a.dag() ** 2 + N * sx]),
    gauge=st.sampled_from(["eliminated", "least_action"]),
)
def test_compiled_rules_equal_plain_rewriting(name, H0, V, gauge):
    is_driven = name.startswith("driven ")
    rules = driven(name.removeprefix("driven ")) if is_driven else static(name)
    V = V * sp.cos(Omega * time) if is_driven else V

    def outcome(rules):
        try:
            frame = effective(H0, V, 2, rules=rules, gauge=gauge, time=time if is_driven else None)
            return frame.terms, frame.generator()
        except RewriteError as error:
            return str(error)

    assert outcome(rules) == outcome(plain(rules))
