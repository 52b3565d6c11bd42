"""The layout of the package."""

import ast
import re
import tomllib
from collections import Counter, defaultdict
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
    {"displacements"},
    {"spans"},
    {"perturbation"},
    {"open_systems"},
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


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def foreign_members(paths):
    """The private names that a file reads, and that only other folders define."""
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in paths}
    own = defaultdict(set)
    for path, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                own[path.parent].add(node.name)
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                own[path.parent].add(getattr(node, "id", None) or getattr(node, "attr", None))
            elif isinstance(node, ast.keyword):
                own[path.parent].add(node.arg)
    defined = set().union(*own.values()) - {"_replace", "_fields", "_subs"}  # Of other libraries.
    for path, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("rewrite"):
                is_near = node.module.rpartition(".")[0].endswith(path.parent.name)
                names = [] if is_near else [alias.name for alias in node.names]
            elif isinstance(node, ast.Attribute):
                names = {node.attr} & defined - own[path.parent]
            elif isinstance(node, ast.Call) and ast.unparse(node.func) in {"getattr", "hasattr"}:
                names = {getattr(node.args[1], "value", "")} & defined - own[path.parent]
            else:
                continue
            yield from (f"{path.parent.name}/{path.name}: {x}" for x in names if is_private(x))


def test_no_folder_uses_a_private_member_of_another():
    assert sorted(set(foreign_members(SOURCES))) == []


@pytest.mark.parametrize(
    "use", ["x._secret", "getattr(x, '_secret')", "from rewrite.one.a import _f"]
)
def test_the_use_of_a_private_member_is_found(use, tmp_path):
    for folder, text in {"one": f"self._secret = 1\n{use}", "other": use}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.py").write_text(text)
    assert [x.partition("/")[0] for x in foreign_members(tmp_path.rglob("*.py"))] == ["other"]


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
