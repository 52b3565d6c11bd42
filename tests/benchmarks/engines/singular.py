"""Singular, in a process that is started, and given its ring, before the clock runs."""

import shutil
import subprocess

INSTALL = "apt install singular-ui singular-modules singular-data"
_END = "done"


def is_installed():
    return shutil.which("Singular") is not None


def versions():
    command = ["Singular", "--dump-versiontuple"]
    return {"Singular": subprocess.check_output(command, text=True).strip()}


class Session:
    """It ends with its input, when the worker does."""

    def __init__(self):
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            ["Singular", "--quiet", "--no-tty", "--no-rc"], stdin=pipe, stdout=pipe, text=True
        )

    def __call__(self, commands):
        """The lines that the commands print."""
        print(f'{commands}\n"{_END}";', file=self._process.stdin, flush=True)
        lines = []
        while (line := self._process.stdout.readline()).strip() != _END:
            if not line or line.lstrip().startswith("?"):
                raise RuntimeError(f"Singular failed on {commands}: {line}")
            lines.append(line.strip())
        return lines
