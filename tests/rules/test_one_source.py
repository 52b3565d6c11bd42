"""Operators follow the rule files: a copy of one is edited, and products change as terms do."""

import shutil

import pytest

from tests.models import ROOT, python

PRODUCTS = """
from itertools import product
import sympy as sp
from rewrite import *

a, b, c, d = boson("a"), boson("b"), fermion("c"), fermion("d")
(u, _), (v, _) = (load_rules("parafermion", n=4).operators(x) for x in "uv")
letters = [a, b.dag(), c, c.dag() * d, v, u * u * v]
for x, y in product(letters, repeat=2):
    assert x * y == Operator(normalize(x.tree() * y.tree())), (x, y)
    assert x.dag() == Operator(normalize(x.tree().dag())), x
    assert commutator(x, y) == x * y - y * x, (x, y)

# Pauli strings, and long sums in algebras without a variable, have routes of their own.
spins = [pauli(f"s{k}") for k in range(4)]
strings = [sp.prod(s[k] for s in spins) for k in (0, 1)]
assert strings[0] * strings[1] == Operator(normalize(strings[0].tree() * strings[1].tree()))
t = Generator("t")
odd = sum(Algebra("odd", generators=[t], odd=[t]).operators(name)[0] for name in "klm")
assert odd**3 * odd**3 == Operator(normalize((odd**3).tree() ** 2))

def sign():
    try:
        return d.element({c: 1, d: 0}, {c: 1, d: 1})
    except RewriteError as error:
        return "refused" if "modes.py" in str(error) else error

factors = [(y * x).coefficient(x * y) for x, y in [(a, b), (c, d), (u, v), (c, u)]]
print(*factors, sign(), commutator(a, a.dag()))
"""
FACTOR = "(q**-grades if is_shared else 1)"


def edited(folder, name, old, new, program):
    shutil.copytree(ROOT / "rules", folder / "rules")
    (folder / "rewrite").symlink_to(ROOT / "rewrite")
    text = (path := folder / "rules" / name).read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
    return python("-c", program, env={"PYTHONPATH": str(folder)}, cwd=folder)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("modes.py", FACTOR, "1", "1 1 1 1 1 1"),
        ("modes.py", "q**-grades", "q**grades", "1 -1 I 1 -1 1"),
        ("modes.py", FACTOR, "(-1) ** (m * n)", "-1 -1 -1 -1 refused 1"),
        ("boson.py", "N + 1),", "N + 2),", "1 -1 -I 1 -1 2"),
    ],
)
def test_products_follow_an_edited_rule_file(name, old, new, expected, tmp_path):
    result = edited(tmp_path, name, old, new, PRODUCTS)
    assert result.stdout.strip() == expected, result.stderr


def test_a_law_that_cannot_be_compiled_is_refused(tmp_path):
    program = "from rewrite import *; fermion('d') * fermion('c')"
    result = edited(tmp_path, "modes.py", "y**n * x**m", "y**n * x**m + 1", program)
    assert "Operators cannot follow rules/modes.py" in result.stderr
