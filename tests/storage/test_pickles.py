"""A pickle names one entry point, and says why when it cannot be opened."""

import pickle
import re

import pytest
import sympy as sp

from rewrite import RewriteError, channels, dumps, effective, load_rules, loads, pickling, spin
from rewrite.algebra.rule_files import SHIPPED
from tests.models import COUPLING, RABI, N, a, g, s, t, w, z

FRAME = effective(RABI, COUPLING, 2, eliminate=channels.between(s[0, 0]))
VALUES = [
    sp.sqrt(2) * sp.cos(t) * (-1) ** N * (1 / N).apply(sp.log) * a**2 * spin("s", g)[0],
    FRAME,
    effective(RABI, COUPLING, 2, eliminate=channels.where(lambda _: True)),
    FRAME.validity({w: 1, z: 2, g: 0.1}, {"a": 2}),
    (1 / N + spin("s", 1)[0]).to_sympy(),
    (g * N).lambdify(g, "a"),
    (g * a).terms(),
    a.tree() ** 2 * a.tree().dag() + 1,
    load_rules("transitions", levels=2).operators("q"),
]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_a_pickle_names_only_the_entry_point(value):
    stored = pickle.dumps(value, protocol=2)
    assert set(re.findall(rb"c(rewrite[\w.]*)\n(\w+)", stored)) == {
        (b"rewrite.pickling", b"restore")
    }
    assert type(pickle.loads(stored)) is type(value)


@pytest.mark.parametrize("kind", pickling.BUILDERS)
def test_each_kind_has_a_builder(kind):
    assert callable(pickling.builder(kind, 1))


def test_a_builder_that_has_moved_or_been_renamed_needs_one_line(monkeypatch):
    stored = pickle.dumps(FRAME.validity({w: 1, z: 2, g: 0.1}, {"a": 2})[0])
    monkeypatch.setattr(pickling, "BUILDERS", dict(pickling.BUILDERS))
    pickling.restores("Ratio")(lambda *fields: ("moved", fields[1]))
    assert pickle.loads(stored) == ("moved", 1)


def test_a_newer_pickle_is_refused_with_its_version(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pickling, "VERSION", 99)
        stored = pickle.dumps(a)
    with pytest.raises(RewriteError, match=r"version 99.*Upgrade"):
        pickle.loads(stored)


def test_data_that_lacks_its_rule_file_names_its_version_and_the_cause(tmp_path):
    (path := tmp_path / "mine.py").write_bytes((SHIPPED / "boson.py").read_bytes())
    mine = load_rules(path).operators("m").a
    stored = pickle.dumps(mine)
    path.unlink()
    with pytest.raises(RewriteError, match=r"version 2.*Cannot read the rule file"):
        pickle.loads(stored)
    with pytest.raises(RewriteError, match=r"version 1.*needs the algebra"):
        loads(dumps(mine))
