"""The time of an import. Nothing that this file imports may load SymPy."""

import sys
from importlib import import_module

from tests.benchmarks.jobs import Job
from tests.benchmarks.models import STATE


def versions():
    return {}


def startup(*, package):
    if "sympy" in sys.modules:
        raise RuntimeError("SymPy was imported before the clock started.")
    state = {"a": STATE["a"]}

    def first_product():
        a = import_module("rewrite").boson("a")
        return a * a.dag()

    if package == "rewrite":
        return Job(first_product, lambda result: {"diagonal": result.element(state, state)})
    return Job(lambda: import_module("sympy"), lambda sp: {"diagonal": sp.S.One + state["a"]})
