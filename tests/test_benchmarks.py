"""The benchmark runs, and refuses a wrong result. Its times are not looked at here."""

import sys

import pytest

from tests.benchmarks import report
from tests.benchmarks.checking import BenchmarkError, Ledger
from tests.benchmarks.jobs import Case
from tests.benchmarks.measuring import Measurement
from tests.benchmarks.rows import MODELS
from tests.models import ROOT, python

posix = pytest.mark.skipif(sys.platform == "win32", reason="the time-outs are POSIX signals")


def benchmark(*arguments):
    return python("-m", "tests.benchmarks", "--no-peers", "--repeat", 1, *arguments, cwd=ROOT)


@pytest.mark.parametrize("row", MODELS, ids=lambda row: row.name)
def test_the_models_agree_with_the_oracle_under_other_names(row):
    job = row.case.using(renaming=0).job()
    assert Ledger().check(row.case, {k: str(x) for k, x in job.values(job.run()).items()})


def test_a_wrong_result_is_refused():
    with pytest.raises(BenchmarkError, match="the oracle"):
        Ledger().check(Case("effective_terms.diagonal_term", ("Rabi", 2)), {"energy": "1"})


@posix
def test_a_row_that_the_other_tree_cannot_run_is_reported(tmp_path):
    for name in "rewrite", "rules":
        (tmp_path / name).mkdir()
    (tmp_path / "rewrite" / "__init__.py").write_text("raise ImportError('too old')")
    result = benchmark("quartic-4", "--against", tmp_path)
    assert result.returncode == 0, result.stderr
    name, whole_job, *_, other, ratio = result.stdout.splitlines()[-1].strip("| ").split(" | ")
    assert (name, other, ratio) == ("quartic-4", "failed: ImportError: too old", "–")
    assert whole_job.endswith("s")


@posix
def test_a_job_is_stopped_at_the_time_out():
    assert "| coupler-6 | over " in benchmark("coupler-6", "--timeout", 0.001).stdout


def test_a_ratio_with_a_stopped_job_is_a_bound():
    finished, stopped = Measurement(2.0), Measurement(8.0, stopped=True)
    assert report.ratio(stopped, finished) == "over 4×"
    assert report.ratio(finished, stopped) == "under 0.25×"
    assert report.ratio(stopped, stopped) == "–"
