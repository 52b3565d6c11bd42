"""What the harness asks a fresh process to do, and what an engine gives it to time."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple


class Case(NamedTuple):
    """The call `engines.<engine>.<work>(*problem, **dict(options))`, which returns a `Job`.

    Cases with the same work and problem must give the same values, whatever their engine and
    options. `expected.<work>(*problem)` gives those that the oracle knows.
    """

    engine: str
    work: str
    problem: tuple = ()
    options: tuple = ()

    def on(self, engine):
        """The same problem for another engine."""
        return Case(engine, self.work, self.problem)

    def using(self, **options):
        return self._replace(options=tuple(options.items()))

    def __str__(self):
        arguments = [*map(str, self.problem), *(f"{key}={x}" for key, x in self.options)]
        return f"{self.engine}: {self.work}({', '.join(arguments)})"


class Job(NamedTuple):
    run: Callable
    """Builds the input, solves and returns the finished result. Only this is the case's time."""
    values: Callable
    """Named numbers that are read from the result, to check it."""
    to_sympy: Callable | None = None


def preload(*modules):
    """Import what a library would import on first use, so that it is not timed."""
    for module in modules:
        import_module(module)
