"""Measures cases, one fresh process at a time, and lets no unchecked result through."""

import compileall
import json
import os
import signal
import subprocess
import sys
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.checking import BenchmarkError, Ledger

ROOT = Path(__file__).parents[2]
SHORT = 2.0
"""A case that takes fewer seconds is repeated."""
CHECK_TIMEOUT = 1800.0
RELEASE = "2a61b0e"
RELEASE_TIMEOUT = 60.0
"""A run of the last release is stopped after this many seconds, which then count as its time."""


@cache
def _release():
    """A folder with the last release, from the history of the checkout."""
    folder = TemporaryDirectory()
    command = ["git", "archive", RELEASE, "rewrite", "rules"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise BenchmarkError(f"The release {RELEASE} needs a git clone: {archive.stderr.decode()}")
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive.stdout, check=True)
    compileall.compile_dir(folder.name, quiet=2)
    return folder


@dataclass(frozen=True)
class Measurement:
    seconds: float
    """The time-out, if the case did not finish."""
    finished: bool = True
    peak: int | None = None
    traced: int | None = None
    conversion: float | None = None
    conversion_finished: bool = True


@dataclass
class Bench:
    timeout: float
    conversion_timeout: float
    repeat: int
    peers: bool
    sympt_python: str | None
    versions: dict = field(default_factory=dict)
    ledger: Ledger = field(default_factory=Ledger)
    _measured: dict = field(default_factory=dict)

    def measure(self, case, *, trace=False):
        """The measurement of a case, which all rows share. `trace` turns tracemalloc on."""
        if (case, trace) not in self._measured:
            try:
                self._measured[case, trace] = self._repeated(case, trace)
            except BenchmarkError as error:
                self._measured[case, trace] = error
        if isinstance(measurement := self._measured[case, trace], BenchmarkError):
            raise measurement
        return measurement

    def _repeated(self, case, trace):
        first = self._once(case, trace, 0 if trace else self.conversion_timeout)
        runs = [first]
        if first.finished and first.seconds < SHORT and not trace:
            runs += [self._once(case, trace, 0) for _ in range(self.repeat - 1)]
        return replace(first, seconds=median(x.seconds for x in runs))

    def _once(self, case, trace, conversion_timeout):
        timeout, environment = self.timeout, dict(os.environ)
        if case.engine == "release":
            timeout, conversion_timeout = min(timeout, RELEASE_TIMEOUT), 0
            environment["REWRITE_RELEASE"] = _release().name
        request = {
            "case": case,
            "timeout": timeout,
            "check_timeout": CHECK_TIMEOUT,
            "conversion_timeout": conversion_timeout,
            "trace": trace,
        }
        python = self.sympt_python if case.engine == "sympt" else sys.executable
        command = [python, "-m", f"{__package__}.worker", json.dumps(request)]
        process = subprocess.run(
            command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False
        )
        timed_out = process.returncode == -signal.SIGALRM
        if process.returncode and not timed_out:
            raise BenchmarkError(
                f"{case} ended with status {process.returncode}.\n{process.stderr}"
            )
        report = {k: x for line in process.stdout.splitlines() for k, x in json.loads(line).items()}
        self.versions[case.engine] = report.pop("versions")
        if "seconds" not in report:
            return Measurement(timeout, finished=False)
        if "values" not in report:
            raise BenchmarkError(f"{case} could not be checked in {CHECK_TIMEOUT:g} s.")
        self.ledger.check(case, report.pop("values"))
        if timed_out:
            report |= {"conversion": conversion_timeout, "conversion_finished": False}
        return Measurement(**report)
