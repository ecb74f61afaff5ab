"""A receiver of webhooks on loopback, which answers as the test tells it to."""

import json
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from pvassay_shared.schemas.webhook_events import EventType
from tests.support.stack import eventually

LOOPBACK = {"webhook_allowed_hosts": "127.0.0.1"}
"""The gateway's setting that lets it send here."""


@dataclass(frozen=True)
class Received:
    path: str
    headers: dict
    body: bytes

    @property
    def id(self):
        return self.headers["webhook-id"]

    @property
    def event(self):
        return json.loads(self.body)


class Receiver(ThreadingHTTPServer):
    """It gives its `answers` in turn, then 204. Each is a status, or a function of the handler."""

    daemon_threads = True

    def __init__(self, *answers, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self.server_port}/hook"
        self.answers, self.received, self.closing = deque(answers), [], threading.Event()
        self.cut_short = 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def subscribe(self, api, *events, headers=None, **more):
        asked = {"url": self.url, "events": events or list(EventType), **more}
        return api.post("/v1/webhooks", json=asked, headers=headers).raise_for_status().json()

    def wait_for(self, count):
        eventually(lambda: len(self.received) >= count)
        return [each.event for each in self.received]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers.get("content-length", 0))
        if len(body := self.rfile.read(length)) < length:  # its sender was killed as it wrote
            self.server.cut_short += 1
            return
        headers = {name.lower(): value for name, value in self.headers.items()}
        self.server.received.append(Received(self.path, headers, body))
        answer = self.server.answers.popleft() if self.server.answers else 204
        with suppress(OSError):
            answer(self) if callable(answer) else self.answer(answer)

    def do_GET(self):
        self.do_POST()

    def answer(self, status, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def log_message(self, *_):
        pass
