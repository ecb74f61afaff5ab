"""Counting the runs that vanish with their whole worker."""

import os
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

import pytest
from sqlalchemy import update

from pvassay_shared.bus.leases import Lease, excuse
from pvassay_shared.bus.stage import STAGES, load_stages
from pvassay_shared.bus.sweep import hurry, release_expired
from pvassay_shared.bus.turns import Turns
from pvassay_shared.bus.worker import scratch
from pvassay_shared.schemas.job import JobKind, Service
from pvassay_shared.store import tables
from pvassay_shared.store.records import jobs
from tests.support.ledgers import ON_POSTGRES, job_now, open_store
from tests.support.stack import step

TASK = "ingest.read_files"

forking = pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")


@pytest.fixture(params=["sqlite", ON_POSTGRES])
def store(request, tmp_path, monkeypatch):
    load_stages([Service.INGEST])
    monkeypatch.setitem(STAGES, TASK, lambda job, store: None)
    yield from open_store(request, tmp_path)


@pytest.fixture
def job(store):
    with store.transaction() as tx:
        return jobs.submit(tx, JobKind.ECT_EVALUATION)


def lose(store, job, times=1):
    for number in range(times):
        lease = Lease.claim(store, job_now(store, job).task, job.id, f"run {number}")
        hurry(store)
        with store.connect() as db:
            release_expired(db)
    return lease


def test_a_stage_that_has_lost_four_workers_is_not_run_again(store, job):
    lose(store, job, 4)
    step(store, TASK, job.id)
    assert "whole worker was lost 4 times in the ingest stage" in job_now(store, job).error


def test_each_stage_has_its_own_tries(store, job):
    lose(store, job, 3)
    step(store, TASK, job.id)
    assert Lease.claim(store, "ect.evaluate_readings", job.id, "next", alone=False).losses == 0


def test_after_one_loss_a_stage_is_run_only_alone(store, job):
    lose(store, job)
    assert Lease.claim(store, TASK, job.id, "in company", alone=False) is None
    assert Lease.claim(store, TASK, job.id, "alone").losses == 1


def test_a_run_that_was_overtaken_and_lived_clears_the_count(store, job):
    slow = lose(store, job, 3)
    lose(store, job)
    slow.advance()
    assert Lease.claim(store, TASK, job.id, "next").losses == 0


def test_an_excuse_clears_the_count(store, job):
    lose(store, job, 4)
    with store.connect() as db:
        excuse(db, TASK, job.id)
    step(store, TASK, job.id)
    assert job_now(store, job).stage == "ect"


def test_a_request_in_a_later_format_is_left_for_a_later_version(store, job):
    for version, stage in ((2, "ingest"), (1, "ect")):
        with store.connect() as db:
            db.execute(update(tables.jobs).values(request_version=version))
        step(store, TASK, job.id)
        assert (job_now(store, job).state, job_now(store, job).stage) == ("queued", stage)


def in_another_process(work):
    """Start something that goes on until it is killed, and give it with what it first said."""
    forks = get_context("fork")
    ours, theirs = forks.Pipe()
    process = forks.Process(target=work, args=(lambda said: (theirs.send(said), time.sleep(300)),))
    process.start()
    return process, ours.recv()


@forking
@pytest.mark.parametrize("theirs_alone", [False, True])
@pytest.mark.parametrize("ours_alone", [False, True])
def test_nobody_shares_a_worker_with_a_stage_that_runs_alone(theirs_alone, ours_alone):
    turns = Turns(patience_s=0.1)

    def hold(say):
        with turns.take(alone=theirs_alone) as came:
            say(came)

    other, came = in_another_process(hold)
    with turns.take(alone=ours_alone) as ours_came:
        other.kill()
        other.join()
    assert (came, ours_came) == (True, not (theirs_alone or ours_alone))
    with turns.take(alone=True) as came:
        assert came


@forking
def test_a_killed_stages_temporary_files_are_removed_and_a_live_ones_stay(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def spool(say):
        scratch.take_folder()
        say(tempfile.mkstemp()[1])

    stage, name = in_another_process(spool)
    os.utime(Path(name).parent, (0, 0))
    scratch.remove_abandoned()
    stayed = Path(name).exists()
    stage.kill()
    stage.join()
    scratch.remove_abandoned()
    assert stayed
    assert list(tmp_path.iterdir()) == []
