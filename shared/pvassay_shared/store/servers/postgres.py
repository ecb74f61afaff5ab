"""Connections to PostgreSQL, none of which waits for ever on a server that has gone or frozen."""

import os
import selectors
import time
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import psycopg
from sqlalchemy import URL, Engine, create_engine, event, exc

from pvassay_shared.trust import public_roots

T = TypeVar("T")

SILENCE_S = 1.0
"""A statement that has had no answer for this long asks whether the server is still there."""

_PATIENCE_S = 3
_PREPARED_AFTER = 3  # runs of one statement
_LIBPQS_ROOTS = os.path.expanduser("~/.postgresql/root.crt")  # noqa: PTH111
# For one question, `poll` takes a quarter of the system calls of the default.
_Selector = getattr(selectors, "PollSelector", selectors.DefaultSelector)
_OPTIONS = {
    "application_name": "pvassay",
    "connect_timeout": str(_PATIENCE_S),
    # A server that vanished without closing its connections is noticed within seconds.
    "tcp_user_timeout": str(_PATIENCE_S * 1000),
    "keepalives_idle": "5",
    "keepalives_interval": "1",
    "keepalives_count": "3",
}


def open_engine(url: URL, ca_file: Path | None, **options: Any) -> Engine:
    url = url.set(drivername="postgresql+psycopg", query={**_OPTIONS, **url.query})
    url = url.update_query_dict(_roots(url, ca_file) | _primary_only(url))
    engine = create_engine(url, **options)
    event.listen(engine, "do_connect", _connect)
    event.listen(engine, "checkout", _refuse_if_closed)
    return engine


def _roots(url: URL, ca_file: Path | None) -> dict[str, str]:
    """Name the authorities that the server is checked against, where libpq would have none."""
    mode, named = (
        str(url.query.get(name) or os.environ.get(f"PG{name.upper()}", ""))
        for name in ("sslmode", "sslrootcert")
    )
    # psycopg's wheel has an OpenSSL of its own, which does not know where the system's are.
    if named == "system" and mode in ("", "verify-full"):
        return {"sslmode": "verify-full", "sslrootcert": public_roots()}
    if named or not mode.startswith("verify-") or os.path.exists(_LIBPQS_ROOTS):  # noqa: PTH110
        return {}
    if ca_file:
        return {"sslrootcert": str(ca_file)}
    # Anyone can have a public certificate, so it proves nothing unless its name is checked.
    return {"sslrootcert": public_roots()} if mode == "verify-full" else {}


def _primary_only(url: URL) -> dict[str, str]:
    """Of several hosts, libpq would take the first that answers, though it is a standby."""
    hosts = url.query.get("host", "")
    several = not isinstance(hosts, str) or "," in hosts
    chosen = "target_session_attrs" in url.query or os.environ.get("PGTARGETSESSIONATTRS")
    return {"target_session_attrs": "read-write"} if several and not chosen else {}


class _Connection(psycopg.Connection[Any]):
    """It gives up on a frozen server, whose system still answers the keepalives.

    A limit on time would also end a long statement. So it tries whether another one is answered.
    """

    connect_again: Callable[[], psycopg.Connection[Any]]

    def wait(self, gen: Generator[Any, Any, T], *arguments: Any, **options: Any) -> T:
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, steps: Generator[Any, Any, T]) -> Generator[Any, Any, T]:
        ready, heard_s = None, time.monotonic()
        while True:
            try:
                awaited = steps.send(ready)
            except StopIteration as end:
                return end.value
            if ready := (yield awaited):  # psycopg also wakes it, ten times a second, with nothing
                heard_s = time.monotonic()
            elif time.monotonic() - heard_s > SILENCE_S:
                self._close_if_frozen()
                heard_s = time.monotonic()

    def _close_if_frozen(self) -> None:
        try:
            with closing(self.connect_again()) as other:
                other.pgconn.send_query(b"SELECT 1")  # a pooler lets us in without its server
                if not _has_news(other, _PATIENCE_S):
                    raise psycopg.errors.ConnectionTimeout("no answer to a statement")
        except psycopg.errors.ConnectionTimeout:
            self.pgconn.finish()
            raise
        except psycopg.OperationalError:
            pass  # a refusal, as of one client too many, is an answer


def _connect(_dialect: object, _record: object, arguments: Any, options: Any) -> _Connection:
    connection = _Connection.connect(*arguments, **options, prepare_threshold=None, autocommit=True)
    reached = {name: getattr(connection.info, name) for name in ("host", "hostaddr", "port")}
    connection.connect_again = partial(
        psycopg.connect, *arguments, **options | reached | {"target_session_attrs": "any"}
    )
    # A pooler gives each transaction another session, which lacks what the last one prepared.
    # It shows itself by greeting us with a process id of its own making.
    if connection.execute("SELECT pg_backend_pid()").fetchone() == (connection.info.backend_pid,):
        connection.prepare_threshold = _PREPARED_AFTER
    return connection


def _refuse_if_closed(connection: _Connection, *_: object) -> None:
    """Have the pool replace a connection that its server has closed, without a round trip.

    An idle connection has nothing to read unless it was closed, or the keepalives went unanswered.
    """
    if _has_news(connection, 0):
        raise exc.DisconnectionError


def _has_news(connection: psycopg.Connection[Any], patience_s: float) -> bool:
    with _Selector() as selector:
        selector.register(connection.fileno(), selectors.EVENT_READ)
        return bool(selector.select(patience_s))
