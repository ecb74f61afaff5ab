"""The process beside each worker that sweeps, counts runs, tidies, and watches over it."""

import json
import os
import signal
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pkgutil import resolve_name
from socket import socket
from threading import Thread
from typing import Any

import structlog

from pvassay_shared.bus.backlog import record_stage_times
from pvassay_shared.bus.broker import Broker
from pvassay_shared.bus.chores import logging_faults, repeat
from pvassay_shared.bus.leases import Lease, excuse
from pvassay_shared.bus.sweep import sweep
from pvassay_shared.bus.turns import Turns
from pvassay_shared.bus.worker import scratch
from pvassay_shared.bus.worker.probes import Pulse, answer_probes
from pvassay_shared.schemas.job import Service
from pvassay_shared.settings import Settings
from pvassay_shared.store import Store
from pvassay_shared.store.records import logs, superseded, unnamed

STALLED = signal.SIGUSR2  # from the keeper to the main process
BEAT_S = 1.0
SWEEP_S = 1.0
TIDY_S = 30.0
_CLEAR_S = 86_400
_EXCUSE_S = 0.25
_NEWS_KEPT = 10_000

log = structlog.get_logger()


class Line:
    """The pipe from Celery's processes to the keeper. Writing to it never blocks."""

    def __init__(self) -> None:
        self._reading, self._writing = os.pipe()
        os.set_blocking(self._writing, False)

    def keep_writing_end(self) -> None:
        os.close(self._reading)

    def beat(self) -> bool:
        """Say that the worker takes messages, and tell whether the keeper is there to hear it."""
        return self._write(["beat"])

    def report_run(self, task: str, seconds: float | None) -> None:
        """Say that a message was dealt with, and how long its stage took if that was done."""
        self._write(["run", task, seconds])

    def report_death(self, task: str, job_id: str, token: str) -> None:
        self._write(["death", task, job_id, token])

    def excuse(self, task: str, job_id: str) -> None:
        """Say that if this stage's lease runs out, it is not for having killed its worker."""
        self._write(["excuse", task, job_id])

    def listen(self) -> Iterator[list[Any]]:
        """Give each piece of news, until the worker has gone."""
        os.close(self._writing)
        with os.fdopen(self._reading) as lines:
            yield from map(json.loads, lines)

    def _write(self, news: list[Any]) -> bool:
        try:
            with suppress(BlockingIOError):
                os.write(self._writing, f"{json.dumps(news)}\n".encode())
        except BrokenPipeError:
            return False
        return True


def keep(
    settings: Settings, services: Sequence[Service], line: Line, turns: Turns, probes: socket | None
) -> None:
    for signum in (signal.SIGINT, signal.SIGTERM):  # it stays until the worker has finished
        signal.signal(signum, signal.SIG_IGN)
    broker = Broker(settings)
    store = Store(settings, broker.send)
    pulse = Pulse()
    excuses: deque[list[str]] = deque(maxlen=_NEWS_KEPT)
    times: deque[tuple[str, float]] = deque(maxlen=_NEWS_KEPT)
    worker_pid = os.getppid()

    def watch() -> None:
        if pulse.has_stalled(broker, services, turns):
            log.error("worker stalled, and starts afresh")
            os.kill(worker_pid, STALLED)

    repeat("sweep", SWEEP_S, lambda: sweep(store, broker, services))
    repeat("watching", BEAT_S, watch)
    repeat("timing", BEAT_S, lambda: _record(store, times))
    repeat("excusing", _EXCUSE_S, lambda: _deliver(store, excuses))
    repeat("clearing scratch", TIDY_S, scratch.remove_abandoned)
    if Service.INGEST in services:
        repeat("tidying", TIDY_S, lambda: _tidy(store))
        repeat("reviewing logs", TIDY_S, lambda: _review(store))
        repeat("clearing the folder", _CLEAR_S, lambda: store.objects.remove_half_written())
    if probes:
        Thread(target=answer_probes, args=(probes, store, broker, pulse), daemon=True).start()
    for news, *run in line.listen():
        if news == "beat":
            pulse.beat()
        elif news == "run":
            pulse.note_work()
            task, seconds = run
            times += [] if seconds is None else [(task, seconds)]
        elif news == "excuse":
            excuses.append(run)
        else:
            task, job_id, token = run
            log.error("a stage's process died", task=task, job_id=job_id)
            with logging_faults("counting a death"):
                Lease.record_death(store, task, job_id, token)


def _deliver(store: Store, excuses: deque[list[str]]) -> None:
    """An excuse is often an outage of the database, so each is kept until that has heard it."""
    while excuses:
        with store.connect() as db:
            excuse(db, *excuses[0])
        excuses.popleft()


def _record(store: Store, times: deque[tuple[str, float]]) -> None:
    """They are written together, or every worker would queue for the same few rows."""
    if times:
        with store.connect() as db:
            record_stage_times(db, [times.popleft() for _ in range(len(times))])


def _tidy(store: Store) -> None:
    unnamed.discard_abandoned(store)
    superseded.remove_due(store)


def _review(store: Store) -> None:
    """Ingest's code is loaded here only after an upgrade, while there are logs to look at."""
    with store.connect() as db:
        is_due = logs.read_early(db) is not None
    if is_due:
        resolve_name("pvassay_ingest.tasks:review_early_logs")(store)
