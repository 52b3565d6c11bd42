"""The layout of the package."""

import ast
import re
import tomllib
from collections import Counter
from graphlib import CycleError, TopologicalSorter

import pytest

import rewrite
from tests.models import ROOT, python

LAYERS = [
    {"dispatch", "errors", "pickling", "runtime"},
    {"coefficients"},
    {"linear"},
    {"engine"},
    {"algebra"},
    {"states"},
    {"forms"},
    {"operators", "constructors"},
    {"sums"},
    {"spans"},
    {"perturbation"},
    {"verification"},
    {"printing", "storage", "numerics", "conversions"},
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


def module_name(path, root=ROOT):
    return ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")


def import_order(paths, root=ROOT):
    """Raises CycleError. Imports in functions and those for typing count too."""
    files = {module_name(path, root): path for path in paths}
    graph = {
        name: {x if x in files else x.rpartition(".")[0] for x in imports(path)} & files.keys()
        for name, path in files.items()
    }
    return list(TopologicalSorter(graph).static_order())


def test_no_files_import_each_other_in_a_circle():
    order = import_order(SOURCES)
    assert order.index("rewrite.errors") < order.index("rewrite")


@pytest.mark.parametrize("context", ["def f():", "if TYPE_CHECKING:"])
def test_a_hidden_circle_is_found(context, tmp_path):
    (tmp_path / "one.py").write_text("import other")
    (tmp_path / "other.py").write_text(f"{context}\n    from one import name")
    with pytest.raises(CycleError):
        import_order(tmp_path.glob("*.py"), tmp_path)


def test_no_two_source_files_differ_only_by_a_plural_or_a_folder():
    names = Counter(x.stem.removesuffix("s") for x in SOURCES if x.stem != "__init__")
    assert [name for name, count in names.items() if count > 1] == []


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
