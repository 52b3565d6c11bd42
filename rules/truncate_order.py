"""Drop what is beyond an order in small parameters: one symbol, several, or {symbol: weight}."""

from sympy import Symbol

from rewrite import Operator, Rule, wild

examples = [{"small": Symbol("g", positive=True), "order": 1}]

p = wild.coefficient("p")
w = wild.word("w")


def rules(small, order):
    def truncate(p, w):
        series = Operator(p).series(small, order)
        return None if series == Operator(p) else series * w

    return [Rule("truncate", p * w, truncate, whole=True)]
