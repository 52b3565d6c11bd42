"""What a release stored opens, equals the value made today, and can be worked with."""

import json
import lzma
import pickle
import subprocess
import sys
from functools import cache

import pytest
import sympy as sp

from rewrite import RewriteWarning, dumps, load, load_rules, loads
from tests.compatibility import values, values_0_2
from tests.compatibility.interface import ROOT
from tests.compatibility.values import PLACEHOLDER, RULE_FILE, STORED

FORMATS = ("json", "pickle_2", "pickle_4")
RELEASES = {"0.1.0": values, "0.2.0": values_0_2}
UNOPENED = json.loads(lzma.decompress((STORED.parent / "0.2.0/unopened.json.xz").read_bytes()))
FILES = {
    "0.1.0": {form: json.loads((STORED / f"{form}.json").read_bytes()) for form in FORMATS},
    "0.2.0": json.loads(lzma.decompress((STORED.parent / "0.2.0/stored.json.xz").read_bytes())),
}
DATA = {
    (release, name, form): text
    for release, forms in FILES.items()
    for form, texts in forms.items()
    for name, text in texts.items()
}


def as_string(value):
    """A string as protocol 2 writes it."""
    data = str(value).encode()
    return pickle.BINUNICODE + len(data).to_bytes(4, "little") + data


def pickled(*key):
    return DATA[key].encode("latin-1").replace(as_string(PLACEHOLDER), as_string(RULE_FILE))


@cache
def made(make):
    return make()


@pytest.mark.parametrize(("release", "name", "form"), DATA)
def test_a_stored_value_equals_a_new_one(release, name, form, tmp_path):
    if form == "json":
        (tmp_path / "value.json").write_text(DATA[release, name, form], encoding="utf-8")
        found = load(tmp_path / "value.json", algebras=[load_rules(RULE_FILE)])
    else:
        found = pickle.loads(pickled(release, name, form))
    make, observe = RELEASES[release].VALUES[name]
    expected = made(make)
    assert observe(found) == observe(expected)
    if name in RELEASES[release].EXTENDABLE_FRAMES:
        assert found.extend(3).terms == expected.extend(3).terms


@pytest.mark.parametrize("name", values_0_2.UNOPENED)
def test_what_a_release_wrote_and_could_not_open_opens(name):
    expected = values_0_2.UNOPENED[name]()
    assert loads(UNOPENED["json"][name]) == loads(dumps(expected)) == expected
    assert pickle.loads(UNOPENED["pickle_2"][name].encode("latin-1")) == expected


def test_a_function_whose_code_was_not_stored_opens_as_an_undefined_one():
    with pytest.warns(RewriteWarning, match="lacks the code.*ramp"):
        assert loads(UNOPENED["with code"]) == sp.Function("ramp")(values.t) * values.a


@pytest.mark.parametrize("release", RELEASES)
def test_every_value_is_stored(release):
    assert {name for x, name, _ in DATA if x == release} == set(RELEASES[release].VALUES)


def test_the_pickles_open_in_a_process_that_has_made_no_value():
    # "coded channels" names a function of values.py, whose import makes operators.
    pickles = [pickled(*key) for key in DATA if key[2] != "json" and key[1] != "coded channels"]
    code = "import pickle, sys; print(len([*map(pickle.loads, pickle.load(sys.stdin.buffer))]))"
    result = subprocess.run(
        [sys.executable, "-c", code],
        input=pickle.dumps(pickles),
        cwd=ROOT,
        capture_output=True,
        check=False,
    )
    assert result.returncode == 0, result.stderr.decode()
    assert int(result.stdout) == len(pickles)
