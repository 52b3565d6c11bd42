"""A progress bar that appears when a run takes long, and only where a person is watching."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock, Timer
from typing import Any

DELAY = 2.0


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress(total: int | None, unit: str = "order") -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number of finished orders, or other units."""
    if not _is_watched():
        yield lambda _: None
        return
    bars: list[Any] = []
    lock, finished = Lock(), 0

    def show() -> None:
        from tqdm.auto import tqdm  # noqa: PLC0415 (short runs do not pay for the import)

        with lock:
            bars.append(
                tqdm(total=total, initial=finished, desc=f"{unit}s", unit=unit, leave=False)
            )

    def report(done: int) -> None:
        nonlocal finished
        with lock:
            finished = done
            for bar in bars:
                bar.update(done - bar.n)

    timer = Timer(DELAY, show)
    timer.start()
    try:
        yield report
    finally:
        timer.cancel()
        timer.join()
        for bar in bars:
            bar.close()
