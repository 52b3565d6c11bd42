"""The benchmark runs, and refuses a wrong result. Its times are not looked at here."""

import sys

import pytest

from tests.benchmarks.checking import BenchmarkError, Ledger
from tests.benchmarks.jobs import Case
from tests.models import ROOT, python


@pytest.mark.skipif(sys.platform == "win32", reason="the time-outs are POSIX signals")
def test_the_benchmark_models_agree_with_the_oracle():
    rows = "diagonal term", "unitary:", "Hubbard:"
    options = ["--no-peers", "--repeat", 1, "--only", *rows]
    result = python("-m", "tests.benchmarks", *options, cwd=ROOT)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("| diagonal term:") == 7


def test_a_wrong_result_is_refused():
    with pytest.raises(BenchmarkError, match="the oracle"):
        Ledger().check(Case("product", "diagonal_term", ("Rabi", 2)), {"energy": "1"})
