"""Times the product beside its peers and prints a Markdown table. Needs Linux or macOS.

The exit status is 1 if a case crashed or gave a wrong result. A missed target only shows in the
table.
"""

import argparse
import compileall
import shutil
import sys
from pathlib import Path

from tests.benchmarks import environments, report
from tests.benchmarks.checking import BenchmarkError
from tests.benchmarks.measuring import ROOT, SHORT, Bench
from tests.benchmarks.rows import Outcome
from tests.benchmarks.targets import ROWS


def positive(kind):
    def number(text):
        if not 0 < kind(text) < 1e8:
            raise argparse.ArgumentTypeError(f"{text} is not between 0 and 10^8")
        return kind(text)

    return number


def interpreter(text):
    if not (found := shutil.which(text)):
        raise argparse.ArgumentTypeError(f"{text} is not an executable")
    return str(Path(found).absolute())


def command_line():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    add = parser.add_argument
    add("--only", action="extend", nargs="+", metavar="TEXT", help="rows whose work has any TEXT")
    add("--no-peers", action="store_true", help="run only the product")
    add(
        "--sympt-python",
        type=interpreter,
        metavar="PATH",
        help=f"a Python with {environments.SYMPT} (default: install it in .venv-sympt)",
    )
    add(
        "--timeout",
        type=positive(float),
        default=600,
        metavar="SECONDS",
        help="for each run of a peer or of the product (default: %(default)s)",
    )
    add(
        "--conversion-timeout",
        type=positive(float),
        default=60,
        metavar="SECONDS",
        help="for converting a result to SymPy (default: %(default)s)",
    )
    add(
        "--repeat",
        type=positive(int),
        default=5,
        metavar="N",
        help=f"a case under {SHORT:g} s takes the median of N processes (default: %(default)s)",
    )
    return parser


def main():
    parser = command_line()
    options = parser.parse_args()
    wanted = [text.casefold() for text in options.only or [""]]
    rows = [row for row in ROWS if any(text in row.work.casefold() for text in wanted)]
    if not rows:
        parser.error("no row matches. The rows are:\n" + "\n".join(row.work for row in ROWS))
    peers, python = not options.no_peers, options.sympt_python
    if peers and not python and any("sympt" in row.engines for row in rows):
        python = environments.sympt_python()
    # pip compiles the peers when it installs them, but not a checkout.
    compileall.compile_dir(ROOT / "rewrite", quiet=2)
    bench = Bench(options.timeout, options.conversion_timeout, options.repeat, peers, python)
    errors = []
    print(report.header(), flush=True)
    for row in rows:
        try:
            outcome = row.outcome(bench)
        except BenchmarkError as error:
            outcome = Outcome("FAILED")
            errors.append(f"\n{row.work}: {error}")
        print(report.line(row, outcome), flush=True)
    print(report.notes(bench), flush=True)
    return "\n".join(errors) or 0


if __name__ == "__main__":
    sys.exit(main())
