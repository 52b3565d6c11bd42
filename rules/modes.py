"""x y = q^(g g′) y x for letters of grades g and g′, if the mode of x has the earlier name.

Odd letters have q = −1. Letters commute if their algebras do not have the same exchange factor q.
A generator of no mode, such as a density matrix, may act on all. It commutes only with constants.
"""

from rewrite import Operator, Rule, terms, wild

x, y = wild.letter("x y")
m, n = wild.integer("m n")
c = wild.coefficient("c")


def are_apart(x, y):
    one, other = terms.mode_of(x), terms.mode_of(y)
    return one is not None and other is not None and one != other


def out_of_order(x, y):
    return are_apart(x, y) and terms.mode_of(x).name > terms.mode_of(y).name


def exchange(x, m, y, n):
    later, earlier = terms.mode_of(x).algebra, terms.mode_of(y).algebra
    q, grades = later.exchange, m * later.grade(x) * n * earlier.grade(y)
    is_shared = grades and not Operator(q - earlier.exchange)
    return (q**-grades if is_shared else 1) * y**n * x**m


def move_left(x, m, c):
    if all(are_apart(x, variable) for variable in c.variables):
        return c * x**m
    if terms.mode_of(x) is None and terms.mode_of(c) is not None:
        return terms.add(*(constant * x**m * function for constant, function in c.separated()))
    return None


rules = [
    Rule("scalar", x**m * c, move_left),
    Rule("exchange", x**m * y**n, exchange, when=out_of_order),
]
