"""What a release stored opens whole, and the jobs that it left waiting finish."""

import json
import subprocess
import tarfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import pvassay
from tests.support.gateway import bearer, running_gateway
from tests.support.reports import Pdf, assert_verified
from tests.support.servers import Postgres
from tests.support.stack import Serve, drain
from tests.upgrade.record import STAGES, Api, reading

STORES = [
    pytest.param(
        (archive, kind),
        id=f"{archive.parent.name}-{kind}",
        marks=pytest.mark.xdist_group("servers" if kind == "postgres" else "upgrade"),
    )
    for archive in sorted(Path(__file__).parent.glob("*/stores.tar.xz"))
    for kind in ("embedded", "postgres")
]
# A later release may word these otherwise, or judge more strictly.
JUDGEMENTS = ("conformity", "deviations", "uncertainty_budget", "warnings")


@dataclass
class Upgraded:
    api: Api
    seen: dict
    """What the release answered, and what was sent to it."""
    answers: dict
    """Today's answers to the same requests, before anything more was sent."""
    work: object

    def finish(self, job):
        self.work()
        return self.api.wait(job)


@contextmanager
def embedded(folder, request):
    with Serve(folder / "data") as serve:
        yield serve.url, lambda: None


@contextmanager
def postgres(folder, request):
    url = request.getfixturevalue("postgres").new_database()
    restore = [Postgres.programs / "bin/pg_restore", "--no-owner", "--dbname", url]
    subprocess.run([*restore, folder / "database.dump"], check=True)
    with running_gateway(folder / "data", database_url=url) as gateway:  # it migrates first
        yield gateway.url, lambda: drain(gateway.store)


@pytest.fixture(scope="module", params=STORES)
def upgraded(request, tmp_path_factory):
    (archive, kind), scratch = request.param, tmp_path_factory.mktemp("upgrade")
    with tarfile.open(archive) as stores:
        stores.extractall(scratch, filter="data")
    seen = json.loads((scratch / kind / "seen.json").read_text())
    opened = {"embedded": embedded, "postgres": postgres}[kind](scratch / kind, request)
    with opened as (url, work), Api(url) as api:
        work()
        for job_id in seen["waiting"]:
            api.wait({"id": job_id})
        answers = {path: reading(api.get(f"/v1/{path}")) for path in seen["answers"]}
        yield Upgraded(api, seen, answers, work)


def as_far_as(then, now):
    """Leave out of today's answer the fields that have been added."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {key: as_far_as(part, now[key]) for key, part in then.items() if key in now}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return list(map(as_far_as, then, now))
    return then if isinstance(then, float) and now == pytest.approx(then, rel=1e-9) else now


def _without(document, keys):
    return {key: part for key, part in document.items() if key not in keys}


def test_every_plant_log_entry_key_job_and_report_reads_as_before(upgraded):
    for path, then in upgraded.seen["answers"].items():
        if path.endswith("performance"):
            then = _without(then, JUDGEMENTS)
        if path.startswith("fleet"):  # its alerts follow the calendar
            then = {"items": [_without(row, ["alerts"]) for row in then["items"]]}
        assert as_far_as(then, upgraded.answers[path]) == then, path


def test_keys_can_do_what_they_could_and_no_more(upgraded):
    def status(key, path):
        return upgraded.api.get(path, headers=bearer(upgraded.seen["keys"][key])).status_code

    assert status("viewer", "/v1/plants/north") == 200
    assert status("viewer", "/v1/plants/changed") in (403, 404)
    assert status("revoked", "/v1/plants/north") == 401


def test_no_metric_has_gone(upgraded):
    metrics = upgraded.api.get("/metrics").text
    assert [name for name in upgraded.seen["metrics"] if f"# TYPE {name} " not in metrics] == []


def test_the_reports_that_it_issued_and_those_that_waited_all_verify(upgraded):
    reports = upgraded.api.ask("GET", "reports")["items"]
    assert len(reports) == upgraded.seen.get("reports", 7)  # 0.1.0 left no count
    for report in reports:
        assert_verified(Pdf(upgraded.api.get(report["result_url"]).content))


@pytest.mark.parametrize("plant", [*STAGES, "changed", "north"])
def test_a_further_upload_gives_the_figures_of_one_evaluation(upgraded, plant, tmp_path):
    api, logs = upgraded.api, upgraded.seen["logs"]
    upgraded.finish(api.upload(plant, logs[2], "third.csv"))
    sent = [logs[0], logs[2]] if plant == "changed" else logs
    files = [tmp_path / f"{day}.csv" for day in range(len(sent))]
    for file, log in zip(files, sent, strict=True):
        file.write_text(log)
    document = api.ask("GET", f"plants/{plant}")
    entries = api.ask("GET", f"plants/{plant}/events")["items"]
    logbook = pd.DataFrame(entries)[["start", "end", "kind", "note"]] if entries else None
    known = {key: document[key] for key in document.keys() & pvassay.Plant.model_fields.keys()}
    served = api.ask("GET", f"plants/{plant}/performance")
    direct = pvassay.evaluate(known, files, logbook).model_dump(mode="json")
    # What only this release works out is unknown for the days that no upload has touched since.
    released = _without(upgraded.seen["answers"]["plants/north/performance"], JUDGEMENTS)
    figures = _of_fields(_without(direct, JUDGEMENTS), set(_fields(released)))
    assert figures["period"]["ac"]["net_kwh"]["value"] > 1000
    assert as_far_as(figures, served) == figures
    for stored, fresh in zip(served["conformity"], direct["conformity"], strict=True):
        assert stored["verdict"] in (fresh["verdict"], "not-assessed")


def test_a_new_report_on_an_old_plant_has_it_rebuilt_and_verifies(upgraded):
    report = upgraded.finish(upgraded.api.report(plant="performance-ratio"))
    pdf = Pdf(upgraded.api.get(report["result_url"]).content)
    assert "made with" not in assert_verified(pdf)
    assert b"rebuild" not in pdf.files["result.json"]


def _fields(value):
    for part in value.values() if isinstance(value, dict) else value:
        yield from _fields(part) if isinstance(part, dict | list) else ()
    yield from value if isinstance(value, dict) else ()


def _of_fields(value, names):
    if isinstance(value, dict):
        return {key: _of_fields(part, names) for key, part in value.items() if key in names}
    return [_of_fields(part, names) for part in value] if isinstance(value, list) else value
