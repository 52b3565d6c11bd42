"""Users' rule files."""

import pickle

import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    LimitError,
    RewriteError,
    RewriteWarning,
    Rule,
    commutator,
    diagonal,
    effective,
    load_rules,
    solve_generator,
    wild,
)
from rewrite.algebra.rule_files import SHIPPED
from tests.models import g, hc, w

BOSON = (SHIPPED / "boson.py").read_text(encoding="utf-8")
HEADER = "from rewrite import *\nx, y = Generator('x'), Generator('y')\n"


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")],
)
def test_a_file_loads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "mes règles" / "my boson.py"
    path.parent.mkdir()
    path.write_text(BOSON, encoding=encoding, newline=newline)
    assert str(load_rules(path)) == str(load_rules("boson"))
    a = load_rules(str(path)).operators("a").a
    assert commutator(a, load_rules(path).operators("a").a.dag()) == 1
    assert pickle.loads(pickle.dumps(a)) == a


def test_a_file_that_was_edited_is_another_algebra(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(BOSON, encoding="utf-8")
    (tmp_path / "child.py").write_text(
        "from rewrite import *\nrules = load_rules('mine.py').extend()\n"
    )
    before = load_rules(tmp_path / "child.py")
    path.write_text(BOSON.replace("N + 1),", "N + 3),"), encoding="utf-8")
    assert load_rules(tmp_path / "child.py")["commutation"].rhs == before["commutation"].rhs + 2


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("rules = [\n Rule('a', x, y]\n", "line 4: syntax error"),
        ("rules = []\nundefined_name\n", "line 4: NameError"),
        ("def rules():\n    return 1 / 0\n", "line 4: ZeroDivisionError"),
        (
            "rules = [\n Rule('a', x, y),\n Rule('a', y, x),\n]\n",
            "line 5: the rule name 'a' is already used",
        ),
        (
            "rules = [\n Rule('a', x, wild.term('u'))]\n",
            "line 4: the wildcard 'u'.*only on the right",
        ),
        ("rules = [\n Rule('a', x, lambda u: u)]\n", "line 4: the wildcard 'u'"),
        (
            "rules = Algebra('a', [\n Rule('a', x * y, diagonal('N'))], generators=[x, y])\n",
            "line 4:.*variable N",
        ),
        ("algebra = []\n", "must define `rules`"),
        ("rules = [x]\n", "must define `rules`"),
        ("rules = [Rule('a', x, y, when=True)]\n", "line 3: when= must be a function"),
        ("Generator('s', 3)\n", "line 3: A generator takes a name and a shape"),
        ("Algebra([], generators=[x])\n", "line 3: An algebra starts with its name"),
        ("Algebra('a', generators=[x], operators=[x])\n", "line 3: operators= must be a dict"),
        ("load_rules('boson').extend(foo=1)\n", "line 3: An algebra has no declaration 'foo'"),
        ("complete([(x,)], [x])\n", "line 3: The relation .* must be a pair"),
        ("diagonal('N', 0, 0)\n", "line 3: The labels of N must rise"),
        ("def rules(q):\n    return []\n", "missing a required argument: 'q'"),
        ("rules = load_rules('bad.py')\n", "loads itself"),
        ("import sys\nsys.exit(0)\n", "line 4: SystemExit"),
    ],
)
def test_a_fault_is_reported_with_file_and_line(tmp_path, source, message):
    (tmp_path / "bad.py").write_text(HEADER + source)
    with pytest.raises(RewriteError, match=f"bad.py.*{message}"):
        load_rules(tmp_path / "bad.py")


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("commutator(x, y), 1", "neither a product of letters"),
        ("anticommutator(x, y), 1", "neither a product of letters"),
        ("(x * y) ** 3, 1", "complete"),
        ("2 * x * x, 1", "largest word"),
        ("x * y + y * x, 1", "neither a product of letters"),
        ("(x * y).dag(), x", "neither a product of letters"),
        ("x**-1, y", "neither a product of letters"),
        ("N**2, N", "neither a product of letters"),
        ("f(N) * x * y, f(N + 1)", "neither a product of letters"),
        ("x * x, 1, whole=True", "whole=True"),
        ("x * f(N), 2 * f(N + 1) * x", "only change the arguments"),
        ("x * f(N), f(N) * y", "only change the arguments"),
    ],
)
def test_a_rule_that_operators_would_not_obey_is_refused(tmp_path, rule, message):
    source = (
        "N, f = diagonal('N'), wild.function('f')\n"
        f"rules = Algebra('bad', [Rule('r', {rule})], generators=[x, y], variables=[N])\n"
    )
    (tmp_path / "bad.py").write_text(HEADER + source)
    with pytest.raises(RewriteError, match=f"bad.py, line 4: the rule 'r'.*{message}"):
        load_rules(tmp_path / "bad.py")


def test_a_file_may_use_dataclasses_caches_and_shipped_files(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from __future__ import annotations\n"
        "import dataclasses, functools, rewrite\n"
        "@dataclasses.dataclass\nclass Size:\n    j: int\n"
        "@functools.cache\ndef rules(j):\n"
        "    return rewrite.load_rules('spin', j=Size(j).j).extend(name='mine')\n"
    )
    assert load_rules(tmp_path / "mine.py", j=17) is load_rules(tmp_path / "mine.py", j=17)


def test_a_pickle_warns_if_its_rule_file_has_changed(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(BOSON, encoding="utf-8")
    stored = pickle.dumps(load_rules(path).operators("a").a)
    path.write_text(BOSON.replace("N + 1),", "N + 3),"), encoding="utf-8")
    with pytest.warns(RewriteWarning, match="mine.py has changed"):
        pickle.loads(stored)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(RewriteError, match=r"Cannot read the rule file.*absent.py.*boson"):
        load_rules(tmp_path / "absent.py")


def test_overriding_a_rule_affects_nobody_else():
    shipped = load_rules("boson")
    mine = shipped.extend(Rule("commutation", shipped["commutation"].lhs, 7))
    with pytest.warns(RewriteWarning, match="a† a a†"):
        assert mine.operators("a").a * mine.operators("a").a.dag() == 7
    a, N = load_rules("boson").operators("a")
    assert a * a.dag() == N + 1


x, y, h = map(Generator, "xyh")


def test_free_symbols_have_no_relations_and_their_own_adjoints():
    A, B = Algebra("free", generators=[x, y, x.dag(), y.dag()]).operators("m")
    assert len(((A + B) ** 3).terms()) == 8
    assert (A * B).dag() == B.dag() * A.dag() != A.dag() * B.dag()


def test_an_algebra_without_a_diagonal_variable_gets_generators_and_frames():
    rules = [
        Rule("yx", y * x, x * y - 2 * h),
        Rule("hx", h * x, x * h + x),
        Rule("hy", h * y, y * h - y),
        *(Rule(f"{k} adjoint", k.dag(), image) for k, image in ((x, y), (y, x), (h, h))),
    ]
    up, down, Sz = Algebra("su2", rules, generators=[x, y, h]).operators("s")
    assert solve_generator(w * Sz, up) == up / w
    # The exact result is √(ω² + 4g²) Sz.
    assert (
        effective(w * Sz, g * (up + down), 4).hamiltonian
        == (w + 2 * g**2 / w - 2 * g**4 / w**3) * Sz
    )


def test_generators_of_different_kinds_with_two_variables():
    N, M, f = diagonal("N", low=0), diagonal("M"), wild.function("f")
    rules = [
        *load_rules("boson"),
        Rule("unitary", x * x.dag(), 1),
        Rule("isometric", x.dag() * x, 1),
        Rule("down", x * f(M), f(M + 1) * x),
        Rule("up", x.dag() * f(M), f(M - 1) * x.dag()),
    ]
    lower = Generator("a")
    rules += [
        Rule(f"{k} past {j}", k * j, -j * k) for k in (x, x.dag()) for j in (lower, lower.dag())
    ]
    mode = Algebra(
        "twisted", rules, generators=[lower.dag(), lower, x.dag(), x], variables=[N, M]
    ).operators("m")
    assert mode.x * mode.a == -mode.a * mode.x
    term = effective(w * mode.N + mode.M, hc(mode.a * mode.x), 2).term(2)
    assert term.element({"m": (3, -2)}, {"m": (3, -2)}) == -1 / (w + 1)


def test_an_algebra_that_loops_names_its_rules():
    A, B = Algebra(
        "loop", [Rule("there", x * y, y * x), Rule("back", y * x, x * y)], generators=[x, y]
    ).operators("m")
    with pytest.raises(LimitError, match="'back', 'there'"):
        A * B


def test_what_an_algebra_lacks_is_named():
    A, _ = Algebra("bare", generators=[x, y]).operators("m")
    with pytest.raises(RewriteError, match="does not know x†"):
        A.dag()
    position, _ = load_rules("position").operators("m")
    with pytest.raises(RewriteError, match="action="):
        position.element({"m": 0}, {"m": 0})


def test_a_declared_action_gives_elements_without_variables():
    action = {x: lambda n: {1 - n: 1}, y: lambda n: {n: sp.Integer(-1) ** n}}
    rules = [Rule("xx", x * x, 1), Rule("yy", y * y, 1), Rule("yx", y * x, -x * y)]
    A, B = Algebra("pauli", rules, generators=[x, y], action=action).operators("m")
    assert (B * A).to_matrix({"m": 2}).tolist() == [[0, 1], [-1, 0]]
