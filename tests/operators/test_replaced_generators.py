"""`subs` with operators as keys."""

import pickle
from functools import reduce
from operator import mul

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.physics.quantum import HermitianOperator, UnitaryOperator

from rewrite import (
    Algebra,
    Generator,
    Operator,
    RewriteError,
    RewriteWarning,
    Rule,
    boson,
    commutator,
    dumps,
    fermion,
    from_sympy,
    load_rules,
    loads,
    pauli,
    projector,
    q_boson,
    shift,
    spin,
    testing,
    transitions,
)

r, phi, u, v = sp.symbols("r phi u v", real=True)
w, g, j = sp.symbols("w g j", positive=True)
alpha = sp.Symbol("alpha")
a, b, c, d = boson("a"), boson("b"), fermion("c"), fermion("d")
N, M = a.dag() * a, b.dag() * b
sx, sy, sz = pauli("q")
x, p = load_rules("position").operators("x")
ch, sh, ROOT2 = sp.cosh(r), sp.sinh(r), sp.sqrt(2)
S, L, s = spin("s", 1), spin("l", 1), transitions("t", 3)
T, R = shift("f")
SCHWINGER = [(a.dag() * b + b.dag() * a) / 2, (a.dag() * b - b.dag() * a) / (2 * sp.I), (N - M) / 2]

MAPS = {
    "squeezing": ([a, sz], {a: ch * a + sh * sp.exp(sp.I * phi) * a.dag()}),
    "two modes": ([a, b], {a: ch * a + sh * b.dag(), b: ch * b + sh * a.dag()}),
    "displacement": ([a, b], {a: a + alpha}),
    "to x and p": ([a], {a: (x + sp.I * p) / ROOT2}),
    "to ladders": ([x], {x: (a + a.dag()) / ROOT2, p: sp.I * (a.dag() - a) / ROOT2}),
    "pairing": ([c, d], {c: (3 * c + 4 * d.dag()) / 5, d: (3 * d - 4 * c.dag()) / 5}),
    "Jordan-Wigner": ([c, d], {c: (sx + sp.I * sy) / 2, d: sz * transitions("r", 2)[0, 1]}),
    "Hadamard": ([sx, a], {sx: sz, sz: sx}),
    "turned spin": ([S[0]], {S[0]: L[2], S[2]: -L[0]}),
    "levels": ([s[0, 1], a], {s[0, 1]: s[1, 2], s[1, 2]: sp.I * s[2, 0]}),
}


@pytest.mark.parametrize("name", MAPS)
@settings(max_examples=3)
@given(st.data())
def test_substitution_is_a_homomorphism(name, data):
    modes, images = MAPS[name]
    letters = [y for x in [*modes, *images] for y in (x, x.dag())]
    word = st.lists(st.sampled_from(letters), min_size=1, max_size=3).map(lambda x: reduce(mul, x))
    A, B = (data.draw(word) + (g + sp.I) * data.draw(word) for _ in range(2))
    first, second = A.subs(images), B.subs(images)
    assert (A * B + 2 * A.dag()).subs(images) == first * second + 2 * first.dag()
    assert all(key.subs(images) == image for key, image in images.items())


@settings(max_examples=8)
@given(testing.operators(a, sx, c))
def test_a_phase_and_a_flip_act_as_their_unitary_does(A):
    dims = {"a": 4, "c": 2, "q": 2}
    A = A.subs(dict.fromkeys(A.free_symbols, sp.Rational(7, 13)))
    U = np.kron(np.diag(1j ** np.arange(4)), np.kron(np.diag([1, -1]), [[0, 1], [1, 0]]))
    image = A.subs({a: sp.I * a, c: -c, sz: -sz, sx: sx})
    assert np.allclose(image.to_matrix(dims), U.conj().T @ A.to_matrix(dims) @ U)


def test_bogoliubov_makes_a_squeezed_oscillator_diagonal():
    H = 5 * N + 3 * (a**2 + a.dag() ** 2) / 2
    assert H.subs({a: ch * a - sh * a.dag()}).subs({r: sp.log(2) / 2}) == 4 * N - sp.Rational(1, 2)
    assert N.subs({a: sp.sqrt(1 + g**2) * a + g * a.dag()}).expect({"a": 0}) == g**2


@pytest.mark.parametrize("kind", [boson, fermion])
def test_a_fourier_transform_makes_a_ring_diagonal(kind):
    sites = [kind(f"{kind.__name__}{k}") for k in range(6)]
    ring = sum(sites[k].dag() * sites[k - 1] + sites[k - 1].dag() * sites[k] for k in range(6))
    images = {
        site: sum(sp.exp(sp.I * sp.pi * k * n / 3) * sites[k] for k in range(6)) / sp.sqrt(6)
        for n, site in enumerate(sites)
    }
    band = (2 * sp.cos(sp.pi * k / 3) * mode.dag() * mode for k, mode in enumerate(sites))
    assert ring.subs(images) == sum(band)


def test_floats_keep_a_relation_to_their_round_off():
    image = N.subs({a: np.cosh(0.3) * a + np.sinh(0.3) * a.dag()})
    assert float(image.expect({"a": 0})) == pytest.approx(np.sinh(0.3) ** 2)
    with pytest.raises(RewriteError, match="commutation"):
        N.subs({a: 1.0453 * a + 0.3045 * a.dag()})


def test_everything_is_replaced_at_once():
    assert (g * N + w * b).subs({a: b + g, b: a, g: 2}) == 2 * (b + g).dag() * (b + g) + w * a
    assert (a / (N + 2 * M + g)).subs({a: b, b: a}) == b / (M + 2 * N + g)
    assert (projector(a, 2) * N.apply(sp.sqrt)).subs(a, b) == ROOT2 * projector(b, 2)
    assert (x * p).subs({x: x + g}) == (x + g) * p
    assert (R * T).subs({T: sp.I * T}) == sp.I * R * T
    assert (N + g * (a + a.dag()) * sz).subs({a: a - g * sz}) == N - g**2


def test_only_what_the_operator_holds_needs_an_image_on_another_mode():
    assert (x**4).subs({x: a + a.dag()}) == (a + a.dag()) ** 4
    assert (g * sz * a).subs({sz: 1 - 2 * c.dag() * c}) == g * (1 - 2 * c.dag() * c) * a


def test_a_function_of_a_finite_variable_follows_an_image_that_is_not_diagonal():
    images = MAPS["turned spin"][1]
    assert (1 / (S[2] + g)).subs(images) * (g - L[0]) == 1
    assert (a / (N + g * sz + w)).subs({sx: sz, sz: sx}).subs({sx: sz, sz: sx}) == a / (
        N + g * sz + w
    )


def test_a_mode_may_keep_its_name_and_change_its_algebra():
    image = (c + c.dag()).subs({c: transitions("c", 2)[0, 1]})
    assert image == pauli("c")[0] == loads(dumps(image)) == pickle.loads(pickle.dumps(image))


def test_schwinger_bosons_hold_everywhere_if_the_length_follows():
    Sx, Sy, Sz = spin("s", j)
    images = dict(zip((Sx, Sy, Sz), SCHWINGER, strict=True)) | {j: (N + M) / 2}
    assert (Sx**2 * Sz + Sy).subs(images) == SCHWINGER[0] ** 2 * SCHWINGER[2] + SCHWINGER[1]
    assert Sz.subs({Sx + sp.I * Sy: a.dag() * b, j: (N + M) / 2}) == SCHWINGER[2]
    with pytest.warns(RewriteWarning, match=r"only on the states where j = N_a/2 \+ N_b/2"):
        assert Sz.subs({Sx + sp.I * Sy: a.dag() * b}) == SCHWINGER[2]


@pytest.mark.parametrize("twice", [1, 2, 3])
@pytest.mark.parametrize("kind", ["Schwinger", "Holstein-Primakoff"])
def test_bosons_for_a_spin_of_fixed_length_hold_on_their_sector(twice, kind):
    Sx, Sy, Sz = spin("s", length := sp.Rational(twice, 2))
    H, n = Sx**3 + Sy * Sz + 2 * Sz**2, np.arange(twice + 1)
    images, rows = dict(zip((Sx, Sy, Sz), SCHWINGER, strict=True)), (twice - n) * 5 + n
    if kind != "Schwinger":
        images, rows = {Sx + sp.I * Sy: (twice - N).apply(sp.sqrt) * a, Sz: length - N}, 5 * n
    with pytest.warns(RewriteWarning, match="only on the states where"):
        matrix = H.subs(images).to_matrix({"a": 5, "b": 5})
    assert np.allclose(matrix[np.ix_(rows, rows)], H.to_matrix({"s": twice + 1}))


def test_two_fermions_stand_for_a_qubit_where_one_is_occupied():
    with pytest.warns(RewriteWarning, match=r"only on the states where n_c \+ n_d = 1"):
        assert sz.subs({sx + sp.I * sy: 2 * c.dag() * d}) == c.dag() * c - d.dag() * d


def chain(length):
    names = [f"{k:02}" for k in range(length)]
    return [pauli(f"q{k}") for k in names], [fermion(f"c{k}") for k in names]


def test_jordan_wigner_takes_a_long_hop_to_two_strings():
    q, f = chain(12)
    images, string = {}, Operator(1)
    for (X, Y, Z), mode in zip(q, f, strict=True):
        images[mode], string = string * (X + sp.I * Y) / 2, string * Z
    inner = reduce(mul, (Z for _, _, Z in q[1:-1]))
    hop = (f[0].dag() * f[-1] + f[-1].dag() * f[0]).subs(images)
    assert hop == (q[0][0] * inner * q[-1][0] + q[0][1] * inner * q[-1][1]) / 2
    assert len(hop.terms("pauli")) == 2


def test_jordan_wigner_takes_the_ising_chain_to_free_fermions():
    q, f = chain(6)
    images, string = {}, Operator(1)
    for (X, _, Z), mode in zip(q, f, strict=True):
        images |= {X: string * (mode + mode.dag()), Z: 1 - 2 * mode.dag() * mode}
        string *= images[Z]
    H = sum(q[k][0] * q[k + 1][0] + g * q[k][2] for k in range(5))
    assert H.subs(images) == sum(
        (f[k].dag() - f[k]) * (f[k + 1].dag() + f[k + 1]) + g * (1 - 2 * f[k].dag() * f[k])
        for k in range(5)
    )


def test_jordan_wigner_takes_a_long_chain_to_majorana_operators():
    q, _ = chain(12)
    gamma = [load_rules("majorana").operators(f"m{k:02}")[0] for k in range(24)]
    images, string = {}, Operator(1)
    for (X, _, Z), even, odd in zip(q, gamma[::2], gamma[1::2], strict=True):
        images |= {X: string * even, Z: -sp.I * even * odd}
        string *= images[Z]
    assert (q[10][0] * q[11][0]).subs(images) == -sp.I * gamma[21] * gamma[22]


def test_a_long_pauli_string_stays_one_term():
    q, _ = chain(20)
    images = {key: image for X, _, Z in q for key, image in ((X, Z), (Z, X))}
    string = reduce(mul, (Z for _, _, Z in q))
    assert string.subs(images) == reduce(mul, (X for X, _, _ in q))


def test_an_algebra_of_the_user_is_replaced_and_checked():
    e, f, h = map(Generator, "efh")
    rules = [
        Rule("fe", f * e, e * f - h),
        Rule("he", h * e, e * h + 2 * e),
        Rule("hf", h * f, f * h - 2 * f),
        *(Rule(f"adjoint of {k}", k.dag(), image) for k, image in ((e, f), (f, e), (h, h))),
    ]
    e, f, h = Algebra("sl2", rules, generators=[e, f, h]).operators("g")
    assert (2 * e * f + 2 * f * e + h**2).subs({e: a.dag() * b}) == (N + M) * (N + M + 2)
    assert commutator(e, f).subs({e: (sx + sp.I * sy) / 2}) == sz
    with pytest.raises(RewriteError, match="the rule 'he' of sl2"):
        h.subs({e: 2 * a.dag() * b})


@pytest.mark.parametrize(
    ("operator", "images", "message"),
    [
        (N, {a: u * a + v * a.dag()}, r"'commutation' of boson\('a'\).*u\*\*2 - v\*\*2 - 1.*cosh"),
        (N, {a: a.dag()}, "commutation"),
        (N, {a: alpha}, "commutation"),
        (N, {a: M * a}, "commutation"),
        (N, {N: 2}, r"No image follows for a†, a.*expect"),
        (N, {a: b, 2 * a: b}, "follows from the others"),
        (N, {a: b, a.dag(): b}, "adjoint"),
        (N, {a * b: a}, "on 2 modes"),
        (N, {shift("a")[0]: T}, "two algebras"),
        (N + b, {a: b}, r"\[a†, b\] = 0, in which 'b' stays"),
        (N + sx, {a: a + sz}, "'q' stays"),
        (N, {a: b, b: b}, r"\[a, b†\] = 0"),
        (c, {c: a}, r"of fermion\('c'\)"),
        (c, {c: c * d.dag() * d}, r"of fermion\('c'\)"),
        (c * d, {c: (sx + sp.I * sy) / 2}, r"\{c, d\} = 0"),
        (sx * d, {sx + sp.I * sy: 2 * c}, r", d\] = 0"),
        (sx, {sx: sy, sy: sx, sz: sz}, "'product' of transitions"),
        (sx, {sz: -sz}, "No image follows"),
        (x, {x: 2 * x}, "'commutation' of position.*for p_x"),
        (x * p, {x: a + a.dag()}, "No image follows for p_x"),
        (sz, {sz: N}, "'product' of transitions"),
        (x, {x: x + sp.I}, "adjoint"),
        (S[0], {S[0]: spin("l", 2)[0], S[1]: spin("l", 2)[1]}, r"of spin\('s', j=1\)"),
        (q_boson("k", 2)[0], {q_boson("k", 2)[0]: a}, "q_boson"),
        ((-1) ** R, {R: R + sp.S.Half}, "not an integer"),
        (1 / (N + g), {a: a + 1}, "no polynomial in N_a"),
        (
            spin("s", j)[2],
            {**dict(zip(spin("s", j), SCHWINGER, strict=True)), j: N},
            "cannot take the place of j",
        ),
    ],
)
def test_a_broken_relation_is_named(operator, images, message):
    with pytest.raises(RewriteError, match=message):
        operator.subs(images)


def test_free_generators_take_images():
    A, B = (from_sympy(sp.Symbol(name, commutative=False)) for name in "AB")
    H, U = from_sympy(HermitianOperator("H")), from_sympy(UnitaryOperator("U"))
    a, (x, y, _) = boson("a"), pauli("q")
    assert (A * B.dag() - H * U).subs({A: a, B: a**2, H: x, U: y}) == a * a.dag() ** 2 - x * y
    assert (A * B).subs({A: A + B}) == A * B + B**2
    for operator, images in [(H, {H: a}), (U, {U: 2 * x}), (U, {U: a}), (A * B, {A: a})]:
        with pytest.raises(RewriteError, match=r"breaks|No image"):
            operator.subs(images)


def test_a_finite_part_of_an_infinite_family_takes_images():
    (L,) = load_rules("virasoro").operators("L")
    a = boson("a")
    images = {L[1]: a**2 / 2, L[0]: a.dag() * a / 2 + sp.Rational(1, 4)}
    assert (L[1] * L[-1]).subs(images) == a**2 * a.dag() ** 2 / 4
    for wrong in (images | {L[1]: a**2}, {L[1]: 2 * L[1]}):
        with pytest.raises(RewriteError, match=r"breaks|No image"):
            L[1].subs(wrong)
