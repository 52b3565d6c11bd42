"""A chain of operations on sums gives what it gives on the written-out ring, or is refused."""

import re
import warnings
from random import Random

from hypothesis import given, note
from hypothesis import strategies as st

from rewrite import RewriteError, RewriteWarning
from tests.sums.chains import Chain

REFUSALS = "|".join(
    [
        r"[Ww]rite (it|the sums?) out",
        "summed twice",
        "no mode|no member|may be the same",
        "is not a monomial|is no polynomial|is not a polynomial",
        "substitution breaks|no Taylor series",
    ]
)


def is_compared(chain):
    """Whether both sides have an answer. A ring that is long enough must have one."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RewriteWarning)
        try:
            result = chain.on_sums()
        except RewriteError as error:
            assert re.search(REFUSALS, str(error))
            return False
        if result is None:
            return False
        found = None
        while found is None:
            if chain.is_too_large():
                return False
            try:
                found = [chain.finished(result, ending) for ending in chain.endings]
            except RewriteError as error:
                size, least = re.search(r"holds for (\w) ≥ (\d+)", str(error)).groups()
                assert int(least) > chain.values[size]
                chain.values[size] = int(least)
        try:
            expected = chain.written_out()
        except RewriteError:
            return False
    assert found == [expected, expected]
    assert {hash(x) for x in found} == {hash(expected)}
    return True


@given(st.integers(0, 1 << 30), st.integers(1, 4))
def test_a_chain_of_operations_commutes_with_writing_out(seed, length):
    chain = Chain(Random(seed), length)
    note(repr(chain))
    is_compared(chain)


def test_most_chains_are_answered():
    assert sum(is_compared(Chain(Random(seed), 2)) for seed in range(12)) >= 7
