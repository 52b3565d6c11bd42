"""FORM, as a process whose start, a few milliseconds, is part of its time."""

import re
import resource
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.jobs import Job

LOGARITHM = """
Off statistics;
Functions x, y;
Symbols t(:`N');
Local X = (1 + <t^1*x^1/fac_(1)> + ... + <t^`N'*x^`N'/fac_(`N')>)
        * (1 + <t^1*y^1/fac_(1)> + ... + <t^`N'*y^`N'/fac_(`N')>) - 1;
.sort
Hide X;
.sort
Local Z = -sign_(`N')/`N'*X;
#do k = {`N'-1}, 1, -1
if (count(t, 1) > {`N'-`k'}) discard;
.sort
Local Z = (Z - sign_(`k')/`k')*X;
#enddo
Print +s Z;
.end
"""
"""Horner's scheme, which drops each order as soon as it cannot count."""


def _children():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def logarithm(order):
    def run():
        with TemporaryDirectory() as folder:
            Path(folder, "log.frm").write_text(LOGARITHM)
            command = ["form", "-q", "-d", f"N={order}", "log.frm"]
            return subprocess.check_output(command, cwd=folder, text=True)

    def values(text):
        word = r"\*".join("xx" + "y" * (order - 4) + "xy")
        sign, weight = re.search(rf"([-+]) (\S+?)\*{word}\*t\^{order}\b", text).groups()
        return {
            "words": len(re.findall(r"^ +[-+] ", text, re.M)),
            "weight": sign.strip("+") + weight,
        }

    return Job(run, values, clock=_children)
