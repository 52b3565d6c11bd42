"""SymPT pins an old SymPy, so it runs in a virtual environment of its own."""

import subprocess
import sys
import venv

from tests.benchmarks.measuring import ROOT

SYMPT = "sympt==1.2.1"


def sympt_python(folder=ROOT / ".venv-sympt"):
    """The interpreter of that environment, which is made or completed if need be."""
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run(
        [python, "-m", "pip", "install", "--quiet", SYMPT], check=True, stdout=sys.stderr
    )
    return str(python)
