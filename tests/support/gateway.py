"""A real gateway in a thread of the test's process, whose stages run when the test says so."""

import socket
import threading
from contextlib import contextmanager
from datetime import date
from functools import cache

import httpx
import pytest
import structlog
from sqlalchemy import update

from pvassay.hosting.ports import listen
from pvassay.simulator import DUAL_AXIS, simulate
from pvassay_gateway.server import http_server
from pvassay_shared.store import tables
from tests.support.stack import ADMIN_KEY, drain, eventually, local_settings

JUNE = date(2024, 6, 1)


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@cache
def three_days():
    return simulate(DUAL_AXIS, first=JUNE, days=3)


def with_an_inverter(plant, inverter):
    """Give the changes to a simulated plant's file that put all of its modules behind one."""
    channel = {"column": "gross_ac", "quantity": "inverter_ac", "unit": "kW", "id": "its power"}
    return {
        "inverters": [{"id": inverter, "rated_power_w": plant.rated_power_w}],
        "channels": [*plant.model_dump(mode="json")["channels"], channel | {"inverter": inverter}],
    }


def problem(response, status):
    """Check that an answer is an RFC 9457 document with this status, and give its detail."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document.keys() == {"type", "title", "status", "detail"}
    assert document["status"] == status
    return document["detail"]


class Gateway(httpx.Client):
    """A client that holds the admin's key."""

    def __init__(self, port, app):
        self.port, self.url, self.store = port, f"http://127.0.0.1:{port}", app.state.store
        super().__init__(base_url=self.url, headers=bearer(ADMIN_KEY), timeout=60, verify=False)

    def read(self, path, headers=None, **query):
        return self.get(path, params=query, headers=headers).raise_for_status().json()

    def every(self, path, **query):
        """Follow a list's cursors to its end."""
        page = self.read(path, **query)
        rest = self.every(path, **query | {"cursor": page["next"]}) if page["next"] else []
        return page["items"] + rest

    def new_key(self, role, plants=None):
        asked = {"name": f"a {role}", "role": role, "plants": plants}
        return self.post("/v1/keys", json=asked).raise_for_status().json()

    def expired_key(self, role):
        return self.expire(self.new_key(role))

    def expire(self, key):
        ended = update(tables.keys).where(tables.keys.c.id == key["id"])
        with self.store.connect() as db:
            db.execute(ended.values(expires_at=tables.now()))
        return key

    def headers_of(self, role, plants=None):
        return bearer(self.new_key(role, plants)["key"])

    def add_plant(self, plant_id, plant=None, **changes):
        document = (plant or three_days().plant).model_dump(mode="json") | changes
        self.put(f"/v1/plants/{plant_id}", json=document).raise_for_status()
        return f"/v1/plants/{plant_id}"

    def upload(self, path, content, name="log.csv"):
        return self.post(f"{path}/logs", files={"file": (name, content)}).raise_for_status().json()

    def finish(self, job):
        drain(self.store)
        return self.read(f"/v1/jobs/{job['id']}")

    def fill(self, plant_id, simulation=None, rows=None, **changes):
        """Add a plant with its simulated log worked through, and give its path."""
        simulation = simulation or three_days()
        path = self.add_plant(plant_id, simulation.plant, **changes)
        assert self.finish(self.upload(path, simulation.log_csv(rows)))["error"] is None
        return path

    def raw(self, request):
        """Send these bytes and no more, and give the status of the answer."""
        with socket.create_connection(("127.0.0.1", self.port), timeout=30) as line:
            line.sendall(request)
            return int(line.recv(4096).split()[1])


@contextmanager
def running_gateway(folder, port=0, **settings):
    if not structlog.is_configured():  # or a request's line would be printed between two tests
        # The default would take ten seconds to draw a traceback with all its variables.
        plain = [structlog.processors.format_exc_info, structlog.processors.KeyValueRenderer()]
        structlog.configure(plain, logger_factory=structlog.stdlib.LoggerFactory())
    server = http_server(local_settings(folder, **settings))
    with listen("127.0.0.1", port, "") as listener:
        port = listener.getsockname()[1]
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            eventually(lambda: server.started)
            with Gateway(port, server.config.app) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


ON_BOTH_DATABASES = ["sqlite", pytest.param("postgres", marks=pytest.mark.xdist_group("servers"))]


def gateway_on(request, tmp_path_factory, **settings):
    """For a fixture whose parameters are `ON_BOTH_DATABASES`."""
    settings["rate_limit_per_min"] = 10**6
    if request.param == "postgres":
        settings["database_url"] = request.getfixturevalue("postgres").new_database()
    return running_gateway(tmp_path_factory.mktemp("gateway"), **settings)
