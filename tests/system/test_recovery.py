"""Real workers on PostgreSQL and Redis, while each of them fails in turn."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from datetime import date
from uuid import uuid4

import httpx
import psutil
import pytest
from sqlalchemy import func, select, update

from pvassay_shared.store import tables
from tests.support.authority import Authority
from tests.support.fronts import TLS_REDIS, Link, PgBouncer, Sentinel, needs_pgbouncer
from tests.support.gateway import running_gateway
from tests.support.ledgers import assert_same, direct_evaluation, simulated, stored_evaluation
from tests.support.real_data import ROOT
from tests.support.servers import PASSWORD, free_port
from tests.support.stack import environment, eventually, step

pytestmark = pytest.mark.xdist_group("servers")


class Site:
    """A gateway in this process, and a worker in a process group of its own."""

    def __init__(self, folder, api, variables=None):
        self.variables = variables or {}
        self.folder, self.port, self.sim = folder, free_port(), simulated(date(2024, 6, 1), 2)
        self.api, self.store, self.settings = api, api.store, api.store.settings
        self.worker = None

    def start_worker(self, until_ready=True, **changes):
        if self.worker is None or self.worker.poll() is not None:
            with (self.folder / "worker.log").open("a") as log:
                self.worker = subprocess.Popen(
                    [
                        sys.executable,
                        "-m",
                        "tests.support.troubled_worker",
                        self.folder,
                        str(self.port),
                    ],
                    cwd=ROOT,
                    env=environment(self.settings.model_copy(update=changes)) | self.variables,
                    stdout=log,
                    stderr=log,
                    process_group=0,
                )
        eventually(lambda: not until_ready or self.probe("readyz")[0] == 200)

    def kill_worker(self):
        if self.worker:
            with suppress(ProcessLookupError):
                os.killpg(self.worker.pid, signal.SIGKILL)
            self.worker.wait()
            self.worker = None

    def probe(self, name):
        with suppress(httpx.TransportError):
            answer = httpx.get(f"http://127.0.0.1:{self.port}/{name}", trust_env=False, timeout=30)
            return answer.status_code, answer.json()
        return None, None

    def plant(self, kind="plain"):
        plant_id = f"{kind}-{uuid4().hex}"
        document = self.sim.plant.model_dump(mode="json")
        assert self.api.put(f"/v1/plants/{plant_id}", json=document).status_code == 201
        return plant_id

    def post(self, plant_id):
        file = {"file": ("log.csv", self.sim.log_csv())}
        return self.api.post(f"/v1/plants/{plant_id}/logs", files=file)

    def upload(self, plant_id):
        answer = self.post(plant_id)
        assert answer.status_code == 202
        return answer.json()["id"]

    def job(self, job_id):
        return self.api.get(f"/v1/jobs/{job_id}").json()

    def ended(self, job_id):
        eventually(lambda: self.job(job_id).get("state") in ("succeeded", "failed"))
        return self.job(job_id)

    def starts(self, plant_id):
        file = self.folder / plant_id
        return file.read_text().split() if file.exists() else []

    def logged_of(self, job_id):
        lines = (self.folder / "worker.log").read_text().splitlines()
        return "".join(line for line in lines if job_id in line)

    def free(self, plant_id):
        (self.folder / f"{plant_id}.free").touch()

    def assert_evaluated(self, plant_id, job_id):
        assert self.ended(job_id)["state"] == "succeeded"
        expected = direct_evaluation(self.sim.plant, [self.sim.log_csv()])
        assert_same(stored_evaluation(self.store, plant_id), expected)


@pytest.fixture(scope="module")
def shared_site(tmp_path_factory, postgres, redis):
    folder = tmp_path_factory.mktemp("site")
    parts = {"database_url": postgres.new_database(), "broker_url": redis.url}
    with running_gateway(folder, lease_s=2, **parts) as api:
        site = Site(folder, api)
        try:
            yield site
        finally:
            site.kill_worker()


@pytest.fixture
def site(shared_site):
    shared_site.start_worker()
    return shared_site


def test_a_job_that_kills_its_process_fails_after_three_tries_and_blocks_no_other(shared_site):
    site = shared_site
    site.kill_worker()
    site.start_worker(lease_s=20)  # the default: Celery takes up to 6 s to tell of a death
    try:
        deadly, plain = site.plant("deadly"), site.plant()
        doomed = site.upload(deadly)
        site.assert_evaluated(plain, site.upload(plain))
        job = site.ended(doomed)
    finally:
        site.kill_worker()
    assert (job["state"], job["stage"]) == ("failed", "irradiance-qc")
    assert "died 3 times" in job["error"]
    assert site.starts(deadly).count("log") == 3
    with site.store.connect() as db:
        assert not db.scalar(select(func.count()).where(tables.segments.c.plant_id == deadly))


def test_a_job_that_kills_its_whole_worker_fails_and_its_neighbour_does_not(site):
    greedy, innocent = site.plant("greedy"), site.plant("held-long")
    doomed, job_id = site.upload(greedy), site.upload(innocent)
    eventually(lambda: site.starts(greedy) and site.starts(innocent))
    site.free(greedy)
    site.worker.wait(60)
    site.free(innocent)

    def supervise():
        site.start_worker(until_ready=False)
        assert site.starts(greedy).count("log") <= 4
        return site.job(doomed)["state"] == "failed"

    try:
        eventually(supervise, patience_s=240)
    finally:
        site.start_worker()
    assert "whole worker was lost 4 times" in site.job(doomed)["error"]
    assert site.starts(greedy).count("log") == 4
    site.assert_evaluated(innocent, job_id)
    assert site.starts(innocent) == ["log", "log"]


def test_an_outage_or_a_stop_is_not_held_against_a_job(site, postgres):
    def losses(**values):
        query = update(tables.jobs).where(tables.jobs.c.id == job_id)
        with site.store.connect() as db:
            return db.scalar(query.values(faults=0, **values).returning(tables.jobs.c.losses))

    held = site.plant("held")
    job_id = site.upload(held)
    eventually(lambda: site.starts(held))
    losses(losses=3)
    site.worker.terminate()
    eventually(lambda: losses() == 0)
    site.kill_worker()  # as its supervisor does, when the stage is too long in finishing

    site.start_worker()
    eventually(lambda: len(site.starts(held)) == 2)
    assert losses() == 1
    with postgres.down():
        site.free(held)
        eventually(lambda: "stage left for the sweep" in site.logged_of(job_id))
        (site.folder / f"{held}.free").unlink()
    eventually(lambda: len(site.starts(held)) == 3 and losses() <= 1)  # and not 2
    site.free(held)
    site.assert_evaluated(held, job_id)


def test_with_the_broker_down_uploads_are_accepted_and_finish_later(site, redis):
    plant_id = site.plant()
    with redis.down():
        job_id = site.upload(plant_id)
        status, parts = site.probe("readyz")
        assert (status, parts["broker"], parts["database"]) == (503, False, True)
        assert site.probe("healthz")[0] == 200  # a restart would not help
        assert site.job(job_id)["state"] == "queued"
    site.assert_evaluated(plant_id, job_id)


def test_a_worker_that_could_not_acknowledge_its_messages_takes_more(site, redis):
    held = [site.plant("held") for _ in range(4)]  # two in hand, and two fetched ahead
    for plant_id in held[:2]:
        site.upload(plant_id)
    eventually(lambda: all(map(site.starts, held[:2])))
    jobs = [site.upload(plant_id) for plant_id in held[2:]]
    time.sleep(1)
    with redis.down():
        for plant_id in held:
            site.free(plant_id)
        time.sleep(3)
    for plant_id, job_id in zip(held[2:], jobs, strict=True):
        site.assert_evaluated(plant_id, job_id)


def test_a_worker_whose_pool_takes_nothing_starts_afresh_and_a_busy_one_does_not(shared_site):
    site = shared_site
    site.kill_worker()
    site.variables = {"STALLED_S": "1.5"}
    try:
        site.start_worker()
        plants = [site.plant("held") for _ in range(5)]  # two in hand, two fetched, one waiting
        jobs = [site.upload(plant_id) for plant_id in plants]
        eventually(lambda: sum(bool(site.starts(plant_id)) for plant_id in plants) == 2)
        time.sleep(3)
        assert not site.logged_of("stalled")
        for plant_id in plants:
            site.free(plant_id)
        assert {site.ended(job_id)["state"] for job_id in jobs} == {"succeeded"}

        _keeper, *pool = sorted(
            psutil.Process(site.worker.pid).children(), key=psutil.Process.create_time
        )
        for process in pool:
            process.suspend()
        for plant_id, job_id in [(own, site.upload(own)) for own in (site.plant() for _ in "abc")]:
            site.assert_evaluated(plant_id, job_id)
        assert site.logged_of("stalled")
        assert site.worker.poll() is None
        assert not any(process.is_running() for process in pool)
    finally:
        site.variables = {}
        site.kill_worker()


def test_with_the_database_down_the_answer_is_503_and_work_in_hand_resumes(site, postgres):
    held, other = site.plant("held"), site.plant()
    job_id = site.upload(held)
    eventually(lambda: site.starts(held))
    with postgres.down():
        site.free(held)
        answer = site.post(other)
        assert answer.status_code == 503
        assert PASSWORD not in answer.text
        status, parts = site.probe("readyz")
        assert (status, parts["database"]) == (503, False)
    site.assert_evaluated(held, job_id)
    assert site.api.get(f"/v1/plants/{other}/logs").json()["items"] == []


def test_a_killed_workers_job_is_taken_over(site):
    held = site.plant("held")
    job_id = site.upload(held)
    eventually(lambda: site.starts(held))
    site.kill_worker()
    site.free(held)
    site.start_worker()
    site.assert_evaluated(held, job_id)
    with site.store.connect() as db:
        row = db.execute(select(tables.jobs).where(tables.jobs.c.id == job_id)).one()
    assert (row.deaths, row.faults) == (0, 0)


@pytest.mark.parametrize("signum", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "SIGINT"])
def test_a_stage_outlasts_its_lease_and_a_signal_lets_it_finish(site, signum):
    held = site.plant("held")
    job_id = site.upload(held)
    eventually(lambda: site.starts(held))

    def lease_end_s():
        with site.store.connect() as db:
            return db.scalar(select(tables.jobs.c.due_s).where(tables.jobs.c.id == job_id))

    first_end_s = lease_end_s()
    eventually(lambda: lease_end_s() > first_end_s + site.settings.lease_s)
    site.worker.send_signal(signum)
    eventually(lambda: lease_end_s() > first_end_s + site.settings.lease_s + 1)
    site.free(held)
    assert site.worker.wait(60) == 0
    assert site.starts(held) == ["log"]
    assert (site.job(job_id)["state"], site.job(job_id)["stage"]) == (
        "queued",
        "energy-integration",
    )

    text = (site.folder / "worker.log").read_text()
    lines = [json.loads(line) for line in text.splitlines()]
    done = [x["service"] for x in lines if x.get("job_id") == job_id and x["event"] == "stage done"]
    assert done == ["ingest", "irradiance-qc"]
    assert PASSWORD not in text
    assert "Deprecat" not in text


@needs_pgbouncer
def test_a_worker_follows_sentinel_to_a_new_master_and_reaches_the_rest_by_tls(
    tmp_path, postgres, s3, monkeypatch
):
    authority = Authority(tmp_path)
    with (
        PgBouncer(postgres, authority) as pooler,
        Sentinel(tmp_path, authority if TLS_REDIS else None) as watched,
        Link(s3.port, authority=authority) as link,
    ):
        bucket = s3.environment | {"AWS_ENDPOINT_URL": f"https://127.0.0.1:{link.port}"}
        for name, value in bucket.items():
            monkeypatch.setenv(name, value)
        parts = {
            "database_url": f"{pooler.in_front_of(postgres.new_database())}?sslmode=verify-full",
            "broker_url": watched.url,
            "storage_url": s3.new_bucket(),
        }
        with running_gateway(tmp_path, ca_file=authority.root, **parts) as api:
            site = Site(tmp_path, api, bucket)
            try:
                site.start_worker()
                before, after = site.plant(), site.plant()
                site.assert_evaluated(before, site.upload(before))
                watched.master.stop()
                site.assert_evaluated(after, site.upload(after))
            finally:
                site.kill_worker()
    assert PASSWORD not in (tmp_path / "worker.log").read_text()


def test_a_stage_that_never_ends_is_stopped_three_times_and_fails(shared_site):
    site, held = shared_site, shared_site.plant("held")
    site.kill_worker()
    job_id = site.upload(held)
    step(site.store, "ingest.read_log", job_id)  # here, where it has all the time that it needs
    site.start_worker(stage_timeout_s=2)
    try:
        assert "died 3 times" in site.ended(job_id)["error"]
    finally:
        site.kill_worker()
    assert (site.folder / "worker.log").read_text().count("Hard time limit") >= 3
