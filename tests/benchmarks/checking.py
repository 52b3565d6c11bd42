"""Holds each result to the oracle, and to earlier results of the same problem."""

from threading import Lock

import sympy as sp

from tests.benchmarks.jobs import Case

KNOWN_FAULTS = {
    # Version 2.2.1 multiplies (N a²) a† to (N + 1)(N + 2) a instead of N (N + 2) a.
    Case("effective_terms.diagonal_term", ("Kerr-Rabi", 6), peer="Pymablock"),
}
"""Peers' cases that no route gets right. They are marked, and their time is used all the same."""
TOLERANCE = 1e-9
"""Relative, and only where one of two values is a float."""


class BenchmarkError(Exception):
    """A case crashed, or its result is wrong or cannot be checked."""


def _agree(x, y):
    if x.has(sp.Float) or y.has(sp.Float):
        return abs(complex(x - y)) <= TOLERANCE * abs(complex(y))
    return sp.expand(x - y) == 0


class Ledger:
    def __init__(self):
        self._known = {}
        self._lock = Lock()

    def check(self, case, values):
        """Whether the values are right. If they are not, only a known fault does not raise."""
        key = case.work, case.problem
        with self._lock:
            if key not in self._known:
                self._known[key] = {k: (sp.S(x), "the oracle") for k, x in case.expected().items()}
            known = self._known[key]
            if not known.keys() & values.keys():
                raise BenchmarkError("no value can be checked")
            for name, text in values.items():
                value = sp.S(text)
                reference, source = known.setdefault(name, (value, case.peer or "the product"))
                if _agree(value, reference):
                    continue
                if case in KNOWN_FAULTS:
                    return False
                raise BenchmarkError(f"{name} differs from {source}: {value}, not {reference}")
        return True
