"""Runs one case in this process, and writes a line of JSON after each stage.

A stage that overruns is ended by SIGALRM, whose default action also stops compiled code. A timer
of processor time would not do: while one is set, Linux counts that time in whole ticks.
"""

import gc
import json
import resource
import signal
import sys
from importlib import import_module
from pathlib import Path
from time import process_time

from tests.benchmarks.jobs import Case

STATUS = Path("/proc/self/status")
CHECK_TIMEOUT = 300
LATE_IMPORTS = "sympy.sets.setexpr", "sympy.tensor.tensor"
"""SymPy imports these at its first sum, whichever library asks for it. Imports are not timed."""


def peak_resident_bytes():
    # Linux's getrusage also counts the peak of the parent process.
    if STATUS.exists():
        return 1024 * int(STATUS.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def stages(case, tree, timeout, memory, check):
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    sys.path.insert(0, tree)
    job = Case(*case).job()
    for module in LATE_IMPORTS:
        import_module(module)
    gc.collect()  # Otherwise a short job may pay for collecting what the imports left behind.
    yield {"started": process_time()}

    signal.setitimer(signal.ITIMER_REAL, timeout)
    start = job.clock()
    result = job.run()
    derived = job.clock()
    text = job.write(result)
    end = job.clock()
    signal.setitimer(signal.ITIMER_REAL, CHECK_TIMEOUT)
    yield {
        "seconds": end - start,
        "derivation": derived - start,
        "characters": len(text),
        "peak": peak_resident_bytes(),
    }
    sys.set_int_max_str_digits(0)
    yield {"values": {name: str(x) for name, x in job.values(result).items()} if check else {}}


if __name__ == "__main__":
    reports, sys.stdout = sys.stdout, sys.stderr
    for report in stages(**json.loads(sys.argv[1])):
        print(json.dumps(report), file=reports, flush=True)
