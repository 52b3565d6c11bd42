"""Operators of which nothing is known but their adjoints. Every word in them is normal.

They share one mode, as different modes commute. The index of a letter spells its name in UTF-8.
"""

from sympy import S

from rewrite import Algebra, Generator, Rule, wild

examples = [{"count": 2}]

k = wild.integer("k")


def rules(count=0):
    """Each family has `count` letters, or by default one for every name."""
    A, B, H, U = (
        Generator(name, (count or S.Naturals0,), text="{spelling}", latex="{spelling}")
        for name in ("operator", "symbol", "hermitian", "unitary")
    )
    return Algebra(
        "free",
        [
            Rule("Hermitian", H[k].dag(), H[k]),
            Rule("undo", U[k].dag() * U[k], 1),
            Rule("redo", U[k] * U[k].dag(), 1),
        ],
        generators=[A.dag(), A, B.dag(), B, H, U.dag(), U],
        holds=[(H[k].dag(), H[k]), (U[k].dag() * U[k], 1), (U[k] * U[k].dag(), 1)],
        dimension=S.Infinity,
    )
