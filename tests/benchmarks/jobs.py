"""What a fresh process is asked to do, and what it times. SymPT's environment reads this too."""

from collections.abc import Callable
from importlib import import_module
from time import process_time
from typing import NamedTuple


class Job(NamedTuple):
    run: Callable
    """Builds the input and derives the result."""
    values: Callable
    """Named numbers that are read from the result, to check it. This is not timed."""
    write: Callable = str
    """The text of the whole result. The job's time is that of `run` and `write`."""
    clock: Callable = process_time


class Case(NamedTuple):
    """A job by name. For the work "topic.name" there are these functions of `*problem`:

    topics.topic.name            the product's `Job`, which also takes the options
    topics.topic.expected_name   the values that an oracle knows
    peers.PEER.name              the `Job` of a peer
    """

    work: str
    problem: tuple = ()
    options: tuple = ()
    peer: str | None = None
    latex: bool = False

    def on(self, peer):
        return Case(self.work, self.problem, peer=peer)

    def using(self, **options):
        return self._replace(options=tuple(options.items()))

    def job(self):
        topic, name = self.work.split(".")
        module = f"peers.{self.peer.lower()}" if self.peer else f"topics.{topic}"
        job = _function(module, name)(*self.problem, **dict(self.options))
        return job._replace(write=lambda result: result.latex()) if self.latex else job

    def expected(self):
        topic, name = self.work.split(".")
        return _function(f"topics.{topic}", f"expected_{name}")(*self.problem)


def _function(module, name):
    return getattr(import_module(f"{__package__}.{module}"), name)
