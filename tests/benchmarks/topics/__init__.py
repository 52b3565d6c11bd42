"""One file for each further topic of the benchmark, with its rows in `ROWS`.

`Case(engine, "topic.work", problem)` is served by these functions of the file `topic.py`:

    work            the product's `Job`. It also serves the engine "release", if it keeps to the
                    names of that release, and so looks newer ones up as `rewrite.name`
    ENGINE_work     the `Job` of a peer
    expected_work   the values that an oracle knows
"""

from importlib import import_module
from pkgutil import iter_modules


def rows():
    return [
        row for x in iter_modules(__path__) for row in import_module(f"{__name__}.{x.name}").ROWS
    ]


def function(prefix, work):
    topic, name = work.split(".")
    return getattr(import_module(f"{__name__}.{topic}"), prefix + name)
