"""Times whole jobs of the product and its peers, and prints Markdown tables. Needs Linux or macOS.

The exit status is 1 if a job of this tree or of a peer crashed or gave a wrong result.
"""

import argparse
import compileall
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks import report
from tests.benchmarks.measuring import ROOT, Bench
from tests.benchmarks.rows import GROUPS

PACKAGES = "rewrite", "rules"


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
    parser = argparse.ArgumentParser(
        prog="python -m tests.benchmarks",
        description=__doc__,
        epilog="\n".join(f"{k}: {' '.join(x.name for x in rows)}" for k, rows in GROUPS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("rows", nargs="*", default=["*"], help="groups or rows, as listed below; * is a wildcard")
    add("--against", metavar="TREE", help="also run the product from this folder or git revision")
    add("--no-peers", action="store_true", help="run only the product")
    add("--sympt-python", type=interpreter, default=sys.executable, help="a Python with SymPT")
    add("--workers", type=positive(int), default=1, help="rows that run at a time (1)")
    add("--repeat", type=positive(int), default=5, help="the most processes for one job (5)")
    add("--timeout", type=positive(float), default=150, help="seconds for a job (150)")
    add("--memory", type=positive(float), default=4, help="GB for a job, on Linux (4)")
    return parser


def unpack(source, folder):
    """Put the product from another folder, or from a git revision, in `folder`."""
    if all(Path(source, name).is_dir() for name in PACKAGES):
        for name in PACKAGES:
            shutil.copytree(Path(source, name), folder / name)
    else:
        command = ["git", "archive", "--end-of-options", source, *PACKAGES]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def main():
    parser = command_line()
    options = parser.parse_args()
    everything, rows = [(group, row) for group in GROUPS for row in GROUPS[group]], []
    for pattern in options.rows:
        found = [x for x in everything if fnmatch(x[0], pattern) or fnmatch(x[1].name, pattern)]
        if not found:
            parser.error(f"no group or row is called {pattern}. They are:\n{parser.epilog}")
        rows += [x for x in found if x not in rows]

    with TemporaryDirectory() as folder:
        try:
            options.against = options.against and unpack(options.against, Path(folder))
        except subprocess.CalledProcessError:
            parser.error(f"{options.against} is neither a checkout nor a git revision of this one")
        # pip compiles the peers when it installs them, but not a checkout.
        for path in folder, *(ROOT / name for name in PACKAGES):
            compileall.compile_dir(path, quiet=2)
        bench = Bench(options)
        with ThreadPoolExecutor(options.workers) as pool:
            results = pool.map(lambda x: (x[0], x[1].name, x[1].cells(bench)), rows)
            for line in report.lines(results):
                print(line, flush=True)
    return "\n\n".join(bench.errors) or 0


if __name__ == "__main__":
    sys.exit(main())
