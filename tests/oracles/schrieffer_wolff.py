"""Any scheme on exact matrices, by multiplying out e^(−S) H e^S. A series is a list by order."""

from itertools import product

from flint import fmpq


def times(A, B):
    return [sum((A[j] * B[n - j] for j in range(1, n + 1)), A[0] * B[n]) for n in range(len(A))]


def exponential(S, one, sign):
    total = power = [one, *(0 * one for _ in S[1:])]
    for k in range(1, len(S)):
        power = [x * fmpq(sign, k) for x in times(power, S)]
        total = [x + y for x, y in zip(total, power, strict=True)]
    return total


def transformed(H, S, one):
    return times(times(exponential(S, one, -1), H), exponential(S, one, 1))


def solve(H, one, eliminates, least_action=False):
    """The effective Hamiltonian and S. Eliminating a resonance raises ZeroDivisionError."""
    S, size = [0 * one for _ in H], range(one.nrows())
    for n in range(1, len(H)):
        left = transformed(H[: n + 1], S[: n + 1], one)[n]
        odd = exponential(S[: n + 1], one, -1)[n] - exponential(S[: n + 1], one, 1)[n]
        for i, j in product(size, repeat=2):
            if i != j and eliminates(i, j):
                S[n][i, j] = left[i, j] and left[i, j] / (H[0][j, j] - H[0][i, i])
            elif least_action:
                S[n][i, j] = odd[i, j] / 2
    return transformed(H, S, one), S
