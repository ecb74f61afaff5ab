"""The deployed arrangement on this machine: PostgreSQL, Redis, a gateway and a worker."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import psutil
import psycopg

from benchmarks.measuring import PVASSAY, require_close, seconds
from benchmarks.workload import Work
from pvassay.remote.client import Client
from pvassay.simulator import Simulation
from pvassay_shared.schemas.job import JobState
from pvassay_shared.store import Store
from tests.support.servers import HOST, Postgres, Redis, free_port
from tests.support.stack import ADMIN_KEY, environment, eventually, local_settings

_UPLOAD_BYTES = 1024**3  # ten years in one file are over the default limit


@dataclass(frozen=True)
class Service:
    client: Client
    store: Store
    db: psycopg.Connection
    worker: psutil.Process

    def settle(self, poll_s: float = 0.1) -> None:
        """Wait until the last job has ended, and insist that all succeeded."""
        while self.db.execute("SELECT 1 FROM jobs WHERE due_s IS NOT NULL LIMIT 1").fetchone():
            time.sleep(poll_s)
        failures = "SELECT error FROM jobs WHERE state <> %s LIMIT 1"
        if failure := self.db.execute(failures, [JobState.SUCCEEDED.value]).fetchone():
            raise RuntimeError(f"a job failed: {failure[0]}")

    def upload(self, plant_id: str, log: bytes) -> None:
        self.client.request("POST", f"/v1/plants/{plant_id}/logs", files={"file": ("log.csv", log)})

    def load(self, plant_id: str, work: Work) -> float:
        """Create a plant, time its log from upload to result, and check the result."""
        self.client.request("PUT", f"/v1/plants/{plant_id}", content=work.plant.read_bytes())
        took = seconds(lambda: (self.client.upload(plant_id, work.log), self.settle(0.02)))
        ratio = self.client.performance(plant_id).period.ac.performance_ratio
        require_close(ratio.value, work.true_ratio, "The service")
        return took

    def warm_up(self, sim: Simulation) -> None:
        """Give every process some work, so that none still has to import or connect."""
        for index in range(4):
            self.client.put_plant(f"warm-up-{index}", sim.plant)
            self.upload(f"warm-up-{index}", sim.log_csv())
        self.settle()

    def worker_pids(self) -> set[int]:
        return {each.pid for each in (self.worker, *self.worker.children(recursive=True))}


@contextmanager
def service(processes: int) -> Iterator[Service]:
    """Start everything afresh, with one worker for all the queues."""
    with ExitStack() as running:
        folder = Path(running.enter_context(TemporaryDirectory(prefix="pvassay-bench-")))
        database_url = running.enter_context(Postgres()).new_database()
        settings = local_settings(
            folder,
            database_url=database_url,
            broker_url=running.enter_context(Redis()).url,
            max_upload_bytes=_UPLOAD_BYTES,
        )
        log = running.enter_context((folder / "log").open("w"))

        def start(*arguments: str) -> psutil.Process:
            command, variables = [*PVASSAY, *arguments], environment(settings)
            process = subprocess.Popen(command, env=variables, stdout=log, stderr=log)
            running.enter_context(process)
            running.callback(process.terminate)
            return psutil.Process(process.pid)

        port = free_port()
        url = f"http://{HOST}:{port}"
        start("gateway", f"--port={port}")
        worker = start("worker", "all", f"--processes={processes}")
        eventually(lambda: _is_ready(url))
        yield Service(
            running.enter_context(Client(url, ADMIN_KEY)),
            running.enter_context(closing(Store(settings))),
            running.enter_context(psycopg.connect(database_url, autocommit=True)),
            worker,
        )


def processor_s() -> float:
    """Give the processor time used so far by all that this process has started and still runs."""
    total_s = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total_s += sum(process.cpu_times()[:4])  # its own, and that of its ended children
    return total_s


def _is_ready(url: str) -> bool:
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/readyz", trust_env=False).is_success
    return False
