"""A run of the engine: it counts steps, and names the rules that keep it from ending."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from rewrite.engine.term_trees import Term
from rewrite.errors import LimitError
from rewrite.runtime.bounds import check_limit, current_limits

_RULES_REMEMBERED = 24
_FIRST_CHECKPOINT = 32


class _Run:
    def __init__(self) -> None:
        self.steps, self.limit = 0, current_limits().steps
        self.rules: deque[str] = deque(maxlen=_RULES_REMEMBERED)


_RUN: ContextVar[_Run | None] = ContextVar("run", default=None)


def running() -> AbstractContextManager[None]:
    """Count the steps within as one run, unless they are part of one already."""
    return _new_run() if _RUN.get() is None else nullcontext()


@contextmanager
def _new_run() -> Iterator[None]:
    token = _RUN.set(run := _Run())
    try:
        yield
    except (LimitError, RecursionError) as error:
        if isinstance(error, LimitError) and (not run.rules or type(error) is not LimitError):
            raise  # A kind of limit names its own cause.
        cause = error if isinstance(error, LimitError) else "The term keeps growing deeper."
        names = ", ".join(map(repr, sorted(set(run.rules))))
        raise LimitError(
            f"Rewriting did not end, and was applying the rules {names}. "
            f"Make each rule bring a term closer to its normal form. {cause}"
        ) from None
    finally:
        _RUN.reset(token)


def record(rule: str) -> None:
    """Note that a rule was applied."""
    if (run := _RUN.get()) is not None:
        run.rules.append(rule)


def repeat(step: Callable[[Term], Term | None], term: Term) -> Term | None:
    """Take steps until there is none. None if there was none at all."""
    run, last, checkpoint, count = _RUN.get(), None, None, 0
    assert run is not None
    while (result := step(last or term)) is not None:
        last, count = result, count + 1
        run.steps += 1 + len(result.args) // 16
        if run.steps > run.limit:
            check_limit("steps", run.steps, "The number of steps")
        if checkpoint is not None and result == checkpoint:
            raise LimitError(f"They lead back to {result}.")
        if count >= _FIRST_CHECKPOINT and count.bit_count() == 1:
            checkpoint = result
    return last
