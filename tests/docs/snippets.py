"""Runs the code blocks of one page in order, in the current directory, and exits 1 on a mismatch.

pycon    a doctest
python   is run; or, if its first line is a comment with a file name, is saved as that file
console  a `python` command after "$ ", and its output
"""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)


def output_of(command):
    arguments = shlex.split(command.removeprefix("$ python "))
    run = subprocess.run([sys.executable, *arguments], capture_output=True, check=False)
    return (run.stdout + run.stderr).decode()


def main(page):
    names, runner = {"__name__": "__main__"}, doctest.DocTestRunner(optionflags=FLAGS)
    for language, code in blocks(page):
        first, _, rest = code.partition("\n")
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), 0)
            test.globs = names
            runner.run(test, clear_globs=False)
        elif language == "python" and (file := re.fullmatch(r"# (\w+\.py)", first)):
            Path(file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "console":
            output = output_of(first)
            if not doctest.OutputChecker().check_output(rest, output, FLAGS):
                return f"{first} printed:\n{output}"
    return int(runner.failures > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
