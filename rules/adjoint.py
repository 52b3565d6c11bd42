"""The adjoint is an antilinear involution that reverses products. It moves onto the generators."""

from rewrite import Rule, wild

x, y = wild.term("x y")
g = wild.letter("g")
c = wild.coefficient("c")
n = wild.integer("n")

rules = [
    Rule("involution", x.dag().dag(), x),
    Rule("conjugate", c.dag(), lambda c: c.conjugate()),
    Rule("adjoint of a sum", (x + y).dag(), x.dag() + y.dag()),
    Rule("adjoint of a power", (g**n).dag(), g.dag() ** n, when=lambda n: n > 1),
    Rule("adjoint of a product", (x * y).dag(), y.dag() * x.dag()),
]
