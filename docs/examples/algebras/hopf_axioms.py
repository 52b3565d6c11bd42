"""U_q(sl2) is a Hopf algebra. `homomorphism` checks that each of its maps keeps the relations."""

from sympy import Symbol

from rewrite import Generator, complete, homomorphism, monomials

q, (E, F, K, L) = Symbol("q"), map(Generator, "EFKL")
relations = [(K * L, 1), (L * K, 1), (K * E, q**2 * E * K), (K * F, F * K / q**2)]
U = complete([*relations, (E * F - F * E, (K - L) / (q - 1 / q))], [K, L, E, F])
A, B, C = (U.operators(name) for name in "123")  # The factors of U ⊗ U ⊗ U.
first, second = (
    {X.E: X.E * Y.K + Y.E, X.F: X.F + X.L * Y.F, X.K: X.K * Y.K} for X, Y in [(A, B), (B, C)]
)
Delta, counit = homomorphism(first), homomorphism({A.E: 0, A.F: 0, A.K: 1})
left, right = homomorphism(first | dict(zip(B, C, strict=True))), homomorphism(second)
home = homomorphism(dict(zip(B, A, strict=True)))
S = homomorphism({A.E: -A.E * A.L, A.F: -A.K * A.F, A.K: A.L}, anti=True)

for x in monomials(A, 2):
    pairs = [(u, home(v)) for u, v in Delta(x).split("1")]
    print(x, "->", pairs)
    assert left(Delta(x)) == right(Delta(x))
    assert sum(counit(u) * v for u, v in pairs) == x == sum(u * counit(v) for u, v in pairs)
    assert sum(S(u) * v for u, v in pairs) == counit(x) == sum(u * S(v) for u, v in pairs)
