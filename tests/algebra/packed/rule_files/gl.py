from rewrite import Algebra, Generator, Rule, delta, wild

i, j, k, l = map(wild.integer, "ijkl")


def rules(n):
    E = Generator("E", (n, n))
    swap = Rule(
        "swap",
        E[i, j] * E[k, l],
        E[k, l] * E[i, j] + delta(j, k) * E[i, l] - delta(l, i) * E[k, j],
        when=lambda i, j, k, l: (i, j) > (k, l),
    )
    return Algebra("gl", [swap], generators=[E])
