"""Holds each result to the oracle, and to the results of the same problem that came before it."""

import sympy as sp

from tests.benchmarks import expected, topics
from tests.benchmarks.jobs import Case

KNOWN_FAULTS = {
    Case("pymablock", "diagonal_term", ("Kerr-Rabi", 6)): (
        "Pymablock's Kerr-Rabi term of order 6 differs from the exact one, with the qubit as "
        "blocks, as a matrix or as Pauli operators. Version 2.2.1 multiplies (N a²) a† to "
        "(N + 1)(N + 2) a instead of N (N + 2) a. Its time is used all the same."
    ),
}
"""Peers' cases that no route gets right. Their mismatch is printed, and does not fail the run."""


class BenchmarkError(Exception):
    """A case crashed, or its result is wrong or cannot be checked."""


class Ledger:
    def __init__(self):
        self._known = {}
        self.faults_seen = set()

    def check(self, case, values):
        key = case.work, case.problem
        if key not in self._known:
            is_topic = "." in case.work
            oracle = (
                topics.function("expected_", case.work)
                if is_topic
                else getattr(expected, case.work)
            )
            exact = oracle(*case.problem)
            self._known[key] = {name: (sp.sympify(x), "the oracle") for name, x in exact.items()}
        known = self._known[key]
        if not known.keys() & values.keys():
            raise BenchmarkError(f"{case} has no value that the oracle or another engine gave.")
        for name, text in values.items():
            value = sp.sympify(text)
            reference, source = known.setdefault(name, (value, case))
            if sp.expand(value - reference) == 0:
                continue
            if case not in KNOWN_FAULTS:
                raise BenchmarkError(f"{case} gives {name} = {value}, but {source}: {reference}.")
            self.faults_seen.add(KNOWN_FAULTS[case])
