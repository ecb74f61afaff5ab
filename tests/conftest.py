import gc
import os

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# The tests fill every core, so a process's idle BLAS threads would only spin in another's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest_plugins = ["tests.support.stack", "tests.support.servers"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of whichever of our modules are loaded. That depends on
# the tests that ran before, and would give a seeded test other examples from run to run.
providers._get_local_constants = lambda: providers._local_constants


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of servers spend much of their time waiting."""
    return (yield) + 1


def pytest_collection_finish():
    """Spare the collector the libraries and the tests themselves, which live to the end."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)
