"""What the metrics say of the bus. It comes from the database, so every replica says the same."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from sqlalchemy import Connection, func, select, text

from pvassay_shared.schemas.job import JobState, Service
from pvassay_shared.store.tables import jobs, stage_times

BUCKETS_S = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0, 60.0, 300.0, inf)

# Both databases spell this alike, and SQLAlchemy would compile its own form afresh for each run.
_COUNT_RUNS = text(
    "INSERT INTO stage_times (service, up_to_s, runs, total_s) "
    "VALUES (:service, :up_to_s, :runs, :total_s) ON CONFLICT (service, up_to_s) DO UPDATE SET "
    "runs = stage_times.runs + excluded.runs, total_s = stage_times.total_s + excluded.total_s"
)


class StageTimes(NamedTuple):
    buckets: list[tuple[float, int]]
    """Each upper bound in seconds, with the number of runs that took no longer."""
    total_s: float


def record_stage_times(db: Connection, runs: Iterable[tuple[str, float]]) -> None:
    """Count some runs, each given as its task and its seconds."""
    buckets = defaultdict(list)
    for task, seconds in runs:
        buckets[Service.of(task), BUCKETS_S[bisect_left(BUCKETS_S, seconds)]].append(seconds)
    for (service, up_to_s), own in buckets.items():
        bucket = {"service": service.value, "up_to_s": up_to_s}
        db.execute(_COUNT_RUNS, bucket | {"runs": len(own), "total_s": sum(own)})


def stage_histograms(db: Connection) -> dict[Service, StageTimes]:
    rows = db.execute(select(stage_times)).all()
    histograms = {}
    for service in Service:
        own = [row for row in rows if row.service == service]
        buckets = [(s, sum(row.runs for row in own if row.up_to_s <= s)) for s in BUCKETS_S]
        histograms[service] = StageTimes(buckets, sum(row.total_s for row in own))
    return histograms


def job_counts(db: Connection, state: JobState = JobState.QUEUED) -> dict[Service, int]:
    """Count the jobs that wait for each service, or those that it is running."""
    query = select(jobs.c.task, func.count()).where(
        jobs.c.due_s.is_not(None), jobs.c.state == state
    )
    counts: Counter[Service] = Counter()
    for task, count in db.execute(query.group_by(jobs.c.task)):
        counts[Service.of(task)] += count
    return {service: counts[service] for service in Service}
