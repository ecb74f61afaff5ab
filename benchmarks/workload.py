"""The logs that the timings work on. Each is simulated once a run, and takes no part in them."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from pvassay.simulator import simulate

FIRST_DAY = date(2015, 1, 1)


@dataclass(frozen=True)
class Work:
    plant: Path
    log: Path
    true_ratio: float


def year_days(quick: bool) -> int:
    return 14 if quick else 365


@cache
def scratch() -> TemporaryDirectory:
    """The cache keeps the folder until the run ends."""
    return TemporaryDirectory(prefix="pvassay-bench-")


@cache
def plant_log(days: int, first: date = FIRST_DAY) -> Work:
    """One-minute CSV: two pyrheliometers, gross and parasitic power, air temperature and wind."""
    sim = simulate(first=first, days=days)
    files = sim.write(Path(scratch().name) / f"{first}+{days}")
    return Work(files.plant, files.log, sim.truth.performance_ratio)
