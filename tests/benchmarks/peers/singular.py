"""Singular, in a process that is started, and given its ring, before the clock runs."""

import subprocess
from itertools import combinations
from pathlib import Path
from time import sleep

from tests.benchmarks.jobs import Job
from tests.benchmarks.topics import algebras

TICKS = 10**6
COMMAND = ["Singular", "--quiet", "--no-tty", "--no-rc", f"--ticks-per-sec={TICKS}"]
_END = "done"


def _gl3_relations():
    for (m, (i, j)), (n, (k, l)) in combinations(enumerate(algebras.GL3.values(), 1), 2):
        yield f"D[{m},{n}] = {int(l == i)}*E{k}{j} - {int(j == k)}*E{i}{l};"


RELATIONS = {
    "sl2": "D[1,2] = -h; D[1,3] = 2*e; D[2,3] = -2*f;",
    "weyl": "D[1,2] = 1;",
    "gl": "".join(_gl3_relations()),
    "uq_sl2": "D[1,2] = (L-K)/(q-1/q); C[1,3] = q2; C[1,4] = 1/q2; C[2,3] = 1/q2; C[2,4] = q2;",
}
"""In Singular's form, xⱼ xᵢ = C[i,j] xᵢ xⱼ + D[i,j]."""


class Session:
    """It ends with its input, when the worker does."""

    def __init__(self):
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(COMMAND, stdin=pipe, stdout=pipe, text=True)

    def __call__(self, commands):
        """The lines that the commands print."""
        print(f'{commands}\n"{_END}";', file=self._process.stdin, flush=True)
        lines = []
        while (line := self._process.stdout.readline()).strip() != _END:
            if not line or line.lstrip().startswith("?"):
                raise RuntimeError(f"Singular failed on {commands}: {line}")
            lines.append(line.strip())
        return lines

    def processor_time(self):
        """Singular's own timer has steps of 10 ms, so Linux is asked where it can be."""
        statistics = Path(f"/proc/{self._process.pid}/schedstat")
        if not statistics.exists():
            return int(self("timer;")[0]) / TICKS
        sleep(0.01)  # Linux brings the figure up to date when Singular waits for input again.
        return int(statistics.read_text().split()[0]) / 1e9


def _job(setup, command, values):
    """The command sets `result`, and `values` reads its text."""
    session = Session()
    session(f"{setup} short = 0;")

    def write(_):
        return "".join(session("string(result);"))

    return Job(lambda: session(command), lambda x: values(write(x)), write, session.processor_time)


def _ring(algebra):
    letters, field = algebras.MODULES[algebra], "(0,q)" if algebra == "uq_sl2" else 0
    size = len(letters)
    return (
        f"ring R = {field}, ({','.join(letters)}), dp;"
        f"matrix C[{size}][{size}] = {','.join('1' * size**2)};"
        f"matrix D[{size}][{size}]; {RELATIONS[algebra]} def A = nc_algebra(C, D); setring A;"
    )


def multiply(algebra, powers):
    """K L = 1 needs a quotient. Reducing after each factor is faster than doing so at the end."""
    setup, command = _ring(algebra), f"poly result = {'*'.join(f'({x})^{n}' for x, n in powers)};"
    if algebra == "uq_sl2":
        setup += "qring U = twostd(K*L - 1); ideal none = std(0); int k;"
        step = "for (k = 0; k < {1}; k++) {{result = reduce(result*({0}), none);}}"
        command = "poly result = 1;" + "".join(step.format(*x) for x in powers)
    return _job(setup, command, lambda text: algebras.product_values(algebra, text))


def completion(name, degree):
    """Letterplace, with the reduced and monic basis that the product gives too."""
    return _job(
        f'LIB "freegb.lib"; ring r = 0, (z,y,x), Dp; def R = freeAlgebra(r, {degree}); setring R;'
        "option(redSB); option(redTail);",
        f"ideal I = {algebras.RELATIONS[name]}; ideal result = simplify(twostd(I), 1);",
        lambda text: algebras.completion_values(text.split(",")),
    )


def centre(degree):
    """`centerVS` leaves out the constants."""
    return _job(
        'LIB "central.lib";' + _ring("gl"),
        f"ideal result = centerVS({degree});",
        lambda text: {"dimension": 1 + len(text.split(","))},
    )
