"""Kac's determinant of the Virasoro algebra up to level 6, and the singular vector at level 2."""

import sympy as sp

from rewrite import load_rules, module

h, c, t = sp.symbols("h c t", positive=True)
(L,) = load_rules("virasoro", c=c).operators("L")
M, c_t = module({L: lambda n: 0 if n > 0 else h if n == 0 else None}), 13 - 6 * (t + 1 / t)
zero = {(r, s): ((r * t - s) ** 2 - (t - 1) ** 2) / (4 * t) for r in range(7) for s in range(7)}

for n in range(1, 7):
    _, gram = M.gram(M.level(L[0], n)).expand().to_DM().clear_denoms(convert=True)
    _, factors = gram.charpoly()[-1].factor_list()  # SymPy's fastest way to a determinant.
    print(f"level {n}:", determinant := sp.prod(x.as_expr() ** k for x, k in factors))
    kac = sp.prod((h - zero[r, s]) ** sp.partition(n - r * s) for r, s in zero if 0 < r * s <= n)
    assert sp.factor(determinant.subs(c, c_t) / kac).is_Rational

(L,) = load_rules("virasoro", c=c_t).operators("L")
M = module({L: lambda n: 0 if n > 0 else zero[2, 1] if n == 0 else None})
print("singular:", singular := M.level(L[0], 2).kernel(lambda x: [M(L[1] * x), M(L[2] * x)]))
assert list(singular) == [L[-1] ** 2 - t * L[-2]]
