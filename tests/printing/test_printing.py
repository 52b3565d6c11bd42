"""Text and LaTeX."""

import os
import re
import shutil
import subprocess

import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    Operator,
    RewriteError,
    boson,
    commutator,
    effective,
    explain,
    fermion,
    load_rules,
    pauli,
    projector,
    shift,
    spin,
    transitions,
)
from tests.models import COUPLING, KERR_RABI, RABI, N, Nb, X, a, g, s, sx, sz, t, w, z

Delta, Sigma = sp.symbols("Delta Sigma")
SHIFT = effective(RABI, COUPLING, 2).term(2)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (a - a, "0"),
        (1 - X * g / 2, "1 - (g/2) a† - (g/2) a"),
        (sx, "σx_q"),
        (a * s[0, 1] / (w - z), "(1/(omega - z)) a σ01_q"),
        ((N + 1) * a**2 - projector(a, 3), "-|3⟩⟨3|_a + (N_a + 1) a²"),
        (1 - (N - Nb + 1) / (N - Nb + 1), "δ(N_a - N_b + 1)"),
        (sp.sin(w * t) * sz, "sin(omega*t) σz_q"),
    ],
)
def test_text(value, expected):
    assert str(value) == expected


def test_qubits_print_in_either_basis_and_combinations_get_names():
    assert sz.text("transitions") == "σ00_q - σ11_q"
    assert s[0, 1].text("pauli") == "(1/2) σx_q + (I/2) σy_q"
    named = SHIFT.text("transitions", {Delta: z - w, Sigma: z + w})
    assert named == (
        "g**2*((N_a + 1)/Delta + N_a/Sigma) σ00_q - g**2*(N_a/Delta + (N_a + 1)/Sigma) σ11_q"
    )


def test_a_lie_element_prints_in_commutators():
    letters = [Generator(name, text=name, latex=name) for name in "xy"]
    x, y = Algebra("free", generators=letters).operators("m")
    Z = t * (x + y) + t**2 / 2 * commutator(x, y) - commutator(commutator(x, y), x) * t**3 / 12
    assert Z.text("commutators") == "t x + t y + (t**2/2) [x, y] + (t**3/12) [x, [x, y]]"
    assert Z.latex("commutators").endswith(r"\left[x, \left[x, y\right]\right]")
    table = Z.terms("commutators")
    assert table[commutator(x, y)] == -Z.coefficient(commutator(y, x), "commutators") == t**2 / 2
    assert repr(table) == "{x: t, y: t, [x, y]: t**2/2, [x, [x, y]]: t**3/12}"
    assert Operator(Z.tree("commutators")) == Z
    with pytest.raises(RewriteError, match="no sum of commutators"):
        (x * y).text("commutators")
    with pytest.raises(RewriteError, match="not one commutator"):
        Z.coefficient(x + y, "commutators")


def test_a_summary_of_many_fractions_or_words_breaks_off(monkeypatch):
    monkeypatch.setattr("rewrite.printing.formula._MOST_SUMMARIZED", 700)
    fractions = Operator.sum(Operator(1) / (N + k) for k in range(1, 28))
    words = Operator.sum(a**k for k in range(1, 700))
    for value in (fractions * Operator.sum(1 / (Nb + k) for k in range(1, 29)) * a, words):
        assert re.search(r"\+ ….*fractions on a(, b)?; print\(\) shows all\)$", repr(value))
        assert len(repr(value)) < 10_000


def test_a_huge_result_shows_its_beginning_and_its_size():
    term = effective(KERR_RABI, COUPLING, 10).term(10)
    whole, shown = str(term), repr(term)
    assert whole.startswith(shown[: shown.index(" + …")])
    assert len(shown) < len(whole) // 4
    assert "…" not in whole
    assert r"\ldots" not in term.latex()
    assert re.search(r"\(1 word and [\d,]+ fractions on a, q; print\(\) shows all\)$", shown)
    assert "fractions" in term._repr_latex_()


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (boson("a_r").dag() ** 2, r"a_{r}^{\dagger 2}"),
        (boson("a_r").dag() * boson("a_r"), "N_{a_{r}}"),
        (projector(boson("b1"), 0), r"|0\rangle\langle 0|_{b_{1}}"),
        (boson("a[i+1]"), "a_{i+1}"),
        (boson("a_r[-q]"), "a_{r,-q}"),
        (boson("b[k1+q, mu]"), r"b_{k_{1}+q,\mu}"),
        (fermion("c[k,up]").dag(), r"c_{k,\uparrow}^{\dagger}"),
        (fermion("c_0_down") * fermion("d↑"), r"c_{0,\downarrow}\, d_{\uparrow}"),
        (pauli("q[3]")[2], r"\sigma^z_{3}"),
        (pauli("q[i+1]")[0] * boson("a[i]"), r"a_{i}\, \sigma^x_{i+1}"),
        (pauli("p[i]")[0] * pauli("q[i]")[0], r"\sigma^x_{p,i}\, \sigma^x_{q,i}"),
        (transitions("s[j]", 3)[0, 2], r"\sigma^{02}_{j}"),
        (spin("s[i]", 1)[2] ** 2, r"\left(S^z_{i}\right)^{2}"),
        (shift("f")[0] ** 2, r"\left(T^{(f)}\right)^{2}"),
        (shift("T")[0] ** 2, "T^{2}"),
        (boson("cavity"), r"\mathrm{cavity}"),
        (boson("50%").dag(), r"\mathrm{50\%}^{\dagger}"),
    ],
)
def test_a_mode_has_its_subscripts_in_latex(value, expected):
    assert value.latex() == expected


def test_the_printers_of_sympy_take_operators(capsys):
    assert sp.latex(SHIFT) == SHIFT.latex()
    assert r"g\, a^{\dagger}" in sp.latex([g * a.dag(), w])
    assert sp.latex(effective(RABI, COUPLING, 1)).startswith(r"\begin{aligned} & H_{0} = ")
    sp.pprint(N * a)
    assert capsys.readouterr().out == "N_a a\n"
    assert sp.pretty(a.dag() ** 12, use_unicode=False) == "a^dag^12"
    assert sp.pretty(effective(RABI, COUPLING, 1)).splitlines()[1].startswith("H1 = 0")


def test_the_latex_compiles(tmp_path):
    if shutil.which("pdflatex") is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("This needs pdflatex. Debian has it in texlive-latex-base.")
    names = ["a_1", "50%", "x^2 #{", "c↑", "β", "a\\b", "é~&$", "ħ", "ω₁", "ϕ", "模"]
    names += ["q[i+1]", "c[k,up]", "a_r[2*mu*k]", "x[%^_#]", "a[b[1]]", "b_", "é_é", "q[ ]"]
    values = [
        SHIFT,
        effective(N * (N + 1), X, 4),
        load_rules("transitions", levels=2),
        explain(a.tree() ** 2 * a.tree().dag() * sx.tree()),
    ]
    for name in names:
        mode = boson(name)
        values += [
            mode.dag() ** 2 * mode * sp.Symbol("ω")
            + projector(mode, 1) / sp.Symbol("Δ_1")
            + (1 / (mode.dag() * mode)) ** 2
        ]
        values += [
            fermion(name).dag(),
            *pauli(name),
            shift(name)[0] ** -2,
            *spin(name, 1),
            transitions(name, names)["a_1", "50%"],
        ]
    values += [sp.Symbol(x) ** 2 * a for x in ("ħ", "ω₁", "ϕ", "ω̃_r", "χ⁽³⁾", "g′", "ℰ", "Ж", "p%")]
    odd = [
        r"\input{x}",
        "a}b{",
        r"\left(",
        "a__b",
        "x_",
        "_",
        "a^b^c",
        "g^a'",
        "~",
        "\\",
        "a\n\nb",
        r"\bar n",
    ]
    for x in [*names, *odd]:
        scalars = sp.Symbol(x) ** 2, sp.Function(x)(w) ** 2, sp.IndexedBase(x)[sp.Idx(x)]
        values += [sum(scalars) * a, boson(x).dag() ** 2]
    values.append(effective(KERR_RABI, COUPLING, 8).term(8))
    values += [boson(x).dag() ** 2 * shift(f"{x}[1]")[0] ** 2 for x in names]
    body = "\n\n".join(value._repr_latex_() for value in values)
    body += f"${(SHIFT * X / 10**9).latex(digits=2, hc=True, factor=True)}$"
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}",
        encoding="utf-8",
    )
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=batchmode", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
        check=False,
    )
    assert result.returncode == 0, (tmp_path / "all.log").read_text(errors="replace")[-1500:]
