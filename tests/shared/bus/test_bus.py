"""Leases, retries and the sweep, step by step. The rules are those of docs/jobs.md."""

import resource
import socket
from contextlib import closing
from datetime import date

import pytest
from sqlalchemy import select, update
from structlog.testing import capture_logs

from pvassay_shared.bus.backlog import job_counts, stage_histograms
from pvassay_shared.bus.broker import Broker
from pvassay_shared.bus.leases import Lease
from pvassay_shared.bus.pipelines import PIPELINES
from pvassay_shared.bus.stage import STAGES, load_stages
from pvassay_shared.bus.sweep import hurry, sweep
from pvassay_shared.bus.worker import probes
from pvassay_shared.errors import InputError
from pvassay_shared.schemas.inspection import Preview
from pvassay_shared.schemas.job import JobKind, Service
from pvassay_shared.store import UnavailableError, tables
from pvassay_shared.store.records import jobs
from pvassay_shared.store.servers.database import Clock
from tests.support.gateway import problem, running_gateway
from tests.support.ledgers import ON_POSTGRES, job_now, open_store, simulated
from tests.support.stack import drain, local_settings, step

TASK = "ingest.preview_files"


@pytest.fixture(params=["sqlite", ON_POSTGRES])
def store(request, tmp_path):
    load_stages([Service.INGEST])
    yield from open_store(request, tmp_path)


def submit(store, kind=JobKind.PREVIEW, **options):
    with store.transaction() as tx:
        return jobs.submit(tx, kind, **options)


def raising(monkeypatch, *errors):
    """Make the stage raise these in turn, and then pass."""
    left = list(errors)

    def work(job, store):
        if left:
            raise left.pop(0)

    monkeypatch.setitem(STAGES, TASK, work)
    return left


def test_every_task_of_every_pipeline_has_its_stage():
    load_stages(Service)
    assert set(PIPELINES) == set(JobKind)
    assert {task for tasks in PIPELINES.values() for task in tasks} == set(STAGES)


def test_a_preview_shows_what_a_log_holds(store):
    sim = simulated(date(2024, 6, 1), 2)
    job = submit(store, files=[store.put_file("log.csv", sim.log_csv())])
    drain(store)
    preview = Preview.model_validate_json(store.read_result(job))
    assert preview.inspections[0].rows == 2 * 1440
    assert 'column = "dni_1"' in preview.plant_toml


def test_only_one_run_holds_a_job_and_an_overtaken_one_changes_nothing(store):
    job = submit(store, JobKind.ECT_EVALUATION)
    old = Lease.claim(store, job.task, job.id, "old")
    assert Lease.claim(store, job.task, job.id, "repeat") is None
    old.back_off()
    new = Lease.claim(store, job.task, job.id, "new")
    old.fail("too late")
    for lease, sent in ((old, []), (new, [("ect.evaluate_readings", job.id)]), (new, [])):
        outbox = []
        store.send = lambda *message, outbox=outbox: outbox.append(message)
        lease.advance()
        assert outbox == sent
    assert Lease.claim(store, job.task, job.id, "outdated") is None
    assert (job_now(store, job).state, job_now(store, job).stage) == ("queued", "ect")


def test_bad_input_fails_the_job_at_once_with_its_message(store, monkeypatch):
    raising(monkeypatch, InputError("a.csv: bad \x00 \ud800 cell."))
    job = submit(store)
    step(store, TASK, job.id)
    assert job_now(store, job).error == "a.csv: bad \N{REPLACEMENT CHARACTER} ? cell."
    assert job_now(store, job).finished_at >= job.created_at


def test_an_outage_is_waited_out_with_growing_pauses_however_long(store, monkeypatch):
    raising(monkeypatch, *[UnavailableError("down")] * 8)
    job, pauses = submit(store), []
    for _ in range(8):
        with store.connect() as db:
            before_s = db.scalar(select(Clock()))
            step(store, TASK, job.id)
            due_s, after_s = db.execute(select(tables.jobs.c.due_s, Clock())).one()
        pauses.append((due_s - after_s, due_s - before_s))
    for (least, most), expected in zip(pauses, [0.5, 1, 2, 4, 8, 16, 20, 20], strict=True):
        assert least - 0.01 <= expected <= most + 0.01
    drain(store)
    assert job_now(store, job).state == "succeeded"


@pytest.mark.parametrize(("faults", "state"), [(3, "succeeded"), (4, "failed")])
def test_an_unforeseen_error_gets_four_tries(store, monkeypatch, faults, state):
    raising(monkeypatch, *[KeyError("internal detail")] * faults)
    job = submit(store)
    drain(store)
    assert job_now(store, job).state == state
    assert "internal detail" not in str(job_now(store, job).error)


def test_a_death_counts_even_after_another_run_has_taken_over(store):
    job = submit(store)
    Lease.claim(store, TASK, job.id, "current")
    states = []
    for token in ("first", "second", "third"):
        Lease.record_death(store, TASK, job.id, token)
        states.append(job_now(store, job).state)
    assert states == ["running", "running", "failed"]


def test_the_figures_count_waiting_jobs_and_finished_stages(store, monkeypatch):
    raising(monkeypatch)
    submitted = [submit(store) for _ in range(5)]
    for job in submitted[:2]:
        step(store, TASK, job.id)
    with store.connect() as db:
        assert job_counts(db) == dict.fromkeys(Service, 0) | {Service.INGEST: 3}
        times = stage_histograms(db)
    assert times[Service.INGEST].buckets[-1] == (float("inf"), 2)
    assert times[Service.INGEST].total_s > 0 == times[Service.ECT].total_s


@pytest.mark.xdist_group("servers")
@pytest.mark.parametrize("store", ["sqlite", "postgres"], indirect=True)
def test_the_sweep_sends_what_was_lost_and_never_floods_a_long_queue(store, redis):
    settings = local_settings(store.objects._folder, broker_url=redis.url)
    redis.empty()

    def depth_after_a_sweep():
        with closing(Broker(settings)) as broker:
            sweep(store, broker, [Service.INGEST])
        return broker.depths([Service.INGEST])[Service.INGEST]

    submitted = [submit(store) for _ in range(20)]
    submit(store, JobKind.ECT_REPORT)
    Lease.claim(store, TASK, submitted[0].id, "alive")
    with store.connect() as db:
        queued = update(tables.jobs).where(tables.jobs.c.state == "queued")
        db.execute(queued.values(due_s=Clock() + 600))
        assert depth_after_a_sweep() == 0
        for _ in range(2):
            db.execute(queued.values(due_s=0))
            assert depth_after_a_sweep() == 19
    hurry(store)  # the lease runs out
    assert depth_after_a_sweep() == 20
    redis.empty()
    hurry(store)
    assert depth_after_a_sweep() == 20
    redis.empty()


def test_a_broker_that_never_answers_holds_up_no_sender(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"redis://127.0.0.1:{silent.getsockname()[1]}"
        with closing(Broker(local_settings(tmp_path, broker_url=url))) as broker:
            for _ in range(20_000):  # at 2 s each, the test would time out
                broker.send(TASK, "job")
            with pytest.raises(UnavailableError):
                broker.check()


@pytest.mark.xdist_group("servers")
def test_a_worker_is_dead_only_if_its_loop_stands_while_the_broker_answers(tmp_path, redis):
    now_s = [0.0]
    pulse = probes.Pulse(clock=lambda: now_s[0])
    with closing(Broker(local_settings(tmp_path, broker_url=redis.url))) as broker:
        assert (pulse.is_consuming, pulse.is_alive(broker)) == (False, True)
        pulse.beat()
        assert pulse.is_consuming
        now_s[0] += probes.STUCK_S
        assert (pulse.is_consuming, pulse.is_alive(broker)) == (False, False)
        with redis.down():
            assert pulse.is_alive(broker)


@pytest.mark.parametrize(
    ("room_bytes", "size_bytes", "said"),
    [
        (500_000, 600_000, "object store is full"),
        (500_000, 2_000_000, "no room"),  # too large to wait in memory
        (1000, 10, "database is not available"),
    ],
)
def test_a_full_disk_answers_503_and_accepts_nothing(tmp_path, room_bytes, size_bytes, said):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    with running_gateway(tmp_path) as api, capture_logs():  # pytest's own file could not grow
        path, file = api.add_plant("plant"), {"file": ("a.csv", b"x" * size_bytes)}
        # The system then refuses to let a file grow, as it does on a full disk.
        resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, usual[1]))
        try:
            answer = api.post(f"{path}/logs", files=file)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert said in problem(answer, 503)
        assert api.read(f"{path}/logs")["items"] == []
        kept = [each.stat().st_size for each in (tmp_path / "objects").glob("*/*/*")]
        assert kept in ([], [size_bytes])  # never a part of a file
        assert api.post(f"{path}/logs", files=file).status_code == 202


@pytest.mark.xdist_group("servers")
@pytest.mark.parametrize("store", ["postgres"], indirect=True)
def test_the_first_request_after_a_database_restart_is_served(store, postgres):
    job = submit(store)
    postgres.restart()
    assert job_now(store, job) == job
