import gc

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

pytest_plugins = ["tests.support.stack", "tests.support.servers"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of whichever of our modules are loaded. That depends on
# the tests that ran before, and would give a seeded test other examples from run to run.
providers._get_local_constants = lambda: providers._local_constants


def pytest_collection_finish():
    """Spare the collector the libraries and the tests themselves, which live to the end."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)
