"""The Virasoro algebra, [L_m, L_n] = (m − n) L_(m+n) + (c/12)(m³ − m) δ_(m+n,0).

The adjoint of L_n is L_(−n). A normal word has rising indices, so what annihilates a highest-weight
state stands on the right.
"""

from sympy import S, Symbol

from rewrite import Algebra, Generator, Rule, commutator, delta, wild

CENTRAL_CHARGE = Symbol("c", real=True)

L = Generator("L", (S.Integers,), text="{mode}[{indices}]", latex="{{mode}}_{{indices}}")
m, n = wild.integer("m n")


def rules(c=CENTRAL_CHARGE):
    bracket = (m - n) * L[m + n] + (m**3 - m) * delta(m + n) * c / 12
    return Algebra(
        "virasoro",
        [
            Rule("bracket", L[m] * L[n], L[n] * L[m] + bracket, when=lambda m, n: m > n),
            Rule("adjoint", L[n].dag(), L[-n]),
        ],
        generators=[L],
        holds=[(commutator(L[m], L[n]), bracket), (L[n].dag(), L[-n])],
        dimension="pbw",
    )
