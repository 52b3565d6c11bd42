import os

import pytest
from hypothesis import HealthCheck, settings

from rewrite.states.fermion_signs import _GRADINGS
from tests import models  # noqa: F401  (it makes the shared modes)

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers of pytest have the cores.

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "deep", settings.get_profile("quick"), derandomize=False, max_examples=600
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

SHARED_NAMES, NAMES_BY_FILE = {name: set(x) for name, x in _GRADINGS.items()}, {}


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Note the modes that a file makes as it is imported."""
    if not isinstance(collector, pytest.Module):
        return (yield)
    earlier = dict(_GRADINGS)
    _GRADINGS.clear()
    try:
        return (yield)
    finally:
        NAMES_BY_FILE.setdefault(collector.path, {}).update(_GRADINGS)
        _GRADINGS.update(earlier | _GRADINGS)


@pytest.fixture(autouse=True, scope="module")
def _names_mean_what_the_file_made(request):
    """A name such as "c" is a boson in one file and a fermion in another, which signs refuse."""
    for name, kinds in list(_GRADINGS.items()):
        if len(kinds) > 1:
            del _GRADINGS[name]
    made = SHARED_NAMES | NAMES_BY_FILE.get(request.path, {})
    _GRADINGS.update({name: set(kinds) for name, kinds in made.items()})
