"""The layout of the package."""

import ast
import re
import tomllib

import pytest

import rewrite
from tests.models import ROOT, python

BASE = {"bounds", "caching", "dispatch", "errors", "extras", "garbage"}
LAYERS = [
    BASE,
    {"coefficients"},
    {"engine"},
    {"algebra"},
    {"perturbation"},
    {"verification"},
    {"interop", "printing"},
]
SOURCES = sorted((ROOT / "rewrite").rglob("*.py"))


def depth(name):
    return next((k for k, layer in enumerate(LAYERS) if name in layer), len(LAYERS))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_a_layer_imports_only_those_before_it(path):
    own = depth(path.relative_to(ROOT / "rewrite").with_suffix("").parts[0])
    assert [
        x for x in imports(path) if x.startswith("rewrite.") and depth(x.split(".")[1]) > own
    ] == []


@pytest.mark.parametrize("path", sorted((ROOT / "rules").glob("*.py")), ids=lambda path: path.stem)
def test_a_rule_file_uses_only_the_public_api(path):
    assert {x.removeprefix("rewrite.") for x in imports(path) if x.startswith("rewrite")} <= set(
        rewrite.__all__
    )
    assert not re.search(r"\._[a-z]", path.read_text(encoding="utf-8"))


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"][
        "setuptools"
    ]["packages"]
    assert set(listed) == {".".join(path.parent.relative_to(ROOT).parts) for path in SOURCES} | {
        "rewrite.rules"
    }


def test_importing_loads_no_optional_or_slow_library():
    heavy = {"numpy", "scipy", "matplotlib", "qutip", "hypothesis", "tqdm", "sympy.physics.quantum"}
    assert (
        python("-c", f"import sys, rewrite; print({heavy} & set(sys.modules))").stdout == "set()\n"
    )
