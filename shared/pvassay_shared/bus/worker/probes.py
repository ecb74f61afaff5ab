"""Whether a worker is well, and its answers to `/healthz` and `/readyz`."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from math import inf
from socket import socket

from pvassay_shared.bus.broker import Broker
from pvassay_shared.bus.readiness import check_parts
from pvassay_shared.bus.turns import Turns
from pvassay_shared.schemas.job import Service
from pvassay_shared.store import Store, UnavailableError

QUIET_S = 5.0
STALLED_S = 15.0
STUCK_S = 120.0  # Celery waits up to 32 s between its tries to reach a broker


class Pulse:
    """Whether Celery's loop is taking messages, and whether stages come of them."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._beat_s = -inf
        self._excused_s = self._worked_s = self._clock()

    def note_work(self) -> None:
        self._worked_s = self._clock()

    def beat(self) -> None:
        self._beat_s = self._excused_s = self._clock()

    @property
    def is_consuming(self) -> bool:
        return self._clock() - self._beat_s < QUIET_S

    def is_alive(self, broker: Broker) -> bool:
        """Say no only where a restart would help: the broker is there, and yet the loop stands."""
        if not self.is_consuming:
            try:
                broker.check()
            except UnavailableError:
                self._excused_s = self._clock()
        return self._clock() - self._excused_s < STUCK_S

    def has_stalled(self, broker: Broker, services: Sequence[Service], turns: Turns) -> bool:
        """Tell whether the loop runs and messages wait, and yet no stage has run for a while.

        Ask every second. It goes by the locks that stages hold, and not by what Celery believes.
        """
        is_due = False
        if self.is_consuming and not turns.is_anyone_at_work():
            with suppress(UnavailableError):
                is_due = any(broker.depths(services).values())
        if not is_due:
            self.note_work()
        return self._clock() - self._worked_s > STALLED_S


def answer_probes(listener: socket, store: Store, broker: Broker, pulse: Pulse) -> None:
    class Probe(BaseHTTPRequestHandler):
        timeout = 5

        def do_GET(self) -> None:
            if self.path == "/healthz":
                self._answer({"alive": pulse.is_alive(broker)})
            elif self.path == "/readyz":
                self._answer({"consuming": pulse.is_consuming, **check_parts(store, broker)})
            else:
                self.send_error(HTTPStatus.NOT_FOUND)

        def _answer(self, checks: dict[str, bool]) -> None:
            well = all(checks.values())
            self.send_response(HTTPStatus.OK if well else HTTPStatus.SERVICE_UNAVAILABLE)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(checks).encode())

        def log_message(self, format: str, *args: object) -> None:
            """Probes come every few seconds, and a part that fails is logged where it is found."""

    with ThreadingHTTPServer(listener.getsockname()[:2], Probe, bind_and_activate=False) as server:
        server.socket.close()
        server.socket = listener
        server.serve_forever()
