"""The service for tests: a real `pvassay serve`, or its stages run in the test's own process."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import quote
from uuid import uuid4

import pytest
from sqlalchemy import select

from pvassay.embedded.folder import DataFolder
from pvassay_shared.bus.backlog import record_stage_times
from pvassay_shared.bus.stage import STAGES, load_stages, run_stage
from pvassay_shared.schemas.job import JobState, Service
from pvassay_shared.settings import Settings
from pvassay_shared.store import Store, tables
from pvassay_shared.store.migrate import migrate

ADMIN_KEY = "an-admin-key-for-tests-0123456789"


def local_settings(folder, **changes):
    """Give settings for a migrated SQLite database, a folder, and a broker that is not there."""
    folder = DataFolder(Path(folder))
    folder.path.mkdir(parents=True, exist_ok=True)
    defaults = {
        "database_url": folder.database_url,
        "storage_url": folder.storage_url,
        "broker_url": f"redis+socket://{quote(str(folder.path))}/none",
        "admin_key": ADMIN_KEY,
    }
    settings = Settings(**defaults | changes)
    store = Store(settings)
    migrate(store)
    store.close()
    return settings


def environment(settings):
    """Give the variables from which another process reads these settings."""
    values = {
        f"PVASSAY_{name.upper()}": getattr(value, "get_secret_value", value.__str__)()
        for name, value in settings
        if value is not None
    }
    return clean_environment() | values


def clean_environment():
    """Give this process's variables, less any that point at a real service."""
    return {k: v for k, v in os.environ.items() if not k.startswith(("PVASSAY_", "AWS_"))}


def waiting(store):
    """List the task and id of each queued job, the oldest first."""
    jobs = tables.jobs.c
    query = select(jobs.task, jobs.id).where(jobs.state == JobState.QUEUED)
    with store.connect() as db:
        return [tuple(row) for row in db.execute(query.order_by(jobs.created_at))]


def step(store, task, job_id):
    """Run one stage here, as a worker would."""
    if task not in STAGES:
        load_stages([Service.of(task)])
    if (seconds := run_stage(store, task, job_id, uuid4().hex).seconds) is not None:
        with store.connect() as db:
            record_stage_times(db, [(task, seconds)])


def drain(store):
    """Run stages here until every job has ended."""
    for _ in range(100):
        if not (queued := waiting(store)):
            return
        for task, job_id in queued:
            step(store, task, job_id)
    raise AssertionError(f"these jobs never end: {queued}")


def eventually(condition, patience_s=90):
    """Wait for a function to give something true, and give that."""
    deadline = time.monotonic() + patience_s
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"still untrue after {patience_s} s"
        time.sleep(0.05)
    return outcome


class Serve:
    """A `pvassay serve` process, up by the time it is made."""

    def __init__(self, folder, *options, variables=None):
        self.folder = Path(folder)
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "pvassay",
                "serve",
                "--port=0",
                f"--data-dir={folder}",
                *options,
            ],
            stdout=subprocess.PIPE,
            text=True,
            env=clean_environment() | (variables or {}),
        )
        self.welcome = ""
        while self.welcome.count("\n\n") < 2:
            line = self.process.stdout.readline()
            assert line, f"serve ended with status {self.process.wait()}"
            self.welcome += line
        self.url = re.search(r"http://\S+", self.welcome)[0]
        self.key = re.search(r"Key +(.+)", self.welcome)[1]

    def stop(self, signum=signal.SIGTERM):
        self.process.send_signal(signum)
        try:
            self.process.communicate(timeout=60)
        finally:
            self.process.kill()
        return self.process.returncode

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self.process.returncode is None:
            self.stop()


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    with Serve(tmp_path_factory.mktemp("served")) as serve:
        yield serve
