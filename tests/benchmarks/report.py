"""The results as Markdown."""

import os
import platform
from pathlib import Path

from tests.benchmarks.measuring import SHORT

COLUMNS = (
    "work",
    "product",
    "against",
    "peer or baseline",
    "ratio",
    "target",
    "met",
    "peak memory",
    "to SymPy",
)


def _number(x):
    return f"{x:,.0f}" if x >= 100 else f"{x:.3g}"


def _seconds(x, finished=True):
    return ("" if finished else "> ") + (f"{_number(x)} s" if x >= 1 else f"{_number(1e3 * x)} ms")


def _bytes(x):
    return f"{_number(x / 1e9)} GB" if x >= 1e9 else f"{_number(x / 1e6)} MB"


def _quantity(measurement, quantity):
    if quantity == "seconds" or not measurement.finished:
        return _seconds(measurement.seconds, measurement.finished)
    return _bytes(getattr(measurement, quantity))


def _target(target):
    bounds = [
        target.at_least and f"≥ {target.at_least:g}×",
        target.at_most and f"≤ {target.at_most:g}×",
        target.memory and f"< {_bytes(target.memory)}",
    ]
    return ", ".join(filter(None, bounds))


def _line(cells):
    return f"| {' | '.join(cell or '–' for cell in cells)} |"


def header():
    return f"{_line(COLUMNS)}\n{'|---' * len(COLUMNS)}|"


def line(row, outcome):
    verdict, ratio, lower_bound, product, other, quantity = outcome
    timed = product if quantity == "seconds" else None
    cells = [
        row.work,
        product and _quantity(product, quantity),
        row.against,
        other and _quantity(other, quantity),
        ratio and f"{'> ' if lower_bound else ''}{_number(ratio)}×",
        _target(row.target),
        verdict,
        timed and timed.peak and _bytes(timed.peak),
        timed and timed.conversion and _seconds(timed.conversion, timed.conversion_finished),
    ]
    return _line(cells)


def _processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (x.partition(":")[2].strip() for x in lines if x.startswith("model name"))
    return next(names, platform.machine())


def notes(bench):
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    environments = [
        f"{name} {version}" + (" (for SymPT)" if engine == "sympt" and name == "SymPy" else "")
        for engine, versions in bench.versions.items()
        for name, version in versions.items()
    ]
    versions = ", ".join(dict.fromkeys([f"Python {platform.python_version()}", *environments]))
    faults = "".join(f"\n- {fault}" for fault in sorted(bench.ledger.faults_seen))
    return f"""
- Each time is from a fresh process, without imports, and covers building the input and solving.
  A time under {SHORT:g} s is the median of {bench.repeat} such runs, and a longer one is one run.
- `import rewrite` loads the boson, fermion, qubit and generator rule files. It fills no table.
- Against a target with ≥, the ratio is peer / product. With ≤, it is product / baseline.
- A time with > is a time-out, and makes its ratio a lower bound.
- Peak memory is the product's resident set, imports included. Traced memory is the peak of
  tracemalloc in a separate run, from after the imports. It does not see FLINT's own allocations.
- Each finished result was checked against the exact oracle or against another engine.{faults}

Versions: {versions}.

Hardware: {_processor()}, {os.cpu_count()} cores, {_bytes(memory)}, {platform.system()}."""
