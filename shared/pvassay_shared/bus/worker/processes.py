"""A worker: Celery's main process, the pool that runs the stages, and the keeper beside them.

The main process forks again whenever the pool needs a process, and neither a database connection
nor the object store's threads survive a fork. So it touches neither, and tells the keeper instead.
"""

import gc
import os
import signal
import sys
import warnings
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from multiprocessing import active_children, get_context
from socket import socket
from typing import Any

import billiard.util
import structlog
from celery import Celery, Task, bootsteps, signals
from celery.apps.worker import Worker
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker import WorkController, state

from pvassay_shared.bus.broker import Broker
from pvassay_shared.bus.clients import celery_app
from pvassay_shared.bus.stage import STAGES, load_stages, run_stage
from pvassay_shared.bus.turns import Turns
from pvassay_shared.bus.worker import scratch
from pvassay_shared.bus.worker.keeper import BEAT_S, STALLED, Line, keep
from pvassay_shared.schemas.job import Service
from pvassay_shared.settings import Settings
from pvassay_shared.store import Store

_DEATHS_REMEMBERED = 1000
_SHARE_FOR_WAITING = 0.1  # of a stage's time limit, which also runs while it waits for its turn

log = structlog.get_logger()


class _Worker(Worker):
    line: Line

    def setup_logging(self, colorize: bool | None = None) -> None:
        super().setup_logging(colorize)
        billiard.util.get_logger().propagate = True  # or it would tell of a death in plain text
        warnings.simplefilter("ignore", CPendingDeprecationWarning)  # of an option that we do set

    def install_platform_tweaks(self, worker: WorkController) -> None:
        """Stop in good order on either signal, with status 0 and no plain text among the JSON."""
        for signum in (signal.SIGINT, signal.SIGTERM):
            signal.signal(signum, self._stop_in_good_order)
        signal.signal(STALLED, self._start_afresh)

    def _stop_in_good_order(self, *_: object) -> None:
        state.should_stop = os.EX_OK  # type: ignore[assignment]
        for request in list(state.active_requests):  # whoever stops us may not wait for these
            self.line.excuse(request.name, request.args[0])

    def _start_afresh(self, *_: object) -> None:
        """Celery's loop and its pool have lost touch, so it could not even stop in good order."""
        children: list[Any] = [*active_children(), *billiard.active_children()]
        for pid in (child.pid for child in children if child.pid):
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
        if state.should_stop is not None:
            os._exit(os.EX_OK)
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])


def run_worker(
    settings: Settings, services: Sequence[Service], processes: int, probes: socket | None = None
) -> int:
    """Work until SIGTERM or SIGINT, finish the stages in hand, and give an exit status."""
    line, turns = Line(), Turns(patience_s=_SHARE_FOR_WAITING * settings.stage_timeout_s)
    keeper = get_context("fork").Process(
        target=keep, args=(settings, services, line, turns, probes)
    )
    keeper.start()
    try:
        line.keep_writing_end()
        if probes:
            probes.close()
        load_stages(services)
        app = _app_with_tasks(settings, line, turns)
        _report_on(line, app)
        gc.freeze()  # or the collector would touch, and so copy, the pages that the pool shares
        log.info("worker started", queues=services, processes=processes)
        worker = _Worker(
            app=app,
            queues=[service.value for service in services],
            concurrency=processes,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        worker.line = line
        worker.start()
        log.info("worker stopped")
        return int(worker.exitcode or not keeper.is_alive())
    finally:
        keeper.kill()  # all that it does is safe to break off
        keeper.join()


def _app_with_tasks(settings: Settings, line: Line, turns: Turns) -> Celery:
    @cache
    def store() -> Store:  # first called in each process of the pool
        scratch.take_folder()
        return Store(settings, Broker(settings).send)

    def run(task: "Task[Any, None]", job_id: str) -> None:
        outcome = run_stage(store(), task.name, job_id, str(task.request.id), turns)
        line.report_run(task.name, outcome.seconds)
        if outcome.is_cut_off:
            line.excuse(task.name, job_id)

    app = celery_app(settings)
    for name in STAGES:
        app.task(name=name, bind=True, shared=False)(run)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Celery then leaves ours alone
    warnings.simplefilter("ignore", SecurityWarning)  # of running as root, for pickle's sake
    return app


def _report_on(line: Line, app: Celery) -> None:
    def beat() -> None:
        if not line.beat():
            log.error("the keeper has gone")
            os.kill(os.getpid(), signal.SIGTERM)

    class Heartbeat(bootsteps.StartStopStep):
        """It beats from Celery's own loop, and only while that takes messages."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, parent: Any) -> None:
            beat()
            self.timer = parent.timer.call_repeatedly(BEAT_S, beat)

        def stop(self, parent: Any) -> None:
            if self.timer:
                self.timer.cancel()

    reported: deque[str] = deque(maxlen=_DEATHS_REMEMBERED)

    # `run_stage` handles a stage's errors, so what Celery sees fail is a process that died.
    def died(sender: "Task[Any, None]", task_id: str, args: Sequence[str], **_: object) -> None:
        if task_id not in reported:  # Celery tells twice of one that ran out of time
            reported.append(task_id)
            line.report_death(sender.name, args[0], task_id)

    app.steps["consumer"].add(Heartbeat)
    signals.task_failure.connect(died, weak=False)
