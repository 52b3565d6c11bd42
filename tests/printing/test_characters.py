"""Printing works on every console, for every name and for numbers of any length."""

import io
import sys
from decimal import Decimal

import pytest
import sympy as sp

from rewrite import (
    Operator,
    RewriteError,
    boson,
    check_rules,
    dumps,
    effective,
    explain,
    loads,
    projector,
)
from tests.models import COUPLING, RABI, N, a, s, w


def printed(monkeypatch, encoding, value):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
        print(value, end="", flush=True)
    return console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "ω₁ a†²⁴ σ01_q"),
        ("cp1252", "omega_1 a†^24 sigma01_q"),
        ("ascii", "omega_1 a^dag^24 sigma01_q"),
    ],
)
def test_only_what_the_console_lacks_is_spelled_out(monkeypatch, encoding, expected):
    assert printed(monkeypatch, encoding, sp.Symbol("ω₁") * a.dag() ** 24 * s[0, 1]) == expected


def test_everything_prints_in_ascii(monkeypatch):
    with pytest.raises(RewriteError) as error:
        1 / a.dag()
    report = check_rules("fermion")
    values = [
        effective(RABI, COUPLING, 2),
        (a.dag() * projector(a, 1) + boson("模") / sp.Symbol("ħ")).terms(),
        explain(a.tree() * a.tree().dag()),
        s,
        error.value,
        report,
        *report.findings,
    ]
    assert all(printed(monkeypatch, "ascii", value) for value in values)


def test_a_number_of_any_length_is_printed():
    number = sp.factorial(2000)
    digits = str(Decimal(int(number)))
    assert str(Operator(number)) == Operator(number).latex() == digits
    for x in (a / number, w / number * a, 1 / (N + number)):
        assert digits in str(x)
        assert digits in x.latex()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ħ", r"{\hbar}"),
        ("ω₁", r"{\omega}_{1}"),
        ("ϕ", r"{\phi}"),
        ("φ", r"{\varphi}"),
        ("χ₁₂", r"{\chi}_{12}"),
        ("ω̃", r"{\tilde{{\omega}}}"),
        ("ℰ", r"{\mathcal{E}}"),
        ("Ж", r"{\mathrm{Zhe}}"),
        ("g′", r"g{{}^{\prime}}"),
        ("p%", r"p\%"),
    ],
)
def test_a_name_becomes_commands_of_latex(name, expected):
    assert Operator(sp.Symbol(name)).latex() == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (r"\alpha", r"\alpha"),
        (r"\tilde{\omega}_{\mathrm{eff}}", r"\tilde{\omega}_{\mathrm{eff}}"),
        (r"\chi^{(3)}_{\rm ab}", r"\chi^{(3)}_{\rm ab}"),
        ("alphahat_r", r"\hat{\alpha}_{r}"),
        (r"\input{x}", r"\mathrm{\backslash{}input\{x\}}"),
        ("a}b{", r"\mathrm{a\}b\{}"),
        ("x_{1}_{2}", r"\mathrm{x\_\{1\}\_\{2\}}"),
        ("{^^5c}", r"\mathrm{\{\hat{}\hat{}5c\}}"),
        (r"\tilde", r"\mathrm{\backslash{}tilde}"),
        ("a$b", r"\mathrm{a\$b}"),
    ],
)
def test_a_name_is_a_harmless_formula_or_stays_text(name, expected):
    x = sp.Symbol(name)
    assert Operator(x).latex() == loads(dumps(Operator(x))).latex() == expected
    for value in (sp.erf(x), sp.Function(name)(w), sp.IndexedBase(name)[1], 1 / (N + x), sp.exp(x)):
        assert expected in Operator(value).latex()
