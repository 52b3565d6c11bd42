"""The released examples, manuals and command line still run. Printed text may differ."""

import doctest
import io
import os
import re
import runpy
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

import rewrite
from tests.compatibility.interface import ROOT

RELEASED = Path(__file__).parent / "released"

pytestmark = pytest.mark.filterwarnings("default::rewrite.RewriteWarning")


def each_file_of(folder):
    paths = sorted(RELEASED.glob(f"**/{folder}/*.txt"))
    return pytest.mark.parametrize("path", paths, ids=lambda x: x.relative_to(RELEASED).as_posix())


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_the_package(*arguments):
    """`python -m rewrite`, without the seconds that a new process takes."""
    out, err = io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", ["rewrite", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as end,
    ):
        runpy.run_path(str(ROOT / "rewrite/__main__.py"), run_name="__main__")
    return subprocess.CompletedProcess(arguments, end.value.code, out.getvalue(), err.getvalue())


def run_python(*arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", "PYTEST_ADDOPTS": ""}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", env=environment, check=False
    )


def run_prompt(example, names):
    if example.exc_msg:
        error = getattr(rewrite, example.exc_msg.partition(":")[0].rpartition(".")[2])
        with pytest.raises(error):
            exec(example.source, names)
    elif example.want == "True\n":
        assert eval(example.source, names), example.source
    else:
        exec(compile(example.source, example.source, "single"), names)


@each_file_of("examples")
def test_a_released_example_runs(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out.strip()


@each_file_of("manual")
def test_a_released_page_runs(path):
    names = {"__name__": "__main__"}
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", path.read_text(encoding="utf-8"), re.M | re.S)
    assert blocks
    for language, code in blocks:
        first, _, output = code.partition("\n")
        if language == "pycon":
            for example in doctest.DocTestParser().get_examples(code):
                run_prompt(example, names)
        elif language == "console":
            words = shlex.split(first.removeprefix("$ python "))
            is_ours = words[:2] == ["-m", "rewrite"]
            result = run_the_package(*words[2:]) if is_ours else run_python(*words)
            assert (result.returncode, "Traceback" in result.stderr) == (
                "FAILED" in output,
                False,
            ), result.stdout + result.stderr
        elif file := re.fullmatch(r"# (\w+\.py)", first):
            Path(file[1]).write_text(code, encoding="utf-8")
        else:
            exec(code, names)


def test_the_check_command_takes_several_names_and_paths():
    result = run_python("-m", "rewrite", "check", "majorana", ROOT / "rules/fermion.py")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "majorana" in result.stdout
    assert "fermion" in result.stdout


def test_the_check_command_exits_with_1_for_a_missing_file():
    result = run_the_package("check", "absent.py")
    assert result.returncode == 1
    assert "absent.py" in result.stderr
    assert "Traceback" not in result.stderr
