"""Letters of different modes commute, unless both are odd. Modes are sorted by name."""

from rewrite import Rule, terms, wild

x, y = wild.letter("x y")
m, n = wild.integer("m n")
c = wild.coefficient("c")


def out_of_order(x, y):
    return terms.mode_of(x) != terms.mode_of(y) and terms.mode_of(x).name > terms.mode_of(y).name


def exchange(x, m, y, n):
    both_odd = all(terms.mode_of(letter).algebra.is_odd(letter) for letter in (x, y))
    return (-1 if both_odd and m * n % 2 else 1) * y**n * x**m


def is_foreign(x, c):
    return all(terms.mode_of(variable) != terms.mode_of(x) for variable in c.variables)


rules = [
    Rule("scalar", x**m * c, c * x**m, when=is_foreign),
    Rule("exchange", x**m * y**n, exchange, when=out_of_order),
]
