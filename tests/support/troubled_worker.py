"""A real worker, whose screening stage meets trouble at plants with telling ids.

Run it with a folder and a port. Each start of that stage is noted in a file named for the plant.
"""

import os
import signal
import sys
import time
from pathlib import Path

from pvassay.hosting.ports import listen
from pvassay.hosting.service_log import configure_logging
from pvassay_shared.bus.stage import STAGES, load_stages
from pvassay_shared.bus.worker import probes
from pvassay_shared.bus.worker.processes import run_worker
from pvassay_shared.schemas.job import Service
from pvassay_shared.settings import load_settings

TASK = "irradiance-qc.screen_days"
SERVICES = list(Service)[:4]
WORKER = os.getpid()  # which is started as the leader of a process group of its own


def troubled(screen_days, folder):
    def work(job, store):
        with (folder / job.plant_id).open("a") as starts:
            print(job.kind, file=starts)
        if job.plant_id.startswith("deadly") and job.kind == "log":
            os.kill(os.getpid(), signal.SIGKILL)
        if job.plant_id.startswith("greedy") and job.kind == "log":
            while not (folder / f"{job.plant_id}.free").exists():
                time.sleep(0.02)
            os.killpg(WORKER, signal.SIGKILL)
        while job.plant_id.startswith("held") and not (folder / f"{job.plant_id}.free").exists():
            time.sleep(0.02)
        if job.plant_id.startswith("held-long"):
            time.sleep(1)  # so that it is still there when a neighbour brings the worker down
        screen_days(job, store)

    return work


if __name__ == "__main__":
    settings = load_settings()
    configure_logging(settings, "worker")
    probes.STALLED_S = float(os.environ.get("STALLED_S", probes.STALLED_S))
    load_stages(SERVICES)
    STAGES[TASK] = troubled(STAGES[TASK], Path(sys.argv[1]))
    sys.exit(run_worker(settings, SERVICES, 2, listen("127.0.0.1", int(sys.argv[2]), "")))
