from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.support.stack", "tests.support.servers"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
