"""The command line: `python -m rewrite check FILE...`."""

import argparse
import io
import sys

from rewrite import RewriteError, check_rules


def main() -> int:
    """Check each file. The exit status is 0 if all pass, and 1 otherwise."""
    parser = argparse.ArgumentParser(prog="python -m rewrite")
    check = parser.add_subparsers(required=True, dest="command").add_parser(
        "check", help="check termination, confluence, the adjoint and the action on states"
    )
    check.add_argument("files", nargs="+", metavar="FILE", help="a rule file, or a shipped name")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has † and σ.
    status = 0
    for file in parser.parse_args().files:
        try:
            report = check_rules(file)
        except RewriteError as error:
            print(f"error: {error}", file=sys.stderr)
            status = 1
        else:
            print(report)
            status |= not report.ok
    return status


if __name__ == "__main__":
    sys.exit(main())
