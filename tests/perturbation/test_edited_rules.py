"""Every route follows the rule files: a copy of one is edited, and the results change."""

import json
import shutil

import pytest

from tests.models import ROOT, python

WITH_FERMIONS = {
    "Bloch's series on words",
    "Lie series on words",
    "Bloch's series on the rows",
    "Rows of",
    "by closure",
    "clusters",
}
DIVISION = [("-p / transition", "-2 * p / transition")]


def outcomes(folder, edits, *arguments):
    shutil.copytree(ROOT / "rules", folder / "rules")
    (folder / "rewrite").symlink_to(ROOT / "rewrite")
    for name, replacements in edits.items():
        text = (path := folder / "rules" / name).read_text(encoding="utf-8")
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        path.write_text(text, encoding="utf-8")
    program = ROOT / "tests/perturbation/route_models.py"
    result = python(program, *arguments, env={"PYTHONPATH": str(folder)}, cwd=folder)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    found = outcomes(tmp_path_factory.mktemp("shipped"), {})
    assert [
        route for route, (is_taken, is_plain, _) in found.items() if not is_taken * is_plain
    ] == []
    return found


def changed(found, shipped):
    return {route for route, (*_, text) in found.items() if text != shipped[route][2]}


@pytest.mark.parametrize(
    ("edits", "routes"),
    [
        (
            {"boson.py": [("a, N),", "a, 2 * N),"), ("N + 1),", "2 * N + 2),")]},
            WITH_FERMIONS | {"orbit", "Deferred"},
        ),
        ({"modes.py": [("q**-grades", "1")]}, WITH_FERMIONS),
    ],
    ids=["boson", "exchange"],
)
def test_an_edited_law_changes_each_model_that_has_it(edits, routes, shipped, tmp_path):
    found = outcomes(tmp_path, edits)
    assert changed(found, shipped) == routes
    assert all(found[route][0] for route in routes)
    assert all(is_plain for _, is_plain, _ in found.values())


def test_every_splitting_divides_by_the_rules_of_the_generator(shipped, tmp_path):
    closure = [("return Operator.sum(summands)", "return 2 * Operator.sum(summands)")]
    found = outcomes(tmp_path, {"generator.py": DIVISION, "closure.py": closure}, "trusting")
    assert changed(found, shipped) == found.keys()
    assert all(is_taken for is_taken, *_ in found.values())


def test_rules_that_do_more_than_divide_give_the_plain_result(shipped, tmp_path):
    closure = [("return Operator.sum(summands)", "return 3 * Operator.sum(summands)")]
    edits = {"generator.py": [("-p / transition", "-3 * p / transition")], "closure.py": closure}
    found = outcomes(tmp_path, edits)
    assert changed(found, shipped) == found.keys()
    assert all(is_plain for _, is_plain, _ in found.values())
