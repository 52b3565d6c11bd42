"""What 0.1.0 stored opens, equals the value made today, and can be worked with."""

import json
import pickle
import subprocess
import sys

import pytest

from rewrite import load, load_rules
from tests.compatibility.interface import ROOT
from tests.compatibility.values import (
    EXTENDABLE_FRAMES,
    PLACEHOLDER,
    RULE_FILE,
    STORED,
    VALUES,
)

FORMATS = ("json", "pickle_2", "pickle_4")
DATA = {
    (name, form): text
    for form in FORMATS
    for name, text in json.loads((STORED / f"{form}.json").read_bytes()).items()
}


def as_string(value):
    """A string as protocol 2 writes it."""
    data = str(value).encode()
    return pickle.BINUNICODE + len(data).to_bytes(4, "little") + data


def pickled(name, form):
    return DATA[name, form].encode("latin-1").replace(as_string(PLACEHOLDER), as_string(RULE_FILE))


@pytest.mark.parametrize(("name", "form"), DATA)
def test_a_stored_value_equals_a_new_one(name, form, tmp_path):
    if form == "json":
        (tmp_path / "value.json").write_text(DATA[name, form], encoding="utf-8")
        found = load(tmp_path / "value.json", algebras=[load_rules(RULE_FILE)])
    else:
        found = pickle.loads(pickled(name, form))
    make, observe = VALUES[name]
    expected = make()
    assert observe(found) == observe(expected)
    if name in EXTENDABLE_FRAMES:
        assert found.extend(3).terms == expected.extend(3).terms


def test_every_value_is_stored():
    assert {name for name, _ in DATA} == set(VALUES)


def test_the_pickles_open_in_a_process_that_has_made_no_value():
    # "coded channels" names a function of values.py, whose import makes operators.
    pickles = [pickled(*key) for key in DATA if key[1] != "json" and key[0] != "coded channels"]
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
