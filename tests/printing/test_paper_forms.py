"""The options of printing. What is printed, read back, is the same operator."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import Operator, RewriteError, effective, fermion, projector, testing
from tests.models import (
    COUPLING,
    KERR_RABI,
    N,
    Nb,
    X,
    a,
    alpha,
    b,
    c,
    d,
    g,
    hc,
    phi,
    s,
    sx,
    sz,
    t,
    w,
    z,
)
from tests.printing.reading import Sx, lam, read, theta

WAVES = [
    sp.sin(theta),
    sp.cos(phi),
    sp.cos(theta / 2),
    sp.sin(w * t + phi),
    sp.cosh(g),
    sp.exp(sp.I * phi),
]
SCALES = [
    1,
    lam,
    w - z,
    1 / (N - 1) + 1 / (N + w),
    1 / (2 * alpha * N - alpha - w - z),
    1 / (g * (N - Nb)),
]


@settings(max_examples=60)
@given(
    st.sampled_from([(a, sx), (a, b), (c, d, a), (Sx, sx)]).flatmap(
        lambda modes: testing.operators(*modes)
    ),
    st.sampled_from(SCALES),
    st.lists(st.sampled_from(WAVES), max_size=2),
    st.sampled_from([0, 1, -1]),
    st.sampled_from([None, "pauli", "transitions"]),
    st.fixed_dictionaries({"hc": st.booleans(), "factor": st.booleans()}),
)
def test_what_is_printed_is_the_operator(A, scale, waves, sign, basis, options):
    A = scale * sp.Mul(*waves) * A
    A += sign * A.dag() + g * sz
    assert read(A.text(basis, **options)) == A


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, g, sp.I, w - z]), st.lists(st.sampled_from(WAVES), max_size=3)
        ),
        max_size=2,
    )
)
def test_a_product_of_waves_is_the_sum_of_its_harmonics(terms):
    A = sum(scale * sp.Mul(*waves) for scale, waves in terms) * a
    assert read(str(A)) == A


@pytest.mark.parametrize("options", [{}, {"factor": True}, {"hc": True}])
def test_a_frame_reads_back(options):
    frame = effective(KERR_RABI, COUPLING, 2)
    for A in (frame.term(2), frame.generator()):
        assert read(A.text(**options)) == A


def test_the_normal_order_reads_back():
    A = hc(lam * N**2 * a * b.dag() + c.dag() * d * N) + N**2
    assert read(A.text("normal", hc=True, factor=True)) == A


@pytest.mark.parametrize(
    ("value", "options", "expected"),
    [
        (g / (2 * alpha * N - alpha + w + z), {}, "g/(omega + z + alpha*(2*N_a - 1))"),
        (g / (2 * alpha * N - alpha - w - z), {}, "-g/(omega + z - alpha*(2*N_a - 1))"),
        (sp.sin(theta) * sp.cos(phi) ** 2 * a, {}, "sin(theta)*cos(phi)**2 a"),
        (g * sp.sin(theta) ** 2 + z * sp.cos(phi) ** 2, {}, "g*sin(theta)**2 + z*cos(phi)**2"),
        (1 + sp.cos(theta), {}, "cos(theta) + 1"),
        (g * X * sx, {"hc": True}, "g a† σx_q + h.c."),
        (w * N + hc(lam * a.dag() * b), {"hc": True}, "N_a*omega + (lam a† b + h.c.)"),
        (a.dag() * s[1, 0] - a * s[0, 1], {"hc": True}, "a† σ10_q - h.c."),
        (N - g * X, {"hc": True}, "N_a - (g a† + h.c.)"),
        (g * sp.cos(phi) ** 2 / (w - z), {"factor": True}, "g*cos(phi)**2/(omega - z)"),
        ((g + z) * N * (N + 1) + w, {"factor": True}, "omega + N_a*(N_a + 1)*(g + z)"),
        (hc(c.dag() * d), {"hc": True}, "c† d + h.c."),
        (lam * X + sx, {"hc": True}, "lam a† + lam a + σx_q"),
        ((1 / (w - z) - 1 / (w + z)) * a, {"factor": True}, "(2*z/((omega - z)*(omega + z))) a"),
        ((g * w + g * z) * sp.cos(phi), {"factor": True}, "g*(omega + z)*cos(phi)"),
        (1 / N + 1 / (N + 1), {"factor": True}, "pinv(N_a) + 1/(N_a + 1)"),
        (0.123456 / (N + 2.3712) * a, {"digits": 3}, "(0.123/(N_a + 2.37)) a"),
        (g / (w + 1.2345 * z), {"digits": 3}, "g/(omega + 1.23*z)"),
        ((2 * N + 1) * a * sp.sqrt(2), {"digits": 3}, "1.41*(2*N_a + 1) a"),
        ((sp.sqrt(2) - 1.414213) * a, {"digits": 2}, "5.6e-7 a"),
        (123456 * projector(a, 123), {"digits": 2}, "1.2e5*|123⟩⟨123|_a"),
        (0.99999 * a - 0.99999 * b, {"digits": 2}, "1.0 a - 1.0 b"),
        ((N / 3).apply(sp.floor) / 3, {"digits": 2}, "0.33*floor(N_a/3)"),
        (1 / (N - 123) / 3, {"digits": 2}, "0.33*pinv(N_a - 123)"),
        ((1 + 2j) / 3 * a, {"digits": 2}, "(0.33 + 0.67*I) a"),
        (sp.cos(1.23456 * t) * sp.sqrt(g) / 3, {"digits": 2}, "0.33*sqrt(g)*cos(1.2*t)"),
    ],
)
def test_text(value, options, expected):
    assert Operator(value).text(**options) == expected


@pytest.mark.parametrize(
    ("value", "options", "expected"),
    [
        (
            g**2 * N / (2 * alpha * N - alpha + z - w),
            {},
            r"\frac{g^{2} N_{a}}{z - \omega + \alpha \left(2 N_{a} - 1\right)}",
        ),
        (N - (g + z) * a, {}, r"N_{a} - \left(g + z\right)\, a"),
        (X / 3e7, {"digits": 2, "hc": True}, r"3.3 \times 10^{-8}\, a^{\dagger} + \mathrm{h.c.}"),
        (
            -2 * 3**g * sp.sqrt(z) / sp.sqrt(w),
            {},
            r"- \frac{2 \cdot 3^{g} \sqrt{z}}{\sqrt{\omega}}",
        ),
    ],
)
def test_latex(value, options, expected):
    assert Operator(value).latex(**options) == expected


@pytest.mark.parametrize("factor", [False, True])
@pytest.mark.parametrize("digits", [6, 20])
def test_a_rounded_result_is_close(digits, factor):
    values = {w: 1.0123, z: 1.4567, alpha: 0.03217, g: 0.0456}
    S = effective(KERR_RABI, COUPLING, 1).generator().subs(values) * sp.sqrt(3)
    A = hc(S * a.dag() * sx) + 1 / (N - 20) / 7
    error = read(A.text(digits=digits, factor=factor, hc=True)) - A
    for n, m in [(0, 0), (3, 3), (3, 1), (20, 20)]:
        states = {"a": n, "q": 0}, {"a": m, "q": 0}
        assert 0 < abs(sp.N(error.element(*states) / A.element(*states), 50)) < 10 ** (2 - digits)


@pytest.mark.parametrize(
    "options",
    [{"digits": x} for x in (0, -1, 2.0, "3", True, 10**6)]
    + [{"hc": "no"}, {"factor": 1}, {"names": [g]}],
)
def test_a_bad_option_is_refused(options):
    for write in (a.text, Operator(0).latex):
        with pytest.raises(RewriteError, match=f"{next(iter(options))}= takes"):
            write(**options)


def test_the_options_have_no_position():
    with pytest.raises(TypeError):
        fermion("c").text(None, None, 3)


def test_a_series_in_one_symbol_prints_by_rising_powers():
    x = sp.Symbol("x")
    series = Operator(-4 * x**2 + 4 * x**4 + 272 * x**6 / 9)
    assert series.latex() == r"- 4 x^{2} + 4 x^{4} + \frac{272 x^{6}}{9}"
    assert series.text() == "-4*x**2 + 4*x**4 + 272*x**6/9"
    assert "(" in series.text(factor=True)
    assert sp.sympify(Operator((x**x + x + 1) / 3).text()) == (x**x + x + 1) / 3
