from rewrite import Algebra, Generator, Rule

x, p = Generator("x"), Generator("p")


def rules(c=1, q=1):
    return Algebra("weyl", [Rule("p x", p * x, q * x * p + c)], generators=[x, p])
