"""Kinds of row: how measurements become a ratio, and whether that meets a target."""

from statistics import geometric_mean
from typing import NamedTuple

from tests.benchmarks.jobs import Case
from tests.benchmarks.measuring import Measurement

PEERS = {
    "release": "0.1.0",
    "pymablock": "Pymablock",
    "sympt": "SymPT",
    "openfermion": "OpenFermion",
    "sympy": "SymPy",
    "singular": "Singular",
}


class Target(NamedTuple):
    """With `at_least`, the ratio is other / product. With `at_most`, it is product / other."""

    at_least: float | None = None
    at_most: float | None = None
    memory: int | None = None

    def verdict(self, ratio, lower_bound=False, peak=0):
        if self.memory and peak >= self.memory:
            return "no"
        if ratio is None or not (self.at_least or self.at_most):
            return None
        if self.at_most:
            return "yes" if ratio <= self.at_most else "no"
        return "yes" if ratio >= self.at_least else "undecided" if lower_bound else "no"


class Outcome(NamedTuple):
    verdict: str | None = None
    ratio: float | None = None
    lower_bound: bool = False
    product: Measurement | None = None
    other: Measurement | None = None
    quantity: str = "seconds"


class Comparison(NamedTuple):
    """A case of the product against a peer, or against another case of the product."""

    work: str
    case: Case
    against: str
    other: Case
    target: Target
    quantity: str = "seconds"
    """The field of `Measurement` that is compared."""

    @property
    def engines(self):
        return {self.other.engine}

    def outcome(self, bench):
        trace = self.quantity == "traced"
        product, other = bench.measure(self.case, trace=trace), None
        if not product.finished:
            return Outcome("no", product=product)
        if bench.peers or self.other.engine not in PEERS:
            other = bench.measure(self.other, trace=trace)
        ratio, lower_bound = None, other is not None and not other.finished
        if other and self.target.at_most and other.finished:
            ratio = getattr(product, self.quantity) / getattr(other, self.quantity)
        elif other and not self.target.at_most:
            ratio = other.seconds / product.seconds
        verdict = self.target.verdict(ratio, lower_bound, product.peak)
        return Outcome(verdict, ratio, lower_bound, product, other, self.quantity)


class GeometricMean(NamedTuple):
    work: str
    against: str
    rows: tuple[Comparison, ...]
    target: Target

    @property
    def engines(self):
        return {engine for row in self.rows for engine in row.engines}

    def outcome(self, bench):
        outcomes = [row.outcome(bench) for row in self.rows]
        if any(x.ratio is None for x in outcomes):
            return Outcome()
        ratio = geometric_mean(x.ratio for x in outcomes)
        lower_bound = any(x.lower_bound for x in outcomes)
        return Outcome(self.target.verdict(ratio, lower_bound), ratio, lower_bound)
