"""Connecting to PostgreSQL or SQLite, and the little SQL in which the two differ."""

import selectors
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    Connection,
    Double,
    Engine,
    Table,
    create_engine,
    event,
    exc,
    make_url,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from pvassay_shared.store.errors import UnavailableError

if TYPE_CHECKING:
    import psycopg

_PATIENCE_S = 3
_SQLITE_PATIENCE_S = 10  # its writers take turns, so waiting is no sign of a fault
_POSTGRES_OPTIONS = {
    "application_name": "pvassay",
    "connect_timeout": str(_PATIENCE_S),
    # A server that vanished without closing its connections is noticed within seconds.
    "tcp_user_timeout": str(_PATIENCE_S * 1000),
    "keepalives_idle": "5",
    "keepalives_interval": "1",
    "keepalives_count": "3",
}
# A standby, a missing grant, a database that awaits `pvassay migrate`, or a damaged file.
_NOT_THE_STATEMENTS_FAULT = ("25006", "42501", "42P01", "42703", "SQLITE_NOTADB", "SQLITE_CORRUPT")
_UNAVAILABLE = "The database is not available. Try again shortly."


def open_engine(address: str) -> Engine:
    """Make a pool of connections. Its statements commit one by one, outside `transaction`."""
    url = make_url(address)
    options: dict[str, Any] = {
        "isolation_level": "AUTOCOMMIT",
        "hide_parameters": True,
        "pool_size": 10,
        "pool_timeout": _PATIENCE_S,
        "pool_use_lifo": True,
    }
    if url.drivername == "sqlite":
        engine = create_engine(
            url, connect_args={"timeout": _SQLITE_PATIENCE_S}, max_overflow=-1, **options
        )
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    url = url.set(drivername="postgresql+psycopg", query={**_POSTGRES_OPTIONS, **url.query})
    engine = create_engine(url, **options)
    event.listen(engine, "checkout", _refuse_if_closed)
    return engine


def _refuse_if_closed(connection: "psycopg.Connection[Any]", *_: object) -> None:
    """Have the pool replace a connection that its server has closed, without a round trip.

    An idle connection has nothing to read unless it was closed, or the keepalives went unanswered.
    """
    with selectors.DefaultSelector() as selector:
        selector.register(connection.fileno(), selectors.EVENT_READ)
        if selector.select(timeout=0):
            raise exc.DisconnectionError


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


@contextmanager
def connection(engine: Engine) -> Iterator[Connection]:
    """Lend a connection, and report a database that cannot serve as `UnavailableError`."""
    try:
        with engine.connect() as db:
            yield db
    except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
        raise UnavailableError(_UNAVAILABLE) from error
    except exc.DBAPIError as error:
        code = getattr(error.orig, "sqlstate", None) or getattr(
            error.orig, "sqlite_errorname", None
        )
        if code not in _NOT_THE_STATEMENTS_FAULT:
            raise
        engine.dispose()  # after a failover, a new connection finds the new primary
        raise UnavailableError(_UNAVAILABLE) from error


@contextmanager
def transaction(engine: Engine) -> Iterator[Connection]:
    with connection(engine) as db:
        # SQLite must take its write lock at once: it cannot wait for it after a first read.
        db.exec_driver_sql("BEGIN IMMEDIATE" if db.dialect.name == "sqlite" else "BEGIN")
        yield db  # after an exception, the pool rolls back
        db.exec_driver_sql("COMMIT")


def insert_into(db: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """Start an INSERT that can say what happens on a conflict."""
    return sqlite.insert(table) if db.dialect.name == "sqlite" else postgresql.insert(table)


class Clock(FunctionElement[float]):
    """The database's time in seconds since 1970, so that workers' clocks need not agree."""

    type = Double()
    inherit_cache = True


@compiles(Clock, "postgresql")
def _postgres_clock(*_: object, **__: object) -> str:
    return "date_part('epoch', statement_timestamp())"


@compiles(Clock, "sqlite")
def _sqlite_clock(*_: object, **__: object) -> str:
    return "((julianday('now') - 2440587.5) * 86400)"
