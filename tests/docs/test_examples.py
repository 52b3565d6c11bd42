"""Every example runs in a fresh process. Each asserts agreement with numerics or a paper."""

import re

import pytest

from tests.models import ROOT, python

EXAMPLES = ROOT / "docs" / "examples"
SCRIPTS = sorted(path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("*.py"))
PUBLISHED = [script for script in SCRIPTS if "/" in script]
MAIN_JOB, FIGURES = "dispersive_shift.py", "paper_figures.py"


def run(script, folder, *arguments, encoding="utf-8"):
    environment = {"PYTHONIOENCODING": encoding, "OPENBLAS_NUM_THREADS": "1"}
    result = python(EXAMPLES / script, *arguments, cwd=folder, env=environment, timeout=300)
    assert result.returncode == 0, result.stderr
    return result.stdout


def assert_figures_in(folder):
    for name in ("anharmonic.png", "floquet.png"):
        image = (folder / name).read_bytes()
        assert image.startswith(b"\x89PNG")
        assert 10_000 < len(image) < 200_000


@pytest.mark.parametrize("script", SCRIPTS)
def test_an_example_runs_on_a_console_that_has_only_ascii(script, tmp_path):
    assert run(script, tmp_path, encoding="ascii").strip()
    if script == FIGURES:
        assert_figures_in(tmp_path)
    else:
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("script", PUBLISHED)
def test_a_published_result_takes_25_lines_and_is_asserted(script):
    source = (EXAMPLES / script).read_text(encoding="utf-8")
    assert len(source.splitlines()) <= 25
    assert re.search(r"^ *assert ", source, re.MULTILINE)


def test_the_main_job_prints_the_generator_the_shifts_and_the_levels(tmp_path):
    output = run(MAIN_JOB, tmp_path)
    assert re.search(r"^S = .*a† σ", output, re.MULTILINE)
    for name in "δξ":
        assert re.search(rf"^{name}\(N\) = .*N_a.*alpha", output, re.MULTILINE)
    assert re.search(r"order 2 +order 4 +order 6 +numerical", output)
    rows = re.findall(r"^ \d +[01]((?: +-?\d+\.\d+){4})$", output, re.MULTILINE)
    assert len(rows) == 8
    for row in rows:
        *series, exact = map(float, row.split())
        second, fourth, sixth = (abs(energy - exact) for energy in series)
        assert second > fourth > sixth
        assert sixth < 1e-6


def test_the_main_job_runs_on_a_windows_code_page(tmp_path):
    # The code page has † but not σ, and what it writes is not UTF-8, so it goes to a file.
    code = (
        "import runpy, sys\n"
        "with open('output.txt', 'w', encoding='cp1252') as sys.stdout:\n"
        "    runpy.run_path(sys.argv[1])\n"
        "sys.stdout = sys.__stdout__"
    )
    result = python("-c", code, EXAMPLES / MAIN_JOB, cwd=tmp_path, timeout=120)
    assert result.returncode == 0, result.stderr
    assert "numerical" in (tmp_path / "output.txt").read_text("cp1252")


def test_the_main_job_needs_no_optional_package(tmp_path):
    code = (
        "import runpy, sys\n"
        "sys.modules.update(dict.fromkeys(['scipy', 'matplotlib', 'qutip', 'hypothesis']))\n"
        "runpy.run_path(sys.argv[1])"
    )
    result = python("-c", code, EXAMPLES / MAIN_JOB, cwd=tmp_path, timeout=120)
    assert result.returncode == 0, result.stderr


def test_the_figures_go_to_the_folder_that_is_named(tmp_path):
    output = run(FIGURES, tmp_path, "new/figures")
    assert_figures_in(tmp_path / "new" / "figures")
    assert not list(tmp_path.glob("*.png"))
    for landmark in ("n_max = 8.83", "n_dip = 192.55", "χ(∞) = "):
        assert landmark in output
