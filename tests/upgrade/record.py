"""Keep what a release makes: `python -m tests.upgrade.record THAT_RELEASE/bin/python`.

It is driven only by its commands and routes. Every folder that this leaves is tested from then on.
"""

import hashlib
import json
import subprocess
import sys
import tarfile
import tomllib
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from tests.support import contracts
from tests.support.gateway import bearer
from tests.support.laboratory import ECT_FORM, EXAMPLES, PVIES_FORM
from tests.support.reports import LOG, LOGBOOK, PLANT
from tests.support.servers import Postgres, Redis, free_port
from tests.support.stack import ADMIN_KEY, clean_environment, eventually

HERE = Path(__file__).parent
TOML = {"Content-Type": "application/toml"}
MODEL_FORM = {"model": (contracts.MODEL.name, contracts.MODEL.read_bytes())}
# Each plant's second day is left waiting for one of these, since each is handed another format.
STAGES = ["ingest", "irradiance-qc", "energy-integration", "performance-ratio"]


def day_logs():
    """Cut the example into a log for each of its three days, at five minutes to keep them small."""
    header, *rows = LOG.read_text().splitlines(keepends=True)
    return [header + "".join(rows[start : start + 1440 : 5]) for start in (0, 1440, 2880)]


def reading(answer):
    is_json = answer.headers["content-type"].endswith("json")
    return answer.json() if is_json else hashlib.sha256(answer.content).hexdigest()


class Release:
    def __init__(self, python, variables=None):
        self.python, self.variables = python, clean_environment() | (variables or {})

    def _command(self, arguments):
        return [self.python, "-P", "-m", "pvassay", *map(str, arguments)]

    def run(self, *arguments):
        return subprocess.check_output(self._command(arguments), env=self.variables, text=True)

    @contextmanager
    def running(self, *arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(self._command(arguments), env=self.variables, **quiet) as process:
            try:
                yield
            finally:
                process.terminate()

    @contextmanager
    def serving(self, *arguments):
        port = free_port()
        with self.running(*arguments, "--port", port), Api(f"http://127.0.0.1:{port}") as api:
            eventually(api.answers)
            yield api


class Api(httpx.Client):
    def __init__(self, url, key=ADMIN_KEY):
        super().__init__(base_url=url, headers=bearer(key), timeout=60, trust_env=False)

    def answers(self):
        with suppress(httpx.TransportError):
            return self.get("/readyz").is_success

    def ask(self, method, path, **request):
        return self.request(method, f"/v1/{path}", **request).raise_for_status().json()

    def upload(self, plant, log, name="log.csv"):
        return self.ask("POST", f"plants/{plant}/logs", files={"file": (name, log.encode())})

    def report(self, **subject):
        return self.ask("POST", "reports", json=subject)

    def laboratory(self):
        forms = {"ect": ECT_FORM, "pvies": PVIES_FORM}
        return [self.ask("POST", f"{kind}/evaluations", files=form) for kind, form in forms.items()]

    def contract_jobs(self):
        reports = [self.report(plant="contracted", kind=kind) for kind in ("statement", "losses")]
        return [*reports, self.ask("POST", "plants/contracted/capacity-tests", files=MODEL_FORM)]

    def wait(self, job, stage=None):
        """Wait for a job to succeed, or to queue for a stage."""

        def arrived():
            now = self.ask("GET", f"jobs/{job['id']}")
            assert now["error"] is None, now
            there = (now["state"], now["stage"]) == ("queued", stage)
            return now if there or now["state"] == "succeeded" else None

        return eventually(arrived, 240)


def fill(api):
    """Use every table and kind of object, and give the keys that were made."""
    first, second, _ = day_logs()
    for plant in ("north", "changed", *STAGES):
        api.ask("PUT", f"plants/{plant}", content=PLANT.read_bytes(), headers=TOML)
        api.wait(api.upload(plant, first, "first.csv"))
    for line in LOGBOOK.read_text().splitlines()[1:3]:
        entry = dict(zip(("start", "end", "kind", "note"), line.split(","), strict=True))
        api.ask("POST", "plants/north/events", json=entry)
    names, *rows = (line.split(",") for line in second.splitlines())
    pushed = [dict(zip(names, [row[0], *map(_number, row[1:])], strict=True)) for row in rows]
    api.wait(api.ask("POST", "plants/north/readings", json={"rows": pushed}))
    mistake = api.wait(api.upload("north", first.replace(",0.", ",9."), "mistake.csv"))
    api.wait(api.ask("DELETE", f"plants/north/logs/{mistake['log_id']}")["job"])
    api.upload("north", "no,log\n", "unreadable.csv")
    image = api.ask("POST", "images", files={"file": (EXAMPLES / "reports/plan.png").read_bytes()})
    api.wait(api.report(plant="north", details={"plan_view": {"upload": image["id"]}}))
    for job in api.laboratory():
        api.wait(api.report(job=api.wait(job)["id"]))
    matrix = {"readings": ("matrix.csv", (EXAMPLES / "ect/matrix.csv").read_bytes())}
    api.wait(api.ask("POST", "ect/calibrations", files=matrix))
    asked = [("viewer", ["north"]), ("operator", None), ("admin", None)]
    keys = {
        role: api.ask("POST", "keys", json={"name": role, "role": role, "plants": plants})
        for role, plants in asked
    }
    api.ask("DELETE", f"keys/{keys['admin']['id']}")
    return {"viewer": keys["viewer"]["key"], "revoked": keys["admin"]["key"]}


def fill_contract(api):
    """Keep two versions of a contract, and issue a statement, a loss report and a capacity test."""
    api.ask("PUT", "plants/contracted", content=contracts.PLANT.read_bytes(), headers=TOML)
    week = contracts.LOG.read_text().splitlines(keepends=True)[: 1 + 7 * 96]
    api.wait(api.upload("contracted", "".join(week)))
    summed = api.wait(api.ask("POST", "budgets", files=MODEL_FORM))
    budget = api.ask("GET", f"jobs/{summed['id']}/result")
    terms = tomllib.loads(contracts.CONTRACT.read_text()) | {"start": "2024-01-01"}
    for price in (0.05, 0.06):
        changed = {"budget": budget, "price_per_kwh": price}
        api.ask("PUT", "plants/contracted/contract", json=terms | changed)
    *reports, capacity_test = api.contract_jobs()
    for job in (*reports, api.report(job=api.wait(capacity_test)["id"])):
        api.wait(job)


def _number(cell):
    return float(cell) if cell else None


def leave_waiting(api, release):
    """Stop the workers one by one, so that a job waits for each task."""
    second, waiting = day_logs()[1], []
    [ect] = api.ask("GET", "jobs", params={"kind": "ect-evaluation"})["items"]
    [pvies] = api.ask("GET", "jobs", params={"kind": "pvies-evaluation"})["items"]
    with release.running("worker", "performance-ratio"):
        waiting.append(api.wait(api.report(plant="north"), "report-pdf"))
    for count in (3, 2, 1):
        with release.running("worker", *STAGES[:count]):
            waiting.append(api.wait(api.upload(STAGES[count], second), STAGES[count]))
            if count == 1:
                waiting += map(api.wait, api.laboratory(), ("ect", "pvies-scoring"))
    rerated = PLANT.read_text().replace("rated_power_w = 100000", "rated_power_w = 110000")
    return [
        *waiting,
        api.upload("ingest", second),
        api.ask("PUT", "plants/changed", content=rerated, headers=TOML)["job"],
        *(api.report(job=job["id"]) for job in (ect, pvies)),
        api.report(plant="north"),
        *api.contract_jobs(),
    ]


def read_all(api):
    """Read whatever the waiting jobs will not change."""
    paths = ["keys", "audit", "plants/north/performance", "plants/north/days/2024-06-02"]
    paths += ["plants/north/events", "plants/north/logs", "fleet?search=north"]
    paths += ["plants/contracted/contract/versions", "plants/contracted/contract?version=1"]
    paths += [f"plants/{each['id']}" for each in api.ask("GET", "plants")["items"]]
    for log in api.ask("GET", "plants/north/logs")["items"]:
        paths.append(f"plants/north/logs/{log['id']}/file")
    for job in api.ask("GET", "jobs")["items"]:
        paths += [f"jobs/{job['id']}"] if job["finished_at"] else []
        paths += [f"jobs/{job['id']}/result"] if job["id"] in (job["result_url"] or "") else []
    return {path: reading(api.get(f"/v1/{path}").raise_for_status()) for path in paths}


def record_store(python, folder, database_url):
    with Redis() as broker:
        variables = {
            "PVASSAY_DATABASE_URL": database_url,
            "PVASSAY_BROKER_URL": broker.url,
            "PVASSAY_STORAGE_URL": (folder / "data/objects").as_uri(),
            "PVASSAY_ADMIN_KEY": ADMIN_KEY,
        }
        release = Release(python, variables)
        release.run("migrate")
        with release.serving("gateway") as api:
            with release.running("worker", "all"):
                keys = fill(api)
                fill_contract(api)
            waiting = [job["id"] for job in leave_waiting(api, release)]
            metrics = [
                line.split()[2] for line in api.get("/metrics").iter_lines() if "# TYPE" in line
            ]
            seen = {"keys": keys, "waiting": waiting, "metrics": metrics, "answers": read_all(api)}
            seen["reports"] = len(api.ask("GET", "reports")["items"])
    (folder / "seen.json").write_text(json.dumps(seen | {"logs": day_logs()}))


def record_embedded(python, folder):
    (folder / "data").mkdir()
    (folder / "data/admin.key").write_text(ADMIN_KEY)
    with Release(python).serving("serve", "--data-dir", folder / "data"):
        pass
    (folder / "data/serve.log").unlink()
    record_store(python, folder, f"sqlite:///{folder}/data/pvassay.db")


def record_postgres(python, folder):
    (folder / "data/objects").mkdir(parents=True)
    with Postgres() as server:
        record_store(python, folder, url := server.new_database())
        dump = [Postgres.programs / "bin/pg_dump", "--format=custom", "--compress=0", url]
        (folder / "database.dump").write_bytes(subprocess.check_output(dump))


def _anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(python):
    kept = HERE / Release(python).run("--version").split()[-1]
    kept.mkdir()  # never made again: stores like these are in people's hands
    subprocess.run([python, "-P", HERE / "surface.py", kept / "surface.json"], check=True)
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name, record in [("embedded", record_embedded), ("postgres", record_postgres)]:
            (scratch / name).mkdir()
            record(python, scratch / name)
        with tarfile.open(kept / "stores.tar.xz", "w:xz") as archive:
            archive.add(scratch, ".", filter=_anonymous)


if __name__ == "__main__":
    main(sys.argv[1])
