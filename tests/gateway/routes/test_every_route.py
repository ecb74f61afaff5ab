"""Every operation in the OpenAPI document, whoever wrote it, against keys and generated input."""

import re
import subprocess
import sys
import threading
from ipaddress import ip_address
from itertools import product

import httpx
import pytest

from pvassay_gateway.notices import receivers
from pvassay_gateway.routes import ROUTERS
from tests.support.gateway import bearer, problem, running_gateway, three_days, with_an_inverter
from tests.support.provider import running_provider
from tests.support.receiver import Receiver
from tests.support.stack import ADMIN_KEY, eventually

pytestmark = [
    pytest.mark.xdist_group("servers"),
    pytest.mark.filterwarnings("error:.*was provided to the `Field"),  # where it has no effect
]

PUBLIC = {"/healthz", "/readyz"}
HIDDEN = "hidden-plant"
QUERIES = {"/v1/plants/{plant_id}/inverters/days/{date}": f"?inverter={HIDDEN}"}
NOTE = {"start": "2024-06-02T11:00", "end": "2024-06-02T13:00", "kind": "note", "note": HIDDEN}


@pytest.fixture(scope="module")
def receiver():
    """Generated webhooks name any host. No other than this one is looked up or sent to."""

    def resolve(host):
        if host != "127.0.0.1":
            raise OSError
        return [ip_address(host)]

    before = threading.enumerate()
    with pytest.MonkeyPatch.context() as patch, Receiver() as started:
        patch.setattr(receivers, "resolve", resolve)
        yield started
        senders = ("webhook ", "sending webhooks")
        eventually(
            lambda: (
                not any(
                    t.name.startswith(senders) for t in threading.enumerate() if t not in before
                )
            )
        )


@pytest.fixture(scope="module")
def provider(tmp_path_factory):
    with running_provider(tmp_path_factory.mktemp("provider")) as started:
        yield started


@pytest.fixture(scope="module")
def api(postgres, provider, receiver, tmp_path_factory):
    """PostgreSQL refuses values that SQLite takes, so it is the harder test."""
    settings = {
        "database_url": postgres.new_database(),
        "rate_limit_per_min": 10**6,
        "anonymous_limit_per_min": 10**6,
        **provider.register("http://127.0.0.1"),
        "webhook_allowed_hosts": f"127.0.0.1:{receiver.server_port}",
    }
    with running_gateway(tmp_path_factory.mktemp("gateway"), **settings) as gateway:
        yield gateway


@pytest.fixture(scope="module")
def ids(api, receiver):
    """A real value for every path parameter, each belonging to the hidden plant."""
    path = api.fill(HIDDEN, name=HIDDEN, **with_an_inverter(three_days().plant, HIDDEN))
    terms = {"name": HIDDEN, "guarantees": [{"metric": "performance_ratio", "at_least": 0.8}]}
    api.put(f"{path}/contract", json=terms).raise_for_status()
    api.add_plant("other")
    [log] = api.every(f"{path}/logs")
    entry = api.post(f"{path}/events", json=NOTE).json()
    report = api.finish(api.post("/v1/reports", json={"plant": HIDDEN}).json())
    api.put(f"{path}/schedules/report", json={"first_month": "2999-01"}).raise_for_status()
    return {
        "webhook_id": receiver.subscribe(api, plants=[HIDDEN])["id"],
        "kind": "report",
        "plant_id": HIDDEN,
        "date": "2024-06-02",
        "log_id": log["id"],
        "event_id": entry["id"],
        "job_id": report["id"],
        "key_id": api.new_key("viewer", [HIDDEN])["id"],
    }


@pytest.fixture(scope="module")
def operations(api, ids):
    """Each operation's method, its path filled in, and whether that names something."""
    paths = api.read("/openapi.json")["paths"]
    found = [
        (method.upper(), path.format(**ids) + QUERIES.get(path, ""), "{" in path)
        for path, methods in paths.items()
        for method in methods
        if path not in PUBLIC
    ]
    assert {("GET", "/metrics", False), ("POST", "/v1/reports", False)} < set(found)
    return found


def is_for_admins(path):
    return path.startswith(("/v1/keys", "/v1/audit", "/v1/webhooks"))


def test_the_walk_misses_no_route_but_the_manuals(api):
    served = {(m.lower(), r.path) for router in ROUTERS for r in router.routes for m in r.methods}
    paths = api.read("/openapi.json")["paths"]
    missed = served - {(method, path) for path, methods in paths.items() for method in methods}
    assert {path for _, path in missed} == {"/docs", "/docs/start.js", "/docs/{asset}"}


def test_no_route_answers_without_a_valid_key_or_token(api, provider, operations):
    revoked = api.new_key("admin")
    api.delete(f"/v1/keys/{revoked['id']}")
    strangers = [{}, bearer("unknown"), bearer(revoked["key"]), {"Authorization": ADMIN_KEY}]
    strangers.append(bearer(api.expired_key("admin")["key"]))
    strangers += [bearer(token) for _, token in provider.invalid_tokens()]
    with httpx.Client(base_url=api.url) as stranger:
        for headers in strangers:
            for method, path, _ in operations:
                answer = stranger.request(method, path, headers=headers)
                problem(answer, 401)
                assert answer.headers["www-authenticate"] == "Bearer"


def test_no_route_answers_a_person_in_no_group(api, provider, operations):
    for method, path, _ in operations:
        problem(api.request(method, path, headers=bearer(provider.token("canteen"))), 403)


def test_a_persons_role_at_another_plant_changes_nothing_at_this_one(api, provider, operations):
    person, trail = bearer(provider.token("staff", "north-admins")), api.every("/v1/audit")
    for method, path, names_something in operations:
        answer = api.request(method, path, headers=person)
        if is_for_admins(path):
            assert HIDDEN not in answer.text and not (names_something and answer.is_success), path
        elif method != "GET" and names_something:
            problem(answer, 403)
    assert api.every("/v1/audit") == trail


@pytest.mark.parametrize("who", ["key", "person"])
def test_a_viewer_reads_everything_but_keys_and_changes_nothing(api, provider, operations, who):
    viewer = api.headers_of("viewer", [HIDDEN]) if who == "key" else bearer(provider.token("staff"))
    for method, path, names_something in operations:
        answer = api.request(method, path, headers=viewer)
        if method != "GET" or is_for_admins(path):
            problem(answer, 403)
        elif path.endswith("/archive"):  # a small report has none
            assert "this key" not in problem(answer, 404)
        else:  # a route with no id in its path may need a query
            assert answer.status_code in ({200} if names_something else {200, 422}), path


def test_head_answers_as_get_does_but_with_no_body(api, operations):
    paths = [path for method, path, _ in operations if method == "GET"]
    for path in [*paths, *PUBLIC, "/docs", "/console/sign-in", "/v1/nothing"]:
        got, head = api.get(path), api.head(path)
        assert (head.status_code, head.content) == (got.status_code, b""), path
        assert head.headers["content-type"] == got.headers["content-type"], path
        if not path.endswith(("/metrics", "/deliveries")):  # which change by themselves
            assert head.headers.get("content-length") == got.headers.get("content-length"), path
    assert {api.head(path, headers=bearer("unknown")).status_code for path in paths} == {401}
    assert api.head("/v1/images").status_code == 405


def test_an_operator_cannot_reach_keys_or_the_audit_trail(api, operations):
    operator = api.headers_of("operator")
    for_admins = [(method, path) for method, path, _ in operations if is_for_admins(path)]
    assert len(for_admins) >= 4
    for method, path in for_admins:
        problem(api.request(method, path, headers=operator), 403)


def test_another_plants_admin_learns_nothing_of_the_hidden_plant(api, ids, operations):
    outsider = api.headers_of("admin", ["other"])
    trail = api.every("/v1/audit")
    for method, path, names_something in operations:
        answer = api.request(method, path, headers=outsider)
        if names_something:
            problem(answer, 404)
        else:
            assert HIDDEN not in answer.text, path
            assert ids["job_id"] not in answer.text, path
    for path in ("/v1/jobs", "/v1/alerts", "/v1/audit"):
        assert HIDDEN in api.get(path).text
        problem(api.get(path, params={"plant": HIDDEN}, headers=outsider), 404)
    for body in ({"plant": HIDDEN}, {"job": ids["job_id"]}):
        problem(api.post("/v1/reports", json=body, headers=outsider), 404)
    assert api.every("/v1/audit") == trail


def test_a_job_with_no_plant_is_hidden_from_other_limited_keys(api):
    author, colleague = (api.headers_of("operator", ["other"]) for _ in range(2))
    files = {"readings": ("readings.csv", b"a,b\n1,2\n")}
    job = api.post("/v1/ect/calibrations", files=files, headers=author).json()
    path = f"/v1/jobs/{job['id']}"
    assert api.read(path, author) == api.read(path) == job
    problem(api.get(path, headers=colleague), 404)


@pytest.mark.parametrize(
    "odd", ["%00", "%FF", "-1", "9" * 30, "0001-01-01", "9999-12-31", "x" * 999], ids=len
)
def test_an_odd_value_in_any_place_of_a_path_is_refused(api, ids, odd):
    for path, methods in api.read("/openapi.json")["paths"].items():
        for method, name in product(methods, re.findall(r"{(\w+)}", path)):
            answer = api.request(method, path.format(**ids | {name: odd}))
            assert answer.status_code in (404, 422), (method, path, name)


def test_generated_requests_get_no_server_error_and_only_documented_answers(api, ids, tmp_path):
    # Most requests name real things, or they would get no further than a 404.
    parameters = "\n".join(f'"path.{name}" = "{value}"' for name, value in ids.items())
    (tmp_path / "schemathesis.toml").write_text(
        f'hooks = "toml_as_text"\n[parameters]\n{parameters}'
    )
    (tmp_path / "toml_as_text.py").write_text(
        'import schemathesis\nschemathesis.serializer.alias("application/toml", "text/plain")'
    )
    checks = "not_a_server_error,content_type_conformance,response_schema_conformance"
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{api.url}/openapi.json"),
        *("--header", f"Authorization: Bearer {ADMIN_KEY}", "--checks", checks),
        *("--phases", "examples,fuzzing", "--max-examples", "10", "--seed", "1", "--no-shrink"),
        *("--suppress-health-check", "all", "--generation-database", "none"),
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    selected, total = re.search(r"Selected: (\d+)/(\d+)", done.stdout).groups()
    assert selected == total
