"""Normal modes, against spectra and overlaps that NumPy finds from plain matrices."""

import pickle
from functools import reduce
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Algebra,
    Generator,
    Operator,
    RewriteError,
    Rule,
    anticommutator,
    boson,
    commutator,
    diagonalize,
    dumps,
    effective,
    fermion,
    load_rules,
)
from tests.models import R_, N, Nb, X, Xb, a, b, c, d, g, hc, python, sz, w, z

x, p = load_rules("position").operators("x")
y, q = load_rules("position").operators("y")
k, delta = sp.Symbol("k"), sp.Symbol("Delta", real=True)
FEWER = settings(max_examples=settings().max_examples // 8)


def size(operator):
    """The largest coefficient of a polynomial."""
    return max((abs(complex(x)) for x in operator.terms("normal").values()), default=0)


def frequency(frame, name):
    vacuum = dict.fromkeys(frame.hamiltonian.modes, 0)
    one, H = vacuum | {name: 1}, frame.hamiltonian
    return H.element(one, one) - H.element(vacuum, vacuum)


def form(letters, A, B):
    """Σ A_ij l_i† l_j + (B_ij l_i l_j + h.c.)/2."""
    pairs = [(i, j, u, v) for i, u in enumerate(letters) for j, v in enumerate(letters)]
    return Operator.sum(A[i, j] * u.dag() * v + hc(B[i, j] * u * v) / 2 for i, j, u, v in pairs)


def assert_canonical(frame, H, letters, bracket, tolerance):
    images = [frame.transform(u) for u in letters]
    for i, u in enumerate(images):
        for j, v in enumerate(images[: i + 1]):
            assert size(bracket(u, v.dag()) - int(i == j)) + size(bracket(u, v)) < tolerance
    assert size(frame.transform(H) - frame.hamiltonian) < tolerance * size(H)


@st.composite
def couplings(draw, sign):
    """Few different values, so that degeneracies and zero modes are common."""
    n = draw(st.integers(1, 3))
    entries = st.lists(st.sampled_from([0, 0, 0.5, -0.5, 0.25j]), min_size=n * n, max_size=n * n)
    A, B = (np.array(draw(entries), complex).reshape(n, n) for _ in "AB")
    return A + A.conj().T, B + sign * B.T


@FEWER
@given(couplings(1), st.lists(st.sampled_from([7, 7, -20]), min_size=3, max_size=3), st.booleans())
def test_bosons_have_the_frequencies_of_the_classical_motion(matrices, bare, is_driven):
    A, B = matrices
    A, letters = A + np.diag(bare[: len(A)]), [boson(f"a{i}") for i in range(len(A))]
    H = form(letters, A, B / 4) + is_driven * hc(0.3j * letters[0])
    frame = diagonalize(H)
    expected = np.linalg.eigvals(np.block([[A, B.conj() / 4], [-B / 4, -A.conj()]]))
    found = np.array([float(frequency(frame, u.modes[0])) for u in letters])
    np.testing.assert_allclose(np.sort([*found, *-found]), np.sort(expected.real), atol=1e-10)
    assert list(found > 0) == [x > 0 for x in bare[: len(A)]]
    assert_canonical(frame, H, letters, commutator, 1e-10)


@FEWER
@given(couplings(-1), st.sampled_from([0, 0, 0.5]), st.sampled_from([None, None, 20]))
def test_fermions_have_the_spectrum_of_their_matrix(matrices, linear, digits):
    A, B = matrices
    n, lower = len(A), np.array([[0, 1], [0, 0]])
    letters = [fermion(f"c{i}") for i in range(n)]
    C = [
        reduce(np.kron, [np.diag([1, -1])] * i + [lower, np.eye(2 ** (n - i - 1))])
        for i in range(n)
    ]
    half = sum(A[i, j] * C[i].T @ C[j] + B[i, j] * C[i] @ C[j] for i, j in np.ndindex(n, n))
    half = half / 2 + linear * C[0]
    H = form(letters, A, B) + linear * hc(letters[0]) + 1
    frame = diagonalize(H, digits=digits)
    found = frame.hamiltonian.to_matrix({f"c{i}": 2 for i in range(n)})
    expected = np.linalg.eigvalsh(half + half.conj().T) + 1
    np.testing.assert_allclose(np.sort(np.diag(found)), expected, atol=1e-10)
    assert_canonical(frame, H, [*letters, d], anticommutator, 1e-18 if digits else 1e-10)


CLOSED_FORMS = {
    "beam splitter": w * N + z * Nb + g * hc(a.dag() * b),
    "complex beam splitter": w * N + z * Nb + hc(k * a.dag() * b),
    "XX": w * N + z * Nb + g * X * Xb,
    "driven XX at resonance": w * (N + Nb) + g * X * Xb + z * X,
    "squeezing": delta * N + hc(k * a**2),
    "two-mode squeezing": w * N + z * Nb + g * hc(a * b),
    "displacement": w * N + hc(k * a),
    "springs": (p**2 + q**2 + w**2 * x**2 + z**2 * y**2) / 2 + g * x * y,
    "pairing": delta * (c.dag() * c + d.dag() * d) + g * hc(c * d),
    "fermion with a linear term": w * c.dag() * c + g * hc(c),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_a_closed_form_agrees_with_numbers_on_either_side_of_resonance(name):
    H = CLOSED_FORMS[name]
    frame = diagonalize(H)
    assert frame.digits is None
    assert frame.transform(H) == frame.hamiltonian
    letter = {"a": a, "c": c, "x": x}[H.modes[0]]
    for w0, z0, delta0 in (2, 3, 1), (3, 2, -1):
        values = {w: w0, z: z0, delta: delta0, g: R_(1, 4), k: R_(1, 5) + sp.I / 7}
        numeric = diagonalize(H.subs(values), digits=12)
        assert size(frame.hamiltonian.subs(values) - numeric.hamiltonian) < 1e-10
        assert size(frame.transform(letter).subs(values) - numeric.transform(letter)) < 1e-10


def test_textbook_closed_forms():
    assert diagonalize(w * N + hc(k * a)).hamiltonian == w * N - k * k.conjugate() / w
    Omega = sp.sqrt(w**2 - 4 * g**2)
    assert diagonalize(w * N + g * hc(a**2)).hamiltonian == Omega * (N + R_(1, 2)) - w / 2
    split = diagonalize(w * N + (w + z) * Nb + g * hc(a.dag() * b)).hamiltonian
    assert split == (w + z / 2) * (N + Nb) + sp.sqrt(z**2 + 4 * g**2) * (Nb - N) / 2
    quantum = boson("x").dag() * boson("x") + R_(1, 2)
    oscillator = diagonalize(p**2 / (2 * z) + z * w**2 * x**2 / 2)
    assert oscillator.hamiltonian == w * quantum
    assert oscillator.transform(x) == hc(boson("x")) / sp.sqrt(2 * z * w)
    landau = ((p + g * y / 2) ** 2 + (q - g * x / 2) ** 2) / 2
    assert diagonalize(landau).hamiltonian == g * quantum


_ON_ONE_KERNEL = """
import pickle, sys, rewrite
for H, O in pickle.load(open(sys.argv[1], "rb")):
    frame = rewrite.diagonalize(H)
    print(frame.hamiltonian.text(), "|", frame.transform(O).text())
"""


def test_the_landau_levels_and_all_other_digits_are_the_same_on_every_processor(tmp_path):
    fields = [R_(n, 10) for n in range(3, 43)]
    landau = ((p + g * y / 2) ** 2 + (q - g * x / 2) ** 2) / 2
    problems = [(landau.subs({g: float(B)}), x) for B in fields]
    half = np.random.default_rng(0).normal(size=(2, 6, 6, 2)) @ [1, 1j]
    A, B = half[0] + half[0].conj().T, half[1]
    bosons, fermions = ([kind(f"m{i}") for i in range(6)] for kind in (boson, fermion))
    ring = np.roll(np.eye(6), 1, axis=0)
    problems += [
        (form(bosons, A + 20 * np.eye(6), B), bosons[0]),
        (form(bosons, A + np.diag([30, -60] * 3), B), bosons[0]),
        (form(bosons, 2.0 * np.eye(6) + (ring + ring.T) / 4, ring / 8), bosons[0]),
        (form(fermions, A, B), fermions[0]),
    ]
    (tmp_path / "problems").write_bytes(pickle.dumps(problems))
    frames = [diagonalize(H) for H, _ in problems]
    for field, frame in zip(fields, frames, strict=False):
        assert frame.hamiltonian == field * (boson("y").dag() * boson("y") + R_(1, 2))
    here = [
        f"{frame.hamiltonian.text()} | {frame.transform(O).text()}"
        for frame, (_, O) in zip(frames, problems, strict=True)
    ]
    for kernel in "Haswell", "Zen", "Nehalem":
        run = python("-c", _ON_ONE_KERNEL, tmp_path / "problems", env={"OPENBLAS_CORETYPE": kernel})
        assert run.stdout.splitlines() == here, run.stderr


@pytest.mark.parametrize("B", [1.1, 0.1 * 3, 0.3 * sp.pi, sp.sqrt(2)])
def test_the_landau_gauge_has_the_same_levels(B):
    frame = diagonalize(p**2 / 2 + (q - B * x) ** 2 / 2, digits=12)
    levels = [float(frequency(frame, name)) for name in frame.hamiltonian.modes]
    assert levels == pytest.approx([float(B)], abs=1e-11)


@pytest.mark.parametrize("split", [1e-5, 1e-9, 1e-12])
def test_frequencies_that_nearly_meet_have_their_own_modes(split):
    e = boson("e")
    H = N + Nb + split * hc(a.dag() * b) + 3 * e.dag() * e + 0.5 * hc(e.dag() * (a + b))
    frame = diagonalize(H, digits=20)
    dark = frame.transform(a - b)
    assert [abs(float(c)) for c in dark.terms().values()] == pytest.approx([2**0.5])
    assert frequency(frame, dark.modes[0]) == 1 - R_(str(split))


@pytest.mark.parametrize(("length", "digits"), [(3, None), (3, 5), (5, None), (4, 30)])
def test_rounding_keeps_the_resonances_of_an_open_chain(length, digits):
    """Its frequencies are ω + 2J cos(kπ/(n + 1)), so opposite ones have the same sum."""
    chain, omega, J = [boson(f"a{i}") for i in range(length)], 2 * np.pi * 4.3, 2 * np.pi * 0.05
    H = sum(omega * u.dag() * u for u in chain) + sum(
        J * hc(u.dag() * v) for u, v in pairwise(chain)
    )
    frame = diagonalize(H, digits=digits)
    names = sorted(frame.hamiltonian.modes, key=lambda name: frequency(frame, name))
    found = [frequency(frame, name) for name in names]
    assert len({x + y for x, y in zip(found, reversed(found), strict=True)}) == 1
    if length == 3:
        series = effective(
            frame.hamiltonian, frame.transform(g * chain[0].dag() ** 2 * chain[0] ** 2)
        )
        bra, ket = (dict(zip(names, n, strict=True)) for n in ((1, 0, 1), (0, 2, 0)))
        assert abs(float(series.term(1).element(bra, ket) / g)) == pytest.approx(8**-0.5, 1e-4)
        assert abs(float(series.term(2).element(ket, ket) / g**2)) < 10


def test_the_adjoint_knows_that_the_roots_of_a_beam_splitter_are_real():
    for name in "beam splitter", "complex beam splitter":
        frame = diagonalize(CLOSED_FORMS[name])
        assert frame.hamiltonian.dag() == frame.hamiltonian
        assert commutator(frame.transform(a), frame.transform(a).dag()) == 1
    root = Operator(sp.sqrt(w**2 - 3 * w * z + z**2 + g**2))
    assert root.dag().subs({w: 2, z: 2, g: 1}) == -sp.I * sp.sqrt(3)


def test_a_zero_mode_of_the_kitaev_chain_is_a_fermion():
    sites = [fermion(f"c{i}") for i in range(3)]
    H = g * sum(hc(u.dag() * v + u * v) for u, v in pairwise(sites))
    frame = diagonalize(H)
    assert len(frame.hamiltonian.modes) == 2
    assert frame.transform(H) == frame.hamiltonian
    assert_canonical(diagonalize(H.subs({g: 1})), H.subs({g: 1}), sites, anticommutator, 1e-14)


@pytest.mark.parametrize("digits", [None, 4, 40])
def test_frequencies_have_the_stated_digits(digits):
    frame = diagonalize(N + 1.3 * Nb + 0.4 * X * Xb, digits=digits)
    assert frame.digits == (digits or 12)
    for name, sign, published in ("a", -1, 0.60810763), ("b", 1, 1.52322195):
        exact = sp.sqrt((269 + sign * sp.sqrt(38041)) / 200)
        assert abs(frequency(frame, name) - exact) < R_(2, 10**frame.digits)
        assert abs(frequency(frame, name) - published) < max(1e-8, 10**-frame.digits)
    assert mpmath.mp.dps == 15


def test_a_ring_keeps_its_degeneracies_exactly():
    ring = [boson(f"a{i}") for i in range(12)]
    H = sum(2.0 * u.dag() * u + 0.1 * hc(u) * hc(ring[i - 1]) for i, u in enumerate(ring))
    frame = diagonalize(H)
    found = sorted(frequency(frame, u.modes[0]) for u in ring)
    expected = np.sqrt(4 + 0.8 * np.cos(np.arange(12) * np.pi / 6))
    np.testing.assert_allclose(np.array(found, float), np.sort(expected), atol=1e-11)
    assert len(set(found)) == 7


def test_units_do_not_matter():
    x, p = load_rules("position", hbar=1e-34).operators("x")
    frame = diagonalize(p**2 / 2e-26 + 1e-26 * 1e12 * x**2 / 2 + 1e-28 * N + 1e-22 * x * X)
    scaled = diagonalize(Nb + N + 1e6 * (1e-34 / 2e-20) ** 0.5 * X * Xb)
    assert float(frequency(frame, "a")) * 1e28 == pytest.approx(float(frequency(scaled, "a")))


def test_a_users_boson_is_served():
    u = Generator("u")
    weyl = Algebra("weyl", [Rule("swap", u * u.dag(), u.dag() * u + 1)], generators=[u.dag(), u])
    (v,) = weyl.operators("v")
    assert diagonalize(5 * v.dag() * v + 2 * hc(v**2)).hamiltonian == 3 * v.dag() * v - 1


def test_normal_modes_compose_with_effective():
    H0, V = N + 1.3 * Nb + 0.1 * X * Xb + 0.4 * sz, g * (X**3 + X * sz)
    frame = diagonalize(H0)
    series = effective(frame.transform(H0 + V), order=2, small=g).hamiltonian.subs({g: 1e-3})
    state = {"a": 0, "b": 0, "q": 1}
    matrix = (H0 + V.subs({g: 1e-3})).to_matrix({"a": 10, "b": 8, "q": 2})
    assert float(series.element(state, state)) == pytest.approx(np.linalg.eigvalsh(matrix)[0], 1e-8)


@pytest.mark.parametrize("H", [w * N + g * hc(a**2) + sz, N + 1.5 * Nb + 0.1 * X * Xb + hc(c)])
def test_a_frame_prints_and_pickles(H):
    frame = diagonalize(H)
    copy = pickle.loads(pickle.dumps(frame))
    assert copy == frame
    assert copy.transform(X * c) == frame.transform(X * c)
    assert str(frame).startswith("H = ")
    assert ("12" in frame._repr_latex_().rpartition("&&")[2][:20]) == bool(frame.digits)


@pytest.mark.parametrize(
    ("H", "message"),
    [
        (N + Nb + X * Xb, "unstable.*not real"),
        (g * hc(a**2), "unstable.*not real"),
        (p**2 - 0.5 * x**2, "unstable.*not real"),
        (p**2 / w, "unstable.*free particle"),
        (0.5 * (p**2 + q**2 + (x - y) ** 2), "unstable.*free particle"),
        (g * X, "unstable.*frequency is zero"),
        (0.5 * (a - b).dag() * (a - b) + X, "unstable.*frequency is zero"),
        (w * N + z * Nb + g * X * Xb + hc(a.dag() * boson("e")), "no closed form.*Put numbers"),
        (p**2 + delta**2 * x**2, "Declare the symbols positive"),
        (N + X**4, "not a quadratic form.*as V"),
        (N + X * sz, "not a quadratic form"),
        (N + a, "not Hermitian"),
        (N + k * X, "Declare k real"),
    ],
)
def test_what_has_no_normal_modes_is_refused(H, message):
    with pytest.raises(RewriteError, match=message):
        diagonalize(H)


def test_other_bad_arguments_are_refused():
    with pytest.raises(RewriteError, match="digits must be"):
        diagonalize(N + X, digits=0)
    with pytest.raises(RewriteError, match=r"no polynomial.*Expand"):
        diagonalize(N + X).transform(1 / (N + 1))
    with pytest.raises(RewriteError, match="two algebras"):
        diagonalize(N + X).transform(fermion("a"))
    with pytest.raises(RewriteError, match=r"no JSON.*pickle"):
        dumps(diagonalize(N + X))
