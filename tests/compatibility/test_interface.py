"""Every released name is still there, and every call that it took binds in the same way."""

import json
import re

import pytest

from tests.compatibility.interface import ROOT, parameters, python_names, rule_file_names

RELEASES = {
    release: json.loads((ROOT / "tests/compatibility/released" / path).read_bytes())
    for release, path in {"0.1.0": "interface.json", "0.2.0": "0.2.0/interface.json"}.items()
}
RULE_FILES = [(release, name) for release, x in RELEASES.items() for name in x["rule files"]]
BY_POSITION = {"POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL"}
BY_KEYWORD = {"POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY"}


def binds_alike(old, new):
    """Whether each call of the old parameters gives the new ones the same values."""
    positions = dict(enumerate(x for x in new if x[1] in BY_POSITION))
    keywords = {x[0]: x for x in new if x[1] in BY_KEYWORD}
    rest = next((x for x in new if x[1] == "VAR_KEYWORD"), None)
    served = []
    for position, (name, kind, default) in enumerate(old):
        heir = positions.get(position) if kind in BY_POSITION else keywords.get(name)
        heir = rest if kind == "VAR_KEYWORD" else heir
        if (
            heir is None
            or heir[1].startswith("VAR") != kind.startswith("VAR")
            or (kind in BY_KEYWORD and heir is not keywords.get(name))
            or default not in {None, heir[2]}
        ):
            return False
        served.append(heir)
    return all(x in served or x[1].startswith("VAR") or x[2] is not None for x in new)


def without_modules(names):
    """A default that is a class prints with its module, which is not public."""
    return json.loads(re.sub(r"<class 'rewrite\.[\w.]*\.", "<class '", json.dumps(names)))


def breaks(released, current):
    released, current = without_modules(released), without_modules(current)
    return [f"{name} is missing" for name in released if name not in current] + [
        f"{name} took {old}, and now takes {current[name]}"
        for name, old in released.items()
        if old is not None
        and name in current
        and (current[name] is None or not binds_alike(old, current[name]))
    ]


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_names_take_the_released_calls(release):
    found = breaks(RELEASES[release]["python"], dict(python_names()))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(("release", "name"), RULE_FILES)
def test_a_released_rule_file_keeps_its_parameters_rules_and_operators(release, name):
    found = breaks(RELEASES[release]["rule files"][name], dict(rule_file_names(name)))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("new", "is_allowed"),
    [
        (lambda a, b=1, *, c=2: (a, b, c), True),
        (lambda a=0, b=1, c=2, d=3, *, e=4, **f: (a, b, c, d, e, f), True),
        (lambda x, b=1, *, c=2: (x, b, c), False),
        (lambda a, /, b=1, *, c=2: (a, b, c), False),
        (lambda a, d=0, b=1, *, c=2: (a, b, c, d), False),
        (lambda a, *, b=1, c=2: (a, b, c), False),
        (lambda a, b, *, c=2: (a, b, c), False),
        (lambda a, b=1, *, c=3: (a, b, c), False),
        (lambda a, b=1: (a, b), False),
        (lambda a, b=1, *, c=2, d: (a, b, c, d), False),
    ],
)
def test_only_a_change_that_breaks_a_call_is_reported(new, is_allowed):
    old = parameters(lambda a, b=1, *, c=2: (a, b, c))
    assert (breaks({"f": old}, {"f": parameters(new), "added": None}) == []) == is_allowed


def test_a_missing_name_is_reported():
    assert breaks({"f": None}, {}) == ["f is missing"]
