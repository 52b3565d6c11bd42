"""Measures cases, each in fresh processes, and lets no unchecked result through."""

import json
import os
import signal
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median
from tempfile import TemporaryFile
from threading import Lock
from typing import NamedTuple

from tests.benchmarks.checking import BenchmarkError, Ledger

ROOT = Path(__file__).parents[2]
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Measurement(NamedTuple):
    seconds: float | None = None
    """For a job that was stopped, the time until then. None if there is no time to give."""
    derivation: float | None = None
    characters: int | None = None
    peak: int | None = None
    stopped: bool = False
    remark: str = ""


class Bench:
    def __init__(self, options):
        self.options = options
        self.errors = []
        self._ledger = Ledger()
        self._measured = {}
        self._locks = defaultdict(Lock)

    def measure(self, case, *, tree=ROOT, timeout=None, repeat=None):
        """The measurement of a case, which all rows share."""
        if case.peer and self.options.no_peers:
            return Measurement(remark="–")
        with self._locks[case, tree]:
            if (case, tree) not in self._measured:
                timeout = min(timeout or self.options.timeout, self.options.timeout)
                try:
                    result = self._repeated(case, tree, timeout, repeat or self.options.repeat)
                except BenchmarkError as error:
                    cause = str(error).strip().splitlines()[-1].replace("|", "/")
                    result = Measurement(remark=f"failed: {cause[:70]}")
                    if tree == ROOT:
                        self.errors.append(f"{case}\n{error}")
                self._measured[case, tree] = result
            return self._measured[case, tree]

    def _repeated(self, case, tree, timeout, repeat):
        first = self._once(case, tree, timeout, check=True)
        if first.derivation is None:
            return first
        count = min(repeat, 1 if first.seconds > 1 else 3 if first.seconds > 0.1 else repeat)
        runs = [first, *(self._once(case, tree, timeout, check=False) for _ in range(count - 1))]
        runs = [x for x in runs if not x.stopped]
        return first._replace(
            seconds=median(x.seconds for x in runs), derivation=median(x.derivation for x in runs)
        )

    def _once(self, case, tree, timeout, check):
        memory = int(self.options.memory * 1e9)
        request = {"case": case, "tree": str(tree), "timeout": timeout, "memory": memory}
        python = self.options.sympt_python if case.peer == "SymPT" else sys.executable
        command = [python, "-m", f"{__package__}.worker", json.dumps(request | {"check": check})]
        status, seconds, output, errors = _run(command)
        report = {k: x for line in output.splitlines() for k, x in json.loads(line).items()}
        if case.peer and not report and ("ModuleNotFound" in errors or "FileNotFound" in errors):
            return Measurement(remark="not installed")
        if status == -signal.SIGALRM and "seconds" not in report:
            return Measurement(seconds - report["started"], stopped=True)
        if status:
            raise BenchmarkError(errors if status > 0 else f"{errors}\nended by signal {-status}")
        del report["started"]
        values = report.pop("values")
        is_right = not check or self._ledger.check(case, values)
        return Measurement(**report, remark="" if is_right else "wrong result")


def _run(command):
    """The exit status of a process, its processor time, and its two outputs."""
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        process = subprocess.Popen(
            command, cwd=ROOT, env=os.environ | ONE_THREAD, stdout=output, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        return process.returncode, usage.ru_utime + usage.ru_stime, output.read(), errors.read()
