"""Text and LaTeX."""

import os
import shutil
import subprocess

import pytest
import sympy as sp

from rewrite import (
    boson,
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
    assert (
        named == "(N_a*g**2/Sigma + g**2*(N_a + 1)/Delta) σ00_q"
        " + (-N_a*g**2/Delta - g**2*(N_a + 1)/Sigma) σ11_q"
    )


def test_a_huge_result_is_summarised_in_a_notebook_and_printed_in_full():
    term = effective(KERR_RABI, COUPLING, 8).term(8)
    assert "fractions" in term._repr_latex_()
    assert len(repr(term)) < 100 < len(str(term)) // 100


def test_a_mode_name_stays_text():
    assert boson("a_1").latex() == r"\mathrm{a\_1}"
    assert boson("50%").dag().latex() == r"{\mathrm{50\%}}^{\dagger}"


def test_the_latex_compiles(tmp_path):
    if shutil.which("pdflatex") is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("This needs pdflatex. Debian has it in texlive-latex-base.")
    names = ["a_1", "50%", "x^2 #{", "c↑", "β", "a\\b", "é~&$", "ħ", "ω₁", "ϕ", "模"]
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
    values.append(effective(KERR_RABI, COUPLING, 8).term(8))
    body = "\n\n".join(value._repr_latex_() for value in values)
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
