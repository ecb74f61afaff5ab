"""A job's steps through its states. Each is one guarded UPDATE, so only one run can make it."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, bindparam, select, update

from pvassay_shared.bus.pipelines import PIPELINES, task_after
from pvassay_shared.schemas.job import Job, JobKind, JobState
from pvassay_shared.store import Store, Transaction
from pvassay_shared.store.records import logs, outbox, revisions, superseded
from pvassay_shared.store.records.jobs import UNCLAIMED_S, from_row, handover_key
from pvassay_shared.store.servers.database import Clock
from pvassay_shared.store.tables import jobs, now

MOST_DEATHS = 3
MOST_LOSSES = 4  # of its whole worker: one in company perhaps, and the others alone
MOST_FAULTS = 4
LONGEST_BACKOFF_S = 20

_AT_STEP = (
    (jobs.c.id == bindparam("job_id"))
    & (jobs.c.task == bindparam("step"))
    & jobs.c.due_s.is_not(None)
)
_DUE = Clock() + bindparam("wait_s", type_=jobs.c.due_s.type)  # null once nothing is to be awaited
_CLAIM = (
    update(jobs)
    .where(_AT_STEP, jobs.c.state == JobState.QUEUED)
    .values(state=JobState.RUNNING, due_s=_DUE, attempts=jobs.c.attempts + 1)
    .returning(jobs)
)
_CHANGE = update(jobs).where(_AT_STEP, jobs.c.lease == bindparam("token")).values(due_s=_DUE)
_CLAIM_IN_COMPANY = _CLAIM.where(jobs.c.losses == 0)
_SUSPECT = select(jobs.c.id).where(_AT_STEP, jobs.c.state == JobState.QUEUED, jobs.c.losses > 0)
_EXCUSE = update(jobs).where(_AT_STEP, jobs.c.losses > 0).values(losses=0)


@dataclass(frozen=True)
class Lease:
    """One run's hold on a job. Once another run has taken the job over, it changes nothing."""

    store: Store
    job: Job
    token: str
    attempts: int
    """At this stage, this one included."""
    faults: int
    deaths: int
    losses: int
    """The runs of this stage, one after another, that vanished with their worker."""

    @classmethod
    def claim(
        cls, store: Store, task: str, job_id: str, token: str, *, alone: bool = True
    ) -> "Lease | None":
        """Take a job that waits for this task. A repeated or outdated message finds none.

        Only a run that is `alone` in its worker can take a job that has lost a worker before.
        """
        values = {"job_id": job_id, "step": task, "lease": token, "wait_s": store.settings.lease_s}
        with store.connect() as db:
            return cls._from_row(
                store, db.execute(_CLAIM if alone else _CLAIM_IN_COMPANY, values).first()
            )

    @classmethod
    def record_death(cls, store: Store, task: str, job_id: str, token: str) -> None:
        """Count the death of the process that ran a stage, while its worker lived on.

        It counts even if the news comes after another run has taken the job over.
        """
        count = update(jobs).where(_AT_STEP).values(deaths=jobs.c.deaths + 1).returning(jobs)
        with store.connect() as db:
            lease = cls._from_row(
                store, db.execute(count, {"job_id": job_id, "step": task}).first()
            )
        if lease and lease.deaths >= MOST_DEATHS:
            lease.fail(
                f"The job's process died {MOST_DEATHS} times, last in the {lease.job.stage} stage. "
                "It may have run out of memory or time. Split the file, or give the worker more "
                "memory or a longer PVASSAY_STAGE_TIMEOUT_S."
            )
        elif lease and lease.token == token:
            lease.back_off()

    @classmethod
    def _from_row(cls, store: Store, row: Row[Any] | None) -> "Lease | None":
        if row is None:
            return None
        return cls(
            store, from_row(row), row.lease, row.attempts, row.faults, row.deaths, row.losses
        )

    def renew(self) -> None:
        with self.store.connect() as db:
            self._change(db, self.store.settings.lease_s)

    def advance(self) -> None:
        """Pass the job to its next stage, or end it."""
        if task := task_after(self.job.kind, self.job.task):
            self._queue(task)
        else:
            with self.store.transaction() as tx:
                self._end(tx, JobState.SUCCEEDED)

    def start_over(self) -> None:
        self._queue(PIPELINES[self.job.kind][0])

    def _queue(self, task: str) -> None:
        with self.store.connect() as db:
            held = self._let_go(db, UNCLAIMED_S, state=JobState.QUEUED, task=task, attempts=0)
        if held:
            self.store.send(task, self.job.id)

    def back_off(self, longest_s: float = LONGEST_BACKOFF_S, **counts: int) -> None:
        """Let the sweep send the stage again, after a wait that doubles with each attempt."""
        wait_s = min(0.5 * 2 ** min(self.attempts - 1, 10), longest_s)
        with self.store.connect() as db:
            self._let_go(db, wait_s, state=JobState.QUEUED, **counts)

    def fail(self, error: str) -> None:
        # A message quotes the user's text, and PostgreSQL stores neither of these.
        error = error.replace("\x00", "\N{REPLACEMENT CHARACTER}").encode(errors="replace").decode()
        with self.store.transaction() as tx:
            if self.job.plant_id:
                revisions.lock(tx, self.job.plant_id)
            if self._end(tx, JobState.FAILED, error) and self.job.kind is JobKind.LOG:
                logs.reject(tx, self.job, error)

    def give_up(self) -> None:
        self.fail(
            f"The job's whole worker was lost {self.losses} times in the {self.job.stage} stage. "
            "It has most likely run out of memory. Split the file, or give the worker more memory."
        )

    def record_fault(self, error: Exception) -> None:
        """Count an error that nobody foresaw. It may pass, so it gets a few tries."""
        if self.faults + 1 < MOST_FAULTS:
            self.back_off(faults=self.faults + 1)
        else:
            self.fail(
                f"The {self.job.stage} stage failed {MOST_FAULTS} times, last with "
                f"{type(error).__name__}. The fault is in pvassay or its storage, not in your "
                f"input. The workers' logs have the details under job {self.job.id}."
            )

    def _end(self, tx: Transaction, state: JobState, error: str | None = None) -> bool:
        ended = self._let_go(tx.db, None, state=state, error=error, finished_at=now())
        if ended:
            outbox.job_ended(tx, self.job.id)
            superseded.discard(tx, [handover_key(self.job, run) for run in self.job.days])
        return ended

    def _let_go(self, db: Connection, wait_s: float | None, **values: object) -> bool:
        """Even a run that was overtaken has shown, by ending, that the stage spares its worker."""
        held = self._change(db, wait_s, losses=0, **values)
        if not held:
            excuse(db, self.job.task, self.job.id)
        return held

    def _change(self, db: Connection, wait_s: float | None, **values: object) -> bool:
        held = {"job_id": self.job.id, "step": self.job.task, "token": self.token}
        return bool(db.execute(_CHANGE, {**held, "wait_s": wait_s, **values}).rowcount)


def is_suspect(store: Store, task: str, job_id: str) -> bool:
    """Tell whether a job waits for a run that is alone in its worker."""
    with store.connect() as db:
        return db.scalar(_SUSPECT, {"job_id": job_id, "step": task}) is not None


def excuse(db: Connection, task: str, job_id: str) -> None:
    """Forget a stage's lost runs, since the last one met an outage or was told to stop."""
    db.execute(_EXCUSE, {"job_id": job_id, "step": task})
