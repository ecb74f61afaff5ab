"""What every stage shares: the lease, retries, timing, and passing the job on."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from typing import NamedTuple, TypeAlias

import structlog

from pvassay_shared.bus.leases import MOST_LOSSES, Lease, is_suspect
from pvassay_shared.bus.turns import Turns
from pvassay_shared.errors import PvassayError
from pvassay_shared.schemas.job import REQUEST_VERSION, Job, Service
from pvassay_shared.store import Store, UnavailableError
from pvassay_shared.store.errors import catching_panics, noticing_later_formats, require_known

Stage: TypeAlias = Callable[[Job, Store], None]

STAGES: dict[str, Stage] = {}
_RENEWALS_PER_LEASE = 4
_LONGEST_WAIT_S = 2  # someone is waiting for the report, and to look costs little

log = structlog.get_logger()


class NotYetError(Exception):
    """The stage must wait for other jobs. It will run again, as often as it takes."""


class StartOverError(Exception):
    """What the earlier stages left cannot be used, so the job goes back to its first."""


class Outcome(NamedTuple):
    seconds: float | None = None
    """How long the stage took, if this run did it."""
    is_cut_off: bool = False
    """The database went away, so the job may be left holding a lease."""


def stage(service: Service) -> Callable[[Stage], Stage]:
    """Make a function the task `<service>.<its name>`, for `pipelines` to name.

    It must be safe to run twice. When it returns, the job moves on. An `InputError` fails the job
    with its message. An `UnavailableError` is retried until it passes, and any other a few times.
    """

    def register(work: Stage) -> Stage:
        STAGES[f"{service}.{work.__name__}"] = work
        return work

    return register


def load_stages(services: Iterable[Service]) -> None:
    for service in services:
        import_module(f"pvassay_{service.replace('-', '_')}.tasks")


def run_stage(
    store: Store, task: str, job_id: str, token: str, turns: Turns | None = None
) -> Outcome:
    """Run a job's stage, if it still waits to be run. `token` is unique to this run."""
    with structlog.contextvars.bound_contextvars(
        service=Service.of(task), job_id=job_id, task=task
    ):
        try:
            outcome = _take_turn(store, task, job_id, token, turns, alone=False)
            if outcome is None and is_suspect(store, task, job_id):
                outcome = _take_turn(store, task, job_id, token, turns, alone=True)
        except UnavailableError as error:
            log.warning("stage left for the sweep", cause=error.detail)
            return Outcome(is_cut_off=True)
    return outcome or Outcome()


def _take_turn(
    store: Store, task: str, job_id: str, token: str, turns: Turns | None, *, alone: bool
) -> Outcome | None:
    """The turn comes before the lease, so that a job is not blamed for a death that it awaited."""
    with turns.take(alone=alone) if turns else nullcontext(True) as came:
        lease = Lease.claim(store, task, job_id, token, alone=alone) if came else None
        if lease and lease.losses >= MOST_LOSSES:
            log.error("job given up", losses=lease.losses)
            lease.give_up()
            return Outcome()
        return Outcome(_run(lease, STAGES[task])) if lease else None


def _run(lease: Lease, work: Stage) -> float | None:
    started = time.perf_counter()
    try:
        with _renewing(lease), catching_panics(), noticing_later_formats():
            require_known("job's request", lease.job.request_version, REQUEST_VERSION)
            work(lease.job, lease.store)
    except NotYetError as error:
        log.info("stage waits", cause=str(error))
        lease.back_off(longest_s=_LONGEST_WAIT_S)
    except StartOverError as error:
        log.info("job starts over", cause=str(error))
        lease.start_over()
    except UnavailableError as error:
        log.warning("stage postponed", attempt=lease.attempts, cause=error.detail)
        lease.back_off()
    except PvassayError as error:
        log.info("job refused", cause=str(error))
        lease.fail(str(error))
    except Exception as error:
        log.exception("stage failed", attempt=lease.attempts)
        lease.record_fault(error)
    else:
        seconds = time.perf_counter() - started
        lease.advance()
        log.info("stage done", plant_id=lease.job.plant_id, duration_s=round(seconds, 4))
        return seconds
    return None


@contextmanager
def _renewing(lease: Lease) -> Iterator[None]:
    done = threading.Event()

    def renew() -> None:
        while not done.wait(lease.store.settings.lease_s / _RENEWALS_PER_LEASE):
            with suppress(UnavailableError):
                lease.renew()

    threading.Thread(target=renew, name="lease", daemon=True).start()
    try:
        yield
    finally:
        done.set()
