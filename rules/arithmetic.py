"""The laws of a ring. They take a term to a sum of products in which no word comes twice."""

from rewrite import Rule, terms, wild

x = wild.factor("x")
y, z = wild.term("y z")
n = wild.integer("n")
u = wild.term("u", terms.Sum | terms.Product)
total = wild.term("total", terms.Sum)


def collect(total):
    coefficients = {}
    for summand in total.args:
        coefficient, word = terms.split(summand)
        coefficients.setdefault(word, []).append(coefficient)
    if len(coefficients) == len(total.args):
        return None
    return terms.add(*(terms.add(*parts) * word for word, parts in coefficients.items()))


rules = [
    Rule("distribute", x * (y + z), x * y + x * z),
    Rule("distribute from the right", (y + z) * x, y * x + z * x),
    Rule("power", u**n, lambda u, n: u ** (n - n // 2) * u ** (n // 2), when=lambda n: n > 1),
    Rule("collect", total, collect),
]
