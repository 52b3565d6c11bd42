"""Runs one case in this process, and writes a line of JSON after each stage.

A stage that overruns is ended by SIGALRM, whose default action also stops compiled code.
"""

import gc
import json
import os
import resource
import signal
import sys
import tracemalloc
from importlib import import_module
from pathlib import Path
from time import perf_counter

from tests.benchmarks import topics
from tests.benchmarks.jobs import preload

STATUS = Path("/proc/self/status")


def peak_resident_bytes():
    # Linux's getrusage also counts the peak of the parent process.
    if STATUS.exists():
        return 1024 * int(STATUS.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def timed(function, *arguments, limit):
    signal.setitimer(signal.ITIMER_REAL, limit)
    start = perf_counter()
    result = function(*arguments)
    seconds = perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    return result, seconds


def stages(case, timeout, check_timeout, conversion_timeout, trace):
    engine, work, problem, options = case
    if engine == "release":
        sys.path.insert(0, os.environ["REWRITE_RELEASE"])
        engine = "product"
    module = import_module(f"{__package__}.engines.{engine}")
    prefix = "" if engine == "product" else f"{engine}_"
    make = topics.function(prefix, work) if "." in work else getattr(module, work)
    job = make(*problem, **dict(options))
    # Otherwise a short case may pay for a full collection of what the imports left behind.
    gc.collect()
    yield {"versions": module.versions()}
    if trace:
        tracemalloc.start()
    result, seconds = timed(job.run, limit=timeout)
    peak, traced = peak_resident_bytes(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield {"seconds": seconds, "peak": peak, "traced": traced}
    values, _ = timed(job.values, result, limit=check_timeout)
    yield {"values": {name: str(value) for name, value in values.items()}}
    if job.to_sympy and conversion_timeout:
        preload("sympy.physics.quantum.boson", "sympy.physics.quantum.pauli")
        yield {"conversion": timed(job.to_sympy, result, limit=conversion_timeout)[1]}


if __name__ == "__main__":
    reports, sys.stdout = sys.stdout, sys.stderr
    for report in stages(**json.loads(sys.argv[1])):
        print(json.dumps(report), file=reports, flush=True)
